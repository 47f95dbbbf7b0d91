#include "ahu/binding/from_lua/moved_values.h"

#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/core/objects/parts.h"

namespace ahu::internal {
namespace {

// The whole of the parts of the value at `index`, or null.
Object* WholeOfValue(RuntimeState& runtime, lua_State* state, int index) {
  const ObjectRecord* record = StandInOf(runtime, state, index);
  return record == nullptr ? nullptr : record->object;
}

bool HasPartInUse(Object& whole) {
  bool in_use = false;
  Parts::ForEach(whole, [&](const Object& part) {
    const ObjectRecord* record = Access::RecordOf(part);
    const std::uint32_t own_holds = &part == &whole ? 1 : 0;
    in_use =
        in_use ||
        (record != nullptr && record->holds + record->calls > own_holds) ||
        (part.is_lent() && (Parts::HoldsOn(part) > 0 || Parts::IsInPtr(part)));
  });
  return in_use;
}

}  // namespace

bool CanMove(Reader in) {
  const ReadScope& scope = ReadScope::Of(in);
  const int index = ReadScope::IndexOf(in);
  const auto& header =
      *static_cast<UserdataHeader*>(lua_touserdata(scope.state(), index));
  const InstanceRecord& record = *header.record;
  const char* problem = "a call is using it";
  if ((record.flags & InstanceRecord::kIsObject) != 0) {
    problem = "it is an object";
  } else if ((record.flags & InstanceRecord::kView) != 0) {
    problem = "it belongs to something else";
  } else if (record.holds + record.calls == 1) {
    Object* whole = WholeOfValue(scope.runtime(), scope.state(), index);
    if (whole == nullptr || !HasPartInUse(*whole)) return true;
  }
  in.Fail(absl::StrCat("this ", scope.runtime().ClassOf(header).name,
                       " cannot be moved, since ", problem));
  return false;
}

MovedValues::MovedValues(lua_State* state, const Callable& callable) {
  RuntimeState& runtime = *callable.runtime;
  remains_.reserve(callable.params.size());
  for (const Parameter& param : callable.params) {
    if (!param.info->moves) continue;
    const auto& header =
        *static_cast<UserdataHeader*>(lua_touserdata(state, param.index));
    header.record->flags |= InstanceRecord::kDead | kMovedFrom;
    remains_.emplace_back(runtime.ClassOf(header).spec->storage,
                          header.record->instance);
    if (Object* whole = WholeOfValue(runtime, state, param.index)) {
      Parts::End(*whole);
    }
  }
}

MovedValues::~MovedValues() {
  for (const auto& [ops, address] : remains_) {
    if (ops->destroy != nullptr) ops->destroy(address);
  }
}

}  // namespace ahu::internal
