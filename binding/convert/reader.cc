// Reading tables, and wording what is wrong with a value.

#include <limits>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "ahu/binding/containers.h"
#include "ahu/binding/convert/container_copy.h"
#include "ahu/binding/convert/proxy_tables.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/state/type_names.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"
#include "ahu/binding/types/primitives.h"
#include "ahu/refs/store/protect.h"

namespace ahu {

using internal::ReadScope;
using internal::TableCopy;

namespace {

bool Abandon(ReadScope& scope, absl::Status status) {
  scope.NewFailure().fatal = std::move(status);
  return false;
}

// Adds the step through the key at `index` to the front of the failure's path.
void AddStep(ReadScope& scope, int index) {
  if (scope.is_trial()) return;
  lua_State* state = scope.state();
  const bool plain = lua_type(state, index) == LUA_TSTRING &&
                     internal::IsIdentifier(internal::StringAt(state, index));
  scope.failure().path.insert(
      0, plain ? absl::StrCat(".", lua_tostring(state, index))
               : absl::StrCat("[", internal::KeyText(state, index), "]"));
}

bool HasMetatable(lua_State* state, int index) {
  if (lua_getmetatable(state, index) == 0) return false;
  lua_pop(state, 1);
  return true;
}

// Fails if the table's own entries are not all that it shows to scripts.
bool HoldsItsContents(Reader table, std::optional<lua_Integer> length) {
  ReadScope& scope = ReadScope::Of(table);
  const int index = ReadScope::IndexOf(table);
  if (!HasMetatable(scope.state(), index)) return true;
  const absl::StatusOr<bool> is_proxy = IsProxy(scope, index, length);
  if (!is_proxy.ok()) return Abandon(scope, is_proxy.status());
  if (!*is_proxy) return true;
  table.Fail(
      "the table is a proxy, whose metatable supplies its contents; pass the "
      "table behind it, or a copy");
  return false;
}

// lua_next(), when the stack ends with a key at `key` and its value. That would
// raise if a finalizer or a visitor had made the table lose the key.
absl::Status NextEntryOf(lua_State* state, int table, int key, bool& more) {
  lua_copy(state, key, key + 1);
  const bool has_key = lua_rawget(state, table) != LUA_TNIL;
  lua_settop(state, key);
  if (has_key) {
    more = lua_next(state, table) != 0;
    return absl::OkStatus();
  }
  lua_pushvalue(state, table);
  return internal::Protect(state, 2, 2, [&] {
    lua_insert(state, 1);
    more = lua_next(state, 1) != 0;
    lua_settop(state, 3);
  });
}

// Visits what a script would find at a key that the table does not hold. The
// stack ends with the key and then `value`, which is nil.
bool VisitInherited(Reader value, int table,
                    absl::FunctionRef<bool(Reader)> visit) {
  ReadScope& scope = ReadScope::Of(value);
  lua_State* state = scope.state();
  const int index = ReadScope::IndexOf(value);
  lua_copy(state, index - 1, index);
  if (absl::Status status = Inherit(scope, table); !status.ok()) {
    return Abandon(scope, std::move(status));
  }
  if (visit(value)) return true;
  // A method that happens to have the field's name is not the field.
  if (value.type() != LUA_TFUNCTION || scope.is_hopeless()) return false;
  lua_pushnil(state);
  lua_replace(state, index);
  return visit(value);
}

}  // namespace

int Reader::type() const {
  return index_ == 0 ? LUA_TNONE : lua_type(scope_->state(), index_);
}

bool Reader::is_nil() const { return type() <= LUA_TNIL; }

std::nullopt_t Reader::Expected(std::string_view what) const {
  if (scope_->is_trial()) return std::nullopt;
  return Fail(
      absl::StrCat(internal::Piece(what), " expected, got ",
                   ValueName(scope_->runtime(), scope_->state(), index_)));
}

std::nullopt_t Reader::Fail(std::string_view problem) const {
  if (!scope_->is_trial()) scope_->NewFailure().problem = problem;
  return std::nullopt;
}

// Checks that this is a table that may be looked into.
bool Reader::Enter() const {
  if (type() != LUA_TTABLE) return Expected("table"), false;
  lua_State* state = scope_->state();
  int depth = 1;
  for (const Reader* outer = parent_; outer != nullptr;
       outer = outer->parent_) {
    if (lua_rawequal(state, index_, outer->index_) != 0) {
      return Fail("the table contains itself"), false;
    }
    ++depth;
  }
  if (const int limit = scope_->runtime().options().max_container_depth;
      depth > limit) {
    return Abandon(*scope_, absl::ResourceExhaustedError(absl::StrCat(
                                "tables nest deeper than the limit of ", limit,
                                " (max_container_depth)")));
  }
  return lua_checkstack(state, 2 + ReadScope::kWorkingSlots) != 0 ||
         Abandon(*scope_, internal::StackExhausted());
}

void Reader::VisitField(std::string_view name,
                        absl::FunctionRef<bool(Reader)> visit) const {
  if (const TableCopy copy(*this); copy.is_needed()) {
    if (copy.ok()) copy.reader().VisitField(name, visit);
    return;
  }
  if (!Enter() || !scope_->CountElements(1)) return;
  lua_State* state = scope_->state();
  const int key = lua_gettop(state) + 1;
  if (absl::Status status = scope_->runtime().keys().Push(state, name);
      !status.ok()) {
    Abandon(*scope_, std::move(status));
    return;
  }
  const absl::Cleanup pop = [=] { lua_settop(state, key - 1); };
  lua_pushvalue(state, key);
  const bool inherits =
      lua_rawget(state, index_) == LUA_TNIL && HasMetatable(state, index_);
  const Reader value(scope_, key + 1, this);
  if (!(inherits ? VisitInherited(value, index_, visit) : visit(value))) {
    AddStep(*scope_, key);
  }
}

void Reader::VisitElement(std::size_t position,
                          absl::FunctionRef<bool(Reader)> visit) const {
  if (const TableCopy copy(*this); copy.is_needed()) {
    if (copy.ok()) copy.reader().VisitElement(position, visit);
    return;
  }
  if (!Enter() || !scope_->CountElements(1)) return;
  lua_State* state = scope_->state();
  if (!std::in_range<lua_Integer>(position)) {
    Fail(
        absl::StrCat("the position ", position, " does not fit a Lua integer"));
    return;
  }
  const auto key = static_cast<lua_Integer>(position);
  const bool inherits = lua_rawgeti(state, index_, key) == LUA_TNIL &&
                        HasMetatable(state, index_);
  const int value = lua_gettop(state);
  const absl::Cleanup pop = [=] { lua_settop(state, value - 1); };
  if (inherits) {
    lua_pushinteger(state, key);
    lua_insert(state, value);
    if (VisitInherited({scope_, value + 1, this}, index_, visit)) return;
  } else if (visit({scope_, value, this})) {
    return;
  }
  lua_pushinteger(state, key);
  AddStep(*scope_, lua_gettop(state));
}

std::optional<std::size_t> Reader::Length() const {
  if (const TableCopy copy(*this); copy.is_needed()) {
    return copy.ok() ? copy.reader().Length() : std::nullopt;
  }
  if (!Enter()) return std::nullopt;
  lua_State* state = scope_->state();
  const int key = lua_gettop(state) + 1;
  const absl::Cleanup pop = [=] { lua_settop(state, key - 1); };
  // The greatest key, not a border: a hole is then reported where it is.
  const AhuVmPath* path = scope_->runtime().path();
  lua_Integer length = path == nullptr ? -1 : path->greatest_key(state, index_);
  const bool must_walk = length < 0;
  if (must_walk) length = 0;
  lua_pushnil(state);
  while (must_walk && lua_next(state, index_) != 0) {
    const lua_Integer position =
        lua_isinteger(state, key) != 0 ? lua_tointeger(state, key) : 0;
    if (position < 1) {
      if (scope_->is_trial()) return std::nullopt;
      return Fail(absl::StrCat("sequence expected, got a table with the key ",
                               internal::KeyText(state, key)));
    }
    length = std::max(length, position);
    lua_pop(state, 1);
  }
  if (!HoldsItsContents(*this, length)) return std::nullopt;
  const std::size_t before = scope_->elements();
  if (!scope_->CountElements(length)) return std::nullopt;
  scope_->elements() = before;  // They are counted as they are read.
  return length;
}

bool Reader::ForEach(absl::FunctionRef<bool(Reader, Reader)> visit) const {
  if (const TableCopy copy(*this); copy.is_needed()) {
    return copy.ok() && copy.reader().ForEach(visit);
  }
  if (!Enter()) return false;
  if (!scope_->TakeRawRequest() && !HoldsItsContents(*this, std::nullopt)) {
    return false;
  }
  lua_State* state = scope_->state();
  const int key = lua_gettop(state) + 1;
  const absl::Cleanup pop = [=] { lua_settop(state, key - 1); };
  lua_pushnil(state);
  for (bool more = lua_next(state, index_) != 0; more;) {
    if (!scope_->CountElements(1)) return false;
    if (!visit({scope_, key, this}, {scope_, key + 1, this})) {
      AddStep(*scope_, key);
      return false;
    }
    if (absl::Status status = NextEntryOf(state, index_, key, more);
        !status.ok()) {
      return Abandon(*scope_, std::move(status));
    }
  }
  return true;
}

namespace internal {

std::string ReadScope::Describe() {
  const Failure& found = failure();
  std::string problem = found.problem;
  if (!found.fatal.ok()) problem = std::string(found.fatal.message());
  if (problem.empty()) problem = "its converter refused it";
  if (found.path.empty()) return problem;
  const std::size_t skip = found.path[0] == '.' ? 1 : 0;
  return absl::StrCat("at ", found.path.substr(skip), ": ", problem);
}

bool ReadScope::CountElements(std::size_t count) {
  const std::size_t limit = runtime_.options().max_container_size;
  if (count <= limit - elements_) {
    elements_ += count;
    return true;
  }
  return Abandon(*this, absl::ResourceExhaustedError(
                            absl::StrCat("more elements than the limit of ",
                                         limit, " (max_container_size)")));
}

bool ExpectLength(Reader in, std::size_t length) {
  const std::optional<std::size_t> actual = in.Length();
  if (!actual.has_value()) return false;
  // Too few is reported at the missing element, which may be optional.
  if (*actual <= length) return true;
  in.Fail(absl::StrCat(length, " elements expected, got ", *actual));
  return false;
}

bool ForEachElement(Reader table, std::size_t length,
                    absl::FunctionRef<bool(Reader)> visit) {
  if (length == 0) return true;
  if (const TableCopy copy(table); copy.is_needed()) {
    return copy.ok() && ForEachElement(copy.reader(), length, visit);
  }
  if (!ReadScope::Enter(table)) return false;
  ReadScope& scope = ReadScope::Of(table);
  lua_State* state = scope.state();
  const int top = lua_gettop(state);
  const absl::Cleanup pop = [=] { lua_settop(state, top); };
  bool ok = true;
  for (std::size_t position = 1; ok && position <= length; ++position) {
    const auto key = static_cast<lua_Integer>(position);
    if (lua_rawgeti(state, ReadScope::IndexOf(table), key) == LUA_TNIL) {
      ok = false;
      ReadScope::VisitElement(
          table, position, [&](Reader element) { return ok = visit(element); });
    } else if (!scope.CountElements(1)) {
      return false;
    } else if (!visit(scope.InTable(table, top + 1))) {
      lua_pushinteger(state, key);
      AddStep(scope, lua_gettop(state));
      return false;
    }
    lua_settop(state, top);
  }
  return ok;
}

bool ForEachRaw(Reader table, absl::FunctionRef<bool(Reader, Reader)> visit) {
  ReadScope::Of(table).RequestRaw();
  return table.ForEach(visit);
}

bool IsSetTable(Reader in) {
  if (const TableCopy copy(in); copy.is_needed()) {
    return copy.ok() && IsSetTable(copy.reader());
  }
  if (in.type() != LUA_TTABLE) return false;
  lua_State* state = ReadScope::Of(in).state();
  lua_pushnil(state);
  while (lua_next(state, ReadScope::IndexOf(in)) != 0) {
    if (!lua_isboolean(state, -1)) {
      lua_pop(state, 2);
      return false;
    }
    lua_pop(state, 1);
  }
  return true;
}

std::optional<Ref> ReadRef(Reader in, int lua_type) {
  ReadScope& scope = ReadScope::Of(in);
  const int actual = in.type();
  if (lua_type != LUA_TNONE && actual != lua_type) {
    return in.Expected(lua_typename(scope.state(), lua_type));
  }
  if (lua_type == LUA_TNONE) scope.AddCost(kAnyValueCost);
  if (lua_type == LUA_TTABLE) scope.AddCost(kAnyTableCost);
  if (actual <= LUA_TNIL) return Ref();
  if (StackRef* lender = scope.FreeStackRef();
      lender != nullptr && !ReadScope::IsInTable(in) &&
      StackRef::CanLend(scope.runtime(), actual)) {
    return lender->Lend(scope.runtime(), scope.state(), ReadScope::IndexOf(in));
  }
  absl::StatusOr<Ref> ref = RefAccess::Capture(scope.runtime(), scope.state(),
                                               ReadScope::IndexOf(in));
  if (ref.ok()) return *std::move(ref);
  Abandon(scope, ref.status());
  return std::nullopt;
}

std::optional<void*> ReadOpaque(Reader in) {
  ReadScope& scope = ReadScope::Of(in);
  if (in.is_nil()) return scope.AddCost(kConversionCost), nullptr;
  if (in.type() != LUA_TLIGHTUSERDATA) return in.Expected("lightuserdata");
  return lua_touserdata(scope.state(), ReadScope::IndexOf(in));
}

Reader ValueAfter(Reader first, int offset) {
  const int index = ReadScope::IndexOf(first);
  ReadScope& scope = ReadScope::Of(first);
  scope.set_position(offset);
  return scope.At(index == 0 ? 0 : index + offset);
}

bool ForEachValueFrom(Reader first, absl::FunctionRef<bool(Reader)> visit) {
  ReadScope& scope = ReadScope::Of(first);
  for (int offset = 0; ValueAfter(first, offset).type() != LUA_TNONE;
       ++offset) {
    if (!visit(ValueAfter(first, offset))) return false;
  }
  scope.set_position(0);
  return true;
}

void AddSmallCost(Reader in) { ReadScope::Of(in).AddSmallCost(); }

std::optional<std::size_t> BestAlternative(
    Reader in, const TypeInfo& type,
    absl::FunctionRef<bool(std::size_t)> try_part) {
  ReadScope& scope = ReadScope::Of(in);
  const bool was_trial = scope.is_trial();
  const std::int64_t cost_so_far = scope.TakeCost();
  std::optional<std::size_t> best;
  std::int64_t best_cost = std::numeric_limits<std::int64_t>::max();
  const bool used_trial = scope.uses_trial();
  scope.set_trial(true);
  scope.set_uses_trial(false);
  for (std::size_t part = 0; part < type.part_count && !scope.is_hopeless();
       ++part) {
    const std::size_t kept = scope.kept_count();
    const bool fits = try_part(part);
    scope.ForgetKeptFrom(kept);
    const std::int64_t cost = scope.TakeCost();
    if (fits && cost < best_cost) {
      best = part;
      best_cost = cost;
    }
  }
  scope.set_trial(was_trial);
  scope.set_uses_trial(used_trial);
  scope.AddCost(cost_so_far);
  scope.AddSmallCost();
  if (scope.is_hopeless()) return std::nullopt;
  if (best.has_value() || was_trial) return best;
  return in.Expected(TypeName(scope.runtime(), type));
}

}  // namespace internal
}  // namespace ahu
