// Each operation first tries a RawWalk. Where that gives up, a C function
// follows the path inside a protected call, as a script would.

#include "ahu/binding/to_lua/table_path.h"

#include <string>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"
#include "ahu/binding/support/unicode.h"
#include "ahu/binding/to_lua/lua_call.h"
#include "ahu/binding/to_lua/raw_walk.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

using Path = absl::Span<const Key>;

// Calls `use` with the keys of a path.
template <class Use>
auto WithKeys(Path path, Use use) {
  return use(path);
}
template <class Use>
auto WithKeys(DottedName name, Use use) {
  absl::InlinedVector<Key, 4> keys;
  std::string_view rest = name.text;
  for (std::size_t dot = rest.find('.'); dot != std::string_view::npos;
       dot = rest.find('.')) {
    keys.emplace_back(rest.substr(0, dot));
    rest.remove_prefix(dot + 1);
  }
  keys.emplace_back(rest);
  return use(Path(keys));
}

std::string_view LastName(Path path) {
  return path.back().is_name ? path.back().name : "?";
}
std::string_view LastName(DottedName name) {
  return name.text.substr(name.text.rfind('.') + 1);
}

std::string PathText(Path path) {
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
  if (key.kind == Key::Kind::kText) {
    const auto size = key.name.size() / static_cast<std::size_t>(key.form);
    // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): it has a size.
    WriteText(out, {key.name.data(), size, key.form});
  } else if (key.kind == Key::Kind::kConverted) {
    key.write(out, key.position);
  } else if (key.kind == Key::Kind::kUnsigned) {
    out.Push(static_cast<std::uint64_t>(key.position));
  } else {
    out.Push(key.position);
  }
}

// Pushes the keys, and then their number.
absl::Status PushKeys(RuntimeState& runtime, lua_State* state, Path path) {
  const auto count = static_cast<int>(path.size());
  if (lua_checkstack(state, count + kCallSlots) == 0) return StackExhausted();
  for (const Key& key : path) {
    absl::Status status;
    if (key.is_name) {
      status = runtime.keys().Push(state, key.name);
    } else if (key.needs_converting()) {
      status =
          PushValues(runtime, state, [&](Writer& out) { WriteKey(out, key); });
    } else {
      lua_pushinteger(state, key.position);
    }
    if (!status.ok()) return Prefixed(status, "cannot pass a value to Lua: ");
  }
  lua_pushinteger(state, count);
  return absl::OkStatus();
}

// The functions that follow a path take the table, any values, the keys, and
// then the number of keys.
constexpr int kCurrent = 1;

struct KeyRange {
  int first;
  int last;
};

KeyRange KeysOnStack(lua_State* state) {
  const int top = lua_gettop(state);
  return {top - static_cast<int>(lua_tointeger(state, top)), top - 1};
}

// Stops at nil.
int FollowKeys(lua_State* state, KeyRange keys) {
  int type = LUA_TTABLE;
  for (int key = keys.first; key <= keys.last && type != LUA_TNIL; ++key) {
    lua_pushvalue(state, key);
    type = lua_gettable(state, kCurrent);
    lua_replace(state, kCurrent);
  }
  return type;
}

int GetThroughPath(lua_State* state) {
  FollowKeys(state, KeysOnStack(state));
  lua_settop(state, kCurrent);
  return 1;
}

