// The base class of everything that C++ and Lua own together.

#ifndef AHU_CORE_OBJECT_H_
#define AHU_CORE_OBJECT_H_

#include <cstddef>
#include <cstdint>
#include <new>
#include <utility>

#include "ahu/core/class_descriptor.h"

namespace ahu {
namespace internal {
class WeakHandle;
class Construction;
class EdgeList;
class ObjectTable;
class Hold;
class Keeping;
class Lenders;
class Parts;
class StandIn;
struct Relations;
struct WeakControlBlock;
struct ObjectRecord;
}  // namespace internal

// An object has a count and, from the first time Lua sees it, exactly one
// userdata. Who deletes it:
//
//   count above 0, not bound   the Release() that reaches 0, at once
//   count above 0, bound       nobody yet; its script fields survive too
//   count 0, bound             Lua's collector, unless C++ retains it first
//
// An object belongs to one runtime at a time, and to that runtime's thread.
// Create it with ahu::Make() and hold it with ahu::Ptr or ahu::Member.
class Object {
 public:
  using AhuDeclaration =
      internal::Declaration<Object, internal::ClassKind::kAbstract, void>;
  static constexpr const char* kAhuName = "Object";

  Object();
  Object(const Object&) = delete;
  Object& operator=(const Object&) = delete;
  virtual ~Object();

  // Neither allocates, raises or throws.
  void Retain() const noexcept {
    DebugCheckThread();
    if (++count_ == 1 && (record_ != nullptr || is_lent())) OnFirstRetain();
  }
  void Release() const noexcept {
    DebugCheckThread();
    if (--count_ == 0) OnLastRelease();
  }

  // 0 after a plain `new`.
  int ref_count() const { return count_; }
  // Whether the object has a userdata.
  bool is_bound() const { return record_ != nullptr; }

  // Ends the object's life as scripts see it: calls OnDestroy() and the script
  // finalizer, then drops its Members, Callbacks, handlers, pins and script
  // fields. Later script use raises, and WeakPtr::Lock() gives null. The memory
  // stays valid for as long as it is held. Its parts go the same way, but for
  // their OnDestroy(). Further calls do nothing.
  void Destroy();
  // Also true once its whole has been destroyed, or what it keeps has ended.
  bool is_destroyed() const {
    return (flags_ & kDestroyed) != 0 || (is_related() && HasEnded());
  }

  // Says that something other than the count ends this object's life. Ahu then
  // never deletes it, and script use after its end raises. Any Ptr to it must
  // be gone by then.
  //
  // With `outer` it becomes a *part* of that whole, and whatever keeps the part
  // alive keeps the whole alive. With none it stands alone, as an object on the
  // stack does. Call it again when the object changes hands. A data member of
  // an object from Make() is a part already, and always stays one.
  void Lend(const Object* outer = nullptr) const;
  bool is_lent() const { return (flags_ & kLent) != 0; }

  // Declares the memory this object holds outside Lua, such as a texture's
  // pixels, so that the collector hurries to match. Replaces the last figure.
  void SetExternalMemory(std::size_t bytes);

 protected:
  // Called by Destroy(), while Members and script fields are still intact. Not
  // called when the object is merely deleted.
  virtual void OnDestroy() {}

 private:
  friend struct internal::Access;
  friend class internal::WeakHandle;
  friend class internal::Construction;
  friend class internal::EdgeList;
  friend class internal::ObjectTable;
  friend class internal::Hold;
  friend class internal::Keeping;
  friend class internal::Lenders;
  friend class internal::Parts;
  friend class internal::StandIn;

  static constexpr unsigned kLent = 1;
  static constexpr unsigned kDestroyed = 2;
  static constexpr unsigned kDying = 4;  // Its deletion has begun.
  static constexpr unsigned kConstructing = 8;
  static constexpr unsigned kRelated = 16;  // It has `relations_`.
  static constexpr unsigned kEnded = 32;    // Scripts may use no part of it.
  static constexpr unsigned kStandIn = 64;

  virtual internal::Identity AhuIdentity() const;
  virtual std::size_t AhuSize() const;  // Of that class.

  void DebugCheckThread() const {
#ifndef NDEBUG
    if (record_ != nullptr) CheckThread();
#endif
  }
  void CheckThread() const;
  void OnFirstRetain() const noexcept;
  void OnLastRelease() const noexcept;
  void Delete() noexcept;
  void CutWeakHandles() noexcept;
  bool HasEnded() const;
  Object*& NextInQueue();
  bool is_related() const { return (flags_ & kRelated) != 0; }
  bool is_dying() const { return (flags_ & kDying) != 0; }

  // Ownership is bookkeeping, not state: a const object can be held and bound.
  Object& Mutable() const { return const_cast<Object&>(*this); }

  mutable std::int32_t count_ = 0;
  std::uint32_t flags_ : 8 = 0;
  std::uint32_t external_kilobytes_ : 24 = 0;
  internal::ObjectRecord* record_ = nullptr;
  internal::EdgeList* edges_ = nullptr;
  internal::WeakControlBlock* weak_block_ = nullptr;
  union {
    Object* next_in_queue_ = nullptr;  // While constructing or dying.
    internal::Relations* relations_;   // Owned. It has a queue link of its own.
  };
};

namespace internal {

// What Ahu may do with a class that others may not.
struct Access {
  template <class T, class... Args>
  static T* Construct(void* memory, Args&&... args) {
    return ::new (memory) T(std::forward<Args>(args)...);
  }
  template <class T>
  static constexpr bool kHasDefaultConstructor =
      requires(void* memory) { ::new (memory) T(); };
  static Identity IdentityOf(const Object& object) {
    return object.AhuIdentity();
  }
  // Whether a count on it would keep it alive.
  static bool CountKeeps(const Object& object);
  static bool IsDying(const Object& object) { return object.is_dying(); }
  static ObjectRecord* RecordOf(const Object& object) { return object.record_; }
  static const EdgeList* EdgesOf(const Object& object) { return object.edges_; }
};

}  // namespace internal
}  // namespace ahu

#endif  // AHU_CORE_OBJECT_H_
