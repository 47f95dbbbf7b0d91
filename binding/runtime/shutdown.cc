// The order in which a runtime's objects end when its state closes.

#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "ahu/binding/state/function_object.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// For a step that only makes the order of destruction kinder. Closing goes on
// without it if C++ has no memory.
void Attempt(absl::FunctionRef<void()> step) {
  Catch(step, [](const absl::Status&) {});
}

}  // namespace

void RuntimeState::OnClose() {
  MarkClosing();
  RetainHeld();
  // Destructors may call scripts, and those may call free functions, so each
  // function stays as long as it can. One that captures something must go
  // before the singletons, which what it captured may still need.
  std::vector<Ptr<Object>> plain_functions;
  std::vector<Ptr<Object>> capturing_functions;
  Attempt([&] {
    ForEachObject([&](ObjectRecord& record) {
      if (record.type->descriptor != DescriptorOf<FunctionObject>()) return;
      auto* function = static_cast<FunctionObject*>(record.instance);
      (function->has_destructor() ? capturing_functions : plain_functions)
          .emplace_back(function);
    });
  });
  Sweep();
  SweepShares();
  capturing_functions.clear();
  EndPostponedValues();
  EndLateValues();
  EndSingletons();
  EndExternals();
  RefuseBinding();
  DropBindings();
  plain_functions.clear();
  EndLateValues();
  EndExternals();
  ReportRetained();
  UnbindAll();
  if (externals_ != nullptr) externals_->Close();
  limits_.Uninstall(main());
}

void RuntimeState::EndSingletons() {
  while (!singletons_.empty()) {
    BoundClass& type = *singletons_.back();
    singletons_.pop_back();
    type.life = BoundClass::Life::kGone;
    type.singleton_header = {};
    type.singleton.reset();
    Sweep();
  }
}

// Each round deletes the instances that those of the last one were holding. A
// longer chain is left to EndExternals(), which knows less of the order.
void RuntimeState::SweepShares() {
  constexpr int kMaxRounds = 16;
  for (int round = 0; round < kMaxRounds && externals_ != nullptr &&
                      externals_->UpdateShares();
       ++round) {
    Sweep();
  }
}

void RuntimeState::EndExternals() {
  if (externals_ == nullptr) return;
  SweepShares();
  Attempt([&] { externals_->LetGo(); });
  Sweep();
}

void RuntimeState::EndLateValues() {
  for (const RegistryRef& value : std::exchange(late_values_, {})) {
    lua_State* scratch = this->scratch();
    value.Push(scratch);
    UserdataHeader* header = classes().ToHeader(scratch, 1);
    lua_settop(scratch, 0);
    if (header != nullptr) DestructValue(ClassOf(*header), *header);
  }
  Sweep();
}

// Runs in the store's finalizer, whose stack has room. No other finalizer can
// add to the table meanwhile.
void RuntimeState::EndPostponedValues() {
  lua_State* state = main();
  postponed_values_.Push(state);
  lua_pushnil(state);
  while (lua_next(state, -2) != 0) {
    lua_pop(state, 1);
    UserdataHeader& header =
        *static_cast<UserdataHeader*>(lua_touserdata(state, -1));
    DestructValue(ClassOf(header), header);
  }
  lua_pop(state, 1);
}

// Disarms every closure, then deletes the C++ functions behind them.
void RuntimeState::DropBindings() {
  DisarmClosures([](const void* /*data*/) { return true; });
  lua_State* scratch = this->scratch();
  for (std::size_t id = 0; path_ != nullptr && id < classes().size(); ++id) {
    if (ClassAt(id).metatable.Push(scratch) == LUA_TTABLE)
      path_->detach(scratch);
    lua_settop(scratch, 0);
  }

  // Otherwise they go with the RuntimeState.
  Attempt([&] {
    std::vector<Layout> layouts;
    std::vector<Declarations> declarations;
    for (std::size_t id = 0; id < classes().size(); ++id) {
      BoundClass& type = ClassAt(id);
      layouts.push_back(std::exchange(type.layout, {}));
      declarations.push_back(std::exchange(type.declared, {}));
      declarations.push_back(std::exchange(type.scripted, {}));
      declarations.back().statics["new"].method = std::move(type.constructors);
    }
  });
}

void RuntimeState::ReportRetained() {
  if (!options_.retained_handler) return;
  ReportError(Catch([&] {
    std::vector<std::pair<std::string, int>> retained;
    ForEachObject([&](const ObjectRecord& record) {
      const int count = record.object->ref_count();
      if (count == 0) return;
      retained.emplace_back(
          record.type->id == 0
              ? ShortName(*Access::IdentityOf(*record.object).type)
              : record.type->name,
          count);
    });
    for (const auto& [name, count] : retained) {
      options_.retained_handler(name, count);
    }
    return absl::OkStatus();
  }));
  Sweep();  // The handler may have let go of some.
}

}  // namespace ahu::internal
