// Internal. The bound objects of one runtime.

#ifndef AHU_CORE_OBJECTS_OBJECT_TABLE_H_
#define AHU_CORE_OBJECTS_OBJECT_TABLE_H_

#include <memory>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "ahu/core/detail/userdata.h"
#include "ahu/core/detail/weak_handle.h"
#include "ahu/core/object.h"
#include "ahu/core/objects/class_registry.h"
#include "ahu/core/objects/pacer.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/ref.h"
#include "ahu/refs/store/ref_store.h"
#include "ahu/refs/store/slot_table.h"

namespace ahu::internal {

// Hears of every binding and unbinding, for tools. Must not allocate in Lua.
class ObjectObserver {
 public:
  virtual ~ObjectObserver() = default;
  virtual void OnBind(lua_State* state, const ObjectRecord& record) = 0;
  // A script class's `new` is returning the object to its caller.
  virtual void OnConstruct(lua_State* /*state*/,
                           const ObjectRecord& /*record*/) {}
  virtual void OnUnbind(const ObjectRecord& record) = 0;
};

// An object's userdata has one user value, its script state, made on first use.
// String keys in it are script fields. The other keys are its references:
// integers for edges and parts, userdata for pins, `true` for the finalizer,
// `false` for its whole, and light userdata for the views of its fields.
//
// An object is *condemned* from when the collector clears its weak slot until
// its finalizer runs. Retaining or pushing it then is a *rescue*.
class ObjectTable : public RefStore {
 public:
  static ObjectTable& Of(const ObjectRecord& record) {
    return static_cast<ObjectTable&>(*record.page->store);
  }

  // Binding (object_table.cc).

  // The object's record, if pushing it needs nothing but its weak slot's value.
  const ObjectRecord* OrdinaryRecord(const Object& object,
                                     bool as_const) const {
    const ObjectRecord* record = object.record_;
    const std::uint64_t unusual =
        InstanceRecord::kInexact | (as_const ? 0 : InstanceRecord::kConst);
    const bool ordinary = record != nullptr && record->page->store == this &&
                          (record->flags & unusual) == 0;
    return ordinary ? record : nullptr;
  }

  // Why a script cannot be shown this object, if it cannot.
  absl::Status CheckPushable(const Object& object) const;
  // Pushes the userdata of a pushable object that the caller holds, binding or
  // rescuing it as needed. Follow it with TracePending(). [-0, +1, m]
  void Push(lua_State* state, const Object& object, bool as_const);
  // For a lent object that has ended under its hold. [-0, +0, v]
  static void RaiseEnded(lua_State* state);

  // Creation without a protected call, in two halves around the constructor.
  // The first pushes an unused userdata. [-0, +1, m]
  UserdataHeader* PushBlank(lua_State* state) {
    if (refuse_binding_) luaL_error(state, "the runtime is closing");
    Charge(state);
    UserdataHeader* header =
        new (lua_newuserdatauv(state, sizeof(UserdataHeader), 1))
            UserdataHeader{0, &dead_record_};
    records_.Reserve(state);
    return header;
  }
  // The second binds a new `type` to that userdata, on top of the stack, and
  // drops the one count it has. It does nothing and returns false if the
  // constructor did anything that calls for Push(). [-0, +0, -]
  bool TryAdopt(lua_State* state, UserdataHeader& header, Object& object,
                const ClassInfo& type);

  // Call before making a finalized userdata. May run the collector. [-0, +0, -]
  void Charge(lua_State* state) {
    pacer_.Charge(state);
    if (watch_memory_) CheckMemory(state);
  }

  // Shows a bound object as its most derived registered class.
  void Reclassify(Object& object);
  // Makes the object at `userdata` an instance of `type`. [-0, +0, -]
  static void SetClass(lua_State* state, int userdata, const ClassInfo& type);

  // Pushes the userdata, condemned or not, without rescuing it; or nothing,
  // returning false. Needs two free stack slots. [-0, +(0|1), -]
  static bool PushUserdata(lua_State* state, const ObjectRecord& record);
  // The same for its script state, which it may not have.
  static bool PushScriptState(lua_State* state, const ObjectRecord& record);
  // Pushes the script state of the live object at `userdata`, creating it on
  // first use. May run the collector. [-0, +1, m]
  static void EnsureScriptState(lua_State* state, int userdata);
  // If `value` is an object, makes sure that a rescue finds this very userdata.
  // For values that another object refers to. [-0, +0, m]
  void KeepFindable(lua_State* state, int value) const;

