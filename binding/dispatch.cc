#include "ahu/binding/dispatch.h"

#include <algorithm>
#include <cstring>

#include "ahu/binding/fast_path.h"
#include "ahu/binding/outcome.h"
#include "ahu/binding/vm.h"

namespace ahu::internal {
namespace {

constexpr std::size_t kMaxFastParams = 8;

Expect ExpectOf(const Parameter& param) {
  switch (param.type.kind) {
    case TypeKind::kInstance:
      return Expect::kInstance;
    case TypeKind::kFloat:
      return Expect::kFloat;
    case TypeKind::kInteger:
      return Expect::kInteger;
    default:
      return Expect::kOtherScalar;
  }
}

bool IsFast(const Callable& callable) {
  return callable.size == nullptr && callable.params.size() <= kMaxFastParams &&
         std::ranges::all_of(callable.params, [](const Parameter& param) {
           return param.info->read == nullptr && !param.type.retains;
         });
}

bool ReadSingleton(const Callable& callable, Argument& argument) {
  const Object* object = callable.singleton->singleton.get();
  Peer* peer = object == nullptr ? nullptr : Access::PeerOf(*object);
  return peer != nullptr &&
         Unbox({peer->type->seal, peer}, callable.params[0], argument);
}

bool ReadAllFast(lua_State* state, const Callable& callable,
                 Argument* arguments) {
  for (const Parameter& param : callable.params) {
    Argument& argument = *arguments++;
    bool ok = false;
    switch (ExpectOf(param)) {
      case Expect::kInstance:
        ok = param.index == 0
                 ? ReadSingleton(callable, argument)
                 : ReadFast<Expect::kInstance>(state, param, argument);
        break;
      case Expect::kFloat:
        ok = ReadFast<Expect::kFloat>(state, param, argument);
        break;
      case Expect::kInteger:
        ok = ReadFast<Expect::kInteger>(state, param, argument);
        break;
      default:
        ok = ReadOtherScalar(state, param, argument);
    }
    if (!ok) return false;
  }
  return true;
}

int InvokeHolding(lua_State* state, const Callable& callable,
                  Argument* arguments) {
  const std::size_t count = callable.params.size();
  for (std::size_t position = 0; position < count; ++position) {
    if (callable.params[position].type.kind == TypeKind::kInstance) {
      ++arguments[position].cell->holds;
    }
  }
  const int outcome = Invoke(state, callable, arguments);
  for (std::size_t position = 0; position < count; ++position) {
    if (callable.params[position].type.kind == TypeKind::kInstance) {
      --arguments[position].cell->holds;
    }
  }
  return outcome;
}

int RunLoop(lua_State* state, Callable& callable) {
  Argument arguments[kMaxFastParams];
  if (!ReadAllFast(state, callable, arguments)) {
    return RunGeneral(state, callable);
  }
  return InvokeHolding(state, callable, arguments);
}

// For a free function with no parameters.
int RunBare(lua_State* state, Callable& callable) {
  return Invoke(state, callable, nullptr);
}

// For a class's function with no arguments, where a class table passed by a
// mistaken ':' would otherwise be ignored as surplus.
int RunWithoutColon(lua_State* state, Callable& callable) {
  if (lua_type(state, 1) == LUA_TTABLE) return RunGeneral(state, callable);
  return RunLoop(state, callable);
}

// Allocates the userdata first, while an error has nothing to unwind.
int RunConstructor(lua_State* state, Callable& callable) {
  if (lua_gettop(state) != static_cast<int>(callable.params.size())) {
    return RunGeneral(state, callable);
  }
  Vm& vm = *callable.vm;
  Box* box = vm.PushBlank(state);
  Argument arguments[kMaxFastParams];
  if (!ReadAllFast(state, callable, arguments)) {
    lua_pop(state, 1);
    return RunGeneral(state, callable);
  }
  const int outcome = InvokeHolding(state, callable, arguments);
  if (outcome != kCreated) return outcome;
  auto* object = static_cast<Object*>(arguments[0].address);
  if (vm.TryAdopt(state, *box, *object, *callable.owner)) return 1;
  return ReturnCreated(state, callable, object);
}

int Enter(lua_State* state) {
  auto& callable = ClosureData<Callable>(state);
  return Finish(state, callable.run(state, callable));
}

// Methods with at most one argument get a Lua function of their own shape.
template <Expect kSecond>
int EnterMethod(lua_State* state) {
  return Finish(state, RunFastInline<Expect::kInstance, kSecond>(
                           state, ClosureData<Callable>(state)));
}

template <Expect kFirst>
constexpr Runner kRunners[] = {
    RunFast<kFirst, Expect::kNothing>, RunFast<kFirst, Expect::kInstance>,
    RunFast<kFirst, Expect::kFloat>, RunFast<kFirst, Expect::kInteger>,
    RunFast<kFirst, Expect::kOtherScalar>};
constexpr const Runner* kRunnersByFirst[] = {
    nullptr, kRunners<Expect::kInstance>, kRunners<Expect::kFloat>,
    kRunners<Expect::kInteger>, kRunners<Expect::kOtherScalar>};
constexpr lua_CFunction kMethodEntries[] = {
    EnterMethod<Expect::kNothing>, EnterMethod<Expect::kInstance>,
    EnterMethod<Expect::kFloat>, EnterMethod<Expect::kInteger>,
    EnterMethod<Expect::kOtherScalar>};

std::size_t ShapeIndex(const Callable& callable, std::size_t position) {
  return static_cast<std::size_t>(position < callable.params.size()
                                      ? ExpectOf(callable.params[position])
                                      : Expect::kNothing);
}

bool HasShape(const Callable& callable) {
  return callable.overloads.empty() && IsFast(callable) &&
         callable.role != Role::kConstructor && callable.singleton == nullptr &&
         !callable.params.empty() && callable.params.size() <= 2;
}

}  // namespace

void* CastThroughVirtualBase(const Parameter& param, std::uint64_t seal,
                             void* instance) {
  const auto& wanted = static_cast<const BoundClass&>(*param.bound);
  if (wanted.CastFrom(seal) == nullptr) return nullptr;
  return Upcast(instance, *wanted.vm->ClassOf({seal, nullptr}).descriptor,
                *wanted.descriptor);
}

bool ReadOtherScalar(lua_State* state, const Parameter& param,
                     Argument& argument) {
  const int index = param.index;
  switch (param.type.kind) {
    case TypeKind::kBoolean:
      argument.boolean = lua_toboolean(state, index) != 0;
      return lua_type(state, index) == LUA_TBOOLEAN;
    case TypeKind::kString:
      if (lua_type(state, index) != LUA_TSTRING) return false;
      argument.text = lua_tolstring(state, index, &argument.size);
      return !param.type.c_string ||
             std::strlen(argument.text) == argument.size;
    default:  // An enum.
      if (lua_isinteger(state, index) == 0) return false;
      argument.integer = lua_tointegerx(state, index, nullptr);
      return param.bound->descriptor != nullptr &&
             static_cast<const BoundClass*>(param.bound)
                 ->Accepts(argument.integer);
  }
}

int FailWithException(lua_State* state, const Callable& callable) {
  return Catch([&] { return ReturnError(state, callable, CurrentException()); },
               [](const absl::Status&) { return kOutOfMemory; });
}

int ReturnCreated(lua_State* state, const Callable& callable, Object* object) {
  const Ptr<Object> created = Ptr<Object>::Adopt(object);
  return Catch([&] { return ReturnObject(state, callable, object, false); },
               [](const absl::Status&) { return kOutOfMemory; });
}

Runner ChooseRunner(const Callable& callable) {
  if (!callable.overloads.empty()) return RunOverloads;
  if (!IsFast(callable)) return RunGeneral;
  if (HasShape(callable)) {
    return kRunnersByFirst[ShapeIndex(callable, 0)][ShapeIndex(callable, 1)];
  }
  if (callable.role == Role::kConstructor &&
      callable.owner->descriptor->is_object()) {
    return RunConstructor;
  }
  if (callable.owner == nullptr && callable.params.empty()) return RunBare;
  const bool takes_nothing =
      callable.params.empty() || callable.params.back().index == 0;
  return takes_nothing && callable.role != Role::kGetter ? RunWithoutColon
                                                         : RunLoop;
}

void PushCallable(lua_State* state, Callable& callable) {
  const bool shaped =
      HasShape(callable) && ExpectOf(callable.params[0]) == Expect::kInstance;
  callable.vm->PushClosure(
      state, shaped ? kMethodEntries[ShapeIndex(callable, 1)] : Enter,
      &callable);
}

}  // namespace ahu::internal
