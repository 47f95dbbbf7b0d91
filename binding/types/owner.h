// Internal. Lua's ownership of an external instance, whatever kind of pointer
// gave it. Deleting an Owner lets go of the instance as that pointer would.

#ifndef AHU_BINDING_TYPES_OWNER_H_
#define AHU_BINDING_TYPES_OWNER_H_

#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>

#include "ahu/core/class_descriptor.h"

namespace ahu {

template <class P>
struct Holder;

namespace internal {

// Its address stands for the type.
template <class T>
inline constexpr const void* kTypeTag = &kTypeTag<T>;

class Owner {
 public:
  enum class Kind : std::uint8_t { kSole, kSharedPtr, kHolder };

  Owner(Kind kind, const void* tag) : kind_(kind), tag_(tag) {}
  Owner(const Owner&) = delete;
  Owner& operator=(const Owner&) = delete;
  virtual ~Owner();

  Kind kind() const { return kind_; }

  // The tag of a sole owner's deleter, with void for `delete`; or of a holder.
  const void* tag() const { return tag_; }
  // That deleter or holder.
  virtual void* tagged() { return nullptr; }

  // Whether a sole owner would delete the instance as this very class.
  virtual bool DeletesAs(const ClassDescriptor& /*type*/) const {
    return false;
  }
  // Has a sole owner leave the instance alone from now on.
  virtual void Abandon() noexcept {}

  virtual bool IsSharedWithCpp() const noexcept { return false; }
  // Whether the instance may outlive this owner all the same.
  virtual bool MayNotBeLast() const noexcept { return false; }

 private:
  Kind kind_;
  const void* tag_;
};

using OwnerPtr = std::unique_ptr<Owner>;

template <class T>
concept Deletable = requires(T* pointer) {
  sizeof(T);
  delete pointer;
};

template <class D>
inline constexpr bool kIsDefaultDelete = false;
template <class T>
inline constexpr bool kIsDefaultDelete<std::default_delete<T>> = true;

template <class D>
inline constexpr const void* kDeleterTag =
    kTypeTag<std::conditional_t<kIsDefaultDelete<D>, void, D>>;

// `delete`, for a pointer to the class that was constructed. The compiler would
// warn of one that has virtual functions, but no virtual destructor.
template <class T>
struct DeleteExactly {
  void operator()(T* pointer) const {
#ifdef __GNUC__
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdelete-non-virtual-dtor"
#endif
    delete pointer;
#ifdef __GNUC__
#pragma GCC diagnostic pop
#endif
  }
};
template <class T>
inline constexpr bool kIsDefaultDelete<DeleteExactly<T>> = true;

template <class T, class D>
class SoleOwner final : public Owner {
 public:
  explicit SoleOwner(std::unique_ptr<T, D> pointer)
      : Owner(Kind::kSole, kDeleterTag<D>), pointer_(std::move(pointer)) {}

  void* tagged() override {
    return const_cast<void*>(
        static_cast<const void*>(std::addressof(pointer_.get_deleter())));
  }
  bool DeletesAs([[maybe_unused]] const ClassDescriptor& type) const override {
    if constexpr (ExternalType<std::remove_const_t<T>>) {
      return &type == DescriptorOf<std::remove_const_t<T>>();
    } else {
      return false;
    }
  }
  void Abandon() noexcept override {
    [[maybe_unused]] const auto* abandoned = pointer_.release();
  }

 private:
  std::unique_ptr<T, D> pointer_;
};

// Takes over an instance from `new`, even if this throws.
template <class T>
OwnerPtr OwnNew(T* instance) {
  std::unique_ptr<T, DeleteExactly<T>> owned(instance);
  return OwnerPtr(new SoleOwner<T, DeleteExactly<T>>(std::move(owned)));
}

template <class P>
class HolderOwner final : public Owner {
 public:
  explicit HolderOwner(P holder)
      : Owner(Kind::kHolder, kTypeTag<P>), holder_(std::move(holder)) {}

  void* tagged() override { return std::addressof(holder_); }
  bool IsSharedWithCpp() const noexcept override {
    if constexpr (requires { Holder<P>::Count(holder_); }) {
      return Holder<P>::Count(holder_) > 1;
    } else {
      return false;
    }
  }
  bool MayNotBeLast() const noexcept override {
    return !requires { Holder<P>::Count(holder_); };
  }

 private:
  P holder_;
};

// Puts the instance at `address`, which nothing holds yet, in a holder. If this
// throws, it has left the instance alone.
using HoldNew = OwnerPtr (*)(void* address);

}  // namespace internal
}  // namespace ahu

#endif  // AHU_BINDING_TYPES_OWNER_H_
