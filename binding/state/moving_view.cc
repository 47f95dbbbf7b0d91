#include "ahu/binding/state/moving_view.h"

#include <cstdint>
#include <new>

#include "absl/strings/str_cat.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

void* FollowStep(const MovingView& view) {
  if ((view.owner != nullptr && IsDead(*view.owner)) ||
      (view.parent != nullptr && IsDead(*view.parent))) {
    return nullptr;
  }
  const std::uintptr_t origin = OriginOf(view.parent);
  // NOLINTBEGIN(performance-no-int-to-ptr)
  if (view.find == nullptr) {
    return reinterpret_cast<void*>(origin + view.key.size);
  }
  return Catch(
      [&] { return view.find(reinterpret_cast<void*>(origin), view.key); },
      [](const absl::Status&) -> void* { return nullptr; });
  // NOLINTEND(performance-no-int-to-ptr)
}

}  // namespace

void* Locate(const UserdataHeader& header) {
  MovingView& view = AsMoving(header);
  view.own_record.instance =
      view.working_copy != nullptr ? view.working_copy : FollowStep(view);
  return view.own_record.instance;
}

// In a static container, the outermost view that has a class is the root.
const UserdataHeader& RootOfMoving(const UserdataHeader& header) {
  const UserdataHeader* root = &header;
  const UserdataHeader* above = &header;
  for (; above != nullptr && Moves(*above); above = AsMoving(*above).parent) {
    if (AsMoving(*above).container == nullptr) root = above;
  }
  return above == nullptr ? *root : RootOf(*above);
}

std::string WhyGone(const RuntimeState& runtime, const UserdataHeader& header) {
  const MovingView& view = AsMoving(header);
  for (const UserdataHeader* above : {view.owner, view.parent}) {
    if (above != nullptr && IsDead(*above)) {
      return DestroyedMessage(runtime, *above);
    }
  }
  std::string reason;
  if (view.is_lookup()) {
    reason = " (its Lookup finds nothing)";
  } else if (view.find != nullptr) {
    reason = absl::StrCat(" (it is no longer in ",
                          AsMoving(*view.parent).field->name, ")");
  }
  return absl::StrCat(
      "attempt to use a destroyed ",
      view.container != nullptr ? "container" : runtime.ClassOf(view).name,
      reason);
}

MovingView& PushMovingView(lua_State* state, std::uint64_t tag, int parent) {
  auto* view =
      new (lua_newuserdatauv(state, sizeof(MovingView), MovingView::kAnchor))
          MovingView;
  view->class_tag = tag;
  view->record = &view->own_record;
  view->root = nullptr;
  view->set_const(false);
  if (parent == 0) return *view;
  view->parent = static_cast<UserdataHeader*>(lua_touserdata(state, parent));
  if (Moves(*view->parent)) view->depth = AsMoving(*view->parent).depth + 1;
  if (view->depth > MovingView::kMaxDepth) {
    luaL_error(state, "ahu: containers nest deeper than the limit of %d",
               MovingView::kMaxDepth);
  }
  lua_pushvalue(state, parent);
  lua_setiuservalue(state, -2, ViewHeader::kParent);
  return *view;
}

void Redirect(lua_State* state, int index, int holder, const void* address) {
  auto& view = *static_cast<MovingView*>(lua_touserdata(state, index));
  view.parent = static_cast<UserdataHeader*>(lua_touserdata(state, holder));
  view.find = nullptr;
  view.key.size =
      reinterpret_cast<std::uintptr_t>(address) - OriginOf(view.parent);
  lua_pushvalue(state, holder);
  lua_setiuservalue(state, index, ViewHeader::kParent);
}

void ReplaceWithOwner(lua_State* state) {
  while (true) {
    const auto* header =
        static_cast<const UserdataHeader*>(lua_touserdata(state, -1));
    if (header == nullptr || !Moves(*header)) return;
    lua_getiuservalue(state, -1,
                      AsMoving(*header).is_lookup() ? MovingView::kAnchor
                                                    : ViewHeader::kParent);
    lua_replace(state, -2);
  }
}

}  // namespace ahu::internal
