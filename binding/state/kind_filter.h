// Internal. Choosing an overload by the Lua types of the arguments alone, where
// those settle it.

#ifndef AHU_BINDING_STATE_KIND_FILTER_H_
#define AHU_BINDING_STATE_KIND_FILTER_H_

#include <cstdint>

struct lua_State;

namespace ahu::internal {

struct Callable;

// Each mask has a byte for each of the first eight arguments, and in it a bit
// for each kind of value.
struct KindFilter {
  std::uint64_t possible = 0;     // Some values of the kind may fit.
  std::uint64_t unconverted = 0;  // And not by turning into the other number.
  std::uint64_t exact = 0;        // And at a cost that only breaks ties.
};

// Gives each overload of a prepared `chooser` its filter.
void MakeKindFilters(Callable& chooser);

// The kinds of the running call's arguments, as the masks have them.
// [-0, +0, -]
std::uint64_t ArgumentKinds(lua_State* state, const Callable& chooser);

// The overload that is the best if it fits at all, or null.
Callable* ChooseByKind(const Callable& chooser, std::uint64_t kinds);

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_KIND_FILTER_H_
