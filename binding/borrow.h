// Letting a script use something of C++'s for the length of one call.

#ifndef AHU_BINDING_BORROW_H_
#define AHU_BINDING_BORROW_H_

#include <memory>
#include <type_traits>

#include "ahu/binding/converter.h"
#include "ahu/binding/instances.h"
#include "ahu/binding/types/external_traits.h"

namespace ahu {

// As an argument of a call into Lua, shows a value or an external instance in
// place: `lua.Call("edit", ahu::Borrow(config))`. The script changes the
// original, and any use after the call raises. A signature declares it as in
// `Function<void(Borrow<Config>)>`, and a Config then converts by itself.
template <class T>
class Borrow {
 public:
  Borrow(T& instance) : instance_(std::addressof(instance)) {}
  Borrow(T* instance) : instance_(instance) {}  // Null is nil.

  T* get() const { return instance_; }

 private:
  T* instance_;
};

template <class T>
Borrow(T*) -> Borrow<T>;

template <class T>
struct Converter<Borrow<T>> {
  static_assert(internal::ValueType<std::remove_const_t<T>> ||
                    internal::ExternalType<std::remove_const_t<T>>,
                "ahu: Borrow takes an AHU_VALUE or an AHU_EXTERNAL; for an "
                "Object, see Lend()");
  static constexpr internal::TypeInfo kType = {
      .kind = internal::TypeKind::kInstance,
      .unowned = true,
      .descriptor = internal::DescriptorOf<std::remove_const_t<T>>()};

  static void Write(Writer& out, Borrow<T> borrowed) {
    internal::WriteBorrowed(out, internal::PointerTo(borrowed.get()));
  }
};

}  // namespace ahu

#endif  // AHU_BINDING_BORROW_H_
