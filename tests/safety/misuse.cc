#include "ahu/tests/safety/misuse.h"

#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <iostream>
#include <iterator>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "ahu/ahu.h"
#include "ahu/binding/state/bound_class.h"
#include "ahu/binding/state/callable.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/tests/safety/arena.h"
#include "ahu/tests/safety/faulty_state.h"
#include "ahu/tests/safety/specimens.h"

namespace ahu::specimens {
namespace {

using internal::BoundClass;
using internal::Callable;
using internal::MemberInfo;
using internal::MemberMap;
using internal::TypeInfo;

// One way into C++ that the registry has.
struct Entrance {
  std::string type;
  std::string side;  // "instance", "static" or "operator".
  std::string name;
  std::string verb;  // "call", "get", "set", "add", "remove" or "fire".
  bool is_overloaded = false;
  // Missing for a function that checks for itself.
  std::optional<std::vector<TypeInfo>> params = std::nullopt;
  std::size_t defaults = 0;
};

}  // namespace
}  // namespace ahu::specimens

template <>
struct ahu::Converter<ahu::internal::TypeInfo> {
  static constexpr std::string_view kName = "TypeInfo";

  static void Write(Writer& out, const internal::TypeInfo& type) {
    constexpr const char* kKinds[] = {
        "boolean", "integer",  "float",    "string",  "enum", "instance",
        "named",   "optional", "sequence", "set",     "map",  "tuple",
        "union",   "function", "varargs",  "multiple"};
    static_assert(std::size(kKinds) ==
                  static_cast<std::size_t>(internal::TypeKind::kMultiple) + 1);
    out.NewTable();
    out.SetField("kind", kKinds[static_cast<std::size_t>(type.kind)]);
    out.SetField("name", type.descriptor == nullptr
                             ? std::string(type.name)
                             : ShortName(*type.descriptor));
    out.SetField("nullable", type.nullable);
    out.SetField("min", type.min);
    out.SetField("max", type.max);
    for (int part = 0; part < type.part_count; ++part) {
      out.SetAt(part + 1, *type.parts[part]);
    }
  }
};

template <>
struct ahu::Converter<ahu::specimens::Entrance> {
  [[maybe_unused]] static constexpr std::string_view kName = "Entrance";

  static void Write(Writer& out, const specimens::Entrance& entrance) {
    out.NewTable();
    out.SetField("class", entrance.type);
    out.SetField("side", entrance.side);
    out.SetField("name", entrance.name);
    out.SetField("verb", entrance.verb);
    out.SetField("overloaded", entrance.is_overloaded);
    out.SetField("params", entrance.params);
    out.SetField("defaults", entrance.defaults);
  }
};

