#include "ahu/binding/runtime.h"

#include <cstdio>

#include "absl/strings/str_cat.h"
#include "ahu/binding/classes/environments.h"
#include "ahu/binding/classes/registration.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/externals/external_index.h"
#include "ahu/binding/from_lua/write_function.h"
#include "ahu/binding/sandbox/std_libraries.h"
#include "ahu/binding/state/function_object.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/type_names.h"
#include "ahu/binding/support/call_stack.h"
#include "ahu/binding/support/coroutines.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/script_source.h"
#include "ahu/binding/support/text.h"
#include "ahu/binding/to_lua/lua_call.h"
#include "ahu/core/objects/parts.h"
#include "ahu/refs/store/protect.h"

namespace ahu {
namespace {

using internal::Catch;
using internal::Prefixed;
using internal::RuntimeState;

constexpr std::string_view kCannotStart = "cannot start a runtime: ";

// Sets `found` to the C++ function that was set under `name`, if there is one.
absl::Status FindFunction(RuntimeState& runtime, const Ref& globals,
                          std::string_view name,
                          std::shared_ptr<internal::Callable>& found) {
  return Catch([&] {
    return GetPath(globals, internal::DottedName{name}, [&](Reader in) {
      const auto* object = internal::FunctionObject::At(
          runtime, runtime.main(), internal::ReadScope::IndexOf(in));
      // Under another name it is only a script's alias.
      if (object != nullptr && object->callable()->name == name) {
        found = object->callable();
      }
      return true;
    });
  });
}

// Whether closing the state would free the stack of something that is running.
bool IsInUse(RuntimeState& runtime) {
  lua_State* main = runtime.main();
  if (runtime.calls().depth > 0 || internal::IsInFinalizer(main)) return true;
  bool is_running = false;
  runtime.limits().WithoutMemoryLimit(
      [&] { is_running = internal::IsAnyThreadRunning(main); });
  return is_running;
}

Table TableOf(const Ref& table) { return Read<Table>(table).value_or(Table()); }

}  // namespace

RuntimeState* RuntimeState::Of(const Runtime& runtime) {
  return runtime.runtime_ != nullptr && runtime.runtime_->is_open()
             ? runtime.runtime_.get()
             : nullptr;
}

Runtime::Runtime(RuntimeOptions options) {
  lua_State* state = luaL_newstate();
  const absl::Status status = Catch([&] {
    if (state == nullptr)
      return absl::ResourceExhaustedError("not enough memory");
    return internal::Protect(state, 0, 0, [&] {
      internal::OpenLibraries(state, options.libraries);
    });
  });
  if (status.ok()) {
    if (options.generational) lua_gc(state, LUA_GCGEN, 0, 0);
    *this = Runtime(state, std::move(options));
  } else {
    setup_ = Prefixed(status, kCannotStart);
  }
  owned_ = state;
}

Runtime::Runtime(lua_State* state, RuntimeOptions options) {
  using Started = absl::StatusOr<std::shared_ptr<RuntimeState>>;
  Started runtime = Catch([&]() -> Started {
    if (state == nullptr)
      return absl::InvalidArgumentError("the lua_State is null");
    return RuntimeState::For(state, std::move(options));
  });
  setup_ = Prefixed(runtime.status(), kCannotStart);
  if (runtime.ok()) runtime_ = *std::move(runtime);
}

Runtime::Runtime(Runtime&& other) noexcept { *this = std::move(other); }

Runtime& Runtime::operator=(Runtime&& other) noexcept {
  if (this == &other) return *this;
  Close();
  runtime_ = std::move(other.runtime_);
  owned_ = std::exchange(other.owned_, nullptr);
  environment_ = std::exchange(other.environment_, nullptr);
  setup_ = other.setup_;
  return *this;
}

Runtime::~Runtime() { Close(); }

// Destructors that run meanwhile may still use this handle.
void Runtime::Close() {
  if (environment_ != nullptr) DropEnvironment();
  if (owned_ == nullptr) return;
  if (runtime_ != nullptr) {
    if (!runtime_->is_open()) {  // By os.exit(code, true).
      owned_ = nullptr;
      return;
    }
    if (IsInUse(*runtime_)) {
      // Not fatal, since exit() comes this way for a static Runtime.
      std::fputs(
          "ahu: a Runtime was destroyed while it was running a script or a "
          "finalizer, so its state stays open\n",
          stderr);
      owned_ = nullptr;
      return;
    }
    runtime_->MarkClosing();
  }
  lua_State* state = std::exchange(owned_, nullptr);
  lua_settop(state, 0);  // So that calling a finalizer needs no memory.
  lua_close(state);
}

absl::Status Runtime::status() const {
  if (!setup_.ok()) return setup_;
  return RuntimeState::Of(*this) == nullptr ? internal::RuntimeClosed()
                                            : absl::OkStatus();
}

const Ref& Runtime::GlobalsRef() const {
  return environment_ == nullptr ? runtime_->globals() : environment_->globals;
}

bool Runtime::has_vm_path() const {
  return runtime_ != nullptr && runtime_->path() != nullptr;
}

lua_State* Runtime::state() const {
  return runtime_ == nullptr ? nullptr : runtime_->main();
}

absl::Status Runtime::RegisterAll(
    std::initializer_list<const internal::ClassSpec*> all,
    const Placement& placement) {
  return Catch([&] {
    absl::Status result = status();
    if (all.size() > 1 && !placement.name.empty()) {
      result.Update(absl::InvalidArgumentError(
          "ahu: Placement::name is for one class at a time"));
    }
    for (const internal::ClassSpec* spec : all) {
      if (result.ok()) result = internal::Register(*runtime_, *spec, placement);
    }
    return result;
  });
}

absl::Status Runtime::RunChunk(std::string_view source, char origin,
                               std::string_view name,
                               internal::ReadResults read) {
  return Catch([&] {
    if (!status().ok()) return status();
    const absl::StatusOr<std::string> text =
        internal::DecodeScript(source, name);
    if (!text.ok()) return text.status();
    const std::string chunk_name = origin + std::string(name);
    // A copy, since a finalizer that runs during the load may drop the handle.
    const Ref globals = environment_ == nullptr ? Ref() : GlobalsRef();
    return CallLua(
        runtime_.get(),
        [&](lua_State* state) {
          const int outcome = luaL_loadbufferx(
              state, text->data(), text->size(), chunk_name.c_str(),
              runtime_->options().allow_binary_chunks ? "bt" : "t");
          if (outcome == LUA_OK && !globals.empty()) {
            return internal::Protect(state, 1, 1, [&] {
              internal::RefAccess::Push(state, globals);
              lua_insert(state, 1);
              internal::WrapChunk(state, 1);
            });
          }
          if (outcome == LUA_OK) return absl::OkStatus();
          const absl::Status error = internal::ErrorOnTop(state, outcome);
          return absl::Status(error.code(), internal::BriefMessage(
                                                std::string(error.message())));
        },
        internal::NoArguments, read,
        std::string_view(chunk_name).substr(1));  // `name` may be the mod's.
  });
}

absl::Status Runtime::RunPath(std::string_view path,
                              internal::ReadResults read) {
  return Catch([&] {
    const absl::StatusOr<std::string> source = internal::ReadScriptFile(path);
    return source.ok() ? RunChunk(*source, '@', path, read) : source.status();
  });
}

absl::Status Runtime::SetValue(std::string_view name,
                               internal::WriteArguments write) {
  RuntimeState* runtime = RuntimeState::Of(*this);
  if (runtime == nullptr) return status();
  if (environment_ != nullptr) [[unlikely]] {
    return SetPath(GlobalsRef(), internal::DottedName{name}, write);
  }
  return internal::SetGlobal(*runtime, {name}, write);
}

absl::Status Runtime::SetFunction(std::string_view name,
                                  absl::FunctionRef<NativeFunction()> make) {
  if (!status().ok()) return status();
  std::shared_ptr<internal::Callable> earlier;
  absl::Status found = FindFunction(*runtime_, GlobalsRef(), name, earlier);
  // An environment's global hides the runtime's, with all its overloads.
  if (earlier != nullptr && environment_ != nullptr &&
      name.find('.') == std::string_view::npos) {
    std::shared_ptr<internal::Callable> shared;
    found = FindFunction(*runtime_, runtime_->globals(), name, shared);
    if (shared == earlier) earlier = nullptr;
  }
  // Other errors come from strict globals, which refuse to read a new name.
  if (absl::IsResourceExhausted(found)) return found;
  return SetValue(name, [&](Writer& out) {
    internal::WriteFunction(out, make(), name, earlier);
  });
}

absl::Status Runtime::GetValue(std::string_view name,
                               internal::ReadResults read) {
  RuntimeState* runtime = RuntimeState::Of(*this);
  if (runtime == nullptr) return status();
  if (environment_ != nullptr) [[unlikely]] {
    return GetPath(GlobalsRef(), internal::DottedName{name}, read);
  }
  return internal::GetGlobal(*runtime, {name}, read);
}

absl::Status Runtime::CallGlobal(std::string_view name,
                                 internal::WriteArguments write,
                                 internal::ReadResults read) {
  RuntimeState* runtime = RuntimeState::Of(*this);
  if (runtime == nullptr) return status();
  if (environment_ != nullptr) [[unlikely]] {
    return CallPath(GlobalsRef(), internal::DottedName{name}, write, read);
  }
  return internal::CallGlobal(*runtime, {name}, write, read);
}

absl::Status Runtime::CallNamedMethod(std::string_view name,
                                      internal::WriteArguments write,
                                      internal::ReadResults read) {
  RuntimeState* runtime = RuntimeState::Of(*this);
  if (runtime == nullptr) return status();
  return internal::CallMethodOfFirst(*runtime, name, write, read);
}

Ref Runtime::ErrorObject(const absl::Status& error) const {
  RuntimeState* runtime = RuntimeState::Of(*this);
  const Ref* object =
      runtime == nullptr ? nullptr : runtime->error_objects().Find(error);
  return object == nullptr ? Ref() : *object;
}

absl::StatusOr<void*> Runtime::SingletonOf(
    const internal::ClassDescriptor& type) {
  if (!status().ok()) return status();
  internal::BoundClass* bound = runtime_->FindClass(&type);
  using Found = absl::StatusOr<internal::ObjectRecord*>;
  const Found record = Catch([&]() -> Found {
    if (bound == nullptr) return NotRegistered(type);
    return runtime_->SingletonOf(*bound);
  });
  if (!record.ok()) return Prefixed(record.status());
  return (*record)->instance;
}

void Runtime::Invalidate(const Object* object) {
  if (!status().ok() || object == nullptr) return;
  runtime_->ReportError(internal::Catch([&] {
    // One that nothing owns is unknown to Lua.
    if (internal::Parts::IsOwned(*object))
      internal::Parts::End(const_cast<Object&>(*object));
    return absl::OkStatus();
  }));
}

void Runtime::InvalidateAt(const internal::ExternalPointer& pointer) {
  if (!status().ok() || pointer.address == nullptr) return;
  runtime_->ReportError(internal::Catch([&] {
    internal::ExternalIndex::Of(*runtime_).EndAt(*pointer.type,
                                                 pointer.address);
    return absl::OkStatus();
  }));
}

absl::StatusOr<Table> Runtime::NewTable() {
  if (!status().ok()) return status();
  const internal::StackGuard guard(state());
  absl::Status pushed =
      internal::WriteStack(state(), [](Writer& out) { out.NewTable(); });
  if (!pushed.ok()) return pushed;
  return Read<Table>(state(), -1);
}

Table Runtime::globals() const {
  return status().ok() ? TableOf(GlobalsRef()) : Table();
}

Table Runtime::library() const {
  return status().ok() ? TableOf(runtime_->library()) : Table();
}

void Runtime::CollectGarbage() {
  if (!status().ok()) return;
  runtime_->DebugCheckThread();
  if (runtime_->externals() != nullptr) runtime_->externals()->UpdateShares();
  runtime_->TracePending();
  runtime_->error_objects().Prune();
  TidyEnvironments(*runtime_);
  lua_gc(state(), LUA_GCCOLLECT);
  TidyEnvironments(*runtime_);
}

void Runtime::SetErrorHandler(
    std::function<void(const absl::Status&)> handler) {
  if (runtime_ != nullptr)
    runtime_->options().error_handler = std::move(handler);
}

void Runtime::AdoptThread() {
  if (runtime_ != nullptr) runtime_->AdoptThread();
}

}  // namespace ahu
