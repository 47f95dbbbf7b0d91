// Binding objects to userdata, and finding the userdata again.

#include "ahu/core/objects/object_table.h"

#include <new>

#include "absl/strings/str_cat.h"
#include "ahu/core/detail/edge_list.h"
#include "ahu/core/objects/parts.h"

namespace ahu::internal {
namespace {

ObjectRecord& RecordAt(lua_State* state, int userdata) {
  return static_cast<ObjectRecord&>(
      *static_cast<UserdataHeader*>(lua_touserdata(state, userdata))->record);
}

}  // namespace

void ObjectTable::RaiseEnded(lua_State* state) {
  luaL_error(state, "attempt to use a destroyed object");
}

absl::Status ObjectTable::CheckPushable(const Object& object) const {
  const Identity identity = object.AhuIdentity();
  if (object.record_ != nullptr && &Of(*object.record_) != this) {
    return absl::FailedPreconditionError(absl::StrCat(
        "this ", ShortName(*identity.type), " belongs to another runtime"));
  }
  if (classes_.Resolve(identity).type->id == 0) {
    return NotRegistered(*identity.type);
  }
  return absl::OkStatus();
}

void ObjectTable::Push(lua_State* state, const Object& object, bool as_const) {
  Object& target = object.Mutable();
  if (Parts::Outermost(target).is_dying()) {
    // A destructor may show its own object to a script, which finds it dead.
    const ClassInfo& type = *classes_.Resolve(object.AhuIdentity()).type;
    new (lua_newuserdatauv(state, sizeof(UserdataHeader), 1))
        UserdataHeader{type.class_tag, &dead_record_};
    type.metatable.Push(state);
    lua_setmetatable(state, -2);
    return;
  }
  PushOrBind(state, target);
  if (!as_const) target.record_->flags &= ~InstanceRecord::kConst;
  if ((target.record_->flags & InstanceRecord::kInexact) != 0)
    Reclassify(target);
}

// The caller holds the object. [-0, +1, m]
void ObjectTable::PushOrBind(lua_State* state, Object& object) {
  if (PushExisting(state, object)) return;
  // The caller's hold keeps a lent object's weak control block, but not the
  // object.
  const WeakControlBlock* loan =
      object.is_lent() ? object.weak_block_ : nullptr;
  UserdataHeader* header = PushBlank(state);
  if (loan != nullptr && loan->object == nullptr) RaiseEnded(state);
  // A finalizer may have bound it meanwhile, or given its userdata back.
  if (PushExisting(state, object)) {
    lua_replace(state, -2);
    return;
  }

  // Reaching here with a record means that its userdata is condemned and not
  // listed: it has no script state and no edge leads to it, so a new one does
  // as well. Calls in progress hold the old record, so that holds the new.
  ObjectRecord* replaced = object.record_;
  std::uint64_t flags = InstanceRecord::kConst;
  if (replaced != nullptr) {
    flags = replaced->flags & InstanceRecord::kConst;
    Untrace(object, false);
    Detach(object);
  }
  const Identity identity = object.AhuIdentity();
  Instance instance = classes_.Resolve(identity);
  if (instance.type->descriptor != identity.type)
    flags |= InstanceRecord::kInexact;
  if (replaced != nullptr && replaced->type->is_script) {
    instance = {replaced->type, replaced->instance};
  }
  Bind(state, *header, object, instance, flags);
  if (replaced != nullptr) {
    replaced->successor = object.record_;
    ++object.record_->holds;
    NoteHold(*object.record_);
  }
}

// Runs no finalizer. [-0, +(0|1), e]
bool ObjectTable::PushExisting(lua_State* state, Object& object) {
  if (object.record_ == nullptr) return false;
  if (&Of(*object.record_) != this) {
    luaL_error(state, "the object belongs to another runtime");
  }
  if (SlotTable::Push(state, *object.record_)) return true;
  SettleRescues();  // An earlier rescue may reach this userdata.
  ObjectRecord& record = *object.record_;
  if (SlotTable::Push(state, record)) return true;
  if (!PushUserdata(state, record)) return false;
  Spare(state, record, lua_gettop(state));
  QueueRescue(record);
  SettleRescues();  // Now, before a script can change what it reaches.
  return true;
}

[[gnu::flatten]] bool ObjectTable::TryAdopt(lua_State* state,
                                            UserdataHeader& header,
                                            Object& object,
                                            const ClassInfo& type) {
  const Identity identity = object.AhuIdentity();
  if (object.record_ != nullptr || object.count_ != 1 ||
      identity.type != type.descriptor || !records_.HasRoom()) {
    return false;
  }
  object.count_ = 0;
  Bind(state, header, object, {&type, const_cast<void*>(identity.address)}, 0);
  TracePending();
  return true;
}

// `header` is the userdata on top of the stack, and a slot is free. [-0, +0, -]
void ObjectTable::Bind(lua_State* state, UserdataHeader& header, Object& object,
                       Instance instance, std::uint64_t flags) {
  ObjectRecord& record = *records_.Acquire<ObjectRecord>();
  record.instance = instance.address;
  record.flags =
      flags | InstanceRecord::kIsObject | instance.type->script_name_bits;
  record.object = &object;
  record.type = instance.type;
  header = {instance.type->class_tag, &record};
  object.record_ = &record;

  instance.type->metatable.Push(state);
  lua_setmetatable(state, -2);
  lua_rawgeti(state, LUA_REGISTRYINDEX, record.weak);
  lua_pushvalue(state, -2);
  lua_rawseti(state, -2, record.index);
  lua_pop(state, 1);

  if (object.count_ > 0 || closing_) SlotTable::Root(record);
  if ((object.flags_ & Object::kDestroyed) != 0)
    record.flags |= InstanceRecord::kDead;
  if (object.external_kilobytes_ != 0) {
    pacer_.AddExternal(object.external_kilobytes_);
  }
  if (object.is_related()) [[unlikely]] {
    OnBindRelated(object);
  }
  if (object.edges_ != nullptr && EdgeList::AnyIn(object)) QueueTrace(object);
  if (observer_ != nullptr) observer_->OnBind(state, record);
}

void ObjectTable::Reclassify(Object& object) {
  ObjectRecord& record = *object.record_;
  const Identity identity = object.AhuIdentity();
  const Instance instance = classes_.Resolve(identity);
  record.flags &= ~InstanceRecord::kInexact;
  if (instance.type->descriptor != identity.type)
    record.flags |= InstanceRecord::kInexact;
  if (instance.type == record.type || !instance.type->IsA(*record.type)) return;
  lua_State* scratch = this->scratch();
  if (!SlotTable::Push(scratch, record)) return;
  record.instance = instance.address;
  SetClass(scratch, 1, *instance.type);
  lua_settop(scratch, 0);
}

void ObjectTable::SetClass(lua_State* state, int userdata,
                           const ClassInfo& type) {
  ObjectRecord& record = RecordAt(state, userdata);
  record.type = &type;
  record.flags |= type.script_name_bits;
  static_cast<UserdataHeader*>(lua_touserdata(state, userdata))->class_tag =
      type.class_tag;
  userdata = lua_absindex(state, userdata);
  type.metatable.Push(state);
  lua_setmetatable(state, userdata);
}

bool ObjectTable::PushUserdata(lua_State* state, const ObjectRecord& record) {
  if (SlotTable::Push(state, record)) return true;
  if ((record.flags & InstanceRecord::kListed) == 0) return false;
  return SlotTable::PushCondemned(state, record);
}

bool ObjectTable::PushScriptState(lua_State* state,
                                  const ObjectRecord& record) {
  if (!PushUserdata(state, record)) return false;
  if (lua_getiuservalue(state, -1, 1) != LUA_TTABLE) {
    lua_pop(state, 2);
    return false;
  }
  lua_replace(state, -2);
  return true;
}

void ObjectTable::EnsureScriptState(lua_State* state, int userdata) {
  userdata = lua_absindex(state, userdata);
  if (lua_getiuservalue(state, userdata, 1) == LUA_TTABLE) return;
  lua_pop(state, 1);
  lua_newtable(state);
  const UserdataHeader& header =
      *static_cast<UserdataHeader*>(lua_touserdata(state, userdata));
  // The allocation may run finalizers: the object's own, if a script has
  // resurrected it, or one that gives it script state.
  if ((header.record->flags & InstanceRecord::kIsObject) != 0) {
    List(state, RecordAt(state, userdata), userdata);
  }
  if (lua_getiuservalue(state, userdata, 1) == LUA_TTABLE) {
    lua_replace(state, -2);
    return;
  }
  lua_pop(state, 1);
  lua_pushvalue(state, -1);
  lua_setiuservalue(state, userdata, 1);
}

void ObjectTable::KeepFindable(lua_State* state, int value) const {
  const UserdataHeader* header = classes_.ToHeader(state, value);
  if (header != nullptr &&
      (header->record->flags & InstanceRecord::kIsObject) != 0) {
    List(state, static_cast<ObjectRecord&>(*header->record), value);
  }
}

// [-0, +0, m]
void ObjectTable::List(lua_State* state, ObjectRecord& record, int userdata) {
  if ((record.flags & InstanceRecord::kListed) != 0) return;
  SlotTable::List(state, record, userdata);
  record.flags |= InstanceRecord::kListed;
}

[[gnu::noinline]] void ObjectTable::ClearUserValue(const ObjectRecord& record) {
  lua_State* scratch = record.page->store->scratch();
  if (!PushUserdata(scratch, record)) return;
  lua_pushnil(scratch);
  lua_setiuservalue(scratch, 1, 1);
  lua_settop(scratch, 0);
}

void ObjectTable::Root(ObjectRecord& record) noexcept {
  record.defers_root = false;
  if (!SlotTable::Root(record) || unrooted_ != nullptr) QueueRescue(record);
}

void ObjectTable::Unroot(ObjectRecord& record) noexcept {
  if (!record.is_root() && !closing_) SlotTable::Unroot(record);
  if (unrooted_ != nullptr && unrooted_->size() < unrooted_->capacity()) {
    unrooted_->push_back(&record);
  }
}

void ObjectTable::Detach(Object& object) noexcept {
  ObjectRecord& record = *std::exchange(object.record_, nullptr);
  if (observer_ != nullptr) observer_->OnUnbind(record);
  // Scripts may keep the userdata of a lent object long after its end.
  if ((record.flags & (InstanceRecord::kListed | InstanceRecord::kDead)) ==
      InstanceRecord::kListed) {
    ClearUserValue(record);
  }
  record.object = nullptr;
  record.flags |= InstanceRecord::kDead;
  if (object.count_ > 0 || object.is_lent()) SlotTable::Unroot(record);
  if (object.external_kilobytes_ != 0) {
    pacer_.AddExternal(-std::int64_t{object.external_kilobytes_});
  }
}

void ObjectTable::ForEachObject(
    absl::FunctionRef<void(ObjectRecord&)> visit) const {
  records_.ForEach([&](Slot& slot) {
    auto& record = static_cast<ObjectRecord&>(slot);
    if (record.object != nullptr) visit(record);
  });
}

}  // namespace ahu::internal
