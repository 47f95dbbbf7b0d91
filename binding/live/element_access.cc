#include "ahu/binding/live/element_access.h"

#include <cmath>
#include <cstddef>
#include <memory>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/container_copy.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/from_lua/dispatch.h"
#include "ahu/binding/live/element_views.h"
#include "ahu/binding/ownership/value_whole.h"
#include "ahu/binding/state/type_names.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/types/plain_values.h"
#include "ahu/core/objects/keeping.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// A converted key or value, which ends before its ReadScope.
class Operand {
 public:
  Operand() = default;
  Operand(const Operand&) = delete;
  Operand& operator=(const Operand&) = delete;
  ~Operand() {
    if (destroy_ != nullptr) destroy_(argument_.address);
  }

  bool Read(Reader in, const ParamInfo& info) {
    if (info.read == nullptr) return ReadScalar(in, *info.type, argument_);
    const StorageOps& storage = *info.storage;
    std::size_t room = storage.size + storage.alignment;
    argument_.address = ReadScope::Of(in).Allocate(room);
    std::align(storage.alignment, storage.size, argument_.address, room);
    if (!info.read(in, argument_.address)) return false;
    destroy_ = storage.destroy;
    return true;
  }
  Argument& argument() { return argument_; }

 private:
  Argument argument_ = {};
  void (*destroy_)(void*) = nullptr;
};

// The key as a position that counts from 0, or -1 for any other number. False
// if it is not a number.
bool ReadPosition(lua_State* state, Argument& key) {
  if (lua_type(state, kKeyIndex) != LUA_TNUMBER) return false;
  const lua_Integer position = lua_tointegerx(state, kKeyIndex, nullptr);
  key.integer = position > 0 ? position - 1 : -1;
  return true;
}

bool IsNan(lua_State* state, int index) {
  return lua_type(state, index) == LUA_TNUMBER &&
         std::isnan(lua_tonumber(state, index));
}

// "cannot set Bag.ids[3]: <problem>".
std::string CannotAccess(lua_State* state, const MovingView& view,
                         const char* verb, std::string_view problem) {
  return absl::StrCat("cannot ", verb, " ", view.field->name, "[",
                      KeyText(state, kKeyIndex), "]: ", Piece(problem));
}

int FailToConvert(ReadScope& scope, const MovingView& view, const char* verb,
                  const char* what) {
  lua_State* state = scope.state();
  if (!scope.failure().fatal.ok()) {
    return Fail(state, CannotAccess(state, view, verb, ""),
                scope.failure().fatal);
  }
  return Fail(state, CannotAccess(state, view, verb,
                                  absl::StrCat("bad ", what, " (",
                                               scope.Describe(), ")")));
}

// An outcome that asks the caller for the view of the element.
constexpr int kShowInPlace = kDeclined;

int ReadAt(lua_State* state, MovingView& view, const Argument& key) {
  const ContainerOps& ops = *view.container;
  const TypeInfo& element = *ops.type->parts[ops.type->part_count - 1];
  const auto get = [&](void* container) {
    return ops.get(state, *view.field, container, key, view.is_const());
  };
  // Only these can be or hold an object, which may be a part of the owner.
  if (ops.get != nullptr && element.kind >= TypeKind::kInstance) {
    return RunAsGetter(state, view, get);
  }
  void* container = Locate(view);
  if (container == nullptr) return FailAsGone(state, view);
  if (ops.get != nullptr) return get(container);
  if (ops.find(container, key) != nullptr) return kShowInPlace;
  lua_pushnil(state);
  return 1;
}

// A key of the wrong type is one that the container does not have.
int ReadByKey(lua_State* state, MovingView& view, Argument& scalar_key) {
  ReadScope scope(*view.field->runtime, state, kKeyIndex);
  scope.set_trial(true);
  scope.set_uses_trial(true);
  scope.set_keeps_all_bits(view.field->keeps_all_bits);
  Operand key;
  if (!IsNan(state, kKeyIndex) &&
      key.Read(scope.At(kKeyIndex), *view.container->key) &&
      !scope.LostAnObject()) {
    scalar_key = key.argument();
    return ReadAt(state, view, scalar_key);
  }
  if (scope.has_failure() && !scope.failure().fatal.ok()) {
    return FailToConvert(scope, view, "read", "key");
  }
  if (IsDead(view)) return FailAsGone(state, view);
  lua_pushnil(state);
  return 1;
}

int ReadElement(lua_State* state, MovingView& view, Argument& key) {
  if (!view.container->is_sequence()) return ReadByKey(state, view, key);
  if (!ReadPosition(state, key)) {
    return Fail(state, CannotAccess(state, view, "read",
                                    "a sequence's keys are integers"));
  }
  if (key.integer >= 0) return ReadAt(state, view, key);
  if (IsDead(view)) return FailAsGone(state, view);
  lua_pushnil(state);
  return 1;
}

// One assignment by a script, from its conversions to the change.
class ElementWrite {
 public:
  ElementWrite(lua_State* state, MovingView& view)
      : state_(state),
        view_(view),
        ops_(*view.container),
        runtime_(*view.field->runtime),
        scope_(runtime_, state, kValueIndex),
        erases_(lua_isnil(state, kValueIndex) ||
                (ops_.type->kind == TypeKind::kSet &&
                 lua_toboolean(state, kValueIndex) == 0)) {
    scope_.set_keeps_all_bits(view.field->keeps_all_bits);
  }

