#include "ahu/binding/from_lua/arguments.h"

#include <bit>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/binding/from_lua/dispatch.h"
#include "ahu/binding/from_lua/fast_path.h"
#include "ahu/binding/from_lua/moved_values.h"
#include "ahu/binding/from_lua/vm_path.h"
#include "ahu/binding/ownership/assigned_value.h"
#include "ahu/binding/ownership/policy_call.h"
#include "ahu/binding/state/class_marks.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/support/call_stack.h"
#include "ahu/binding/support/raise.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

constexpr std::int64_t kDefaultCost = 4;
constexpr std::int64_t kVariadicCost = kConversionCost / 2;

// Whether `Class:function()` passed the class to a function that takes nothing.
bool HasStrayClass(lua_State* state, const Callable& callable) {
  return callable.most_arguments == 0 &&
         ToClass(*callable.runtime, state, 1) != nullptr &&
         CalledWithColon(state);
}

// Counts a call on each object that was passed to it, or on the one that a
// view lies in, as the fast path does. It leaves out those in `counted`.
class CountedCall {
 public:
  CountedCall(lua_State* state, const Callable& callable,
              const Argument* arguments, int passed, std::uint64_t counted) {
    if (callable.instances == counted) return;
    std::size_t position = 0;
    for (const Parameter& param : callable.params) {
      const Argument& argument = *arguments++;
      if ((counted & BitOf(position++)) != 0 ||
          param.type.kind != TypeKind::kInstance ||
          param.info->read != nullptr || argument.record == nullptr) {
        continue;
      }
      InstanceRecord* record = argument.record;
      if ((record->flags & InstanceRecord::kView) != 0 && param.index > 0 &&
          param.index <= passed) {
        record = RootOf(*static_cast<UserdataHeader*>(
                            lua_touserdata(state, param.index)))
                     .record;
      }
      if ((record->flags & InstanceRecord::kIsObject) != 0)
        records_.push_back(record);
    }
    for (InstanceRecord* record : records_) ++record->calls;
  }
  CountedCall(const CountedCall&) = delete;
  CountedCall& operator=(const CountedCall&) = delete;
  ~CountedCall() {
    for (InstanceRecord* record : records_) --record->calls;
  }

 private:
  absl::InlinedVector<InstanceRecord*, 4> records_;
};

int RunArguments(lua_State* state, Callable& callable, bool may_decline) {
  callable.runtime->DebugCheckThread();
  return Catch(
      [&] {
        if (HasStrayClass(state, callable)) {
          if (may_decline) return kDeclined;
          return Fail(state, absl::StrCat("'", callable.name, "' takes no self",
                                          kUseDot));
        }
        const int count = lua_gettop(state);
        {
          Arguments arguments(state, callable, count, false);
          if (arguments.Read()) return arguments.Invoke();
          if (!may_decline || arguments.is_hopeless()) return arguments.Fail();
        }
        lua_settop(state, count);  // Defaults may have been pushed.
        return kDeclined;
      },
      [&](const absl::Status& thrown) {
        return ReturnError(state, callable, thrown);
      });
}

}  // namespace

// `storage_` is left uninitialized.
Arguments::Arguments(lua_State* state, Callable& callable, int count,
                     bool trial)
    : scope_(*callable.runtime, state, count),
      callable_(callable),
      count_(count),
      // A constructor returns its object in the first.
      values_(std::max<std::size_t>(callable.params.size(), 1)) {
  scope_.set_trial(trial);
  if (callable.is_field) scope_.UseInPlace();
  scope_.LendRefs();
  scope_.set_keeps_all_bits(callable.keeps_all_bits);
}

Arguments::~Arguments() {
  const std::uint64_t destructed = callable_.destructed;
  const std::size_t end =
      destructed >= BitOf(63) ? values_.size() : std::bit_width(destructed);
  for (std::size_t position = end; position-- > 0;) {
    if ((destructed & BitOf(position)) == 0) continue;
    const Parameter& param = callable_.params[position];
    const Argument& value = values_[position];
    const ParamInfo& info = *param.info;
    if (info.read == nullptr || info.storage->destroy == nullptr) continue;
    if (param.pointee != nullptr) {
      DestroyIndirect(param, value);
    } else if (value.address != nullptr) {
      info.storage->destroy(value.address);
    }
  }
  for (; counted_ != 0; counted_ &= counted_ - 1) {
    --values_[std::countr_zero(counted_)].record->calls;
  }
}

