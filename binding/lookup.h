// Showing scripts a value whose storage moves, such as an entity's component.

#ifndef AHU_BINDING_LOOKUP_H_
#define AHU_BINDING_LOOKUP_H_

#include <cstddef>
#include <functional>
#include <memory>
#include <type_traits>
#include <utility>

#include "ahu/binding/convert/lookup_view.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/types/type_info.h"
#include "ahu/core/class_descriptor.h"

namespace ahu {

// Reaches a script as a T that changes in place. Each use calls `resolve` for
// the address, and raises if that is null. T may be const.
//
//   c.Method("transformOf", [](World& world, int id) {
//     return ahu::Lookup<Transform>([&world, id] { return world.Find(id); });
//   });
//
// As the result of a method or a property, it keeps `self` alive, and raises
// once `self` has ended. Whatever else `resolve` refers to must outlive the
// script's value. `resolve` must not call into Lua.
template <class T>
class Lookup {
 public:
  template <class F>
    requires std::is_invocable_r_v<T*, F&>
  explicit Lookup(F resolve)
      : closure_(std::make_shared<F>(std::move(resolve))),
        closure_size_(sizeof(F)) {
    resolver_ =
        std::make_shared<internal::Resolver>([closure = closure_]() -> void* {
          T* found = (*static_cast<F*>(closure.get()))();
          return const_cast<std::remove_const_t<T>*>(found);
        });
  }

  // What a script would find now.
  T* get() const {
    return resolver_ == nullptr ? nullptr : static_cast<T*>((*resolver_)());
  }

 private:
  friend struct Converter<Lookup>;

  std::shared_ptr<void> closure_;
  std::size_t closure_size_;
  std::shared_ptr<internal::Resolver> resolver_;  // Null once moved from.
};

template <class T>
struct Converter<Lookup<T>> {
  using Plain = std::remove_const_t<T>;
  static_assert(internal::ValueType<Plain> || internal::ExternalType<Plain>,
                "ahu: a Lookup finds an AHU_VALUE or an AHU_EXTERNAL");
  static constexpr internal::TypeInfo kType = {
      .kind = internal::TypeKind::kInstance,
      .descriptor = internal::DescriptorOf<Plain>()};
  static void Write(Writer& out, const Lookup<T>& lookup) {
    internal::WriteLookup(out, {.type = kType.descriptor,
                                .resolver = lookup.resolver_,
                                .closure = lookup.closure_.get(),
                                .closure_size = lookup.closure_size_,
                                .is_const = std::is_const_v<T>,
                                .may_be_derived = std::is_polymorphic_v<T> &&
                                                  !std::is_final_v<T>});
  }
};

}  // namespace ahu

#endif  // AHU_BINDING_LOOKUP_H_