  int Run() {
    if (IsDead(view_)) return FailAsGone(state_, view_);
    if (view_.is_const() || ops_.set == nullptr) {
      return Refuse(
          view_.is_const() || ops_.is_const
              ? "it is const; ahu.copy() gives a table that can change"
              : "its elements are read-only");
    }
    if (const Object* owner = ObjectAround(view_)) scope_.Keep(*owner);
    // First, so that no finalizer runs between the conversions and the change.
    MovingView* element = PushCachedElement(state_);
    const int element_index = lua_gettop(state_);
    if (element != nullptr) {
      if (lua_rawequal(state_, -1, kValueIndex) != 0 && !IsDead(*element)) {
        return 0;
      }
      const absl::Status status = PushRoomToDetach(state_, runtime_, *element);
      if (!status.ok()) {
        return Fail(state_, CannotAccess(state_, view_, "set", ""), status);
      }
    }
    if (const int outcome = Convert(); outcome < 0) return outcome;
    void* container = Locate(view_);
    if (container == nullptr) return FailAsGone(state_, view_);
    if (const std::string problem = Check(container); !problem.empty()) {
      return Refuse(problem);
    }
    if (element != nullptr && element->parent == &view_ && !IsDead(*element)) {
      DetachView(state_, runtime_, element_index, element_index + 1);
      lua_pushvalue(state_, kKeyIndex);
      lua_pushnil(state_);
      lua_rawset(state_, element_index - 1);
    }
    if (!erases_) {
      ops_.set(container, key_.argument(), value_.argument());
    } else if (!is_absent_) {
      ops_.erase(container, key_.argument());
    }
    return 0;
  }

 private:
  int Refuse(std::string_view problem) const {
    return Fail(state_, CannotAccess(state_, view_, "set", problem));
  }

  int Convert() {
    scope_.set_for_storing(true);
    if (ops_.is_sequence()) {
      if (!ReadPosition(state_, key_.argument())) {
        return Refuse("a sequence's keys are integers");
      }
    } else if (lua_isnil(state_, kKeyIndex) || IsNan(state_, kKeyIndex)) {
      return Refuse("a key cannot be nil or NaN");
    } else if (!key_.Read(scope_.At(kKeyIndex), *ops_.key)) {
      return FailToConvert(scope_, view_, "set", "key");
    }
    const TypeInfo& type = *ops_.value->type;
    takes_nil_ = type.nullable || type.kind == TypeKind::kOptional;
    if ((!erases_ || (takes_nil_ && ops_.is_sequence())) &&
        !value_.Read(scope_.At(kValueIndex), *ops_.value)) {
      return FailToConvert(scope_, view_, "set", "value");
    }
    return scope_.LostAnObject() ? Refuse("attempt to use a destroyed object")
                                 : 0;
  }

  // Settles what nil means here. Returns the problem, if there is one.
  std::string Check(void* container) {
    const std::size_t size = ops_.size(container);
    if (ops_.is_sequence()) {
      const std::int64_t position = key_.argument().integer;
      is_absent_ = position < 0 || std::cmp_greater_equal(position, size);
      if (erases_ && !is_absent_ &&
          (ops_.erase == nullptr || std::cmp_less(position + 1, size))) {
        erases_ = false;
        if (takes_nil_) return "";
        return ops_.erase == nullptr
                   ? "its length is fixed"
                   : "nil would leave a hole; use table.remove()";
      }
      if (!is_absent_ || erases_) return "";
      if (!ops_.grows) return absl::StrCat("its length is fixed at ", size);
      if (std::cmp_not_equal(position, size)) {
        return absl::StrCat("the index is out of range (1 to ", size + 1, ")");
      }
    } else if (erases_) {
      return ops_.erase == nullptr ? "its entries cannot be erased" : "";
    }
    const std::size_t limit = runtime_.options().max_container_size;
    if (size < limit ||
        (!ops_.is_sequence() && ops_.contains(container, key_.argument()))) {
      return "";
    }
    return absl::StrCat("more elements than the limit of ", limit,
                        " (max_container_size)");
  }

  lua_State* state_;
  MovingView& view_;
  const ContainerOps& ops_;
  RuntimeState& runtime_;
  ReadScope scope_;
  Operand key_;
  Operand value_;
  bool erases_;
  bool takes_nil_ = false;
  bool is_absent_ = false;
};

// Replaces a number or a boolean in a sequence, if nothing about it is unusual.
bool TrySetPlain(lua_State* state, const MovingView& view) {
  const ContainerOps& ops = *view.container;
  Argument key;
  Argument value;
  if (!ops.is_sequence() || ops.set == nullptr || view.is_const() ||
      ops.value->read != nullptr || !IsPlain(*ops.value->type) ||
      !ReadPosition(state, key) ||
      !ReadPlain(state, kValueIndex, *ops.value->type, value)) {
    return false;
  }
  void* container = Locate(view);
  if (container == nullptr ||
      static_cast<std::uint64_t>(key.integer) >= ops.size(container)) {
    return false;
  }
  ops.set(container, key, value);
  return true;
}

// Turns an exception into an outcome.
template <class Body>
int Guarded(lua_State* state, const MovingView& view, Body body) {
  return Catch(body, [&](const absl::Status& thrown) {
    return ReturnError(state, *view.field, thrown);
  });
}

}  // namespace

int GetElement(lua_State* state, MovingView& view) {
  if (lua_gettop(state) != kKeyIndex) lua_settop(state, kKeyIndex);
  Argument key = {};
  const int outcome =
      Guarded(state, view, [&] { return ReadElement(state, view, key); });
  if (outcome != kShowInPlace) return FinishCall(state, *view.field, outcome);
  PushElementView(state, view, key);
  return 1;
}

int SetElement(lua_State* state, MovingView& view) {
  return Finish(state, Guarded(state, view, [&] {
                  if (TrySetPlain(state, view)) return 0;
                  lua_settop(state, kValueIndex);
                  return ElementWrite(state, view).Run();
                }));
}

}  // namespace ahu::internal
