#include "ahu/binding/function_object.h"

#include <algorithm>
#include <vector>

#include "ahu/binding/dispatch.h"
#include "ahu/binding/outcome.h"
#include "ahu/binding/tape.h"
#include "ahu/binding/vm.h"
#include "ahu/binding/vm_path.h"

namespace ahu {
namespace internal {

const FunctionObject* FunctionObject::At(const Vm& vm, lua_State* state,
                                         int index) {
  if (lua_iscfunction(state, index) == 0 ||
      lua_getupvalue(state, index, 2) == nullptr) {
    return nullptr;
  }
  const Box* box = vm.classes().ToBox(state, -1);
  lua_pop(state, 1);
  if (box == nullptr || (box->cell->flags & Cell::kDead) != 0 ||
      vm.ClassOf(*box).descriptor != DescriptorOf<FunctionObject>()) {
    return nullptr;
  }
  return static_cast<const FunctionObject*>(box->cell->instance);
}

void FunctionObject::Push(lua_State* state) const {
  Vm& vm = *callable_->vm;
  void* owned = lua_newuserdatauv(state, sizeof(AhuOwnedFunction), 0);
  vm.Push(state, *this, false);
  new (owned) AhuOwnedFunction{callable_.get(), static_cast<AhuUserdataHeader*>(
                                                    lua_touserdata(state, -1))};
  lua_CFunction entry = FunctionObjectEntry(*callable_);
  if (vm.path() != nullptr && SuitsVmPath(*callable_)) {
    lua_pushcfunction(state, entry);
    lua_pushcclosure(state, vm.path()->call_owned, 3);
  } else {
    lua_pushcclosure(state, entry, 2);
  }
  vm.TrackClosure(state);
}

bool FunctionObject::has_destructor() const {
  return std::ranges::any_of(OverloadsOf(callable_), [](const auto& overload) {
    return overload->has_destructor || !overload->defaults.empty();
  });
}

void WriteFunction(Writer& out, const NativeFunction& function,
                   std::string_view name,
                   const std::shared_ptr<Callable>& earlier) {
  if (!function.status().ok()) return Tape::Of(out).SetError(function.status());
  auto added = std::make_shared<Callable>(function.callable());
  added->name = name;
  Tape& tape = Tape::Of(out);
  Prepare(*added, tape.vm());
  std::vector<std::shared_ptr<Callable>> overloads = OverloadsOf(earlier);
  std::erase_if(overloads, [&](const auto& overload) {
    return SameParameters(*overload, *added);
  });
  overloads.push_back(std::move(added));
  std::shared_ptr<Callable> combined = Combine(std::move(overloads));
  Prepare(*combined, tape.vm());
  tape.AddFunction(std::move(combined));
}

}  // namespace internal

NativeFunction::NativeFunction(const internal::FunctionSpec& spec)
    : callable_(NewCallable(internal::Role::kFunction, spec, nullptr)) {}

NativeFunction& NativeFunction::SetDefaults(
    std::initializer_list<internal::DefaultSpec> values) {
  auto changed = std::make_shared<internal::Callable>(*callable_);
  status_.Update(internal::SetDefaults(*changed, values));
  callable_ = std::move(changed);
  return *this;
}

NativeFunction& NativeFunction::Doc(
    std::string_view text, std::initializer_list<std::string_view> parameters) {
  auto changed = std::make_shared<internal::Callable>(*callable_);
  status_.Update(internal::SetDoc(*changed, text, parameters));
  callable_ = std::move(changed);
  return *this;
}

void Converter<NativeFunction>::Write(Writer& out,
                                      const NativeFunction& function) {
  internal::WriteFunction(out, function,
                          internal::Tape::Of(out).function_name(), nullptr);
}

}  // namespace ahu
