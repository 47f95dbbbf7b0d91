// A set of globals of its own, for one mod.

#ifndef AHU_BINDING_ENVIRONMENT_H_
#define AHU_BINDING_ENVIRONMENT_H_

#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "ahu/binding/runtime.h"

namespace ahu {

//   absl::StatusOr<ahu::Environment> mod =
//       lua.NewEnvironment("castle", ahu::DirectoryLoader("mods/castle"));
//   mod->Call("require", "main");
//
// An environment has its own globals, which fall back on the runtime's, and its
// own `require`. The classes that its scripts make with extend() are published
// in those globals. It shares all else with the runtime, so it keeps mods from
// colliding, but does not protect one from another.
//
// Destroying the handle drops the environment. The collector then frees what
// only the environment held, its classes too. What is held elsewhere, such as
// an event's handler or an object in the scene, carries on working. The handle
// may outlive the runtime, and its calls then fail.
class Environment : private Runtime {
 public:
  // A handle to nothing, whose calls fail.
  Environment();
  Environment(Environment&& other) noexcept = default;
  Environment& operator=(Environment&& other) noexcept = default;
  ~Environment() = default;

  // These work as Runtime's do, on the environment's globals. Like a script,
  // Set("a.b", value) writes to the runtime's `a` if the environment has none.
  // RunFile() takes a path on disk, whatever the loader.
  using Runtime::Call;
  using Runtime::Get;
  using Runtime::globals;
  using Runtime::Is;
  using Runtime::RunFile;
  using Runtime::Set;
  using Runtime::status;
  using Runtime::TryGet;

  // Without a name, the script has the environment's.
  template <class R = void>
  CallResult<R> Run(std::string_view source, std::string_view name = {}) {
    return Runtime::Run<R>(source, name.empty() ? this->name() : name);
  }

  // Makes `require` load each module afresh. To reload a mod, call this and run
  // its first script again. Its classes then change in place.
  absl::Status ClearRequireCache();

  std::string_view name() const { return name_; }

 private:
  friend class Runtime;

  std::string name_;
};

}  // namespace ahu

#endif  // AHU_BINDING_ENVIRONMENT_H_
