// Finds out which objects are alive, and why.
//
//   auto before = ahu::CountObjects(lua);
//   PlayLevel();
//   auto leaked = ahu::DiffCounts(*before, *ahu::CountObjects(lua));
//
// The tools see the objects that are bound: those that Lua has been shown, and
// their Members. They walk the whole heap, so they are for debugging.

#ifndef AHU_ADDONS_LEAKS_H_
#define AHU_ADDONS_LEAKS_H_

#include <cstdint>
#include <functional>
#include <map>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace ahu {

class Object;
class Runtime;

// Adds each function below to the runtime's `ahu` library, in camelCase. They
// show names from the whole state, so keep them from untrusted scripts.
absl::Status InstallLeakTools(Runtime& lua);

using ObjectCounts = std::map<std::string, std::int64_t>;

// Collects all garbage, then counts the objects by class.
absl::StatusOr<ObjectCounts> CountObjects(Runtime& lua);

// The same by class and site, as in "Enemy at level.lua:12". An object's site
// is the script line that was running when it was bound. Fails unless
// TrackSites() is on.
absl::StatusOr<ObjectCounts> CountObjectsBySite(Runtime& lua);

// Starts to record the sites of new objects, or stops and forgets them.
absl::Status TrackSites(Runtime& lua, bool on);

// `after` less `before`, without the entries that are equal.
ObjectCounts DiffCounts(const ObjectCounts& before, const ObjectCounts& after);

// A shortest path from a root, such as
// "_G.level.enemies[3] -> upvalue 'target' -> Enemy" or
// "retained from C++ (count 2)"; or "unreachable". A path from a running
// function's locals is given only if there is no other.
absl::StatusOr<std::string> WhyAlive(Runtime& lua, const Object& object);

// Collects all garbage, then draws the objects in Graphviz's DOT language.
// Roots are headers. An arrow is bold from C++, solid from a Member, Callback,
// handler, pin or finalizer, and dashed from a script's value.
absl::StatusOr<std::string> ObjectGraph(Runtime& lua);

// If C++ still retains objects when the runtime closes, gives `sink` a list of
// them, with their sites if those are tracked. By default the list goes to
// standard error. Each call adds a report, and the runtime's retained_handler
// is still called.
absl::Status ReportAtClose(
    Runtime& lua, std::function<void(const std::string&)> sink = nullptr);

}  // namespace ahu

#endif  // AHU_ADDONS_LEAKS_H_