  // The flip.
  void Root(ObjectRecord& record) noexcept;
  void Unroot(ObjectRecord& record) noexcept;
  // Parts an object from its userdata, which is dead from then on.
  void Detach(Object& object) noexcept;

  // Edges (edges.cc).

  // Record a target in the script state of `owner`, which the caller holds,
  // and return its key; or 0 if the edge must stay a root. May run the
  // collector.
  int Link(Object& owner, Object& target);
  int Link(Object& owner, const Ref& function);
  void Unlink(Object& owner, int ref) noexcept;
  // Turns an object's traced edges back into roots.
  void Untrace(Object& owner, bool keep_functions);
  void Untrace(EdgeList& list, bool keep_functions);
  // A root for the function that a traced edge holds, if it holds one. Runs no
  // finalizer.
  Ref RootFunction(const EdgeList& list, std::size_t position);
  void QueueTrace(Object& owner);
  // Traces the edges of newly bound objects, binding their targets in turn.
  void TracePending() {
    if (!untraced_.empty() || queue_is_short_) TraceAll();
  }

  // Counted edges that scripts make. Unpin() is false if there was no pin.
  absl::Status Pin(Object& owner, Object& target);
  bool Unpin(Object& owner, Object& target);
  // An empty `function` removes the finalizer.
  absl::Status SetFinalizer(Object& object, const Ref& function);

  // Parts (joins.cc).

  // Undoes the joining of a part, if it is joined. The caller then makes it a
  // root, or detaches it.
  void Unjoin(ObjectRecord& part) noexcept;
  // Sees to the Lua side of a part that has a new whole. Runs no finalizer.
  static void OnMove(Object& part);
  // Binds a part that has gained an edge, if a whole of its is bound: the
  // collector must see that edge. May run the collector.
  static void BindForEdges(Object& part);
  // TracePending(), in the runtime of the part or its whole if there is one.
  static void TraceAround(const Object& part);
  // Of `whole` and its parts, as Destroy() does. May run the collector.
  static void DropScriptStates(Object& whole);

  // Collection (finalize.cc).

  // The body of an object's __gc, with the userdata at 1. [-0, +0, -]
  void Finalize(lua_State* state);
  // Extends the rescues so far to every condemned object they reach. Runs no
  // finalizer.
  void SettleRescues() {
    if (rescues_ != nullptr) SettleAll();
  }
  // Call for each new Hold. Most have ended by the next finalizer, and so never
  // pay for a flip.
  void NoteHold(ObjectRecord& record) noexcept {
    if ((record.flags &
         (InstanceRecord::kHoldQueued | InstanceRecord::kAwaitsRelease)) != 0)
      return;
    record.flags |= InstanceRecord::kHoldQueued;
    record.next_held = std::exchange(held_, &record);
  }
  // What a finalizer calls before it ends anything. Covers held objects too,
  // and in the end gives up on rescues that there is no memory to settle.
  void SettleForFinalizer();
  // Calls the object's script finalizer, if it has one, and forgets it.
  void RunFinalizer(ObjectRecord& record);
  // The same for an object and then its parts, if they are bound.
  static void RunFinalizers(Object& whole);
  // From inside a finalizer: deletes a condemned whole ahead of its turn, after
  // its keepers, unless something wants it after all. [-0, +0, -]
  void CollectEarly(lua_State* state, ObjectRecord& whole);

  // Shutdown (shutdown.cc).

  // Retains each held object until its holds end: the runtime may be closed
  // from inside an OnDestroy(), say. Call it once, before Sweep().
  void RetainHeld();
  // Deletes every object that C++ does not reach through a count or a Member.
  void Sweep();
  // Unbinds the rest. Their Members act as Ptrs again.
  void UnbindAll();
  // Whether lua_close() has begun, as far as can be known.
  bool is_closing() const { return closing_; }
  void MarkClosing() { closing_ = true; }
  // From now on, binding an object is an error.
  void RefuseBinding() { refuse_binding_ = true; }
  bool refuses_binding() const { return refuse_binding_; }

