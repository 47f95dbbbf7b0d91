// The leak tools as Lua functions.

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/addons/leaks.h"
#include "ahu/binding/from_lua/write_function.h"
#include "ahu/binding/runtime.h"
#include "ahu/binding/state/function_object.h"
#include "ahu/binding/state/runtime_state.h"

namespace ahu {
namespace {

// Unlike an Object&, it may be a destroyed object: those leak too. The argument
// stays on the stack, which keeps it alive.
struct AnyObject {
  const Object* object;  // Null if nothing is left but the userdata.
};

}  // namespace

template <>
struct Converter<AnyObject> {
  static constexpr std::string_view kName = "ahu.Object";
  static std::optional<AnyObject> Read(Reader in) {
    const std::optional<Ref> value = in.As<Ref>();
    if (!value.has_value()) return std::nullopt;
    const internal::RuntimeState* runtime = internal::RuntimeState::Of(*value);
    if (runtime == nullptr) return in.Expected("object");
    lua_State* scratch = runtime->scratch();
    internal::RefAccess::Push(scratch, *value);
    const internal::UserdataHeader* header =
        runtime->classes().ToHeader(scratch, 1);
    lua_settop(scratch, 0);
    if (header == nullptr ||
        !runtime->ClassOf(*header).descriptor->is_object()) {
      return in.Expected("object");
    }
    const bool is_peer =
        (header->record->flags & internal::InstanceRecord::kIsObject) != 0;
    return AnyObject{
        is_peer ? static_cast<internal::ObjectRecord*>(header->record)->object
                : nullptr};
  }
};

absl::Status InstallLeakTools(Runtime& lua) {
  absl::Status status = lua.status();
  if (!status.ok()) return status;
  const Table library = lua.library();
  const auto add = [&](const std::string& name, NativeFunction function,
                       std::string_view doc,
                       std::initializer_list<std::string_view> names = {}) {
    function.Doc(doc, names);
    const internal::Key key = name;
    status.Update(internal::SetPath(library.ref(), {&key, 1}, [&](Writer& out) {
      internal::WriteFunction(out, function, "ahu." + name, nullptr);
    }));
  };
  // `lua` may be moved, or be a handle that ends before the state does.
  const auto on_runtime = [state = lua.state()]<class R, class... Args>(
                              R (*tool)(Runtime&, Args...)) {
    return NativeFunction([state, tool](Args... args) {
      Runtime handle(state);
      return tool(handle, args...);
    });
  };

  add("countObjects", on_runtime(CountObjects),
      "Collects all garbage, then counts the objects by class.");
  add("countObjectsBySite", on_runtime(CountObjectsBySite),
      "Collects all garbage, then counts the objects by class and site.");
  add("trackSites", on_runtime(TrackSites),
      "Starts or stops recording the script line that binds each object.",
      {"on"});
  add("diffCounts", NativeFunction(&DiffCounts),
      "`after` less `before`, without the entries that are equal.",
      {"before", "after"});
  add("whyAlive",
      on_runtime(+[](Runtime& handle,
                     AnyObject argument) -> absl::StatusOr<std::string> {
        if (argument.object == nullptr) return "deleted";
        return WhyAlive(handle, *argument.object);
      }),
      "A shortest path from a root to the object.", {"object"});
  add("objectGraph", on_runtime(ObjectGraph),
      "Collects all garbage, then draws the objects for Graphviz.");
  add("reportAtClose",
      on_runtime(+[](Runtime& handle) { return ReportAtClose(handle); }),
      "Lists on standard error what C++ retains when the runtime closes.");
  return status;
}

}  // namespace ahu
