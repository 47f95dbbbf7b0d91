#include "ahu/binding/table.h"

#include <string>

#include "absl/strings/str_cat.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"
#include "ahu/binding/support/unicode.h"
#include "ahu/binding/to_lua/lua_call.h"
#include "ahu/refs/store/protect.h"

namespace ahu {
namespace internal {
namespace {

std::string PathText(absl::Span<const Key> path) {
  std::string text;
  for (const Key& key : path) {
    if (key.is_name) {
      absl::StrAppend(&text, text.empty() ? "" : ".", Brief(key.name));
    } else if (key.kind == Key::Kind::kText) {
      std::string_view units = key.name;
      std::string name;
      Transcode(units, {static_cast<std::size_t>(key.form)}, {}, name);
      absl::StrAppend(&text, text.empty() ? "" : ".", Brief(name));
    } else {
      absl::StrAppend(&text, "[", key.position, "]");
    }
  }
  return text;
}

void WriteKey(Writer& out, const Key& key) {
  if (key.is_name) return out.Push(key.name);
  if (key.kind == Key::Kind::kText) {
    const auto size = key.name.size() / static_cast<std::size_t>(key.form);
    // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): it has a size.
    WriteText(out, {key.name.data(), size, key.form});
  } else if (key.kind == Key::Kind::kUnsigned) {
    out.Push(static_cast<std::uint64_t>(key.position));
  } else {
    out.Push(key.position);
  }
}

absl::Status CheckTable(const Ref& table) {
  return Catch([&] {
    if (RefAccess::WasSet(table)) return CheckCanCall(RuntimeState::Of(table));
    return absl::FailedPreconditionError("ahu: the table handle is empty");
  });
}

// Calls `function` with the table, the length of the path, its keys, and then
// the values of `write`.
absl::Status Walk(lua_CFunction function, const Ref& table,
                  absl::Span<const Key> path, WriteArguments write,
                  ReadResults read) {
  if (absl::Status status = CheckTable(table); !status.ok()) return status;
  const std::string_view callee = path.back().is_name ? path.back().name : "?";
  return CallLua(
      RuntimeState::Of(table), function,
      [&](Writer& out) {
        out.Push(table);
        out.Push(path.size());
        for (const Key& key : path) WriteKey(out, key);
        write(out);
      },
      read, callee);
}

// The arguments of the functions that Walk() calls.
constexpr int kCurrent = 1;
constexpr int kFirstKey = 3;

int LastKey(lua_State* state) {
  return kFirstKey + static_cast<int>(lua_tointeger(state, 2)) - 1;
}

// Follows the keys up to `last`, stopping at nil.
int Follow(lua_State* state, int last) {
  for (int key = kFirstKey; key <= last && !lua_isnil(state, kCurrent); ++key) {
    lua_pushvalue(state, key);
    lua_gettable(state, kCurrent);
    lua_replace(state, kCurrent);
  }
  return lua_type(state, kCurrent);
}

int GetThroughPath(lua_State* state) {
  Follow(state, LastKey(state));
  lua_settop(state, kCurrent);
  return 1;
}

int SetThroughPath(lua_State* state) {
  const int last = LastKey(state);
  for (int key = kFirstKey; key < last; ++key) {
    lua_pushvalue(state, key);
    if (lua_gettable(state, kCurrent) == LUA_TNIL) {
      lua_pop(state, 1);
      lua_newtable(state);
      lua_pushvalue(state, key);
      lua_pushvalue(state, -2);
      lua_settable(state, kCurrent);
    }
    lua_replace(state, kCurrent);
  }
  lua_settop(state, last + 1);
  lua_settable(state, kCurrent);
  return 0;
}

int CallThroughPath(lua_State* state) {
  const int last = LastKey(state);
  if (Follow(state, last) == LUA_TNIL) {
    luaL_tolstring(state, last, nullptr);
    Raise(state, [&] {
      return absl::StrCat("there is no function '", Brief(StringAt(state, -1)),
                          "' to call");
    });
  }
  lua_copy(state, kCurrent, last);
  lua_call(state, lua_gettop(state) - last, LUA_MULTRET);
  return lua_gettop(state) - last + 1;
}

// The commonest read: a boolean or a number, under a name that was used lately.
// Nothing can allocate or raise, so the scratch thread will do.
bool TryPlainField(const Ref& table, const Key& key, ReadResults read) {
  const Slot* slot = RefAccess::SlotOf(table);
  if (slot == nullptr || slot->page->store == nullptr) return false;
  RuntimeState& runtime = *static_cast<RuntimeState*>(slot->page->store);
  const RegistryRef* name =
      key.is_name ? runtime.keys().Find(key.name) : nullptr;
  if (key.is_name ? name == nullptr : key.needs_converting()) return false;
  lua_State* scratch = runtime.scratch();
  if (!SlotTable::PushQuickly(scratch, *slot)) return false;
  if (name == nullptr) {
    lua_rawgeti(scratch, -1, key.position);
  } else {
    name->Push(scratch);
    lua_rawget(scratch, -2);
  }
  const bool taken = read.TryTake(scratch, -1);
  lua_settop(scratch, 0);
  return taken;
}

// Pushes the value at the path, if plain tables lead there: no metamethod can
// then run, so no call is needed.
bool TryRawPath(RuntimeState& runtime, const Ref& table,
                absl::Span<const Key> path) {
  lua_State* state = runtime.main();
  if (path.size() > kCallSlots / 2) return false;
  RefAccess::Push(state, table);
  int type = LUA_TTABLE;
  for (const Key& key : path) {
    if (type != LUA_TTABLE) return false;
    if (!key.is_name) {
      if (key.needs_converting()) return false;
      type = lua_rawgeti(state, -1, key.position);
    } else if (runtime.keys().Push(state, key.name).ok()) {
      type = lua_rawget(state, -2);
    } else {
      return false;
    }
    if (type == LUA_TNIL) return lua_getmetatable(state, -2) == 0;
  }
  return true;
}

[[gnu::noinline]] absl::Status GetAnyPath(const Ref& table,
                                          absl::Span<const Key> path,
                                          ReadResults read) {
  if (absl::Status status = CheckTable(table); !status.ok()) return status;
  RuntimeState& runtime = *RuntimeState::Of(table);
  lua_State* state = runtime.main();
  const StackGuard guard(state);
  if (!TryRawPath(runtime, table, path)) {
    lua_settop(state, guard.top());
    lua_pushnil(state);  // The call's result is copied here.
    absl::Status status =
        Walk(GetThroughPath, table, path, NoArguments, [&](Reader) {
          lua_copy(state, -1, guard.top() + 1);
          return true;
        });
    if (!status.ok()) return status;
  }
  const int value = lua_gettop(state);
  return ReadValues(runtime, state, value, value, read, [&](int) {
    return absl::StrCat("bad value for '", PathText(path), "'");
  });
}

}  // namespace

absl::Status GetPath(const Ref& table, absl::Span<const Key> path,
                     ReadResults read) {
  if (path.size() == 1 && read.is_plain() &&
      TryPlainField(table, path[0], read)) {
    return absl::OkStatus();
  }
  return GetAnyPath(table, path, read);
}

absl::Status SetPath(const Ref& table, absl::Span<const Key> path,
                     WriteArguments write_value) {
  return Walk(SetThroughPath, table, path, write_value, kIgnoreResults);
}

absl::Status CallPath(const Ref& table, absl::Span<const Key> path,
                      WriteArguments write, ReadResults read) {
  return Walk(CallThroughPath, table, path, write, read);
}

}  // namespace internal

std::size_t Table::Length() const {
  const internal::RuntimeState* runtime = internal::RuntimeState::Of(ref());
  if (runtime == nullptr) return 0;
  lua_State* scratch = runtime->scratch();
  internal::RefAccess::Push(scratch, ref());
  const std::size_t length = lua_rawlen(scratch, 1);
  lua_settop(scratch, 0);
  return length;
}

std::optional<Table> Converter<Table>::Read(Reader in) {
  std::optional<Ref> ref = internal::ReadRef(in, LUA_TTABLE);
  if (!ref.has_value()) return std::nullopt;
  return Table(*std::move(ref));
}

}  // namespace ahu