  // `visit` must not bind, unbind or run the collector.
  void ForEachObject(absl::FunctionRef<void(ObjectRecord&)> visit) const;

  void WatchShares(bool watch) { watches_shares_ = watch; }

  ClassRegistry& classes() { return classes_; }
  const ClassRegistry& classes() const { return classes_; }
  Pacer& pacer() { return pacer_; }
  const SlotTable& records() const { return records_; }
  ObjectObserver* observer() const { return observer_.get(); }
  void set_observer(std::unique_ptr<ObjectObserver> observer) {
    observer_ = std::move(observer);
  }

 protected:
  // Calls the function under the object on top of the main thread's stack, and
  // reports any error. [-2, +0, -]
  virtual void CallFinalizer() = 0;

  // Called by Charge() once WatchMemory() has been. May run the collector.
  virtual void CheckMemory(lua_State* state) = 0;
  void WatchMemory() { watch_memory_ = true; }

  // Called before a finalizer ends anything, while WatchShares() is on, to
  // retain what C++ has come to hold unannounced. Runs no finalizer.
  virtual void CheckShares() = 0;

 private:
  static constexpr int kRecordsPerPage = 1024;

  void PushOrBind(lua_State* state, Object& object);
  bool PushExisting(lua_State* state, Object& object);
  void Bind(lua_State* state, UserdataHeader& header, Object& object,
            Instance instance, std::uint64_t flags);
  static void List(lua_State* state, ObjectRecord& record, int userdata);

  absl::Status EditScriptState(Object& owner, absl::FunctionRef<void()> push,
                               absl::FunctionRef<void(int)> edit);
  int LinkPushed(Object& owner, absl::FunctionRef<void()> push);
  void Enqueue(Object& object) noexcept;
  void TraceAll();
  bool Trace(Object& owner);

  static ObjectTable* Around(const Object& part);
  void OnBindRelated(Object& object);
  void QueuePartsWithEdges(Object& whole);
  bool BindPart(Object& part);
  bool CanJoin(const Object& part) const;
  bool Join(Object& part);
  static void ClearUserValue(const ObjectRecord& record);

  void QueueRescue(ObjectRecord& record) noexcept;
  ObjectRecord& DequeueRescue() noexcept;
  void RootHeld() noexcept;
  void SettleAll();
  static bool IsRescued(const ObjectRecord& record);
  static void Spare(lua_State* state, ObjectRecord& record, int userdata);
  void PushWalked(lua_State* state);
  void SpareReachable(lua_State* state);
  bool IsWanted(lua_State* state, ObjectRecord& record, int userdata);
  void Reprieve(lua_State* state, ObjectRecord& record);
  static void Delete(lua_State* state, ObjectRecord& record, int userdata);

  bool SweepOnce();
  static void Mark(ObjectRecord& root);
  static void MarkIfRetained(ObjectRecord& record);
  static void NoteEdgeInSweep(const Object& owner, const Object& target);

  ClassRegistry classes_;
  SlotTable records_{*this, kRecordsPerPage, sizeof(ObjectRecord)};
  Pacer pacer_;
  bool watch_memory_ = false;
  bool watches_shares_ = false;
  // The record of every userdata that has no record.
  InstanceRecord dead_record_{nullptr, InstanceRecord::kDead, 0};
  std::unique_ptr<ObjectObserver> observer_;

  std::vector<WeakHandle> untraced_;
  bool tracing_ = false;
  bool queue_is_short_ = false;  // There was no memory to add to it.

  ObjectRecord* rescues_ = nullptr;
  ObjectRecord* held_ = nullptr;
  bool walk_was_cut_ = false;
  int waiting_finalizers_ = 0;
  // Both weak. The values that rescues have walked, and a table that is gone
  // once the collector has condemned anything since.
  Ref walked_;
  Ref walk_epoch_;

  bool closing_ = false;
  bool refuse_binding_ = false;
  // During Sweep(), the objects whose count has just reached 0.
  std::vector<ObjectRecord*>* unrooted_ = nullptr;
  int rounds_with_births_ = 0;
};

}  // namespace ahu::internal

#endif  // AHU_CORE_OBJECTS_OBJECT_TABLE_H_