int SetThroughPath(lua_State* state) {
  const KeyRange keys = KeysOnStack(state);
  for (int key = keys.first; key < keys.last; ++key) {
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
  lua_copy(state, kCurrent + 1, -1);
  lua_settable(state, kCurrent);
  return 0;
}

int CallThroughPath(lua_State* state) {
  const KeyRange keys = KeysOnStack(state);
  if (FollowKeys(state, keys) == LUA_TNIL) {
    luaL_tolstring(state, keys.last, nullptr);
    Raise(state, [&] {
      return absl::StrCat("there is no function '", Brief(StringAt(state, -1)),
                          "' to call");
    });
  }
  lua_settop(state, keys.first - 1);
  lua_call(state, keys.first - 1 - kCurrent, LUA_MULTRET);
  return lua_gettop(state);
}

// Takes a slot to spare, self, the arguments, and then the method's name.
int CallMethodByName(lua_State* state) {
  constexpr int kSelf = 2;
  const int name = lua_gettop(state);
  lua_copy(state, name, kCurrent);
  if (lua_gettable(state, kSelf) == LUA_TNIL) {
    Raise(state, [&] {
      return absl::StrCat("there is no method '",
                          Brief(StringAt(state, kCurrent)), "' to call");
    });
  }
  lua_replace(state, kCurrent);
  lua_call(state, name - kSelf, LUA_MULTRET);
  return lua_gettop(state);
}

// Where a path starts. It is open.
struct Root {
  void Push(lua_State* state) const {
    RefAccess::Push(state, table == nullptr ? runtime.globals() : *table);
  }
  const Slot* slot() const {
    return table == nullptr ? nullptr : RefAccess::SlotOf(*table);
  }

  RuntimeState& runtime;
  const Ref* table;  // Null for the globals.
};

// Calls one of the functions above. `push_values` adds their number to its
// argument. They go before the keys, which may run the collector.
template <class AnyPath>
[[gnu::noinline]] absl::Status CallWalker(
    lua_CFunction walker, Root root, lua_State* state, AnyPath any_path,
    absl::FunctionRef<absl::Status(int top, int& count)> push_values,
    ReadResults read) {
  const auto call_with = [&](Path path) {
    absl::Status status = CheckCanCall(&root.runtime, state);
    if (!status.ok()) return status;
    LuaCall call(root.runtime, state);
    lua_pushcfunction(state, walker);
    root.Push(state);
    int count = 2 + static_cast<int>(path.size());
    status = push_values(call.base() + 1, count);
    if (status.ok()) status = PushKeys(root.runtime, state, path);
    if (!status.ok()) return status;
    return call.Finish(call.base(), count, read,
                       [path] { return LastName(path); });
  };
  return Catch([&] { return WithKeys(any_path, call_with); });
}

// Reads the value on top of the main thread's stack, and pops it.
template <class AnyPath>
[[gnu::noinline]] absl::Status ReadFound(RuntimeState& runtime, AnyPath path,
                                         ReadResults read) {
  lua_State* state = runtime.main();
  const int value = lua_gettop(state);
  absl::Status status =
      ReadValues(runtime, state, value, value, read, [&](int) {
        return absl::StrCat("bad value for '", WithKeys(path, PathText), "'");
      });
  lua_settop(state, value - 1);
  return status;
}

template <class AnyPath>
[[gnu::noinline]] absl::Status GetByCall(Root root, AnyPath path,
                                         ReadResults read) {
  lua_State* state = root.runtime.main();
  if (lua_checkstack(state, kCallSlots) == 0) return StackExhausted();
  lua_pushnil(state);  // The call's result is copied here.
  const int value = lua_gettop(state);
  absl::Status status = CallWalker(
      GetThroughPath, root, state, path,
      [](int, int&) { return absl::OkStatus(); },
      [&](Reader) { return lua_copy(state, -1, value), true; });
  if (status.ok()) return ReadFound(root.runtime, path, read);
  lua_pop(state, 1);
  return status;
}

template <class AnyPath>
[[gnu::always_inline]] inline absl::Status GetFrom(Root root, AnyPath path,
                                                   ReadResults read) {
  bool found = false;
  {
    RawWalk walk(root.runtime);
    const int type = walk.Follow(root.slot(), path);
    if (type != RawWalk::kGaveUp) [[likely]] {
      if (read.is_direct() && read.TakeDirectly(walk.thread(), -1, type)) {
        return absl::OkStatus();
      }
      found = lua_checkstack(root.runtime.main(), kCallSlots) != 0;
      if (found) walk.MoveTo(root.runtime.main());
    }
  }
  return found ? ReadFound(root.runtime, path, read)
               : GetByCall(root, path, read);
}

// Replaces the value at the path with the one that `push` pushes on the thread
// it is given, if there is one to replace.
template <class AnyPath, class Push>
[[gnu::always_inline]] inline bool TryReplace(Root root, AnyPath path,
                                              Push push) {
  root.runtime.SettleRescues();  // Before what they reach changes.
  RawWalk walk(root.runtime);
  if (walk.Follow(root.slot(), path) <= LUA_TNIL) return false;
  walk.BeginStore();
  push(walk.thread());
  walk.EndStore();
  return true;
}

template <class AnyPath>
[[gnu::noinline]] absl::Status SetAnyValue(Root root, AnyPath path,
                                           WriteArguments write) {
  RuntimeState& runtime = root.runtime;
  runtime.DebugCheckThread();
  lua_State* state = runtime.main();
  if (lua_checkstack(state, kCallSlots) == 0) return StackExhausted();
  // A finalizer that the value's conversion runs may drop the caller's handle.
  const Ref table = root.table == nullptr ? Ref() : *root.table;
  if (root.table != nullptr) root.table = &table;
  const StackGuard guard(state);
  int count = 0;
  if (absl::Status status =
          PushForHost(runtime, state, guard.top(), write, count);
      !status.ok()) {
    return status;
  }
  if (!write.is_scalar() && TryReplace(root, path, [&](lua_State* thread) {
        lua_xmove(state, thread, 1);
      })) {
    return absl::OkStatus();
  }
  return CallWalker(
      SetThroughPath, root, state, path,
      [&](int, int& arguments) {
        lua_pushvalue(state, guard.top() + 1);
        ++arguments;
        return absl::OkStatus();
      },
      kIgnoreResults);
}

template <class AnyPath>
[[gnu::always_inline]] inline absl::Status SetIn(Root root, AnyPath path,
                                                 WriteArguments write) {
  if (write.is_scalar() && TryReplace(root, path, [&](lua_State* thread) {
        write.PushDirectly({thread, root.runtime.keys()});
      })) {
    return absl::OkStatus();
  }
  return SetAnyValue(root, path, write);
}

template <class AnyPath>
[[gnu::always_inline]] inline absl::Status CallIn(Root root, AnyPath path,
                                                  WriteArguments write,
                                                  ReadResults read) {
  RuntimeState& runtime = root.runtime;
  lua_State* state = runtime.calling_thread();
  if (absl::Status status = CheckCanCall(&runtime, state); !status.ok()) {
    return status;
  }
  LuaCall call(runtime, state);
  bool found = false;
  {
    RawWalk walk(runtime);
    found = walk.Follow(root.slot(), path) == LUA_TFUNCTION;
    if (found) walk.MoveTo(state);
  }
  if (found) [[likely]] {
    return call.Finish(call.base(), 0, write, read,
                       [path] { return LastName(path); });
  }
  return CallWalker(
      CallThroughPath, root, state, path,
      [&runtime, state, write](int top, int& count) {
        return PushForHost(runtime, state, top, write, count);
      },
      read);
}

// Null if the handle is empty, or its runtime has closed.
RuntimeState* RuntimeOfTable(const Ref& table) {
  const Slot* slot = RefAccess::SlotOf(table);
  return slot == nullptr ? nullptr
                         : static_cast<RuntimeState*>(slot->page->store);
}

[[gnu::cold]] absl::Status UnusableTable(const Ref& table) {
  if (RefAccess::WasSet(table)) return RuntimeClosed();
  return Catch([] {
    return absl::FailedPreconditionError("ahu: the table handle is empty");
  });
}

}  // namespace

