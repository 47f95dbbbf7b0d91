#include "ahu/binding/runtime.h"

#include <cstdio>

#include "absl/container/inlined_vector.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "ahu/binding/function_object.h"
#include "ahu/binding/libraries.h"
#include "ahu/binding/lua_call.h"
#include "ahu/binding/outcome.h"
#include "ahu/binding/read_scope.h"
#include "ahu/binding/registration.h"
#include "ahu/binding/script_source.h"
#include "ahu/binding/text.h"
#include "ahu/binding/type_names.h"
#include "ahu/binding/vm.h"
#include "ahu/refs/protect.h"
#include "ahu/binding/write_function.h"

namespace ahu {
namespace {

using internal::Prefixed;
using internal::Vm;

constexpr std::string_view kCannotStart = "cannot start a runtime: ";

absl::InlinedVector<internal::Key, 4> PathOf(std::string_view name) {
  absl::InlinedVector<internal::Key, 4> path;
  for (const absl::string_view part :
       absl::StrSplit(internal::Piece(name), '.')) {
    path.emplace_back(std::string_view(part.data(), part.size()));
  }
  return path;
}

// Takes the name, self and then the arguments.
int CallByName(lua_State* state) {
  constexpr int kName = 1;
  constexpr int kSelf = 2;
  lua_pushvalue(state, kName);
  if (lua_gettable(state, kSelf) == LUA_TNIL) {
    internal::Raise(state, [&] {
      return absl::StrCat("there is no method '",
                          internal::Brief(internal::StringAt(state, kName)),
                          "' to call");
    });
  }
  lua_replace(state, kName);
  lua_call(state, lua_gettop(state) - 1, LUA_MULTRET);
  return lua_gettop(state);
}

Table TableOf(const Ref& table) { return Read<Table>(table).value_or(Table()); }

}  // namespace

Vm* Vm::Of(const Runtime& runtime) {
  return runtime.vm_ != nullptr && runtime.vm_->is_open() ? runtime.vm_.get()
                                                          : nullptr;
}

Runtime::Runtime(RuntimeOptions options) {
  lua_State* state = luaL_newstate();
  absl::Status status = absl::ResourceExhaustedError("not enough memory");
  if (state != nullptr) {
    status = internal::Protect(state, 0, 0, [&] {
      internal::OpenLibraries(state, options.libraries);
    });
  }
  if (status.ok()) {
    if (options.generational) lua_gc(state, LUA_GCGEN, 0, 0);
    *this = Runtime(state, std::move(options));
  } else {
    setup_ = Prefixed(status, kCannotStart);
  }
  owned_ = state;
}

Runtime::Runtime(lua_State* state, RuntimeOptions options) {
  if (state == nullptr) {
    setup_ = Prefixed(absl::InvalidArgumentError("the lua_State is null"),
                      kCannotStart);
    return;
  }
  absl::StatusOr<std::shared_ptr<Vm>> vm = Vm::For(state, std::move(options));
  setup_ = Prefixed(vm.status(), kCannotStart);
  if (vm.ok()) vm_ = *std::move(vm);
}

Runtime::Runtime(Runtime&& other) noexcept { *this = std::move(other); }

Runtime& Runtime::operator=(Runtime&& other) noexcept {
  if (this == &other) return *this;
  Close();
  vm_ = std::move(other.vm_);
  owned_ = std::exchange(other.owned_, nullptr);
  setup_ = other.setup_;
  return *this;
}

Runtime::~Runtime() { Close(); }

// Destructors that run meanwhile may still use this handle.
void Runtime::Close() {
  if (owned_ == nullptr) return;
  if (vm_ != nullptr) {
    if (!vm_->is_open()) {  // By os.exit(code, true).
      owned_ = nullptr;
      return;
    }
    // lua_gc() refuses to work inside a finalizer.
    lua_Debug call;
    if (vm_->calls().depth > 0 || lua_getstack(owned_, 0, &call) != 0 ||
        lua_gc(owned_, LUA_GCISRUNNING) < 0) {
      // Not fatal, since exit() comes this way for a static Runtime.
      std::fputs(
          "ahu: a Runtime was destroyed while it was running a script or a "
          "finalizer, so its state stays open\n",
          stderr);
      owned_ = nullptr;
      return;
    }
    vm_->MarkClosing();
  }
  lua_State* state = std::exchange(owned_, nullptr);
  lua_settop(state, 0);  // So that calling a finalizer needs no memory.
  lua_close(state);
}

absl::Status Runtime::status() const {
  if (!setup_.ok()) return setup_;
  return Vm::Of(*this) == nullptr ? internal::RuntimeClosed()
                                  : absl::OkStatus();
}

bool Runtime::has_vm_path() const {
  return vm_ != nullptr && vm_->path() != nullptr;
}

lua_State* Runtime::state() const {
  return vm_ == nullptr ? nullptr : vm_->main();
}

absl::Status Runtime::RegisterAll(
    std::initializer_list<const internal::ClassSpec*> all,
    const Placement& placement) {
  absl::Status result = status();
  if (all.size() > 1 && !placement.name.empty()) {
    result.Update(absl::InvalidArgumentError(
        "ahu: Placement::name is for one class at a time"));
  }
  for (const internal::ClassSpec* spec : all) {
    if (result.ok()) result = internal::Register(*vm_, *spec, placement);
  }
  return result;
}

absl::Status Runtime::RunChunk(std::string_view source, char origin,
                               std::string_view name,
                               internal::ReadResults read) {
  if (!status().ok()) return status();
  const absl::StatusOr<std::string> text = internal::DecodeScript(source, name);
  if (!text.ok()) return text.status();
  const std::string chunk_name = origin + std::string(name);
  return CallLua(
      vm_.get(),
      [&](lua_State* state) {
        const int outcome = luaL_loadbufferx(
            state, text->data(), text->size(), chunk_name.c_str(),
            vm_->options().allow_binary_chunks ? "bt" : "t");
        if (outcome == LUA_OK) return absl::OkStatus();
        const absl::Status error = internal::ErrorOnTop(state, outcome);
        return absl::Status(
            error.code(), internal::BriefMessage(std::string(error.message())));
      },
      internal::NoArguments, read, name);
}

absl::Status Runtime::RunPath(std::string_view path,
                              internal::ReadResults read) {
  const absl::StatusOr<std::string> source = internal::ReadScriptFile(path);
  return source.ok() ? RunChunk(*source, '@', path, read) : source.status();
}

absl::Status Runtime::SetValue(std::string_view name,
                               internal::WriteArguments write) {
  if (!status().ok()) return status();
  return SetPath(vm_->globals(), PathOf(name), write);
}

absl::Status Runtime::SetFunction(std::string_view name,
                                  const NativeFunction& function) {
  std::shared_ptr<internal::Callable> earlier;
  absl::Status found = GetValue(name, [&](Reader in) {
    const auto* object = internal::FunctionObject::At(
        *vm_, vm_->main(), internal::ReadScope::IndexOf(in));
    // Under another name it is only a script's alias.
    if (object != nullptr && object->callable()->name == name) {
      earlier = object->callable();
    }
    return true;
  });
  // Other errors come from strict globals, which refuse to read a new name.
  if (absl::IsResourceExhausted(found)) return found;
  return SetValue(name, [&](Writer& out) {
    internal::WriteFunction(out, function, name, earlier);
  });
}

absl::Status Runtime::GetValue(std::string_view name,
                               internal::ReadResults read) {
  if (!status().ok()) return status();
  return GetPath(vm_->globals(), PathOf(name), read);
}

absl::Status Runtime::CallGlobal(std::string_view name,
                                 internal::WriteArguments write,
                                 internal::ReadResults read) {
  if (!status().ok()) return status();
  return CallPath(vm_->globals(), PathOf(name), write, read);
}

absl::Status Runtime::CallNamedMethod(std::string_view name,
                                      internal::WriteArguments write,
                                      internal::ReadResults read) {
  if (!status().ok()) return status();
  return CallLua(vm_.get(), CallByName, write, read, name);
}

absl::StatusOr<void*> Runtime::SingletonOf(
    const internal::ClassDescriptor& type) {
  if (!status().ok()) return status();
  internal::BoundClass* bound = vm_->FindClass(&type);
  if (bound == nullptr) return Prefixed(NotRegistered(type));
  const absl::StatusOr<internal::Peer*> peer = vm_->SingletonOf(*bound);
  if (!peer.ok()) return Prefixed(peer.status());
  return (*peer)->instance;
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
  return status().ok() ? TableOf(vm_->globals()) : Table();
}

Table Runtime::library() const {
  return status().ok() ? TableOf(vm_->library()) : Table();
}

void Runtime::CollectGarbage() {
  if (!status().ok()) return;
  vm_->DebugCheckThread();
  vm_->TracePending();
  lua_gc(state(), LUA_GCCOLLECT);
}

void Runtime::SetErrorHandler(
    std::function<void(const absl::Status&)> handler) {
  if (vm_ != nullptr) vm_->options().error_handler = std::move(handler);
}

void Runtime::AdoptThread() {
  if (vm_ != nullptr) vm_->AdoptThread();
}

}  // namespace ahu
