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
    if (++count_ == 1 && record_ != nullptr) OnFirstRetain();
  }
  void Release() const noexcept {
    DebugCheckThread();
    if (--count_ == 0) OnLastRelease();
  }

  // 0 after a plain `new`.
  int ref_count() const { return count_ - (is_lent() ? 1 : 0); }
  // Whether the object has a userdata.
  bool is_bound() const { return record_ != nullptr; }

  // Ends the object's life as scripts see it: calls OnDestroy() and the script
  // finalizer, then drops its Members, Callbacks, handlers, pins and script
  // fields. Later script use raises, and WeakPtr::Lock() gives null. The memory
  // stays valid for as long as it is held. Further calls do nothing.
  void Destroy();
  bool is_destroyed() const { return (flags_ & kDestroyed) != 0; }

  // Says that something other than the count ends this object's life: it is on
  // the stack, static, or inside `outer`. Ahu then never deletes it, and script
  // use after its end raises. Any Ptr to it must be gone by then. A part must
  // not outlive its `outer`: to move it, lend it to the new one.
  //
  // This happens by itself to an object constructed inside one from Make(), and
  // to an unowned object that reaches Lua by reference or as a bound field.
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

  static constexpr unsigned kLent = 1;
  static constexpr unsigned kDestroyed = 2;
  static constexpr unsigned kDying = 4;  // Its deletion has begun.
  static constexpr unsigned kConstructing = 8;
  static constexpr unsigned kEmbedded = 16;  // link_ is the enclosing object.
  static constexpr unsigned kKept =
      32;  // Its weak control block names a keeper.

  virtual internal::Identity AhuIdentity() const;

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
  void DropEdges();
  void Embed(Object& outer);
  Object& Outermost();
  bool IsInside(const Object& whole) const;  // Or is that very object.
  bool is_dying() const { return (flags_ & kDying) != 0; }

  // Ownership is bookkeeping, not state: a const object can be held and bound.
  Object& Mutable() const { return const_cast<Object&>(*this); }

  mutable std::int32_t count_ = 0;
  std::uint32_t flags_ : 8 = 0;
  std::uint32_t external_kilobytes_ : 24 = 0;
  internal::ObjectRecord* record_ = nullptr;
  internal::EdgeList* edges_ = nullptr;
  internal::WeakControlBlock* weak_block_ = nullptr;
  // The enclosing object; or, while constructing or dying, the next in a queue.
  Object* link_ = nullptr;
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
  static bool CountKeeps(const Object& object) { return !object.is_lent(); }
  // A lender's count included.
  static int CountOf(const Object& object) { return object.count_; }
  static ObjectRecord* RecordOf(const Object& object) { return object.record_; }
  static const EdgeList* EdgesOf(const Object& object) { return object.edges_; }
};

}  // namespace internal
}  // namespace ahu

#endif  // AHU_CORE_OBJECT_H_
