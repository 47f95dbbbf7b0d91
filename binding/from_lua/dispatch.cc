#include "ahu/binding/from_lua/dispatch.h"

#include <algorithm>
#include <limits>
#include <vector>

#include "ahu/binding/from_lua/fast_path.h"
#include "ahu/binding/from_lua/vm_path.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/types/name_hash.h"

namespace ahu::internal {
namespace {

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

// `count` values were passed.
[[gnu::always_inline]] inline bool ReadAllFast(lua_State* state,
                                               const Callable& callable,
                                               int count, Argument* arguments) {
  for (const Parameter& param : callable.params) {
    if (!ReadAnyScalar(state, param, count, *arguments++)) return false;
  }
  return true;
}

int RunLoop(lua_State* state, Callable& callable) {
  const int count = lua_gettop(state);
  Argument arguments[kMaxFastParams];
  if (count > callable.most_arguments ||
      !ReadAllFast(state, callable, count, arguments)) {
    return kDeclined;
  }
  return InvokeFast(state, callable, arguments);
}

// Allocates the userdata first, while an error has nothing to unwind.
template <bool kHasParams>
int RunConstructor(lua_State* state, Callable& callable) {
  const int count = lua_gettop(state);
  if (count > callable.most_arguments) return kDeclined;
  RuntimeState& runtime = *callable.runtime;
  UserdataHeader* header = runtime.PushBlank(state);
  Argument arguments[kMaxFastParams];
  int outcome = kDeclined;
  if (!kHasParams) {
    outcome = Invoke(state, callable, arguments);
  } else if (ReadAllFast(state, callable, count, arguments)) {
    outcome = InvokeFast(state, callable, arguments);
  }
  if (outcome == kDeclined) lua_pop(state, 1);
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
  if (MakesObject(callable)) {
    return params.empty() ? kPath<RunConstructor<false>>
                          : by_pointer(RunConstructor<true>);
  }
  if (params.size() > 2 || callable.retained != 0 || callable.copied != 0 ||
      std::ranges::count(params, Source::kDefault, &Parameter::source) != 0) {
    return by_pointer(RunLoop);
  }
  const auto expect = [&](std::size_t position) {
    return static_cast<std::size_t>(position < params.size()
                                        ? ExpectOf(params[position])
                                        : Expect::kNothing);
  };
  return kShapedPaths[expect(0)][expect(1)];
}

// Gives a scalar parameter what it is when absent, unless a default says.
void PrepareAbsence(Callable& callable, std::size_t position) {
  Parameter& param = callable.params[position];
  const bool has_default = callable.DefaultFor(position) != nullptr;
  Argument zero = {};
  zero.size = 1;
  param.if_missing = param.if_nil = std::nullopt;
  if (!param.is_scalar()) return;
  if (TakesNil(param.type) || callable.MayBeNull(position)) {
    param.if_nil = NoArgument(callable, param);
    if (!has_default || param.pointee != nullptr) {
      param.if_missing = param.if_nil;
    }
  } else if (param.source == Source::kNew ||
             (param.may_be_omitted() && !has_default)) {
    param.if_missing = zero;
  }
}

bool IsReadableFast(const Callable& callable, std::size_t position) {
  const Parameter& param = callable.params[position];
  if (param.pointee != nullptr || !param.is_scalar() ||
      BitOf(position) == BitOf(position + 1)) {
    return false;
  }
  // A field's setter looks at its self again, which may be a view.
  if (position == 0 && callable.is_field && callable.role == Role::kSetter) {
    return false;
  }
  // A policy tells its call's holds from those of others by their number.
  return param.type.kind != TypeKind::kInstance ||
         (callable.policies == nullptr && !param.type.retains);
}

void SortParameters(Callable& callable) {
  callable.instances = callable.retained = callable.copied = 0;
  callable.readable_fast = callable.destructed = 0;
  for (std::size_t position = 0; position < callable.params.size();
       ++position) {
    const Parameter& param = callable.params[position];
    PrepareAbsence(callable, position);
    if (IsReadableFast(callable, position)) {
      callable.readable_fast |= BitOf(position);
    }
    if (param.info->read != nullptr &&
        param.info->storage->destroy != nullptr) {
      callable.destructed |= BitOf(position);
    }
    if (param.pointee != nullptr) {
      callable.copied |= BitOf(position);
    } else if (param.type.kind == TypeKind::kInstance &&
               param.info->read == nullptr) {
      callable.instances |= BitOf(position);
      if (param.type.retains) callable.retained |= BitOf(position);
    }
  }
  // A class passed by a mistaken ':' would be ignored as surplus.
  const bool may_get_stray_class =
      callable.owner != nullptr && callable.overloads.empty() &&
      callable.role != Role::kGetter && callable.last_index() == 0;
  callable.most_arguments =
      may_get_stray_class ? 0 : std::numeric_limits<int>::max();
}

}  // namespace

bool MakesObject(const Callable& callable) {
  return callable.role == Role::kConstructor &&
         callable.owner->descriptor->is_object();
}

bool IsFast(const Callable& callable) {
  return callable.size == nullptr && callable.policies == nullptr &&
         !callable.moves_values && callable.params.size() <= kMaxFastParams &&
         !(MakesObject(callable) && callable.has_further_results) &&
         std::ranges::all_of(callable.params, &Parameter::is_scalar);
}

Argument NoArgument(Callable& callable, const Parameter& param) {
  Argument none = {};
  if (param.type.kind == TypeKind::kInstance) none.record = &callable.no_record;
  return none;
}

[[gnu::noinline]] void* CastThroughVirtualBase(const Parameter& param,
                                               std::uint64_t class_tag,
                                               const InstanceRecord& record) {
  const auto& wanted = static_cast<const BoundClass&>(*param.bound);
  if (wanted.CastFrom(class_tag) == nullptr) return nullptr;
  return Upcast(record,
                *wanted.runtime->ClassOf({class_tag, nullptr}).descriptor,
                *wanted.descriptor);
}

[[gnu::noinline]] int FailWithException(lua_State* state,
                                        const Callable& callable) {
  return ReturnError(state, callable, CurrentException());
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
    const ClassInfo* bound =
        runtime.FindClass(WithoutOptional(param.type).descriptor);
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
  SortParameters(callable);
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