namespace ahu::specimens {
namespace {

void AddMember(const BoundClass& type, const char* side,
               const MemberInfo& member, std::vector<Entrance>& entrances) {
  const std::pair<const char*, const std::shared_ptr<Callable>&> parts[] = {
      {"call", member.call}, {"get", member.getter},    {"set", member.setter},
      {"add", member.add},   {"remove", member.remove}, {"fire", member.fire}};
  for (const auto& [verb, callable] : parts) {
    const auto overloads = OverloadsOf(callable);
    for (const auto& overload : overloads) {
      std::vector<TypeInfo> params;
      std::size_t defaults = 0;
      for (std::size_t at = 0; at < overload->params.size(); ++at) {
        if (overload->params[at].index <= 0) continue;
        params.push_back(overload->params[at].type);
        if (overload->DefaultFor(at) != nullptr) ++defaults;
      }
      entrances.push_back({type.name, side, member.name, verb,
                           overloads.size() > 1, std::move(params), defaults});
    }
  }
  if (member.raw != nullptr) {
    entrances.push_back({type.name, side, member.name, "call"});
  }
}

// An inherited member is the same function, so each is listed once: with the
// class that declares it or, for Object's own, with Node.
std::vector<Entrance> ListEntrances(const internal::RuntimeState& runtime) {
  std::vector<Entrance> entrances;
  for (std::size_t id = 0; id < runtime.classes().size(); ++id) {
    const BoundClass& type = runtime.ClassAt(id);
    if (!type.is_published) continue;
    const std::pair<const char*, const MemberMap&> sides[] = {
        {"instance", type.layout.instance.members},
        {"static", type.layout.statics.members},
        {"operator", type.layout.operators}};
    for (const auto& [side, members] : sides) {
      for (const auto& [name, named] : members) {
        for (const auto& member : {named.method, named.property}) {
          if (member != nullptr &&
              (member->owner == &type ||
               (member->owner->id == 0 && type.name == "Node"))) {
            AddMember(type, side, *member, entrances);
          }
        }
      }
    }
  }
  return entrances;
}

// What is the same for every run, and too slow to make for each. Nothing here
// belongs to a runtime, so no run can affect another.
struct Prepared {
  std::vector<Entrance> entrances[2];  // By edition.
  std::string misuse;                  // The scripts, compiled.
  std::string operations;
};

void CheckOk(const absl::Status& status) {
  if (status.ok()) return;
  std::cerr << status << '\n';
  std::abort();
}

std::string Compile(const char* path) {
  Runtime lua;
  CheckOk(lua.Set("path", path));
  const absl::StatusOr<std::string> chunk =
      lua.Run<std::string>("return string.dump(assert(loadfile(path)))");
  CheckOk(chunk.status());
  return *chunk;
}

std::vector<Entrance> ListEntrances(int edition) {
  Runtime lua({.edition = edition});
  CheckOk(Register(lua));
  return ListEntrances(*internal::RuntimeState::Of(lua));
}

const Prepared& Prepare() {
  static const Prepared* const kPrepared =
      new Prepared{{ListEntrances(1), ListEntrances(2)},
                   Compile("tests/safety/misuse.lua"),
                   Compile("tests/safety/operations.lua")};
  return *kPrepared;
}

// foreign(size): another library's userdata, or with no size a light one.
int NewForeign(lua_State* state) {
  if (lua_isnoneornil(state, 1)) {
    lua_pushlightuserdata(state, state);
    return 1;
  }
  const auto size = static_cast<std::size_t>(luaL_checkinteger(state, 1));
  std::memset(lua_newuserdatauv(state, size, 0), 0xFF, size);
  return 1;
}

absl::Status RunInRuntime(FaultyState& faults, std::string_view script,
                          int edition, std::string_view input) {
  lua_gc(faults.get(), LUA_GCSTOP);  // Setting up is the same for every input.
  luaL_openlibs(faults.get());
  Runtime lua(faults.get(), {.allow_binary_chunks = true,
                             .max_container_size = 10'000,
                             .error_handler = [](const absl::Status&) {},
                             .edition = edition});
  absl::Status status = SetFunctions(lua);
  if (!status.ok()) return status;

  const std::vector<Entrance>& entrances = Prepare().entrances[edition - 1];
  status.Update(lua.Set("entranceCount", entrances.size()));
  status.Update(lua.Set("entranceAt", [&entrances](std::size_t position) {
    return entrances.at(position - 1);
  }));
  status.Update(
      lua.Set("register", [state = faults.get()](std::string_view name) {
        Runtime handle(state);
        return RegisterNamed(handle, name);
      }));
  // Edition 2 would refuse the pointer, which would then leak.
  status.Update(lua.Set("makeWithoutPolicy", [edition] {
    return edition == 1 ? new Node : nullptr;
  }));
  status.Update(lua.Set("input", input));
  status.Update(lua.Set("foreign", NewForeign));
  status.Update(lua.Set("liveObjects", LiveObjects));
  status.Update(lua.Set("failAfter", [&faults](int allowed, bool lasting) {
    faults.FailAfter(allowed, lasting ? FaultyState::Outage::kLasting
                                      : FaultyState::Outage::kBrief);
  }));
  status.Update(lua.Set("recover", [&faults] { faults.Recover(); }));
  status.Update(lua.Run(Prepare().misuse));
  if (!status.ok()) return status;

  lua_gc(faults.get(), LUA_GCRESTART);
  status = lua.Run(script);
  faults.Recover();
  status.Update(lua.Call("checkRuntimeWorks"));
  if (lua_gettop(lua.state()) != 0) {
    status.Update(absl::InternalError("values were left on the stack"));
  }
  return status;
}

absl::Status Run(std::string_view script, int edition, std::string_view input,
                 Arena* arena) {
  if (arena != nullptr) arena->Reset();
  FaultyState faults(arena);
  absl::Status status = RunInRuntime(faults, script, edition, input);
  faults.Close();

  if (LiveObjects() != 0 || (LiveValues() != 0 && !faults.lost_a_finalizer())) {
    status.Update(absl::InternalError(absl::StrCat(
        LiveObjects(), " objects and ", LiveValues(), " values leaked")));
  }
  if (faults.bytes_in_use() != 0) {
    status.Update(absl::InternalError("some of Lua's memory leaked"));
  }
  ResetStatics();
  return status;
}

}  // namespace

absl::Status RunMisuse(std::string_view script, int edition) {
  return Run(script, edition, {}, nullptr);
}

absl::Status RunOperations(std::string_view bytes, Arena* arena) {
  if (bytes.empty()) return absl::OkStatus();
  const int edition = 1 + (static_cast<unsigned char>(bytes[0]) % 2);
  return Run(Prepare().operations, edition, bytes.substr(1), arena);
}

}  // namespace ahu::specimens
