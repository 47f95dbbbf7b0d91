// A Lua state with classes bound to it.

#ifndef AHU_BINDING_RUNTIME_H_
#define AHU_BINDING_RUNTIME_H_

#include <functional>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/binding/calls.h"
#include "ahu/binding/classes/class_spec.h"
#include "ahu/binding/module_loader.h"
#include "ahu/binding/native_function.h"
#include "ahu/binding/options.h"
#include "ahu/binding/placement.h"
#include "ahu/binding/table.h"
#include "ahu/core/ptr.h"

namespace ahu {

class Environment;

namespace internal {
class RuntimeState;
struct EnvironmentState;
}  // namespace internal

// No function here raises or throws, and each leaves the Lua stack as it was.
// A script error comes back as a status, with the traceback, and the runtime
// stays usable. Names may be dotted paths, as in "config.window.width".
//
// A runtime and its objects belong to one thread. Runtimes share nothing.
class Runtime {
 public:
  // Creates a Lua state, and closes it when destroyed. Objects that C++ still
  // retains live on, unbound. Destroying it from inside one of its own scripts
  // or collections, as exit() does a static one, warns and leaves the state
  // open.
  explicit Runtime(RuntimeOptions options = {});

  // Attaches to a state that the host opened and will close. What is bound
  // lasts as long as the state, not this handle. If the state has a runtime
  // already, this is another handle to it and `options` is not used. The
  // options for libraries and the collector's mode are never used.
  explicit Runtime(lua_State* state, RuntimeOptions options = {});

  Runtime(Runtime&& other) noexcept;
  Runtime& operator=(Runtime&& other) noexcept;
  ~Runtime();

  // Not OK if setting up ran out of memory, or the state has closed. Every
  // other call then fails in the same way.
  absl::Status status() const;

  // Registers classes, value types and enums, and the bases of each. Bases are
  // published in the same scope, unless they are registered already. Stops at
  // the first type that fails, which is left unregistered.
  template <class... T>
  absl::Status Register(const Placement& placement = {}) {
    return RegisterAll({internal::SpecOfClass<T>()...}, placement);
  }

  // Runs a script and gives its results. `name` stands for it in messages.
  template <class R = void>
  CallResult<R> Run(std::string_view source, std::string_view name = "script") {
    return internal::ReadAll<R>([&](internal::ReadResults read) {
      return RunChunk(source, '=', name, read);
    });
  }
  template <class R = void>
  CallResult<R> RunFile(std::string_view path) {
    return internal::ReadAll<R>(
        [&](internal::ReadResults read) { return RunPath(path, read); });
  }

  // Sets a global to any convertible value or callable. Setting a function
  // under the name of an earlier one adds an overload, or replaces the overload
  // that has the same parameters.
  template <class V>
  absl::Status Set(std::string_view name, V&& value) {
    using T = std::decay_t<V>;
    if constexpr (std::is_same_v<T, NativeFunction>) {
      return SetFunction(name, [&] { return value; });
    } else {
      if constexpr (IsNativeFunction<T>()) {
        if (IsSet<T>(value)) {
          return SetFunction(
              name, [&] { return NativeFunction(T(std::forward<V>(value))); });
        }
        return Set(name, nullptr);
      } else {
        const auto write = [&](Writer& out) {
          out.Push(std::forward<V>(value));
        };
        return SetValue(name, internal::WithDirectWay(write, value));
      }
    }
  }

  // A global. A raw pointer from it lasts only while Lua keeps the object.
  template <class T>
  CallResult<T> Get(std::string_view name) {
    return internal::ReadOne<T>(
        [&](internal::ReadResults read) { return GetValue(name, read); });
  }

  // The same, but any failure gives nullopt. It words no error for a value of
  // another type, and so is much cheaper where that is expected.
  template <class T>
  std::optional<T> TryGet(std::string_view name) {
    return internal::TryReadOne<T>(
        [&](internal::ReadResults read) { return GetValue(name, read); });
  }
  // Whether Get() would succeed.
  template <class T>
  bool Is(std::string_view name) {
    return TryGet<internal::ToTest<T>>(name).has_value();
  }

  // Calls a global function.
  template <class R = void, class... Args>
  CallResult<R> Call(std::string_view name, Args&&... args) {
    return internal::ReadAll<R>([&](internal::ReadResults read) {
      return CallGlobal(name, internal::Writing(std::forward<Args>(args)...),
                        read);
    });
  }

  // Calls self:name(args...), on an object, a table or anything else.
  template <class R = void, class Self, class... Args>
  CallResult<R> CallMethod(Self&& self, std::string_view name, Args&&... args) {
    return internal::ReadAll<R>([&](internal::ReadResults read) {
      return CallNamedMethod(
          name, internal::Writing(self, std::forward<Args>(args)...), read);
    });
  }

