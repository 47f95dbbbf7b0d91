#include "ahu/binding/state/value_userdata.h"

#include <memory>
#include <new>

#include "absl/strings/str_cat.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

bool HasFinalizer(const BoundClass& type) {
  return type.spec->storage != nullptr &&
         type.spec->storage->destroy != nullptr;
}

std::string DestroyedMessage(const RuntimeState& runtime,
                             const UserdataHeader& header) {
  return absl::StrCat("attempt to use a destroyed ",
                      runtime.ClassOf(RootOf(header)).name);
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
  auto* header =
      new (lua_newuserdatauv(state, sizeof(ValueHeader) + room,
                             type.has_script_state ? 1 : 0)) ValueHeader;
  void* address = header + 1;
  header->class_tag = type.class_tag;
  header->record = &header->own_record;
  header->own_record.instance =
      std::align(ops.alignment, ops.size, address, room);
  header->own_record.flags = InstanceRecord::kDead;
  type.metatable.Push(state);
  lua_setmetatable(state, -2);
  if (ops.destroy != nullptr && runtime.is_closing())
    runtime.AdoptLateValue(state);
  return header->own_record;
}

ObjectRecord* StandInOf(const RuntimeState& runtime, lua_State* state,
                        int index) {
  const UserdataHeader* whole = nullptr;
  if (lua_getiuservalue(state, index, 1) == LUA_TTABLE) {
    lua_pushboolean(state, 0);
    lua_rawget(state, -2);
    whole = runtime.classes().ToHeader(state, -1);
    lua_pop(state, 1);
  }
  lua_pop(state, 1);
  if (whole == nullptr || IsDead(*whole)) return nullptr;
  return static_cast<ObjectRecord*>(whole->record);
}

void DestructValue(const BoundClass& type, UserdataHeader& header) {
  InstanceRecord& record = *header.record;
  if (type.kind() != ClassKind::kValue ||
      (record.flags & (InstanceRecord::kDead | InstanceRecord::kView)) != 0 ||
      !HasFinalizer(type)) {
    return;
  }
  record.flags |= InstanceRecord::kDead;
  type.spec->storage->destroy(record.instance);
}

int FinalizeValue(lua_State* state) {
  auto* runtime =
      static_cast<RuntimeState*>(lua_touserdata(state, lua_upvalueindex(1)));
  UserdataHeader* header =
      runtime == nullptr ? nullptr : runtime->classes().ToHeader(state, 1);
  if (header == nullptr) return 0;
  InstanceRecord& record = *header->record;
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
        (record.flags & InstanceRecord::kSpared) != 0) {
      // A call is using it, or a rescued object leads to it. Try again later.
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
  return 0;
}

}  // namespace ahu::internal
