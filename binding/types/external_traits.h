// Internal. What the converters of external classes need from the library, and
// what the library needs to know of such a class.

#ifndef AHU_BINDING_TYPES_EXTERNAL_TRAITS_H_
#define AHU_BINDING_TYPES_EXTERNAL_TRAITS_H_

#include <cstddef>
#include <memory>
#include <type_traits>
#include <typeinfo>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "absl/functional/function_ref.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/types/instance_traits.h"
#include "ahu/binding/types/owner.h"
#include "ahu/binding/types/type_info.h"
#include "ahu/core/class_descriptor.h"
#include "ahu/core/detail/weak_handle.h"
#include "ahu/core/object.h"

namespace ahu::internal {

// An external instance, or a value that is shown in place, as C++ points at it.
struct ExternalPointer {
  const ClassDescriptor* type;
  void* address;  // Null is nil.
  bool is_const;
};

template <class T>
ExternalPointer PointerTo(T* instance) {
  using Plain = std::remove_const_t<T>;
  return {DescriptorOf<Plain>(), const_cast<Plain*>(instance),
          std::is_const_v<T>};
}

using SharedVoid = std::shared_ptr<const void>;

// Each is null where the class has no such thing.
struct ExternalOps {
  // Its address differs between dynamic types. Needs RTTI.
  const void* (*dynamic_type)(const void* address) = nullptr;
  // The address of the most derived object, which may be of any class.
  const void* (*complete)(const void* address) = nullptr;
  // Takes over an instance that `delete` can end, even if it throws.
  OwnerPtr (*own)(void* address) = nullptr;
  // For enable_shared_from_this: what shares the instance already, and a first
  // shared_ptr to it, whose end empties `owner`.
  SharedVoid (*find_share)(void* address) = nullptr;
  SharedVoid (*share)(void* address, std::shared_ptr<OwnerPtr> owner) = nullptr;
};

template <class T>
concept Complete = requires { sizeof(T); };

template <class T>
concept HasDynamicType =
#ifdef __cpp_rtti
    Complete<T> && std::is_polymorphic_v<T>;
#else
    false;
#endif

template <class T>
inline constexpr ExternalOps kExternalOps = [] {
  ExternalOps ops;
#ifdef __cpp_rtti
  if constexpr (HasDynamicType<T>) {
    ops.dynamic_type = [](const void* address) -> const void* {
      return &typeid(*static_cast<const T*>(address));
    };
    ops.complete = [](const void* address) {
      return dynamic_cast<const void*>(static_cast<const T*>(address));
    };
  }
#endif
  if constexpr (Complete<T>) {
    if constexpr (!std::is_abstract_v<T> || std::has_virtual_destructor_v<T>) {
      if constexpr (Deletable<T>) {
        ops.own = [](void* address) {
          return OwnNew(static_cast<T*>(address));
        };
      }
    }
    if constexpr (requires(T& instance) {
                    SharedVoid(instance.weak_from_this().lock());
                  }) {
      ops.find_share = [](void* address) -> SharedVoid {
        return static_cast<T*>(address)->weak_from_this().lock();
      };
      ops.share = [](void* address,
                     std::shared_ptr<OwnerPtr> owner) -> SharedVoid {
        return std::shared_ptr<T>(
            static_cast<T*>(address),
            [owner = std::move(owner)](T*) { owner->reset(); });
      };
    }
  }
  return ops;
}();

// From a base to a T, or null if the instance is no T or RTTI cannot tell.
using Downcast = void* (*)(void* base);

template <class T, class Base>
constexpr Downcast DowncastFrom() {
#ifdef __cpp_rtti
  if constexpr (ExternalType<Base> && HasDynamicType<Base>) {
    return [](void* base) -> void* {
      return dynamic_cast<T*>(static_cast<Base*>(base));
    };
  }
#endif
  return nullptr;
}

// The instances that a call into Lua has borrowed. They end when this does.
class Loans {
 public:
  Loans() = default;
  Loans(const Loans&) = delete;
  Loans& operator=(const Loans&) = delete;
  ~Loans() {
    if (!stand_ins_.empty()) End();
  }

  // Has what is written to `out` from now on borrowed.
  void TakeFrom(Writer& out) { out.loans_ = this; }
  void Add(const Object& stand_in) { stand_ins_.emplace_back(&stand_in); }

 private:
  void End() noexcept;

  absl::InlinedVector<WeakHandle, 2> stand_ins_;
};

// The base that lets an external instance find its script class.
class Overrider {
 public:
  Overrider() = default;
  // A copy is another instance, which scripts know nothing of.
  Overrider(const Overrider& /*other*/) {}
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it changes nothing.
  Overrider& operator=(const Overrider& /*other*/) { return *this; }

 protected:
  ~Overrider();

 private:
  friend class External;
  friend const Object& AsObject(const Overrider& self);

  WeakHandle ahu_stand_in_;
};

// What AHU_OVERRIDE asks for script methods.
const Object& AsObject(const Overrider& self);
inline const Object& AsObject(const Object& self) { return self; }

// Writing. The first goes by the running function's policy, or else by the rule
// for none. The next two give Lua the ownership.
void WriteExternal(Writer& out, ExternalPointer pointer);
void WriteOwned(Writer& out, ExternalPointer pointer, OwnerPtr owner);
void WriteShared(Writer& out, ExternalPointer pointer, SharedVoid share);
void WriteBorrowed(Writer& out, ExternalPointer pointer);

// The same as WriteOwned(), for an Object that was in a unique_ptr.
void WriteReleased(Writer& out, const Object* object, bool as_const);

// Reading. Each gives a null `address` for nil, and fails as a Reader does.

// Gives what shares the instance with Lua.
bool ReadShared(Reader in, const TypeInfo& type, void*& address,
                SharedVoid& share);

// Gives the holder that Lua has. Unless `any_holder`, it has the given tag.
bool ReadHolder(Reader in, const TypeInfo& type, const void* tag,
                bool any_holder, void*& address, void*& holder);

// An instance that Lua alone owns, and that is promised to a unique_ptr.
class Handover {
 public:
  Handover() = default;
  Handover(Handover&& other) noexcept = default;
  Handover& operator=(Handover&&) = delete;
  // Gives the instance back to scripts, unless it has been taken.
  ~Handover();

  // `deleter` is a tag. `must_be_exact` is for `delete` with no virtual
  // destructor. In a trial or a rehearsal it reads as nil.
  bool Read(Reader in, const TypeInfo& type, const void* deleter,
            bool must_be_exact);

  void* address() const { return address_; }

  // Call this straight after Read() if the instance is to be taken at once.
  // The conversion then does not count its end as a loss.
  void ExpectToTake(Reader in) const;

  // Returns the former owner, which has abandoned the instance.
  OwnerPtr Take() noexcept;

 private:
  WeakHandle stand_in_;
  void* address_ = nullptr;
};

// Runs `read`, which takes no instance meanwhile, and returns its result. A
// value that passes can then be read with no fear of losing a half of it.
bool Rehearse(Reader in, absl::FunctionRef<bool()> read);

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_EXTERNAL_TRAITS_H_
