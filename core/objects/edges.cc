// Keeping objects' script state in step with their edges.

#include <optional>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "ahu/core/detail/edge_list.h"
#include "ahu/core/objects/hold.h"
#include "ahu/core/objects/object_table.h"
#include "ahu/core/objects/parts.h"
#include "ahu/refs/store/collector_pause.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

// Calls push(), which pushes one value and may run the collector, and then
// edit(table) with that value on top, after which no finalizer can intervene.
absl::Status ObjectTable::EditScriptState(Object& owner,
                                          absl::FunctionRef<void()> push,
                                          absl::FunctionRef<void(int)> edit) {
  DebugCheckThread();
  lua_State* state = main();
  bool found = false;
  absl::Status status = Protect(state, 0, 0, [&] {
    constexpr int kUserdata = 1;
    constexpr int kValue = 2;
    constexpr int kTable = 3;
    found = PushUserdata(state, *owner.record_);
    if (!found) return;
    push();
    KeepFindable(state, kValue);
    EnsureScriptState(state, kUserdata);
    lua_pushvalue(state, kValue);
    edit(kTable);
  });
  if (!status.ok() || found) return status;
  return absl::FailedPreconditionError("the object is being collected");
}

int ObjectTable::LinkPushed(Object& owner, absl::FunctionRef<void()> push) {
  const ObjectRecord& record = *owner.record_;
  int ref = 0;
  const absl::Status status = EditScriptState(
      owner, push, [&](int table) { ref = luaL_ref(main(), table); });
  // Memory or stack may be had later. A condemned owner is queued if rescued.
  if (!status.ok() && !absl::IsFailedPrecondition(status) &&
      record.current_object() != nullptr) {
    QueueTrace(owner);
  }
  return ref;
}

int ObjectTable::Link(Object& owner, Object& target) {
  const bool foreign =
      target.record_ != nullptr && &Of(*target.record_) != this;
  if (foreign || refuse_binding_ || Parts::Outermost(target).is_dying())
    return 0;
  const Hold hold(target);
  const int ref = LinkPushed(owner, [&] { PushOrBind(main(), target); });
  if (ref != 0 && unrooted_ != nullptr) NoteEdgeInSweep(owner, target);
  return ref;
}

int ObjectTable::Link(Object& owner, const Ref& function) {
  if (RefAccess::StoreOf(function) != this) return 0;
  return LinkPushed(owner, [&] { RefAccess::Push(main(), function); });
}

void ObjectTable::Unlink(Object& owner, int ref) noexcept {
  lua_State* scratch = this->scratch();
  if (!PushScriptState(scratch, *owner.record_)) return;
  luaL_unref(scratch, 1, ref);  // Writes only keys that exist.
  lua_settop(scratch, 0);
}

void ObjectTable::Untrace(Object& owner, bool keep_functions) {
  for (EdgeList* list = owner.edges_; list != nullptr; list = list->next_) {
    Untrace(*list, keep_functions);
  }
}

void ObjectTable::Untrace(EdgeList& list, bool keep_functions) {
  for (std::size_t position = 0; position < list.size(); ++position) {
    Edge& edge = list.edges_[position];
    if (!edge.is_traced()) continue;
    if (edge.target.get() == nullptr && keep_functions) {
      edge.value = RootFunction(list, position);
    }
    const int ref = edge.ref;
    list.Untrace(edge);
    Unlink(*list.owner_, ref);
  }
  list.NoteChange();
}

Ref ObjectTable::RootFunction(const EdgeList& list, std::size_t position) {
  lua_State* state = main();
  if (list[position].target.has_ended() || lua_checkstack(state, 3) == 0) {
    return {};
  }
  const absl::Cleanup pop = [state] { lua_pop(state, 1); };
  if (!list.PushAt(state, position)) return {};
  std::optional<CollectorPause> pause;
  if (!refs().HasRoom()) pause.emplace(state);
  return RefAccess::Capture(*this, state, -1).value_or(Ref());
}

[[gnu::noinline]] void ObjectTable::QueueTrace(Object& owner) {
  ObjectRecord& record = *owner.record_;
  if ((record.flags & InstanceRecord::kTraceQueued) != 0) return;
  record.flags |= InstanceRecord::kTraceQueued;
  Enqueue(owner);
}

void ObjectTable::Enqueue(Object& object) noexcept {
  Catch([&] { untraced_.emplace_back(&object); },
        [&](const absl::Status&) { queue_is_short_ = true; });
}

