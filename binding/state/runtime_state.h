// Internal. The state behind a Runtime.

#ifndef AHU_BINDING_STATE_RUNTIME_STATE_H_
#define AHU_BINDING_STATE_RUNTIME_STATE_H_

#include <cstdint>
#include <list>
#include <memory>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/binding/options.h"
#include "ahu/binding/sandbox/limits.h"
#include "ahu/binding/state/bound_class.h"
#include "ahu/binding/state/environment_state.h"
#include "ahu/binding/state/error_objects.h"
#include "ahu/binding/state/key_cache.h"
#include "ahu/binding/state/pending_result.h"
#include "ahu/core/objects/object_table.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/ref.h"
#include "ahu/refs/store/registry_ref.h"

namespace ahu {
class Runtime;
}  // namespace ahu

namespace ahu::internal {

struct OverrideSite;

// A script has called the C++ method `name_hash` of `self`, so the virtual call
// that the method makes must run the C++ body.
struct BodyRequest {
  const Object* self;
  std::uint64_t name_hash;
  const OverrideSite* first_site;  // The most derived one, once it is reached.
};

// Where the C++ code that is running was entered from, and so where its calls
// into Lua run. That thread is in the middle of a call, and cannot yield or be
// collected until the C++ code returns.
struct Origin {
  lua_State* thread = nullptr;
  const Callable* function = nullptr;  // Known only on a coroutine.
};

// The calls from C++ into Lua that are in progress.
struct CallState {
  Origin origin;
  int depth = 0;
  std::uintptr_t outermost_frame = 0;
  BodyRequest* body_request = nullptr;
};

// What a runtime asks of the index of its external instances.
class ExternalTracker {
 public:
  virtual ~ExternalTracker() = default;

  // See ObjectTable::CheckShares().
  virtual void CheckShares() = 0;
  // Reads every share's count now. Returns whether C++ has let go of any.
  virtual bool UpdateShares() = 0;
  // Steps of closing: it stops holding anything, and then forgets the runtime.
  virtual void LetGo() = 0;
  virtual void Close() = 0;
};

// What the metamethods of live containers are closed over.
struct Containers : AhuContainers {
  RuntimeState* runtime;
};

class RuntimeState final : public ObjectTable {
 public:
  RuntimeState(RuntimeOptions options, const AhuVmPath* path)
      : options_(std::move(options)), path_(path) {}

  // The RuntimeState of `thread`'s state, made with `options` if it has none.
  // For `any_lua`, see FindVmPath().
  static absl::StatusOr<std::shared_ptr<RuntimeState>> For(
      lua_State* thread, RuntimeOptions options, bool any_lua = false);

  // Each is null if there is none, or it has closed. From() needs a free slot.
  static RuntimeState* From(lua_State* thread) {
    return static_cast<RuntimeState*>(RefStore::From(thread));
  }
  static RuntimeState* Of(const Ref& ref) {
    return static_cast<RuntimeState*>(RefAccess::StoreOf(ref));
  }
  static RuntimeState* Of(const Runtime& runtime);
  static RuntimeState& Of(const ObjectRecord& record) {
    return static_cast<RuntimeState&>(ObjectTable::Of(record));
  }

  BoundClass& ClassAt(std::size_t id) const {
    return static_cast<BoundClass&>(classes()[id]);
  }
  BoundClass& ClassOf(const UserdataHeader& header) const {
    return static_cast<BoundClass&>(classes().ClassOf(header));
  }
  BoundClass* FindClass(const ClassDescriptor* descriptor) const {
    return static_cast<BoundClass*>(classes().Find(descriptor));
  }
  // A class that nothing casts to.
  const ClassInfo& no_class() const { return no_class_; }

  // The bound instance of a C++ singleton class. May run its constructor, and
  // the collector.
  absl::StatusOr<ObjectRecord*> SingletonOf(BoundClass& type);