// So that a call which is refused has taken nothing.
bool Arguments::Rehearse() {
  std::vector<Handover> promised;
  Arguments rehearsal(scope_.state(), callable_, count_, false);
  rehearsal.scope_.set_rehearsal(&promised);
  if (rehearsal.Read()) return true;
  position_ = rehearsal.position_;
  scope_.set_position(rehearsal.scope_.position());
  scope_.failure() = std::move(rehearsal.scope_.failure());
  return false;
}

bool Arguments::Read() {
  if (callable_.takes_in_reading && !scope_.is_trial() &&
      scope_.rehearsal() == nullptr && !Rehearse()) {
    return false;
  }
  const std::size_t size = callable_.params.size();
  std::uint64_t fast = scope_.is_trial() ? 0 : callable_.readable_fast;
  for (; position_ < size; ++position_, fast >>= 1U) {
    if ((fast & 1U) != 0 && TryFast(position_)) continue;
    if (!ReadOne(position_)) return false;
    cost_ += scope_.TakeCost();
  }
  // Converting a field's new value may have moved the instance that has it.
  if (callable_.is_field && callable_.role == Role::kSetter &&
      (values_[0].record->flags & InstanceRecord::kView) != 0) {
    position_ = 0;
    scope_.set_for_storing(false);
    if (!ReadOne(position_)) return false;
  }
  if (callable_.is_variadic()) cost_ += kVariadicCost;
  if (LostAnInstance()) {
    ReadScope::Failure& failure = scope_.NewFailure();
    failure.is_destroyed = true;
    failure.problem = absl::StrCat("attempt to use a destroyed object in '",
                                   callable_.name, "'");
    return false;
  }
  return !callable_.moves_values || scope_.is_trial() || CheckMoves();
}

[[gnu::always_inline]] inline bool Arguments::TryFast(std::size_t position) {
  const Parameter& param = callable_.params[position];
  Argument& value = values_[position];
  if (!ReadAnyScalar(scope_.state(), param, count_, value)) {
    value = {};
    return false;
  }
  if (param.type.kind == TypeKind::kInstance) {
    ++value.record->calls;
    counted_ |= BitOf(position);
  }
  return true;
}

// Converting an argument may have run code that ended another.
[[gnu::always_inline]] inline bool Arguments::LostAnInstance() const {
  for (std::uint64_t left = counted_; left != 0; left &= left - 1) {
    const InstanceRecord& record = *values_[std::countr_zero(left)].record;
    if ((record.flags & InstanceRecord::kDead) != 0) return true;
  }
  return scope_.LostAnObject();
}

// Comes last, when the call holds all that it will.
bool Arguments::CheckMoves() {
  for (position_ = 0; position_ < callable_.params.size(); ++position_) {
    const Parameter& param = callable_.params[position_];
    if (param.info->moves && !CanMove(scope_.At(param.index))) return false;
  }
  return true;
}

bool Arguments::ReadOne(std::size_t position) {
  Parameter& param = callable_.params[position];
  const ClassDescriptor* descriptor = WithoutOptional(param.type).descriptor;
  if (descriptor != nullptr && param.bound->descriptor == nullptr) {
    // The fast path can take this parameter from now on.
    if (auto* bound = scope_.runtime().FindClass(descriptor)) {
      param.bound = bound;
      DescribeToVmPath(callable_);
    }
  }
  if (param.index == 0) return scope_.is_trial() || ReadSingleton();
  if (param.source == Source::kCount) return true;  // Its array sets it.
  if (param.source == Source::kCaller) {
    return scope_.is_trial() || Convert(scope_.At(0), position);
  }
  if (param.source == Source::kNew) {
    return scope_.is_trial() || ConvertIndirect(nullptr, position);
  }

  const Reader passed =
      scope_.At(param.source == Source::kDefault ? 0 : param.index);
  const int type = passed.type();
  const DefaultValue* fallback = callable_.DefaultFor(position);
  if (fallback != nullptr &&
      (type == LUA_TNONE || (type == LUA_TNIL && !TakesNil(param.type)))) {
    cost_ += kDefaultCost;
    return scope_.is_trial() || callable_.MayBeNull(position) ||
           ReadDefault(*fallback, position);
  }
  if (type == LUA_TNONE && param.may_be_omitted()) {
    cost_ += kDefaultCost;
    return ConvertIndirect(nullptr, position);
  }
  return Convert(passed, position);
}

bool Arguments::ReadSingleton() {
  const absl::StatusOr<ObjectRecord*> record =
      scope_.runtime().SingletonOf(*callable_.singleton);
  if (!record.ok()) {
    scope_.NewFailure().fatal = record.status();
    return false;
  }
  return ReadInstance(scope_.At(0), {(*record)->type->class_tag, *record},
                      callable_.params[0].type, values_[0]);
}

