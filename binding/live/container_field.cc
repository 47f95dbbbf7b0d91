#include "ahu/binding/live/container_field.h"

#include <cstdint>

#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/container_copy.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/convert/running_call.h"
#include "ahu/binding/live/container_metatable.h"
#include "ahu/binding/live/element_views.h"
#include "ahu/binding/state/moving_view.h"
#include "ahu/binding/support/raise.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// One container field of one owner. `owner` is a stack index, or 0 for a static
// field.
class ContainerField {
 public:
  ContainerField(RuntimeState& runtime, const ContainerOps& ops,
                 const UserdataHeader* owner, const void* address)
      : runtime_(runtime),
        ops_(ops),
        offset_(reinterpret_cast<std::uintptr_t>(address) - OriginOf(owner)) {}

  // Pushes the table that keeps the view, and then the view; or nothing.
  // [-0, +(0|2), -]
  MovingView* PushCached(lua_State* state, int owner) {
    const int type = owner == 0 ? runtime_.static_views().Push(state)
                                : lua_getiuservalue(state, owner, 1);
    MovingView* view = type == LUA_TTABLE ? Find(state) : nullptr;
    if (view == nullptr) lua_pop(state, 1);
    return view;
  }

  // Makes the view, unless a finalizer does so meanwhile. [-0, +3, m]
  MovingView& PushNew(lua_State* state, int owner, Callable& getter) {
    MovingView& view = PushContainerView(state, ops_, getter, owner);
    view.key.size = offset_;
    view.set_const(ops_.is_const);
    if (owner != 0) {
      ObjectTable::EnsureScriptState(state, owner);
    } else {
      lua_newtable(state);
      RegistryRef& views = runtime_.static_views();
      views.has_value() ? lua_pop(state, 1) : views.Set(runtime_, state);
      views.Push(state);
    }
    if (MovingView* earlier = Find(state)) return *earlier;
    lua_pushvalue(state, -2);
    lua_rawsetp(state, -2, key_);
    // That of a const owner may have to change, so the VM must ask for it.
    if (runtime_.path() != nullptr && owner != 0 &&
        (view.parent->record->flags & InstanceRecord::kConst) == 0) {
      lua_pushvalue(state, -2);
      lua_rawsetp(state, -2, static_cast<AhuFunction*>(&getter));
    }
    lua_pushvalue(state, -2);
    return view;
  }

  // Takes the view out of the table that PushCached() found it in.
  void Forget(lua_State* state, int table, const MovingView& view) const {
    lua_pushnil(state);
    lua_rawsetp(state, table, static_cast<AhuFunction*>(view.field));
    lua_pushnil(state);
    lua_rawsetp(state, table, key_);
  }

 private:
  // Pushes the view from the table on top of the stack, if it is there. Leaves
  // `key_` where it is, or else where it belongs. [-0, +(0|1), -]
  MovingView* Find(lua_State* state) {
    constexpr auto kSpread = static_cast<std::uintptr_t>(0x9E3779B97F4A7C15U);
    for (auto bits =
             reinterpret_cast<std::uintptr_t>(&ops_) * kSpread + offset_;
         ; ++bits) {
      key_ =
          reinterpret_cast<void*>(bits);  // NOLINT(performance-no-int-to-ptr)
      const bool is_free = lua_rawgetp(state, -1, key_) == LUA_TNIL;
      MovingView* view = is_free ? nullptr : ToContainer(runtime_, state, -1);
      if (view != nullptr && view->container == &ops_ &&
          view->key.size == offset_) {
        return view;
      }
      lua_pop(state, 1);
      if (is_free) return nullptr;
    }
  }

  RuntimeState& runtime_;
  const ContainerOps& ops_;
  std::uintptr_t offset_;
  const void* key_ = nullptr;
};

}  // namespace

int ReturnContainer(lua_State* state, const Callable& getter,
                    const ContainerOps& ops, const void* address,
                    bool as_const) {
  RuntimeState& runtime = *getter.runtime;
  if (runtime.edition() == 1 && !ops.is_array) {
    return ReturnWritten(state, getter,
                         [&](Writer& out) { ops.write(out, address); });
  }
  const int self = SelfIndex(state, getter);
  const UserdataHeader* owner = SelfHeader(state, self);
  as_const = as_const || (owner != nullptr &&
                          (owner->record->flags & InstanceRecord::kConst) != 0);
  ContainerField field(runtime, ops, owner, address);
  MovingView* view = field.PushCached(state, self);
  if (view == nullptr) {
    const int owners = self == 0 ? 0 : 1;
    if (self != 0) lua_pushvalue(state, self);
    const absl::Status status = Protect(state, owners, 1, [&] {
      view = &field.PushNew(state, owners, const_cast<Callable&>(getter));
    });
    if (!status.ok()) return Pushed(state, getter, status);
  }
  // An object stops being const once C++ shows it as mutable.
  view->set_const(as_const);
  return 1;
}

int AssignContainer(lua_State* state, const Callable& setter,
                    const ContainerOps& ops, void* address,
                    absl::FunctionRef<void(void*)> assign) {
  constexpr int kAssigned = 3;
  const int self = SelfIndex(state, setter);
  ContainerField field(*setter.runtime, ops, SelfHeader(state, self), address);
  MovingView* view = field.PushCached(state, self);
  if (view == nullptr) return assign(address), 0;
  if (lua_rawequal(state, -1, kAssigned) != 0) return 0;

  const int index = lua_gettop(state);
  const UserdataHeader* owner = view->parent;
  const absl::Status status = PushRoomToDetach(state, *setter.runtime, *view);
  if (!status.ok()) {
    return Fail(state, absl::StrCat("cannot set '", setter.name, "': "),
                status);
  }
  if (view->parent != owner) {  // A finalizer has assigned to the field.
    return Fail(state, absl::StrCat("cannot set '", setter.name,
                                    "': a finalizer set it meanwhile"));
  }
  address = Locate(*view);
  if (address == nullptr) return FailAsGone(state, *view);
  DetachView(state, *setter.runtime, index, index + 1);
  field.Forget(state, index - 1, *view);
  assign(address);
  return 0;
}

}  // namespace ahu::internal