  // The value that a script raised, if `error` or a copy of it came from this
  // runtime and that value is not a string. Otherwise it is empty.
  Ref ErrorObject(const absl::Status& error) const;

  // The instance of a registered singleton, created on first use.
  template <class T>
  absl::StatusOr<Ptr<T>> Singleton() {
    static_assert(T::AhuDeclaration::kKind == internal::ClassKind::kSingleton,
                  "ahu: this class is not an AHU_SINGLETON");
    absl::StatusOr<void*> instance = SingletonOf(*internal::DescriptorOf<T>());
    if (!instance.ok()) return instance.status();
    return Ptr<T>(static_cast<T*>(*instance));
  }

  // Says that C++ is done with an object, as the policy Ends() does: scripts
  // can no longer use it, its parts, or what keeps them. Null does nothing.
  void Invalidate(const Object* object);

  // The same for an external instance, or a value that a policy has shown in
  // place. Call it before the instance is deleted, or from its destructor.
  template <class T>
    requires internal::ExternalType<T> || internal::ValueType<T>
  void Invalidate(const T* instance) {
    InvalidateAt(internal::PointerTo(instance));
  }

  // Globals, classes and a `require` of its own, for a mod; see environment.h.
  // `name` is for messages. With a loader, its `require` looks nowhere else.
  // With none, it finds the files that the runtime's does.
  absl::StatusOr<Environment> NewEnvironment(std::string_view name,
                                             ModuleLoader loader = nullptr);

  // Has `require` ask the loader, after package.preload and before the rest.
  // In the sandbox, this gives scripts a `require` that looks nowhere else.
  // Replaces the last loader.
  absl::Status SetModuleLoader(ModuleLoader loader);

  absl::StatusOr<Table> NewTable();
  // Each is empty if status() is not OK.
  Table globals() const;
  Table library() const;  // The `ahu` table, published or not.

  // One full collection, finalizers included.
  void CollectGarbage();

  // Replaces RuntimeOptions::error_handler.
  void SetErrorHandler(std::function<void(const absl::Status&)> handler);

  // Moves the runtime and its objects to the calling thread. The thread that
  // had them must be done with them. Only debug builds need this to be called.
  void AdoptThread();

  // Whether scripts reach bound objects by the VM path, which a Lua that Ahu
  // has built from source has. It changes only their speed.
  bool has_vm_path() const;

  // The main thread of the state, or null if status() is not OK.
  lua_State* state() const;

 private:
  friend class Environment;
  friend class internal::RuntimeState;

  Runtime(std::shared_ptr<internal::RuntimeState> runtime,
          internal::EnvironmentState* environment, absl::Status setup)
      : runtime_(std::move(runtime)),
        environment_(environment),
        setup_(std::move(setup)) {}

  template <class T>
  static constexpr bool IsNativeFunction() {
    return internal::Functor<T> && !internal::RawFunction<T> &&
           !internal::kIsA<T, Function> && !internal::kIsA<T, Callback>;
  }
  template <class T>
  static bool IsSet(const T& function) {
    if constexpr (std::is_pointer_v<T> || internal::kIsA<T, std::function>) {
      return function != nullptr;
    } else {
      return true;
    }
  }

  void Close();
  void DropEnvironment();
  const Ref& GlobalsRef() const;
  void InvalidateAt(const internal::ExternalPointer& pointer);
  absl::Status RegisterAll(
      std::initializer_list<const internal::ClassSpec*> all,
      const Placement& placement);
  absl::Status RunChunk(std::string_view source, char origin,
                        std::string_view name, internal::ReadResults read);
  absl::Status RunPath(std::string_view path, internal::ReadResults read);
  absl::Status SetValue(std::string_view name, internal::WriteArguments write);
  absl::Status SetFunction(std::string_view name,
                           absl::FunctionRef<NativeFunction()> make);
  absl::Status GetValue(std::string_view name, internal::ReadResults read);
  absl::Status CallGlobal(std::string_view name, internal::WriteArguments write,
                          internal::ReadResults read);
  absl::Status CallNamedMethod(std::string_view name,
                               internal::WriteArguments write,
                               internal::ReadResults read);
  absl::StatusOr<void*> SingletonOf(const internal::ClassDescriptor& type);

  std::shared_ptr<internal::RuntimeState> runtime_;
  lua_State* owned_ = nullptr;
  internal::EnvironmentState* environment_ = nullptr;  // In an Environment.
  absl::Status setup_;
};

}  // namespace ahu

#endif  // AHU_BINDING_RUNTIME_H_