// A queue, not recursion: a chain of Members may be a million long.
[[gnu::noinline]] void ObjectTable::TraceAll() {
  if (std::exchange(tracing_, true)) return;  // The outer call will get there.
  const absl::Cleanup done = [this] { tracing_ = false; };
  if (std::exchange(queue_is_short_, false)) {
    ForEachObject([&](ObjectRecord& record) {
      if ((record.flags & InstanceRecord::kTraceQueued) != 0)
        Enqueue(*record.object);
      if (record.object->is_related()) QueuePartsWithEdges(*record.object);
    });
  }
  while (!untraced_.empty()) {
    const WeakHandle next = std::move(untraced_.back());
    untraced_.pop_back();
    Object* owner = next.get();
    if (owner == nullptr) continue;
    const bool had_memory = Catch(
        [&] {
          if (!owner->is_bound()) return BindPart(*owner);
          if (&Of(*owner->record_) != this) return true;
          owner->record_->flags &= ~InstanceRecord::kTraceQueued;
          return Trace(*owner);
        },
        [&](const absl::Status&) {
          if (next.get() != nullptr) Enqueue(*next.get());
          return false;
        });
    if (!had_memory) return;
  }
}

// False if it ran out of memory, and queued the owner again.
bool ObjectTable::Trace(Object& owner) {
  const Hold hold(owner);
  ObjectRecord& record = *owner.record_;
  if (owner.is_lent()) {
    if (!Join(owner)) return false;
    if (hold.object_ended()) return true;
  }
  EdgeList* list = owner.edges_;
  std::size_t position = 0;
  while (list != nullptr) {
    if (position == list->size()) {
      list = list->next_;
      position = 0;
      continue;
    }
    Edge& edge = list->edges_[position++];
    if (edge.is_traced()) continue;
    record.flags &= ~InstanceRecord::kEdgesChanged;
    const WeakHandle target = edge.target;
    const int ref = target.get() != nullptr ? Link(owner, *target.get())
                                            : Link(owner, Ref(edge.value));
    if (hold.object_ended()) return true;
    if (owner.record_ != &record) return true;  // Its successor is queued.
    if ((record.flags & InstanceRecord::kTraceQueued) != 0 && ref == 0)
      return false;
    if ((record.flags & InstanceRecord::kEdgesChanged) != 0) {
      // A finalizer got in, and `edge` may be gone. Start over.
      if (ref != 0) Unlink(owner, ref);
      list = owner.edges_;
      position = 0;
    } else if (ref != 0) {
      const bool was_root = std::exchange(edge.ref, ref) == Edge::kRoot;
      edge.value.reset();
      // It is bound, so this deletes nothing.
      if (was_root) target.ReleaseForEdge();
    }
  }
  return true;
}

absl::Status ObjectTable::Pin(Object& owner, Object& target) {
  lua_State* state = main();
  return EditScriptState(
      owner, [&] { PushOrBind(state, target); },
      [&](int table) {
        lua_pushvalue(state, -1);
        lua_rawget(state, table);
        lua_pushinteger(state, lua_tointeger(state, -1) + 1);
        lua_replace(state, -2);
        lua_rawset(state, table);
      });
}

bool ObjectTable::Unpin(Object& owner, Object& target) {
  lua_State* scratch = this->scratch();
  const absl::Cleanup clear = [scratch] { lua_settop(scratch, 0); };
  constexpr int kTable = 1;
  constexpr int kTarget = 2;
  if (!PushScriptState(scratch, *owner.record_) ||
      !PushUserdata(scratch, *target.record_)) {
    return false;
  }
  lua_pushvalue(scratch, kTarget);
  if (lua_rawget(scratch, kTable) == LUA_TNIL) return false;
  const lua_Integer count = lua_tointeger(scratch, -1) - 1;
  lua_settop(scratch, kTarget);
  if (count == 0) {
    lua_pushnil(scratch);
  } else {
    lua_pushinteger(scratch, count);
  }
  lua_rawset(scratch, kTable);
  return true;
}

absl::Status ObjectTable::SetFinalizer(Object& object, const Ref& function) {
  if (refuse_binding_) return RuntimeClosed();
  lua_State* state = main();
  ObjectRecord& record = *object.record_;
  return EditScriptState(
      object, [&] { RefAccess::Push(state, function); },
      [&](int table) {
        lua_pushboolean(state, 1);
        lua_insert(state, -2);
        lua_rawset(state, table);
        record.flags |= InstanceRecord::kHasFinalizer;
      });
}

}  // namespace ahu::internal
