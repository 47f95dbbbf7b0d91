#include "ahu/binding/from_lua/vm_path.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "ahu/binding/from_lua/dispatch.h"
#include "ahu/binding/from_lua/fast_path.h"
#include "ahu/binding/state/bound_class.h"
#include "ahu/binding/state/callable.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/types/type_info.h"
#include "ahu/core/detail/userdata.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

static_assert(offsetof(InstanceRecord, instance) ==
              offsetof(AhuInstanceRecord, instance));
static_assert(offsetof(InstanceRecord, flags) ==
              offsetof(AhuInstanceRecord, flags));
static_assert(sizeof(UserdataHeader) == sizeof(AhuUserdataHeader));
static_assert(offsetof(UserdataHeader, record) ==
              offsetof(AhuUserdataHeader, state));
static_assert(sizeof(ValueHeader) == offsetof(AhuViewHeader, root));
static_assert(sizeof(Cast) == sizeof(AhuCast));
static_assert(offsetof(Cast, offset) == offsetof(AhuCast, offset));
static_assert(sizeof(Argument) == sizeof(AhuArgument) && sizeof(bool) == 1);
static_assert(offsetof(Argument, record) == offsetof(AhuArgument, extra));
static_assert(InstanceRecord::kDead == AHU_STATE_DEAD &&
              InstanceRecord::kConst == AHU_STATE_CONST &&
              InstanceRecord::kView == AHU_STATE_VIEW &&
              InstanceRecord::kHasLenders == AHU_STATE_LENT &&
              InstanceRecord::kIsObject == AHU_STATE_OBJECT &&
              InstanceRecord::kListed == AHU_STATE_LISTED);

#ifdef AHU_VM_PATH
constexpr bool kBuiltForVmPath = true;
#else
constexpr bool kBuiltForVmPath = false;
#endif

// Which of a call's arguments are instances, and so must be held.
enum class Held : std::uint8_t { kNone, kFirst, kFirstTwo };

template <Held kHeld>
[[gnu::always_inline]] inline int InvokeShaped(lua_State* state,
                                               Callable& callable,
                                               Argument* arguments) {
  if constexpr (kHeld >= Held::kFirst) ++arguments[0].record->calls;
  if constexpr (kHeld >= Held::kFirstTwo) ++arguments[1].record->calls;
  const int outcome = Invoke(state, callable, arguments);
  if constexpr (kHeld >= Held::kFirst) --arguments[0].record->calls;
  if constexpr (kHeld >= Held::kFirstTwo) --arguments[1].record->calls;
  return outcome;
}

int InvokeAnyShape(lua_State* state, Callable& callable, Argument* arguments) {
  const int outcome = InvokeFast(state, callable, arguments);
  return outcome == kDeclined ? RunGeneral(state, callable) : outcome;
}

// The VM has read nothing, since a chooser has no parameters.
int InvokeOverload(lua_State* state, Callable& chooser,
                   Argument* /*arguments*/) {
  return RunOverloads(state, chooser);
}

template <int (*kInvoke)(lua_State*, Callable&, Argument*), bool kOwned>
int InvokeForVm(lua_State* state, AhuFunction* function, AhuArgument* read,
                AhuInstanceRecord* owner) {
  auto& callable = static_cast<Callable&>(*function);
  if constexpr (kOwned) ++reinterpret_cast<InstanceRecord*>(owner)->calls;
  const int outcome =
      kInvoke(state, callable, reinterpret_cast<Argument*>(read));
  if constexpr (kOwned) --reinterpret_cast<InstanceRecord*>(owner)->calls;
  return FinishCall(state, callable, outcome);
}

template <bool kOwned>
auto ChooseInvoke(const Callable& callable) {
  if (!callable.overloads.empty()) return InvokeForVm<InvokeOverload, kOwned>;
  if (callable.retained == 0 && callable.copied == 0) {
    switch (callable.instances) {
      case 0:
        return InvokeForVm<InvokeShaped<Held::kNone>, kOwned>;
      case BitOf(0):
        return InvokeForVm<InvokeShaped<Held::kFirst>, kOwned>;
      case BitOf(0) | BitOf(1):
        return InvokeForVm<InvokeShaped<Held::kFirstTwo>, kOwned>;
      default:
        break;
    }
  }
  return InvokeForVm<InvokeAnyShape, kOwned>;
}

