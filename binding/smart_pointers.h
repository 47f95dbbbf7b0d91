// Converters for unique_ptr, shared_ptr and weak_ptr, and the trait that
// teaches Ahu an engine's own shared pointer.

#ifndef AHU_BINDING_SMART_POINTERS_H_
#define AHU_BINDING_SMART_POINTERS_H_

#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include "ahu/binding/converter.h"
#include "ahu/binding/instances.h"
#include "ahu/binding/types/external_traits.h"
#include "ahu/binding/types/owner.h"
#include "ahu/binding/types/primitives.h"

namespace ahu {

// Specialize this for a pointer P that shares instances of external classes.
//
//   template <class T>
//   struct ahu::Holder<RefPtr<T>> {
//     static T* Get(const RefPtr<T>& pointer) { return pointer.get(); }
//     static RefPtr<T> Share(T* instance) { return RefPtr<T>(instance); }
//     static int Count(const RefPtr<T>& pointer) { return pointer->count(); }
//   };
//
// A default P is null. Only Get() is required:
//
//   Share()  Makes one more pointer to an instance that keeps its own count.
//            Without it, a parameter takes only the very P that Lua was given.
//   Count()  The number of pointers to the instance. Without it, script fields
//            last only while Lua can reach the instance, and what it keeps
//            lasts until the runtime closes.
//   Adopt()  Like Share(), but makes the first pointer to a new instance, for
//            Class::HeldBy(). Leave it out if Share() will do.
template <class P>
struct Holder {};

namespace internal {

template <class T>
concept PointsToExternal =
    ExternalType<std::remove_const_t<typename T::element_type>>;

template <class P>
concept UniquePointer = std::is_same_v<
    P, std::unique_ptr<typename P::element_type, typename P::deleter_type>>;
template <class P>
concept UniqueExternal = UniquePointer<P> && PointsToExternal<P>;
template <class P>
concept UniqueObject = UniquePointer<P> && ObjectType<typename P::element_type>;
template <class P>
concept SharedExternal =
    std::is_same_v<P, std::shared_ptr<typename P::element_type>> &&
    PointsToExternal<P>;
template <class P>
concept WeakExternal =
    std::is_same_v<P, std::weak_ptr<typename P::element_type>> &&
    PointsToExternal<P>;
template <class P>
concept HasHolder = requires(const P& pointer) { Holder<P>::Get(pointer); };

template <class P>
using HeldType =
    std::remove_pointer_t<decltype(Holder<P>::Get(std::declval<const P&>()))>;

template <class T>
constexpr TypeInfo DescribeSmartPointer(bool is_unique = false) {
  TypeInfo type = DescribePointer<T>(false, false);
  type.transfers = type.takes = is_unique;
  return type;
}

template <class P>
OwnerPtr HoldNewIn(void* address) {
  auto* instance = static_cast<HeldType<P>*>(address);
  // The memory for the owner comes first.
  if constexpr (requires { Holder<P>::Adopt(instance); }) {
    return OwnerPtr(new HolderOwner<P>(Holder<P>::Adopt(instance)));
  } else {
    return OwnerPtr(new HolderOwner<P>(Holder<P>::Share(instance)));
  }
}

}  // namespace internal

// A temporary gives Lua the instance, and any other is like a raw pointer. As a
// parameter it takes the instance from Lua.
template <internal::UniqueExternal P>
struct Converter<P> {
  using T = typename P::element_type;
  using Deleter = typename P::deleter_type;
  static constexpr internal::TypeInfo kType =
      internal::DescribeSmartPointer<T>(true);

  // An argument is taken only once the call is certain.
  struct Storage {
    internal::Handover handover;
  };

  static P FromStorage(Storage& storage) {
    T* instance = static_cast<T*>(storage.handover.address());
    [[maybe_unused]] const internal::OwnerPtr former = storage.handover.Take();
    if constexpr (!internal::kIsDefaultDelete<Deleter>) {
      if (former != nullptr) {
        using Plain = std::remove_reference_t<Deleter>;
        return P(instance,
                 std::forward<Deleter>(*static_cast<Plain*>(former->tagged())));
      }
    }
    return Wrap(instance);
  }

  static std::optional<Storage> ReadStorage(Reader in) {
    Storage storage;
    bool must_be_exact = false;
    if constexpr (internal::kIsDefaultDelete<Deleter>) {
      must_be_exact = !std::has_virtual_destructor_v<T>;
    }
    if (!storage.handover.Read(in, kType, internal::kDeleterTag<Deleter>,
                               must_be_exact)) {
      return std::nullopt;
    }
    return storage;
  }

