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

// The overload that is the best if it fits at all, or null. [-0, +0, -]
Callable* ChooseByKind(lua_State* state, const Callable& chooser);

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_KIND_FILTER_H_
