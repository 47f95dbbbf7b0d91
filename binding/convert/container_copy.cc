#include "ahu/binding/convert/container_copy.h"

#include <map>
#include <memory>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/ownership/policy_call.h"
#include "ahu/binding/support/raise.h"
#include "ahu/core/objects/hold.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

struct TableCopies {
  struct Entry {
    Ref container;  // So that no other can take its address.
    Ref table;
  };
  std::map<const MovingView*, Entry> entries;
};

namespace {

// Pushes the copy of the container at `index`. [-0, +(1|0), -]
absl::Status PushKeptCopy(ReadScope& scope, MovingView& view, int index) {
  lua_State* state = scope.state();
  if (lua_checkstack(state, 2 + ReadScope::kWorkingSlots) == 0) {
    return StackExhausted();
  }
  TableCopies*& copies = scope.table_copies();
  if (copies == nullptr) {
    copies =
        static_cast<TableCopies*>(scope.Own(std::make_shared<TableCopies>()));
  }
  TableCopies::Entry& entry = copies->entries[&view];
  if (entry.table.empty()) {
    absl::StatusOr<Ref> container =
        RefAccess::Capture(scope.runtime(), state, index);
    if (!container.ok()) return container.status();
    lua_pushvalue(state, index);
    absl::Status status =
        Protect(state, 1, 1, [&] { PushTableCopy(state, view); });
    if (!status.ok()) return status;
    absl::StatusOr<Ref> table = RefAccess::Capture(scope.runtime(), state, -1);
    lua_pop(state, 1);
    if (!table.ok()) return table.status();
    entry = {*std::move(container), *std::move(table)};
  }
  RefAccess::Push(state, entry.table);
  return absl::OkStatus();
}

// Returns its header, or null for a static field. [-0, +1, -]
const UserdataHeader* InsertFieldOwner(lua_State* state) {
  lua_pushvalue(state, 1);
  const UserdataHeader* owner = nullptr;
  do {
    lua_getiuservalue(state, -1, ViewHeader::kParent);
    lua_replace(state, -2);
    owner = static_cast<UserdataHeader*>(lua_touserdata(state, -1));
  } while (owner != nullptr && Moves(*owner) &&
           AsMoving(*owner).container != nullptr);
  lua_insert(state, 1);
  return owner;
}

}  // namespace

int RunAsGetter(lua_State* state, MovingView& view,
                absl::FunctionRef<int(void* container)> push) {
  Callable& getter = *view.field;
  const UserdataHeader* owner = InsertFieldOwner(state);
  const auto locate_and_push = [&] {
    void* container = Locate(view);
    return container == nullptr ? FailAsGone(state, view) : push(container);
  };
  return Catch(
      [&] {
        if (getter.policies == nullptr) return locate_and_push();
        if (IsDead(view)) return FailAsGone(state, view);
        const Hold hold = Hold::Of(ObjectAround(view));
        Argument self = {};
        if (owner != nullptr) {
          self.address = owner->record->instance;
          self.record = owner->record;
        }
        PolicyCall policies(state, getter, &self, owner == nullptr ? 0 : 1);
        if (const absl::Status status = policies.Begin(); !status.ok()) {
          return ReturnError(state, getter, status);
        }
        const absl::Cleanup end = [&] { policies.End(true); };
        const int outcome = locate_and_push();
        return outcome < 0 ? outcome : policies.TieResults(outcome);
      },
      [&](const absl::Status& thrown) {
        return ReturnError(state, getter, thrown);
      });
}

int FailAsGone(lua_State* state, const MovingView& view) {
  return Catch(
      [&] { return Fail(state, DestroyedMessage(*view.field->runtime, view)); },
      [](const absl::Status&) { return kOutOfMemory; });
}

void PushTableCopy(lua_State* state, MovingView& view) {
  Finish(state, RunAsGetter(state, view, [&](void* container) {
           return ReturnWritten(state, *view.field, [&](Writer& out) {
             KeepValuesMutable(out);
             view.container->write(out, container);
           });
         }));
}

Reader TableCopy::reader() const { return ReadScope::InPlaceOf(in_, index_); }

void TableCopy::Push() {
  ReadScope& scope = ReadScope::Of(in_);
  const int index = ReadScope::IndexOf(in_);
  MovingView* view = ToContainer(scope.runtime(), scope.state(), index);
  if (view == nullptr) return;
  is_needed_ = true;
  if (IsDead(*view)) {
    ReadScope::Failure& failure = scope.NewFailure();
    failure.is_destroyed = true;
    failure.problem = DestroyedMessage(scope.runtime(), *view);
  } else if (absl::Status status = PushKeptCopy(scope, *view, index);
             !status.ok()) {
    scope.NewFailure().fatal = std::move(status);
  } else {
    index_ = lua_gettop(scope.state());
  }
}

void TableCopy::Pop() const {
  lua_settop(ReadScope::Of(in_).state(), index_ - 1);
}

}  // namespace ahu::internal
