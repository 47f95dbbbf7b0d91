// Choosing among the overloads of one name.

#include <algorithm>
#include <limits>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/from_lua/arguments.h"
#include "ahu/binding/from_lua/dispatch.h"
#include "ahu/binding/state/kind_filter.h"
#include "ahu/binding/state/type_names.h"
#include "ahu/binding/support/raise.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

constexpr std::int64_t kNoMatch = std::numeric_limits<std::int64_t>::max();
constexpr std::int64_t kIgnoredNilCost = 2 * kAnyValueCost;

// Values that no overload takes are surplus, and ignored. One that some other
// overload takes counts against this one, unless it is nil.
std::int64_t SurplusCost(lua_State* state, const Callable& callable,
                         int significant) {
  std::int64_t cost = 0;
  for (int index = significant; index > callable.last_index(); --index) {
    if (!lua_isnil(state, index)) return kNoMatch;
    cost += kIgnoredNilCost;
  }
  return cost;
}

std::string SignatureText(const Callable& callable) {
  std::vector<std::string> types;
  const bool skip_self = callable.has_self && callable.role != Role::kOperator;
  for (std::size_t position = skip_self ? 1 : 0;
       position < callable.params.size(); ++position) {
    if (callable.params[position].source != Source::kScript) continue;
    const std::string name =
        TypeName(*callable.runtime, callable.params[position].type);
    types.push_back(callable.DefaultFor(position) == nullptr
                        ? name
                        : absl::StrCat("[", name, "]"));
  }
  return absl::StrCat(callable.name, "(", absl::StrJoin(types, ", "), ")");
}

std::string ActualTypes(lua_State* state, const Callable& chooser, int count) {
  constexpr int kMostShown = 12;
  std::vector<std::string> types;
  for (int index = chooser.role == Role::kMethod ? 2 : 1;
       index <= std::min(count, kMostShown); ++index) {
    types.push_back(lua_isinteger(state, index) != 0
                        ? "integer"
                        : ValueName(*chooser.runtime, state, index));
  }
  if (count > kMostShown) types.emplace_back("...");
  return absl::StrCat("(", absl::StrJoin(types, ", "), ")");
}

std::string Listing(const std::vector<const Callable*>& candidates) {
  std::vector<std::string> lines;
  lines.reserve(candidates.size());
  for (const Callable* candidate : candidates) {
    lines.push_back(absl::StrCat("\n  ", SignatureText(*candidate)));
  }
  std::ranges::sort(lines);
  return absl::StrJoin(lines, "");
}

// Returns the overload to run, or null with the call's outcome in `outcome`.
Callable* Choose(lua_State* state, const Callable& chooser, int& outcome) {
  const int count = lua_gettop(state);
  int significant = 0;
  for (const auto& overload : chooser.overloads) {
    significant =
        std::max(significant, std::min(count, overload->last_index()));
  }
  absl::InlinedVector<Callable*, 2> best;
  std::int64_t best_cost = kNoMatch;
  for (const auto& overload : chooser.overloads) {
    std::int64_t cost = SurplusCost(state, *overload, significant);
    if (cost == kNoMatch) continue;
    Arguments trial(state, *overload, count, true);
    if (!trial.Read()) {
      if (!trial.is_hopeless()) continue;
      outcome = trial.Fail();
      return nullptr;
    }
    cost += trial.cost();
    if (cost < best_cost) best.clear();
    if (cost <= best_cost) best.push_back(overload.get());
    best_cost = std::min(best_cost, cost);
  }
  if (best.size() == 1) return best[0];

  if (!best.empty()) {
    outcome =
        Fail(state, absl::StrCat("ambiguous call to '", chooser.name, "' with ",
                                 ActualTypes(state, chooser, count),
                                 "; these fit equally well:",
                                 Listing({best.begin(), best.end()})));
    return nullptr;
  }
  std::vector<const Callable*> candidates;
  bool self_fits = false;
  for (const auto& overload : chooser.overloads) {
    candidates.push_back(overload.get());
    Arguments trial(state, *overload, count, true);
    self_fits = self_fits || trial.Read() || !trial.failed_at_self();
  }
  // Any overload words a bad self better than a list does.
  if (!self_fits && chooser.role == Role::kMethod) {
    return chooser.overloads[0].get();
  }
  outcome =
      Fail(state, absl::StrCat("no overload of '", chooser.name, "' takes ",
                               ActualTypes(state, chooser, count),
                               CallingHint(state, *candidates[0], count, false),
                               "; candidates:", Listing(candidates)));
  return nullptr;
}

}  // namespace

int RunOverloads(lua_State* state, Callable& callable) {
  Callable* likely = ChooseByKind(state, callable);
  if (likely != nullptr && likely->run != RunGeneral) {
    const int outcome = likely->run(state, *likely);
    if (outcome != kDeclined) return outcome;
  }
  int outcome = 0;
  Callable* chosen = Catch([&] { return Choose(state, callable, outcome); },
                           [&](const absl::Status& thrown) -> Callable* {
                             outcome = ReturnError(state, callable, thrown);
                             return nullptr;
                           });
  return chosen == nullptr ? outcome : RunAnyPath(state, *chosen);
}

bool AnyOverloadFits(lua_State* state,
                     const std::shared_ptr<Callable>& callable) {
  const auto fits = [&](const std::shared_ptr<Callable>& overload) {
    Arguments trial(state, *overload, lua_gettop(state), true);
    return trial.Read();
  };
  return Catch(
      [&] {
        return callable->overloads.empty()
                   ? fits(callable)
                   : std::ranges::any_of(callable->overloads, fits);
      },
      [](const absl::Status&) { return true; });  // The call will report it.
}

}  // namespace ahu::internal