  // Makes that instance, if it is bound, one of the latest script extension.
  void ExtendSingleton(const BoundClass& type);

  // Pushes a C closure over `data`, then the `extra` values on top of the
  // stack. Finalizers older than the runtime run after it has gone, so closing
  // sets upvalue 1 of every such closure to nil. [-extra, +1, m]
  void PushClosure(lua_State* state, lua_CFunction function, void* data,
                   int extra = 0);
  // The same for the closure on top of the stack. [-0, +0, m]
  void TrackClosure(lua_State* state);
  // Sets upvalue 1 to nil in each of those whose data `is_gone`.
  void DisarmClosures(absl::FunctionRef<bool(const void*)> is_gone);

  // Has the value on top of the stack destructed at the end of closing, since
  // Lua no longer finalizes new ones. [-0, +0, m]
  void AdoptLateValue(lua_State* state);

  // The same for one whose finalizer has asked to be called again, in case the
  // host's lua_close() has begun unannounced. Does not keep it. [-0, +0, m]
  void NotePostponedValue(lua_State* state);

  // For an error that has no caller to return to. Ignores an OK status.
  void ReportError(const absl::Status& error);

  RuntimeOptions& options() { return options_; }
  int edition() const { return options_.edition; }
  // Null unless this Lua has the VM path.
  const AhuVmPath* path() const { return path_; }
  Limits& limits() { return limits_; }
  KeyCache& keys() { return keys_; }
  CallState& calls() { return calls_; }
  lua_State* calling_thread() const { return calls_.origin.thread; }
  ErrorObjects& error_objects() { return error_objects_; }
  PendingResult& pending_result() { return pending_result_; }
  // Null until Lua meets an external instance.
  std::shared_ptr<ExternalTracker>& externals() { return externals_; }

  // A table with weak keys, for the stand-ins of values that have no script
  // state. Empty until one is needed.
  RegistryRef& value_stand_ins() { return value_stand_ins_; }

  // The views of static fields. Empty until one is read.
  RegistryRef& static_views() { return static_views_; }
  Containers& containers() { return containers_; }
  const Ref& globals() const { return globals_; }
  const Ref& library() const { return library_; }
  std::list<EnvironmentState>& environments() { return environments_; }

  // Whether classes are being changed. A finalizer may run in mid-change, and
  // must not start another.
  bool& changing_classes() { return changing_classes_; }

  // Functions whose signatures cannot be checked until some class or enum is
  // registered.
  std::vector<std::weak_ptr<Callable>>& unchecked() { return unchecked_; }

 private:
  // runtime/startup.cc
  absl::Status Build(lua_State* thread);
  absl::Status Start(lua_State* thread);

  void CallFinalizer() override;
  void CheckShares() override { externals_->CheckShares(); }
  void CheckMemory(lua_State* state) override { limits_.CollectIfDue(state); }

  // runtime/shutdown.cc
  void OnClose() override;
  void EndSingletons();
  void SweepShares();
  void EndExternals();
  void EndLateValues();
  void EndPostponedValues();
  void DropBindings();
  void ReportRetained();

  RuntimeOptions options_;
  const AhuVmPath* const path_;
  Limits limits_;
  KeyCache keys_;
  CallState calls_;
  ErrorObjects error_objects_{*this};
  PendingResult pending_result_;
  ClassInfo no_class_;
  Ref globals_;
  Ref library_;
  RegistryRef closures_;          // Weak keys.
  RegistryRef postponed_values_;  // Weak keys.
  RegistryRef static_views_;
  RegistryRef value_stand_ins_;
  std::shared_ptr<ExternalTracker> externals_;
  Containers containers_ = {};
  std::vector<RegistryRef> late_values_;
  std::vector<BoundClass*> singletons_;  // In order of creation.
  std::vector<std::weak_ptr<Callable>> unchecked_;
  std::list<EnvironmentState> environments_;
  bool changing_classes_ = false;
  bool started_ = false;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_RUNTIME_STATE_H_