bool Arguments::Convert(Reader in, std::size_t position) {
  const Parameter& param = callable_.params[position];
  const ParamInfo& info = *param.info;
  Argument& value = values_[position];
  if (info.read == nullptr) {
    return ReadScalar(in, param.type, value) &&
           (param.extent != Extent::kCounted ||
            SetCount(in, param, value.size));
  }
  if (param.pointee != nullptr) return ConvertIndirect(&in, position);
  if (callable_.role == Role::kSetter) scope_.set_for_storing(true);
  void* address = Allocate(*info.storage, 1);
  if (!info.read(in, address)) return false;
  value.address = address;
  return true;
}

void* Arguments::Allocate(const StorageOps& ops, std::size_t count) {
  const std::size_t size = ops.size * count;
  void* address = storage_ + used_;
  std::size_t room = sizeof(storage_) - used_;
  if (std::align(ops.alignment, size, address, room) != nullptr) {
    used_ = sizeof(storage_) - room + size;
    return address;
  }
  room = size + ops.alignment;
  address = overflow_.emplace_back(std::make_unique<std::byte[]>(room)).get();
  return std::align(ops.alignment, size, address, room);
}

int Arguments::Invoke() {
  lua_State* state = scope_.state();
  if (callable_.size != nullptr) {
    if (const int outcome = CheckIndex(); outcome != 0) return outcome;
  }
  const CountedCall counted(state, callable_, values_.data(), count_, counted_);
  if (AssignedValue::MayKeep(callable_, values_.data())) {
    AssignedValue assigned(callable_);
    const absl::Status status = assigned.Keep(state);
    if (!status.ok()) return ReturnError(state, callable_, status);
    const int outcome = Call(nullptr);
    if (outcome >= 0) assigned.NoteSuccess();
    return outcome;
  }
  if (callable_.policies == nullptr) return Call(nullptr);
  PolicyCall policies(state, callable_, values_.data(), count_);
  if (const absl::Status status = policies.Begin(); !status.ok()) {
    return ReturnError(state, callable_, status);
  }
  bool returned = false;
  const int outcome = Catch(
      [&] {
        const int result = Call(&policies);
        returned = result >= 0 || result == kPending || result <= kYield;
        return returned ? policies.TieResults(result) : result;
      },
      [](const absl::Status&) { return kOutOfMemory; });
  policies.End(returned);
  return outcome;
}

[[gnu::always_inline]] inline int Arguments::Call(PolicyCall* policies) {
  std::optional<MovedValues> moved;
  if (callable_.moves_values) moved.emplace(scope_.state(), callable_);
  const int outcome = CallFunction(policies);
  return callable_.has_further_results ? AddFurtherResults(outcome) : outcome;
}

[[gnu::always_inline]] inline int Arguments::CallFunction(
    PolicyCall* policies) {
  lua_State* state = scope_.state();
  Argument& first = values_[0];
  void* const first_address = first.address;
  const int outcome = internal::Invoke(state, callable_, values_.data());
  if (outcome != kCreated) return outcome;
  auto* object =
      static_cast<Object*>(std::exchange(first.address, first_address));
  if (policies != nullptr) {
    if (const absl::Status status = policies->Constructed(*object);
        !status.ok()) {
      object->Release();
      return ReturnError(state, callable_, status);
    }
  }
  return ReturnCreated(state, callable_, object);
}

// Checks an indexed accessor's index, and makes it count from 0. The size is
// asked last, since converting the arguments may have run finalizers. Returns
// 0, or the call's outcome: ipairs() stops at the first nil, so it is given
// one.
int Arguments::CheckIndex() {
  lua_State* state = scope_.state();
  const int outcome = internal::Invoke(state, *callable_.size, values_.data());
  if (outcome < 0) return outcome;
  const lua_Integer size = lua_tointeger(state, -1);
  lua_pop(state, outcome);
  std::int64_t& index = values_[1].integer;
  if (index >= 1 && index <= size) return --index, 0;
  if (IsCalledByIpairs(state)) return lua_pushnil(state), 1;
  return internal::Fail(
      state, absl::StrCat(
                 "index ", index, " is out of range for '", callable_.name,
                 size > 0 ? absl::StrCat("' (1 to ", size, ")") : "' (empty)"));
}

int RunGeneral(lua_State* state, Callable& callable) {
  return RunArguments(state, callable, /*may_decline=*/false);
}

int TryGeneral(lua_State* state, Callable& callable) {
  return RunArguments(state, callable, /*may_decline=*/true);
}

}  // namespace ahu::internal
