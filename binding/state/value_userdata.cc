#include "ahu/binding/state/value_userdata.h"

#include <memory>
#include <new>
#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// [-0, +1, m]
ValueHeader& PushDeadValue(lua_State* state, const BoundClass& type,
                           std::size_t room) {
  auto* header =
      new (lua_newuserdatauv(state, sizeof(ValueHeader) + room,
                             type.has_script_state ? 1 : 0)) ValueHeader;
  header->class_tag = type.class_tag;
  header->record = &header->own_record;
  header->own_record.flags = InstanceRecord::kDead;
  type.metatable.Push(state);
  lua_setmetatable(state, -2);
  return *header;
}

// Anchors the value on top of the stack, whose header is `body`, and puts a
// handle to it in its place. [-1, +1, m]
void ReplaceWithHandle(lua_State* state, const BoundClass& type,
                       ValueHeader& body) {
  luaL_checkstack(state, 3, nullptr);
  ValueHeader& handle = PushDeadValue(state, type, 0);
  lua_insert(state, -2);
  lua_rawsetp(state, LUA_REGISTRYINDEX, body.record);
  handle.record = body.record;
}

// Whether a handle has yet to let go of this one. [-0, +0, -]
bool IsAnchoredBody(lua_State* state, const ValueHeader& header) {
  const bool found =
      lua_rawgetp(state, LUA_REGISTRYINDEX, &header.own_record) != LUA_TNIL;
  lua_pop(state, 1);
  return found;
}

// Lets go of the body, if it is a handle. [-0, +0, -]
void ReleaseBody(lua_State* state, ValueHeader& header) {
  if (header.record == &header.own_record) return;
  lua_pushnil(state);
  lua_rawsetp(state, LUA_REGISTRYINDEX,
              std::exchange(header.record, &header.own_record));
}

}  // namespace

bool HasFinalizer(const BoundClass& type) {
  return type.spec->storage != nullptr &&
         type.spec->storage->destroy != nullptr;
}

std::string DestroyedMessage(const RuntimeState& runtime,
                             const UserdataHeader& header) {
  if (Moves(header)) return WhyGone(runtime, header);
  const UserdataHeader& root = RootOf(header);
  // A value that is shown in place lies in a hidden stand-in.
  const std::string& name =
      runtime.ClassOf(runtime.ClassOf(root).id == 0 ? header : root).name;
  if ((root.record->flags & (kMovedFrom | InstanceRecord::kIsObject)) ==
      kMovedFrom) {
    return absl::StrCat("attempt to use a ", name, " that was moved into C++");
  }
  return absl::StrCat("attempt to use a destroyed ", name);
}

InstanceRecord& PushValueStorage(lua_State* state, const BoundClass& type) {
  const StorageOps& ops = *type.spec->storage;
  RuntimeState& runtime = *type.runtime;
  if (ops.destroy != nullptr) {
    if (runtime.refuses_binding()) luaL_error(state, "the runtime is closing");
    runtime.Charge(state);
  }
  // Lua aligns a userdata for its own types, and no further.
  const std::size_t padding = ops.alignment > alignof(ValueHeader)
                                  ? ops.alignment - alignof(ValueHeader)
                                  : 0;
  std::size_t room = padding + ops.size;
  ValueHeader& header = PushDeadValue(state, type, room);
  void* address = &header + 1;
  header.own_record.instance =
      std::align(ops.alignment, ops.size, address, room);
  if (ops.destroy == nullptr) return header.own_record;
  if (ops.size >= sizeof(Object)) ReplaceWithHandle(state, type, header);
  if (runtime.is_closing()) runtime.AdoptLateValue(state);
  return header.own_record;
}

ObjectRecord* StandInOf(RuntimeState& runtime, lua_State* state, int index) {
  const auto& value =
      *static_cast<UserdataHeader*>(lua_touserdata(state, index));
  if ((value.record->flags & InstanceRecord::kHasStandIn) == 0) return nullptr;
  const int top = lua_gettop(state);
  if (lua_getiuservalue(state, index, 1) == LUA_TTABLE) {
    lua_pushboolean(state, 0);
  } else if (runtime.value_stand_ins().has_value()) {
    runtime.value_stand_ins().Push(state);
    lua_pushvalue(state, index);
  } else {  // A body, whose handle has the stand-in.
    lua_settop(state, top);
    return nullptr;
  }
  lua_rawget(state, -2);
  const UserdataHeader* header = runtime.classes().ToHeader(state, -1);
  lua_settop(state, top);
  if (header == nullptr ||
      (header->record->flags & InstanceRecord::kIsObject) == 0)
    return nullptr;
  auto* record = static_cast<ObjectRecord*>(header->record);
  return record->object == nullptr || Access::IsDying(*record->object) ? nullptr
                                                                       : record;
}

void DestructValue(const BoundClass& type, UserdataHeader& header) {
  InstanceRecord& record = *header.record;
  constexpr std::uint64_t kAwaits = InstanceRecord::kAwaitsDestructor;
  if (type.kind() != ClassKind::kValue ||
      (record.flags & InstanceRecord::kView) != 0 ||
      (record.flags & (InstanceRecord::kDead | kAwaits)) ==
          InstanceRecord::kDead ||
      !HasFinalizer(type)) {
    return;
  }
  record.flags = (record.flags | InstanceRecord::kDead) & ~kAwaits;
  type.spec->storage->destroy(record.instance);
}

int FinalizeValue(lua_State* state) {
  auto* runtime =
      static_cast<RuntimeState*>(lua_touserdata(state, lua_upvalueindex(1)));
  UserdataHeader* header =
      runtime == nullptr ? nullptr : runtime->classes().ToHeader(state, 1);
  if (header == nullptr) return 0;
  InstanceRecord& record = *header->record;
  if ((record.flags & InstanceRecord::kIsObject) != 0) return 0;
  auto& value = static_cast<ValueHeader&>(*header);
  if (runtime->is_closing()) {
    // Objects' finalizers and destructors have yet to run, and may use it.
    lua_settop(state, 1);
    lua_pushvalue(state, 1);
    if (Protect(state, 1, 0, [&] { runtime->AdoptLateValue(state); }).ok())
      return 0;
  } else {
    runtime->SettleForFinalizer();
    // Its parts must be done with first.
    if (ObjectRecord* whole = StandInOf(*runtime, state, 1)) {
      if (!record.is_held()) runtime->CollectEarly(state, *whole);
    }
    if (record.is_held() || StandInOf(*runtime, state, 1) != nullptr ||
        (record.flags & InstanceRecord::kSpared) != 0 ||
        IsAnchoredBody(state, value)) {
      // A call is using it, a rescued object leads to it, or the state is being
      // closed. Try again later.
      record.flags &= ~InstanceRecord::kSpared;
      lua_getmetatable(state, 1);
      lua_setmetatable(state, 1);
      lua_settop(state, 1);
      Protect(state, 1, 0, [&] {
        runtime->NotePostponedValue(state);
      }).IgnoreError();
      return 0;
    }
  }
  DestructValue(runtime->ClassOf(*header), *header);
  ReleaseBody(state, value);
  return 0;
}

}  // namespace ahu::internal
