#include "ahu/binding/ownership/value_whole.h"

#include <algorithm>
#include <cstring>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "ahu/binding/externals/external.h"
#include "ahu/binding/externals/external_index.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/core/make.h"
#include "ahu/core/member.h"
#include "ahu/core/objects/hold.h"
#include "ahu/core/objects/keeping.h"
#include "ahu/core/objects/parts.h"
#include "ahu/core/objects/stand_in.h"
#include "ahu/refs/store/collector_pause.h"
#include "ahu/refs/store/protect.h"
#include "ahu/refs/store/ref_store.h"

namespace ahu::internal {

namespace {

// A snapshot is one of these with no value.
class ValueWhole final : public StandIn {
 public:
  // The value goes now, and so before what it keeps.
  ~ValueWhole() override {
    if (UserdataHeader* header = value()) {
      DestructValue(ClassOf(*header), *header);
      header->record->flags |= InstanceRecord::kDead;
    }
  }

  static ValueWhole* Of(const Object* object) {
    StandIn* stand_in = StandIn::Of(object);
    return stand_in != nullptr && stand_in->role() == Role::kValue
               ? static_cast<ValueWhole*>(stand_in)
               : nullptr;
  }

  // Found anew each time, since Lua frees a userdata whose finalizer it skips.
  UserdataHeader* value() const {
    if (!is_bound()) return nullptr;
    const ObjectRecord& record = *Access::RecordOf(*this);
    const RuntimeState& runtime = RuntimeState::Of(record);
    lua_State* scratch = runtime.scratch();
    if (!ObjectTable::PushScriptState(scratch, record)) return nullptr;
    lua_pushboolean(scratch, 0);
    lua_rawget(scratch, -2);
    UserdataHeader* header = runtime.classes().ToHeader(scratch, -1);
    lua_settop(scratch, 0);
    return header;
  }

  const BoundClass& ClassOf(const UserdataHeader& header) const {
    return RuntimeState::Of(*Access::RecordOf(*this)).ClassOf(header);
  }

  WeakHandle points_into;
  bool is_snapshot = false;
  Member<Object> original{this};  // Of a snapshot.

 private:
  Role role() const override { return Role::kValue; }

  const Object* pointee() const override { return points_into.get(); }
  bool IsIdleHandle() const override {
    const UserdataHeader* header = value();
    return pointee() != nullptr &&
           (header == nullptr ||
            !(header->record->is_held() || HasFinalizer(ClassOf(*header))));
  }

  void OnEnd() noexcept override {
    UserdataHeader* header = value();
    if (header == nullptr || IsDead(*header)) return;
    header->record->flags |=
        InstanceRecord::kDead | InstanceRecord::kAwaitsDestructor;
  }

