#include "ahu/binding/from_lua/dispatch.h"

#include <algorithm>
#include <cstring>
#include <vector>

#include "ahu/binding/from_lua/fast_path.h"
#include "ahu/binding/from_lua/vm_path.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/types/name_hash.h"

namespace ahu::internal {
namespace {

constexpr std::size_t kMaxFastParams = 8;

Expect ExpectOf(const Parameter& param) {
  switch (param.type.kind) {
    case TypeKind::kInstance:
      return param.index == 0 ? Expect::kSingleton : Expect::kInstance;
    case TypeKind::kFloat:
      return Expect::kFloat;
    case TypeKind::kInteger:
      return Expect::kInteger;
    default:
      return Expect::kOtherScalar;
  }
}

bool IsFast(const Callable& callable) {
  return callable.size == nullptr && callable.policies == nullptr &&
         !callable.moves_values && callable.params.size() <= kMaxFastParams &&
         std::ranges::all_of(callable.params, [](const Parameter& param) {
           return param.info->read == nullptr && !param.type.retains &&
                  param.source == Source::kScript;
         });
}

bool ReadAllFast(lua_State* state, const Callable& callable,
                 Argument* arguments) {
  for (const Parameter& param : callable.params) {
    Argument& argument = *arguments++;
    bool ok = false;
    switch (ExpectOf(param)) {
      case Expect::kInstance:
        ok = ReadFast<Expect::kInstance>(state, param, argument);
        break;
      case Expect::kSingleton:
        ok = ReadFast<Expect::kSingleton>(state, param, argument);
        break;
      case Expect::kFloat:
        ok = ReadFast<Expect::kFloat>(state, param, argument);
        break;
      case Expect::kInteger:
        ok = ReadFast<Expect::kInteger>(state, param, argument);
        break;
      default:
        ok = ReadFast<Expect::kOtherScalar>(state, param, argument);
    }
    if (!ok) return false;
  }
  return true;
}

int RunLoop(lua_State* state, Callable& callable) {
  Argument arguments[kMaxFastParams];
  if (!ReadAllFast(state, callable, arguments)) return kDeclined;
  return InvokeHolding(state, callable, arguments);
}

// Allocates the userdata first, while an error has nothing to unwind.
template <bool kHasParams>
int RunConstructor(lua_State* state, Callable& callable) {
  const int count = kHasParams ? static_cast<int>(callable.params.size()) : 0;
  if (lua_gettop(state) != count) return kDeclined;
  RuntimeState& runtime = *callable.runtime;
  UserdataHeader* header = runtime.PushBlank(state);
  Argument arguments[kMaxFastParams];
  if (kHasParams && !ReadAllFast(state, callable, arguments)) {
    lua_pop(state, 1);
    return kDeclined;
  }
  const int outcome = kHasParams ? InvokeHolding(state, callable, arguments)
                                 : Invoke(state, callable, arguments);
  if (outcome != kCreated) return outcome;
  auto* object = static_cast<Object*>(arguments[0].address);
  if (runtime.TryAdopt(state, *header, *object, *callable.owner)) return 1;
  return ReturnCreated(state, callable, object);
}

int RunByPointer(lua_State* state, Callable& callable) {
  return callable.run(state, callable);
}

// The C function of a class's member.
template <Runner kRun>
[[gnu::flatten]] int EnterMember(lua_State* state) {
  auto& callable = static_cast<Callable&>(ClosureData<AhuFunction>(state));
  return FinishCall(state, callable, kRun(state, callable));
}

// The C function of a FunctionObject, which it holds while it runs.
template <Runner kRun>
[[gnu::flatten]] int EnterFunctionObject(lua_State* state) {
  const auto& owned = ClosureData<AhuOwnedFunction>(state);
  InstanceRecord& record =
      *reinterpret_cast<const UserdataHeader*>(owned.owner)->record;
  if ((record.flags & InstanceRecord::kDead) != 0) [[unlikely]] {
    Raise(state, [] { return "attempt to call a destroyed function"; });
  }
  auto& callable = static_cast<Callable&>(*owned.function);
  ++record.calls;
  int outcome = kRun(state, callable);
  if (outcome == kDeclined) [[unlikely]] {
    outcome = RunGeneral(state, callable);
  }
  --record.calls;
  return FinishCall(state, callable, outcome);
}

// A runner, and the C functions that have it inline.
struct Path {
  Runner run;
  lua_CFunction enter_member;
  lua_CFunction enter_function_object;
};

template <Runner kRun>
constexpr Path kPath = {kRun, EnterMember<kRun>, EnterFunctionObject<kRun>};

template <Expect kFirst, Expect kSecond>
int RunFast(lua_State* state, Callable& callable) {
  return TryShaped<kFirst, kSecond>(state, callable);
}

// By the second parameter's Expect.
// NOLINTBEGIN(google-readability-casting): there is no cast.
template <Expect kFirst>
constexpr Path kPathsAfter[] = {kPath<RunFast<kFirst, Expect::kNothing>>,
                                kPath<RunFast<kFirst, Expect::kInstance>>,
                                kPath<RunFast<kFirst, Expect::kFloat>>,
                                kPath<RunFast<kFirst, Expect::kInteger>>,
                                kPath<RunFast<kFirst, Expect::kOtherScalar>>};
// NOLINTEND(google-readability-casting)

// By the first parameter's.
constexpr const Path* kShapedPaths[] = {
    &kPath<RunFast<Expect::kNothing, Expect::kNothing>>,
    kPathsAfter<Expect::kInstance>,
    kPathsAfter<Expect::kFloat>,
    kPathsAfter<Expect::kInteger>,
    kPathsAfter<Expect::kOtherScalar>,
    kPathsAfter<Expect::kSingleton>};

Path ChoosePath(const Callable& callable) {
  const auto by_pointer = [](Runner run) {
    return Path{run, EnterMember<RunByPointer>,
                EnterFunctionObject<RunByPointer>};
  };
  if (!callable.overloads.empty()) return by_pointer(RunOverloads);
  if (!IsFast(callable)) return by_pointer(RunGeneral);
  const std::vector<Parameter>& params = callable.params;
  if (callable.role == Role::kConstructor &&
      callable.owner->descriptor->is_object()) {
    return params.empty() ? kPath<RunConstructor<false>>
                          : by_pointer(RunConstructor<true>);
  }
  if (params.size() > 2) return by_pointer(RunLoop);
  const auto expect = [&](std::size_t position) {
    return static_cast<std::size_t>(position < params.size()
                                        ? ExpectOf(params[position])
                                        : Expect::kNothing);
  };
  return kShapedPaths[expect(0)][expect(1)];
}

}  // namespace

[[gnu::noinline]] void* CastThroughVirtualBase(const Parameter& param,
                                               std::uint64_t class_tag,
                                               const InstanceRecord& record) {
  const auto& wanted = static_cast<const BoundClass&>(*param.bound);
  if (wanted.CastFrom(class_tag) == nullptr) return nullptr;
  return Upcast(record,
                *wanted.runtime->ClassOf({class_tag, nullptr}).descriptor,
                *wanted.descriptor);
}

[[gnu::noinline]] bool ReadOtherScalar(lua_State* state, const Parameter& param,
                                       Argument& argument) {
  const int index = param.index;
  switch (param.type.kind) {
    case TypeKind::kBoolean:
      argument.boolean = lua_toboolean(state, index) != 0;
      return lua_type(state, index) == LUA_TBOOLEAN;
    case TypeKind::kString:  // A C string.
      return ReadText(state, index, argument) &&
             std::strlen(argument.text) == argument.size;
    default:  // An enum.
      if (lua_isinteger(state, index) == 0) return false;
      argument.integer = lua_tointegerx(state, index, nullptr);
      return param.bound->descriptor != nullptr &&
             static_cast<const BoundClass*>(param.bound)
                 ->Accepts(argument.integer);
  }
}

[[gnu::noinline]] int FailWithException(lua_State* state,
                                        const Callable& callable) {
  return ReturnError(state, callable, CurrentException());
}

int InvokeHolding(lua_State* state, const Callable& callable,
                  Argument* arguments) {
  const std::size_t count = callable.params.size();
  for (std::size_t position = 0; position < count; ++position) {
    if (callable.params[position].type.kind == TypeKind::kInstance) {
      ++arguments[position].record->calls;
    }
  }
  const int outcome = Invoke(state, callable, arguments);
  for (std::size_t position = 0; position < count; ++position) {
    if (callable.params[position].type.kind == TypeKind::kInstance) {
      --arguments[position].record->calls;
    }
  }
  return outcome;
}

int ReturnCreated(lua_State* state, const Callable& callable, Object* object) {
  const Ptr<Object> created = Ptr<Object>::Adopt(object);
  return Catch([&] { return ReturnObject(state, callable, object, false); },
               [](const absl::Status&) { return kOutOfMemory; });
}

int RunAnyPath(lua_State* state, Callable& callable) {
  const int outcome = callable.run(state, callable);
  return outcome == kDeclined ? RunGeneral(state, callable) : outcome;
}

void Prepare(Callable& callable, RuntimeState& runtime) {
  callable.runtime = &runtime;
  for (const auto& overload : callable.overloads) Prepare(*overload, runtime);
  if (callable.size != nullptr) Prepare(*callable.size, runtime);
  int index = callable.singleton == nullptr ? 1 : 0;
  for (Parameter& param : callable.params) {
    param.index =
        param.source == Source::kScript ? index++ : Parameter::kNotPassed;
    param.singleton = param.index == 0 ? callable.singleton : nullptr;
    const ClassInfo* bound = runtime.FindClass(param.type.descriptor);
    param.bound = bound == nullptr ? &runtime.no_class() : bound;
    param.unusual = InstanceRecord::kDead | InstanceRecord::kView |
                    InstanceRecord::kHasLenders |
                    (param.type.mutates ? InstanceRecord::kConst : 0);
  }
  // __newindex has the key between the object and the value.
  if (callable.role == Role::kSetter) callable.params.back().index = 3;
  if (callable.name_hash != 0 && !callable.params.empty()) {
    callable.name_bit = NameBit(callable.name_hash);
  }
  MakeKindFilters(callable);
  const Path path = ChoosePath(callable);
  callable.run = path.run;
  callable.enter_function_object = path.enter_function_object;
  callable.suits_vm_path = SuitsVmPath(callable);
  DescribeToVmPath(callable);
}

void PushCallable(lua_State* state, Callable& callable) {
  AhuFunction* function = &callable;
  PushPathClosure(state, *callable.runtime, ChoosePath(callable).enter_member,
                  callable.suits_vm_path ? &AhuVmPath::call : nullptr,
                  function);
}

}  // namespace ahu::internal