  static std::optional<P> Read(Reader in) {
    std::optional<Storage> storage = ReadStorage(in);
    if (!storage.has_value()) return std::nullopt;
    storage->handover.ExpectToTake(in);
    return FromStorage(*storage);
  }

  static void Write(Writer& out, const P& pointer) {
    const internal::ExternalPointer target = internal::PointerTo(pointer.get());
    if (pointer == nullptr || !out.in_temporary())
      return internal::WriteExternal(out, target);
    internal::WriteOwned(out, target,
                         internal::OwnerPtr(new internal::SoleOwner<T, Deleter>(
                             std::move(const_cast<P&>(pointer)))));
  }

 private:
  // With any deleter but the default, the instance is null.
  static P Wrap(T* instance) {
    if constexpr (std::is_reference_v<Deleter>) {
      static_assert(internal::kNever<P>,
                    "ahu: a parameter's deleter cannot be a reference");
    } else {
      static_assert(
          std::is_default_constructible_v<Deleter>,
          "ahu: a parameter's deleter needs a default constructor, for nil");
      return P(instance, Deleter());
    }
  }
};

// A temporary gives Lua the object, and any other is like a reference.
template <internal::UniqueObject P>
struct Converter<P> {
  using T = typename P::element_type;
  static_assert(
      internal::kIsDefaultDelete<typename P::deleter_type>,
      "ahu: an Object is ended by `delete`, so it can have no other deleter");
  static constexpr internal::TypeInfo kType =
      internal::DescribeSmartPointer<T>(true);

  static void Write(Writer& out, const P& pointer) {
    if (pointer != nullptr && !out.in_temporary()) {
      return internal::WriteReference(out, *pointer, std::is_const_v<T>);
    }
    internal::WriteReleased(
        out, pointer == nullptr ? nullptr : const_cast<P&>(pointer).release(),
        std::is_const_v<T>);
  }
};

template <internal::SharedExternal P>
struct Converter<P> {
  using T = typename P::element_type;
  static constexpr internal::TypeInfo kType =
      internal::DescribeSmartPointer<T>();

  static std::optional<P> Read(Reader in) {
    void* address = nullptr;
    internal::SharedVoid share;
    if (!internal::ReadShared(in, kType, address, share)) return std::nullopt;
    return P(std::move(share), static_cast<T*>(address));
  }

  static void Write(Writer& out, P pointer) {
    const internal::ExternalPointer target = internal::PointerTo(pointer.get());
    internal::WriteShared(out, target, std::move(pointer));
  }
};

template <internal::WeakExternal P>
struct Converter<P> {
  using Shared = std::shared_ptr<typename P::element_type>;
  static constexpr internal::TypeInfo kType = Converter<Shared>::kType;

  static std::optional<P> Read(Reader in) { return in.As<Shared>(); }
  static void Write(Writer& out, const P& pointer) { out.Push(pointer.lock()); }
};

template <internal::HasHolder P>
struct Converter<P> {
  using T = internal::HeldType<P>;
  static_assert(
      internal::ExternalType<std::remove_const_t<T>>,
      "ahu: declare the class that this pointer holds with AHU_EXTERNAL");
  static constexpr internal::TypeInfo kType =
      internal::DescribeSmartPointer<T>();

  static std::optional<P> Read(Reader in) {
    constexpr bool kShares =
        requires(T* instance) { Holder<P>::Share(instance); };
    void* address = nullptr;
    void* holder = nullptr;
    if (!internal::ReadHolder(in, kType, internal::kTypeTag<P>, kShares,
                              address, holder)) {
      return std::nullopt;
    }
    if (address == nullptr) return P();
    if constexpr (kShares) {
      return Holder<P>::Share(static_cast<T*>(address));
    } else {
      return *static_cast<const P*>(holder);
    }
  }

  static void Write(Writer& out, P pointer) {
    const internal::ExternalPointer target =
        internal::PointerTo(Holder<P>::Get(pointer));
    if (target.address == nullptr) return internal::WriteNil(out);
    internal::WriteOwned(
        out, target,
        internal::OwnerPtr(new internal::HolderOwner<P>(std::move(pointer))));
  }
};

}  // namespace ahu

#endif  // AHU_BINDING_SMART_POINTERS_H_