  bool IsInUse() noexcept override {
    const UserdataHeader* header = value();
    return header != nullptr && header->record->is_held();
  }
};

// Replaces the view on top of the stack with what it was taken from, and so on
// to the root. [-1, +1, -]
void GoToRoot(lua_State* state, const UserdataHeader& root) {
  for (int value = 1; lua_touserdata(state, -1) != &root;) {
    if (lua_getiuservalue(state, -1, value++) == LUA_TUSERDATA) {
      lua_replace(state, -2);
      value = 1;
    } else {
      lua_pop(state, 1);
    }
  }
}

// Sets the entry for the whole in the script state of `owner`. [-0, +0, m]
void Refer(lua_State* state, int owner, int target) {
  ObjectTable::EnsureScriptState(state, owner);
  lua_pushboolean(state, 0);
  lua_pushvalue(state, target);
  lua_rawset(state, -3);
  lua_pop(state, 1);
}

// The same for a value, which may have no script state. [-0, +0, m]
void ReferFromValue(RuntimeState& runtime, lua_State* state, int value,
                    int target) {
  const auto& header =
      *static_cast<UserdataHeader*>(lua_touserdata(state, value));
  if (runtime.ClassOf(header).has_script_state)
    return Refer(state, value, target);
  RegistryRef& stand_ins = runtime.value_stand_ins();
  if (!stand_ins.has_value()) {
    PushWeakTable(state, 0, "k");
    stand_ins.Set(runtime, state);
  }
  stand_ins.Push(state);
  lua_pushvalue(state, value);
  lua_pushvalue(state, target);
  lua_rawset(state, -3);
  lua_pop(state, 1);
}

// A static field is C++'s for as long as the runtime lasts.
absl::StatusOr<Object*> StandInForStatic(RuntimeState& runtime,
                                         const UserdataHeader& root) {
  ExternalIndex& index = ExternalIndex::Of(runtime);
  const BoundClass& type = runtime.ClassOf(root);
  const absl::StatusOr<ExternalIndex::Found> found =
      index.Find({type.descriptor, root.record->instance, false});
  if (!found.ok()) return found.status();
  if (found->object != nullptr) return found->object;
  const Ptr<External> stand_in = index.Add(type, root.record->instance);
  stand_in->Lend();
  return stand_in.get();
}

// Leaves out snapshots, but not what they keep, so that copying a value back
// and forth builds no chain of them. The caller holds `copy` and `original`.
void KeepTheSame(const Object& original, ValueWhole& copy, bool with_slots) {
  for (const Keeping::Kept& kept : Keeping::KeptBy(original)) {
    Object* object = kept.object.get();
    if (object == nullptr) continue;
    const void* slot = with_slots ? kept.slot : nullptr;
    const ValueWhole* snapshot = ValueWhole::Of(object);
    if (slot == nullptr && snapshot != nullptr && snapshot->is_snapshot &&
        snapshot->original == nullptr &&
        snapshot->points_into.get() == nullptr) {
      const Hold hold(*object);
      KeepTheSame(*object, copy, false);
    } else if (slot != nullptr || !Keeping::Keeps(copy, *object)) {
      Keeping::KeepAlso(copy, *object, slot);
    }
  }
  copy.points_into = WeakHandle(PointsInto(original));
}

}  // namespace

absl::StatusOr<Object*> WholeFor(RuntimeState& runtime, lua_State* state,
                                 int index, StandInFor which) {
  const auto& header =
      *static_cast<UserdataHeader*>(lua_touserdata(state, index));
  if (Moves(header)) {
    if (which != StandInFor::kAll) return nullptr;
    return absl::FailedPreconditionError(absl::StrCat(
        "this ", runtime.ClassOf(header).name,
        " is in storage that moves, so it cannot own, keep or be kept"));
  }
  const UserdataHeader& root = RootOf(header);
  if (IsDead(root)) return nullptr;
  if ((root.record->flags & InstanceRecord::kView) != 0) {
    if (which != StandInFor::kAll) return nullptr;
    return StandInForStatic(runtime, root);
  }
  if (const Object* object = ObjectAround(root))
    return const_cast<Object*>(object);
  if ((root.record->flags & InstanceRecord::kHasStandIn) == 0 &&
      which != StandInFor::kAll &&
      (which == StandInFor::kNone || !HasFinalizer(runtime.ClassOf(root)))) {
    return nullptr;
  }

  if (lua_checkstack(state, 4) == 0) return StackExhausted();
  const absl::Cleanup restore = [state, top = lua_gettop(state)] {
    lua_settop(state, top);
  };
  lua_pushvalue(state, index);
  GoToRoot(state, root);
  if (ObjectRecord* existing = StandInOf(runtime, state, lua_gettop(state)))
    return existing->object;
  if (which == StandInFor::kNone) return nullptr;

  const Ptr<Object> whole = Make<ValueWhole>();
  const CollectorPause pause(state);
  absl::Status status = Protect(state, 1, 0, [&] {
    constexpr int kValue = 1;
    constexpr int kWhole = 2;
    runtime.Push(state, *whole, true);
    ObjectTable::EnsureScriptState(state, kWhole);
    ReferFromValue(runtime, state, kValue, kWhole);
    // Last, since the stand-in's end is the value's from here on.
    Refer(state, kWhole, kValue);
  });
  if (!status.ok()) return status;
  root.record->flags |= InstanceRecord::kHasStandIn;
  return whole.get();
}

bool IsFieldView(const RuntimeState& runtime, const UserdataHeader& header) {
  if ((header.record->flags & InstanceRecord::kView) == 0) return false;
  const External* around = External::Of(ObjectAround(header));
  return around == nullptr ||
         &around->type() != runtime.ClassOf(header).descriptor ||
         around->address() != header.record->instance;
}

bool IsValueWhole(const Object& object) {
  return ValueWhole::Of(&object) != nullptr;
}

Object* PointsInto(const Object& object) {
  const ValueWhole* stand_in = ValueWhole::Of(&object);
  return stand_in == nullptr ? nullptr : stand_in->points_into.get();
}

void PointInto(Object& stand_in, Object& whole) {
  ValueWhole::Of(&stand_in)->points_into = WeakHandle(&whole);
  Keeping::Keep(stand_in, whole, nullptr);
}

std::vector<Object*> ValuesPointingInto(Object& whole) {
  std::vector<Object*> values = Keeping::DirectKeepersOf(whole);
  std::erase_if(values, [&](const Object* keeper) {
    return PointsInto(*keeper) != &whole;
  });
  return values;
}

std::vector<Object*> WithEqualHandles(Object& object) {
  std::vector<Object*> equal = {&object};
  if (PointsInto(object) == nullptr) return equal;
  const ValueWhole& handle = *ValueWhole::Of(&object);
  const UserdataHeader* own = handle.value();
  if (own == nullptr || handle.ClassOf(*own).spec->storage->move != nullptr)
    return equal;
  Object* whole = &object;
  while (Object* next = PointsInto(*whole)) whole = next;
  for (Object* keeper : Keeping::KeepersOf(Parts::Outermost(*whole), nullptr)) {
    if (keeper == &object || PointsInto(*keeper) == nullptr) continue;
    const UserdataHeader* other = ValueWhole::Of(keeper)->value();
    if (other != nullptr && other->class_tag == own->class_tag &&
        !IsDead(*other) &&
        std::memcmp(other->record->instance, own->record->instance,
                    handle.ClassOf(*own).spec->size) == 0) {
      equal.push_back(keeper);
    }
  }
  return equal;
}

Object* SnapshotIn(const Object& keeper, const Object& value) {
  if (!IsValueWhole(value)) return nullptr;
  Object* last = nullptr;
  for (const Keeping::Kept& kept : Keeping::KeptBy(keeper)) {
    ValueWhole* snapshot = ValueWhole::Of(kept.object.get());
    if (kept.slot == nullptr && snapshot != nullptr &&
        snapshot->original.get() == &value) {
      last = snapshot;
    }
  }
  return last;
}

Ptr<Object> SnapshotOf(Object& object, bool and_value) {
  if ((and_value && !IsValueWhole(object)) || Keeping::KeptBy(object).empty()) {
    return nullptr;
  }
  const Ptr<ValueWhole> snapshot = Make<ValueWhole>();
  snapshot->is_snapshot = true;
  KeepTheSame(object, *snapshot, false);
  if (and_value) snapshot->original = &object;
  return snapshot;
}

bool NoteMayKeep(const BoundClass& type) {
  const StorageOps* ops = type.spec->storage;
  type.may_keep =
      type.may_keep || ops == nullptr || ops->alignment >= alignof(void*);
  return type.may_keep;
}

void NoteMayKeep(const RuntimeState& runtime, lua_State* state, int index) {
  lua_pushvalue(state, index);
  while (const UserdataHeader* header = runtime.classes().ToHeader(state, -1)) {
    std::uint64_t& flags = header->record->flags;
    if ((flags & InstanceRecord::kIsObject) != 0 || Moves(*header)) break;
    if (!NoteMayKeep(runtime.ClassOf(*header))) break;
    if ((flags & InstanceRecord::kView) == 0) break;
    flags |= InstanceRecord::kMayKeep;
    lua_getiuservalue(state, -1, ViewHeader::kParent);
    lua_replace(state, -2);
  }
  lua_pop(state, 1);
}

absl::Status CopyKeeping(RuntimeState& runtime, lua_State* state, int original,
                         int copy) {
  const auto& header =
      *static_cast<UserdataHeader*>(lua_touserdata(state, original));
  const BoundClass& type = runtime.ClassOf(
      *static_cast<UserdataHeader*>(lua_touserdata(state, copy)));
  const bool is_whole_value =
      header.class_tag == type.class_tag && !IsFieldView(runtime, header);
  if (!is_whole_value && !type.may_keep) return absl::OkStatus();
  const absl::StatusOr<Object*> keeper =
      WholeFor(runtime, state, original, StandInFor::kNone);
  if (!keeper.ok() || *keeper == nullptr) return keeper.status();
  if (Keeping::KeptBy(**keeper).empty()) return absl::OkStatus();
  const Hold hold(**keeper);
  const absl::StatusOr<Object*> stand_in =
      WholeFor(runtime, state, copy, StandInFor::kAll);
  if (!stand_in.ok() || *stand_in == nullptr) return stand_in.status();
  KeepTheSame(**keeper, *ValueWhole::Of(*stand_in), is_whole_value);
  return absl::OkStatus();
}

}  // namespace ahu::internal