int ReadForVm(lua_State* state, AhuFunction* function, int position,
              AhuArgument* argument) {
  const Parameter& param = static_cast<Callable&>(*function).params[position];
  return param.index > 0 && ReadPassed(state, param, param.index,
                                       *reinterpret_cast<Argument*>(argument));
}

const AhuArgument* ForVm(const std::optional<Argument>& argument) {
  return argument.has_value() ? reinterpret_cast<const AhuArgument*>(&*argument)
                              : nullptr;
}

// The VM takes the values of an enum if they are a range.
void DescribeEnum(const Parameter& param, AhuParameter& described) {
  if (param.bound->descriptor == nullptr) return;  // Not registered yet.
  const auto& values = static_cast<const BoundClass*>(param.bound)->enum_values;
  const auto is_gap = [](std::int64_t a, std::int64_t b) {
    return a != b && a != b - 1;
  };
  if (values.empty() ||
      std::ranges::adjacent_find(values, is_gap) != values.end()) {
    return;
  }
  described.kind = kAhuTakesInteger;
  described.as.range = {values.front(), values.back()};
}

AhuParameter DescribeParameter(const Parameter& param) {
  AhuParameter described = {kAhuTakesNothing,
                            param.index == Parameter::kNotPassed
                                ? std::numeric_limits<int>::max()
                                : param.index,
                            ForVm(param.if_missing),
                            ForVm(param.if_nil),
                            {}};
  if (!param.is_scalar() || param.info->moves) return described;
  const TypeInfo& type = WithoutOptional(param.type);
  if (type.kind == TypeKind::kBoolean) {
    described.kind = kAhuTakesBoolean;
  } else if (type.kind == TypeKind::kInteger) {
    described.kind = kAhuTakesInteger;
    described.as.range = {type.min, type.max};
  } else if (type.kind == TypeKind::kFloat) {
    described.kind = kAhuTakesNumber;
    described.as.limit = type.limit;
  } else if (type.kind == TypeKind::kString) {
    described.kind = type.c_string ? kAhuTakesCString : kAhuTakesString;
  } else if (type.kind == TypeKind::kEnum) {
    DescribeEnum(param, described);
  } else if (type.kind == TypeKind::kInstance) {
    const UserdataHeader* singleton = param.singleton == nullptr
                                          ? nullptr
                                          : &param.singleton->singleton_header;
    described.kind =
        singleton == nullptr ? kAhuTakesInstance : kAhuTakesSingleton;
    described.as.instance = {
        &param.bound->as_ancestor, param.unusual,
        reinterpret_cast<const AhuUserdataHeader*>(singleton)};
  }
  return described;
}

}  // namespace

absl::StatusOr<const AhuVmPath*> FindVmPath(lua_State* state, bool any_lua) {
  absl::Status version =
      Protect(state, 0, 0, [&] { luaL_checkversion(state); });
  if (!version.ok()) return version;
  const AhuVmPath* path = nullptr;
  lua_gc(state, AHU_HANDSHAKE, &path);
  if (path != nullptr && path->bridge_version == AHU_BRIDGE_VERSION) {
    return path;
  }
  if (any_lua || !kBuiltForVmPath) return nullptr;
  return absl::FailedPreconditionError(absl::StrCat(
      "Ahu was built for the VM path, but this Lua ",
      path == nullptr ? "lacks it" : "has that of another version of Ahu",
      "; link the Lua that Ahu built from AHU_LUA_SOURCE_DIR, and no other"));
}

void PushPathClosure(lua_State* state, RuntimeState& runtime,
                     lua_CFunction function, PathFunction in_vm, void* data) {
  if (runtime.path() == nullptr || in_vm == nullptr) {
    return runtime.PushClosure(state, function, data);
  }
  lua_pushcfunction(state, function);
  runtime.PushClosure(state, runtime.path()->*in_vm, data, 1);
}

bool SuitsVmPath(const Callable& callable) {
  return IsFast(callable) && !MakesObject(callable) &&
         callable.params.size() <= AHU_MAX_PARAMETERS;
}

void DescribeToVmPath(Callable& callable) {
  if (callable.params.size() > AHU_MAX_PARAMETERS) return;
  // Only a FunctionObject's callable belongs to no class.
  callable.invoke = callable.owner == nullptr ? ChooseInvoke<true>(callable)
                                              : ChooseInvoke<false>(callable);
  callable.read = ReadForVm;
  callable.parameter_count = static_cast<int>(callable.params.size());
  std::ranges::transform(callable.params, callable.parameters,
                         DescribeParameter);
}

}  // namespace ahu::internal
