// Choosing among the overloads of one name.

#include <algorithm>
#include <bit>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/from_lua/arguments.h"
#include "ahu/binding/from_lua/dispatch.h"
#include "ahu/binding/from_lua/fast_path.h"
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

// False if the call has too many instances for a key, or a foreign userdata.
bool AddClasses(lua_State* state, const Callable& chooser,
                OverloadMemo::Key& key) {
  constexpr std::uint64_t kUserdata = 0x0101010101010101U * kAhuIsUserdata;
  const ClassRegistry& classes = chooser.runtime->classes();
  key.times_vacated = classes.times_vacated();
  auto next = key.classes.begin();
  for (std::uint64_t left = key.kinds & kUserdata; left != 0;
       left &= left - 1) {
    const UserdataHeader* header = classes.ToHeader(
        state, chooser.filter_width - std::countr_zero(left) / 8);
    if (header == nullptr || next == key.classes.end()) return false;
    *next++ = static_cast<std::uint32_t>(
        2 * (header->class_tag - classes.tags().first_tag) +
        ((header->record->flags & InstanceRecord::kConst) != 0 ? 1 : 0));
  }
  return chooser.filter_width != 0;
}

// Whether a trial would have ended the same way, or else in a failure, for any
// other arguments of the same kinds and classes.
bool IsTypical(const Callable& overload, const Arguments& trial, bool fitted) {
  if (fitted) {
    return std::ranges::all_of(overload.params, [](const Parameter& param) {
      return param.is_scalar() || param.type.kind == TypeKind::kFunction;
    });
  }
  const Parameter& param = trial.failed_parameter();
  return param.is_scalar() && param.type.kind == TypeKind::kInstance &&
         !param.type.retains && param.bound->descriptor != nullptr;
}

// Returns the overload to run, or null with the call's outcome in `outcome`.
// Clears `is_typical` unless it is the best, if it fits at all, for any other
// arguments of these `kinds` and classes.
Callable* Choose(lua_State* state, const Callable& chooser, std::uint64_t kinds,
                 bool& is_typical, int& outcome) {
  const int count = lua_gettop(state);
  int significant = 0;
  for (const auto& overload : chooser.overloads) {
    significant =
        std::max(significant, std::min(count, overload->last_index()));
  }
  absl::InlinedVector<Callable*, 2> best;
  std::int64_t best_cost = kNoMatch;
  const KindFilter* filter = chooser.filters.data();
  for (const auto& overload : chooser.overloads) {
    const bool is_possible = (kinds & ~filter++->possible) == 0;
    std::int64_t cost = SurplusCost(state, *overload, significant);
    if (cost == kNoMatch) continue;
    Arguments trial(state, *overload, count, true);
    const bool fits = trial.Read();
    is_typical =
        is_typical && (!is_possible || IsTypical(*overload, trial, fits));
    if (!fits) {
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
    is_typical = false;
    return chooser.overloads[0].get();
  }
  outcome =
      Fail(state, absl::StrCat("no overload of '", chooser.name, "' takes ",
                               ActualTypes(state, chooser, count),
                               CallingHint(state, *candidates[0], count, false),
                               "; candidates:", Listing(candidates)));
  return nullptr;
}

// May answer kDeclined.
int RunLikely(lua_State* state, Callable& overload) {
  const AhuVmPath* path = overload.runtime->path();
  if (path != nullptr && overload.suits_vm_path) {
    Argument arguments[kMaxFastParams];
    if (path->read_arguments(state, &overload,
                             reinterpret_cast<AhuArgument*>(arguments)) != 0) {
      const int outcome = InvokeFast(state, overload, arguments);
      if (outcome != kDeclined) return outcome;
    }
  } else if (overload.run != RunGeneral) {
    const int outcome = overload.run(state, overload);
    if (outcome != kDeclined) return outcome;
  }
  return TryGeneral(state, overload);
}

[[gnu::noinline]] int RunByTrials(lua_State* state, Callable& chooser,
                                  const OverloadMemo::Key& key, bool is_new) {
  int outcome = 0;
  Callable* chosen = Catch(
      [&] {
        Callable* best = Choose(state, chooser, key.kinds, is_new, outcome);
        if (best != nullptr && is_new) {
          if (chooser.memo == nullptr) {
            chooser.memo = std::make_shared<OverloadMemo>();
          }
          chooser.memo->Add(key, *best);
        }
        return best;
      },
      [&](const absl::Status& thrown) -> Callable* {
        outcome = ReturnError(state, chooser, thrown);
        return nullptr;
      });
  return chosen == nullptr ? outcome : RunAnyPath(state, *chosen);
}

}  // namespace

int RunOverloads(lua_State* state, Callable& callable) {
  OverloadMemo::Key key = {.kinds = ArgumentKinds(state, callable)};
  Callable* likely = ChooseByKind(callable, key.kinds);
  const bool has_key = likely == nullptr && AddClasses(state, callable, key);
  if (has_key && callable.memo != nullptr) likely = callable.memo->Find(key);
  if (likely != nullptr) {
    const int outcome = RunLikely(state, *likely);
    if (outcome != kDeclined) return outcome;
  }
  return RunByTrials(state, callable, key, has_key && likely == nullptr);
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
