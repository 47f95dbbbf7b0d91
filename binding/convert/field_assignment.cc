#include "ahu/binding/convert/field_assignment.h"

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/running_call.h"
#include "ahu/binding/convert/viewed_field.h"
#include "ahu/binding/ownership/value_whole.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/support/raise.h"
#include "ahu/refs/store/collector_pause.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// Whether a running call was given the view, or one inside it.
bool IsInUse(const ViewHeader& view) {
  for (const ViewHeader* child = view.first_child; child != nullptr;
       child = child->next_sibling) {
    if (IsInUse(*child)) return true;
  }
  return view.own_record.is_held();
}

// Whether a running call may be using the memory of the value that the view
// lies in. The fast path holds only that root, as the running setter does too.
bool NeedsAnchor(const ViewHeader& view) {
  if (ObjectAround(view) != nullptr) return false;
  const InstanceRecord& root = *RootOf(view).record;
  return root.calls + root.holds > 1 || IsInUse(view);
}

// The __gc of an anchor: a userdata that nothing refers to, and under whose
// address the registry keeps a value for as long as calls hold that.
int CheckAnchor(lua_State* state) {
  const void* anchor = lua_touserdata(state, 1);
  if (lua_rawgetp(state, LUA_REGISTRYINDEX, anchor) != LUA_TUSERDATA) return 0;
  if (static_cast<UserdataHeader*>(lua_touserdata(state, -1))
          ->record->is_held()) {
    lua_getmetatable(state, 1);
    lua_setmetatable(state, 1);  // Look again after the next collection.
  } else {
    lua_pushnil(state);
    lua_rawsetp(state, LUA_REGISTRYINDEX, anchor);
  }
  return 0;
}

// A call on a view uses the memory of its root, and counts on the view to keep
// that alive if it is a value. This takes over from the view on top of the
// stack. [-1, +0, m]
void AnchorRoot(lua_State* state) {
  const UserdataHeader* root =
      static_cast<ViewHeader*>(lua_touserdata(state, -1))->root;
  while (lua_touserdata(state, -1) != root) {
    lua_getiuservalue(state, -1, ViewHeader::kParent);
    lua_replace(state, -2);
  }
  const void* anchor = lua_newuserdatauv(state, 1, 0);
  lua_createtable(state, 0, 1);
  lua_pushcfunction(state, CheckAnchor);
  lua_setfield(state, -2, "__gc");
  lua_setmetatable(state, -2);
  lua_pushvalue(state, -2);
  lua_rawsetp(state, LUA_REGISTRYINDEX, anchor);
  lua_pop(state, 2);
}

// Allocates all that detaching needs, and pushes the room for the old value.
// [-0, +1, m]
InstanceRecord& PrepareToDetach(lua_State* state, const BoundClass& type,
                                const ViewedField& field, int parent) {
  for (const bool as_const : {false, true}) {
    const ViewHeader* view = field.PushCached(state, parent, as_const);
    if (view == nullptr) continue;
    NeedsAnchor(*view) ? AnchorRoot(state) : lua_pop(state, 1);
  }
  return PushValueStorage(state, type);
}

// They may be older than their class's `may_keep`. Returns whether there are
// any. [-0, +0, -]
[[gnu::noinline]] bool FlagViewsAsKeeping(RuntimeState& runtime,
                                          lua_State* state,
                                          const ViewedField& field,
                                          int parent) {
  bool has_views = false;
  for (const bool as_const : {false, true}) {
    if (field.PushCached(state, parent, as_const) == nullptr) continue;
    NoteMayKeep(runtime, state, -1);
    lua_pop(state, 1);
    has_views = true;
  }
  return has_views;
}

}  // namespace

[[gnu::flatten]] bool TryDetachViews(lua_State* state, const Callable& setter,
                                     const ClassDescriptor& type,
                                     const void* address, const void* source) {
  const BoundClass* bound = ClassOfField(setter, type);
  const bool detaches = setter.runtime->edition() >= 2;
  if (bound == nullptr || !(detaches || bound->may_keep)) return true;
  const int top = lua_gettop(state);
  const int self = SelfIndex(state, setter);
  const ViewedField field(*bound, SelfHeader(state, self), address);
  if (bound->may_keep) [[unlikely]] {
    return !FlagViewsAsKeeping(*setter.runtime, state, field, self) ||
           !detaches;
  }
  bool is_free = !bound->has_const_views ||
                 field.PushOverTable(state, self, true) == nullptr;
  if (ViewHeader* view =
          is_free ? field.PushOverTable(state, self, false) : nullptr) {
    is_free = source != address && !NeedsAnchor(*view) &&
              field.TryMakeValue(state, *view);
  }
  lua_settop(state, top);
  return is_free;
}

int AssignAndDetachViews(lua_State* state, const Callable& setter,
                         const ClassDescriptor& type, const void* address,
                         absl::FunctionRef<void(void*)> assign) {
  const auto fail = [&](const absl::Status& status) {
    return Fail(state, absl::StrCat("cannot set '", setter.name, "': "),
                status);
  };
  const BoundClass& bound = *setter.runtime->FindClass(&type);
  if (bound.spec->storage == nullptr) {
    return fail(absl::FailedPreconditionError(
        absl::StrCat("a ", bound.name, " cannot be moved")));
  }
  const int self = SelfIndex(state, setter);
  const UserdataHeader* parent = SelfHeader(state, self);
  const ViewedField field(bound, parent, address);

  InstanceRecord* old = nullptr;
  const int parents = self == 0 ? 0 : 1;
  if (self != 0) lua_pushvalue(state, self);
  const absl::Status status = Protect(state, parents, 1, [&] {
    old = &PrepareToDetach(state, bound, field, parents);
  });
  if (!status.ok()) return fail(status);
  if (parent != nullptr && IsDead(*parent)) {  // By a finalizer.
    return Fail(state, DestroyedMessage(*setter.runtime, *parent));
  }

  bound.spec->copy(field.address(), old->instance);
  old->flags = 0;
  const int copy = lua_gettop(state);
  if (bound.may_keep && self != 0) {
    const CollectorPause pause(state);
    const absl::Status kept = CopyKeeping(*setter.runtime, state, self, copy);
    if (!kept.ok()) return fail(kept);
  }
  assign(field.address());
  for (const bool as_const : {false, true}) {
    field.Detach(state, self, as_const, copy);
  }
  return 0;
}

}  // namespace ahu::internal