absl::Status GetPath(const Ref& table, Path path, ReadResults read) {
  RuntimeState* runtime = RuntimeOfTable(table);
  if (runtime == nullptr) return UnusableTable(table);
  return GetFrom({*runtime, &table}, path, read);
}

absl::Status SetPath(const Ref& table, Path path, WriteArguments write_value) {
  RuntimeState* runtime = RuntimeOfTable(table);
  if (runtime == nullptr) return UnusableTable(table);
  return SetIn({*runtime, &table}, path, write_value);
}

absl::Status CallPath(const Ref& table, Path path, WriteArguments write,
                      ReadResults read) {
  RuntimeState* runtime = RuntimeOfTable(table);
  if (runtime == nullptr) return UnusableTable(table);
  return CallIn({*runtime, &table}, path, write, read);
}

absl::Status GetPath(const Ref& table, DottedName name, ReadResults read) {
  RuntimeState* runtime = RuntimeOfTable(table);
  if (runtime == nullptr) return UnusableTable(table);
  return GetFrom({*runtime, &table}, name, read);
}

absl::Status SetPath(const Ref& table, DottedName name,
                     WriteArguments write_value) {
  RuntimeState* runtime = RuntimeOfTable(table);
  if (runtime == nullptr) return UnusableTable(table);
  return SetIn({*runtime, &table}, name, write_value);
}

absl::Status CallPath(const Ref& table, DottedName name, WriteArguments write,
                      ReadResults read) {
  RuntimeState* runtime = RuntimeOfTable(table);
  if (runtime == nullptr) return UnusableTable(table);
  return CallIn({*runtime, &table}, name, write, read);
}

absl::Status GetGlobal(RuntimeState& runtime, DottedName name,
                       ReadResults read) {
  return GetFrom({runtime, nullptr}, name, read);
}

absl::Status SetGlobal(RuntimeState& runtime, DottedName name,
                       WriteArguments write_value) {
  return SetIn({runtime, nullptr}, name, write_value);
}

absl::Status CallGlobal(RuntimeState& runtime, DottedName name,
                        WriteArguments write, ReadResults read) {
  return CallIn({runtime, nullptr}, name, write, read);
}

absl::Status CallMethodOfFirst(RuntimeState& runtime, std::string_view name,
                               WriteArguments write, ReadResults read) {
  lua_State* state = runtime.calling_thread();
  absl::Status status = CheckCanCall(&runtime, state);
  if (!status.ok()) return status;
  LuaCall call(runtime, state);
  lua_pushcfunction(state, CallMethodByName);
  lua_pushnil(state);
  int count = 2;
  status = PushForHost(runtime, state, call.base() + 1, write, count);
  if (!status.ok()) return status;
  if (lua_checkstack(state, 1) == 0) return StackExhausted();
  status = runtime.keys().Push(state, name);
  if (!status.ok()) return Prefixed(status, "cannot pass a value to Lua: ");
  return call.Finish(call.base(), count, read, [name] { return name; });
}

}  // namespace ahu::internal
