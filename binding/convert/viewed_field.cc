#include "ahu/binding/convert/viewed_field.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <new>
#include <utility>

#include "ahu/binding/state/moving_view.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/core/objects/object_table.h"

namespace ahu::internal {
namespace {

void* AsPointer(std::uintptr_t bits) {
  return reinterpret_cast<void*>(bits);  // NOLINT(performance-no-int-to-ptr)
}

void Rebase(ViewHeader& view, void* address, const UserdataHeader& root) {
  const void* old = std::exchange(view.own_record.instance, address);
  view.root = &root;
  for (ViewHeader* child = view.first_child; child != nullptr;
       child = child->next_sibling) {
    const std::ptrdiff_t offset =
        static_cast<const char*>(child->own_record.instance) -
        static_cast<const char*>(old);
    Rebase(*child, static_cast<char*>(address) + offset, root);
  }
}

// The room that a view needs after its ValueHeader to become a `type`, or 0 if
// it may not. The first 24 bytes cost nothing: they hold a view's links.
std::size_t RoomToBecome(const BoundClass& type) {
  constexpr std::size_t kMaxRoom = 32;
  const StorageOps* ops = type.spec->storage;
  const bool fits = ops != nullptr && ops->move == nullptr &&
                    ops->size <= kMaxRoom &&
                    ops->alignment <= alignof(ValueHeader);
  return fits ? ops->size : 0;
}

}  // namespace

const BoundClass* ClassOfField(const Callable& accessor,
                               const ClassDescriptor& type) {
  const RuntimeState& runtime = *accessor.runtime;
  std::uint64_t& tag = const_cast<Callable&>(accessor).field.class_tag;
  if (tag != 0) [[likely]] {
    return &runtime.ClassOf({tag, nullptr});
  }
  const BoundClass* found = runtime.FindClass(&type);
  if (found != nullptr) tag = found->class_tag;
  return found;
}

ViewedField::ViewedField(const BoundClass& type, const UserdataHeader* parent,
                         const void* address)
    : type_(type),
      parent_(parent),
      offset_(reinterpret_cast<std::uintptr_t>(address) - OriginOf(parent)) {}

void* ViewedField::address() const {
  return AsPointer(OriginOf(parent_) + offset_);
}

ViewHeader* ViewedField::PushCached(lua_State* state, int parent,
                                    bool as_const) const {
  ViewHeader* view = PushOverTable(state, parent, as_const);
  if (view != nullptr) lua_replace(state, -2);
  return view;
}

ViewHeader* ViewedField::PushOverTable(lua_State* state, int parent,
                                       bool as_const) const {
  if (!PushTable(state, parent)) return nullptr;
  ViewHeader* view = Find(state, as_const, key_);
  if (view == nullptr) {
    lua_pop(state, 1);
    return nullptr;
  }
  // An object stops being const once C++ shows it as mutable.
  if ((FlagsOfView(as_const) & InstanceRecord::kConst) == 0) {
    view->own_record.flags &= ~InstanceRecord::kConst;
  }
  return view;
}

[[gnu::flatten]] void ViewedField::PushNew(lua_State* state, int parent,
                                           bool as_const) const {
  const std::size_t size =
      std::max(sizeof(ViewHeader), sizeof(ValueHeader) + RoomToBecome(type_));
  if (as_const) type_.has_const_views = true;
  ViewHeader* view =
      moves() ? &PushMovingView(state, type_.class_tag, parent)
              : new (lua_newuserdatauv(state, size, ViewHeader::kParent))
                    ViewHeader;
  const int made = lua_gettop(state);
  EnsureTable(state, parent);
  // No finalizer runs from here on.
  const void* key = nullptr;
  if (Find(state, as_const, key) != nullptr) {
    lua_replace(state, made);
    lua_settop(state, made);
    return;
  }
  view->class_tag = type_.class_tag;
  view->record = &view->own_record;
  view->own_record.instance = address();
  view->own_record.flags = FlagsOfView(as_const);
  if (moves()) {
    AsMoving(*view).key.size = offset_;
  } else if (parent != 0) {
    view->root = &RootOf(*parent_);
    lua_pushvalue(state, parent);
    lua_setiuservalue(state, made, ViewHeader::kParent);
  }
  type_.metatable.Push(state);
  lua_setmetatable(state, made);
  lua_pushvalue(state, made);
  lua_rawsetp(state, -2, key);
  lua_settop(state, made);
  if (ViewHeader* outer = ParentView()) {
    view->next_sibling = std::exchange(outer->first_child, view);
  }
}

void ViewedField::Detach(lua_State* state, int parent, bool as_const,
                         int copy) const {
  if (!PushTable(state, parent)) return;
  const int table = lua_gettop(state);
  const void* key = nullptr;
  if (ViewHeader* view = Find(state, as_const, key)) {
    Unlink(*view);
    const auto& root =
        *static_cast<const UserdataHeader*>(lua_touserdata(state, copy));
    if (moves()) {
      Redirect(state, table + 1, copy, root.record->instance);
    } else {
      Rebase(*view, root.record->instance, root);
      lua_pushvalue(state, copy);
      lua_setiuservalue(state, -2, ViewHeader::kParent);
    }
    lua_pushnil(state);
    lua_rawsetp(state, table, key);
  }
  lua_settop(state, table - 1);
}

bool ViewedField::TryMakeValue(lua_State* state, ViewHeader& view) const {
  const std::size_t size = RoomToBecome(type_);
  if (size == 0 || (view.own_record.flags & InstanceRecord::kDead) != 0) {
    return false;
  }
  Unlink(view);
  void* const room = static_cast<ValueHeader*>(&view) + 1;
  const void* const old = view.own_record.instance;
  Rebase(view, room, view);
  view.own_record.flags &= ~InstanceRecord::kView;
  std::memcpy(room, old, size);
  lua_pushnil(state);
  lua_setiuservalue(state, -2, ViewHeader::kParent);
  lua_pushnil(state);
  lua_rawsetp(state, -3, key_);
  return true;
}

// Takes the view off its parent's list, if that is a view.
void ViewedField::Unlink(ViewHeader& view) const {
  ViewHeader* outer = ParentView();
  if (outer == nullptr) return;
  ViewHeader** link = &outer->first_child;
  while (*link != &view) link = &(*link)->next_sibling;
  *link = std::exchange(view.next_sibling, nullptr);
}

// Pushes the table that keeps the view, if there is one. [-0, +(0|1), -]
bool ViewedField::PushTable(lua_State* state, int parent) const {
  const int type = parent == 0 ? type_.runtime->static_views().Push(state)
                               : lua_getiuservalue(state, parent, 1);
  if (type != LUA_TTABLE) lua_pop(state, 1);
  return type == LUA_TTABLE;
}

// [-0, +1, m]
void ViewedField::EnsureTable(lua_State* state, int parent) const {
  if (parent != 0) return ObjectTable::EnsureScriptState(state, parent);
  RegistryRef& views = type_.runtime->static_views();
  if (!views.has_value()) {
    lua_newtable(state);  // May run a finalizer that gets here first.
    views.has_value() ? lua_pop(state, 1) : views.Set(*type_.runtime, state);
  }
  views.Push(state);
}

// Pushes the view from the table on top of the stack, if it is there. Sets
// `key` to where it is, or else to where it belongs. [-0, +(0|1), -]
ViewHeader* ViewedField::Find(lua_State* state, bool as_const,
                              const void*& key) const {
  std::uintptr_t bits =
      AhuViewKey(type_.class_tag, offset_) + (as_const ? 1 : 0);
  for (;; bits += 2) {
    key = AsPointer(bits);
    if (lua_rawgetp(state, -1, key) == LUA_TNIL) break;
    auto* view = static_cast<ViewHeader*>(lua_touserdata(state, -1));
    if (view->class_tag == type_.class_tag &&
        (moves() ? AsMoving(*view).key.size == offset_
                 : view->own_record.instance == address())) {
      return view;
    }
    lua_pop(state, 1);
  }
  lua_pop(state, 1);
  return nullptr;
}

std::uint64_t ViewedField::FlagsOfView(bool as_const) const {
  as_const = as_const || (parent_ != nullptr && (parent_->record->flags &
                                                 InstanceRecord::kConst) != 0);
  const std::uint64_t keeping = type_.may_keep ? InstanceRecord::kMayKeep : 0;
  return InstanceRecord::kView | (moves() ? InstanceRecord::kDead : keeping) |
         (as_const ? InstanceRecord::kConst : 0);
}

// Null for a moving view, whose children find it by themselves.
ViewHeader* ViewedField::ParentView() const {
  if (parent_ == nullptr || moves() ||
      (parent_->record->flags & InstanceRecord::kView) == 0) {
    return nullptr;
  }
  return static_cast<ViewHeader*>(const_cast<UserdataHeader*>(parent_));
}

}  // namespace ahu::internal
