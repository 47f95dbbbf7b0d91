#include "ahu/tests/safety/misuse.h"

#include <cstddef>
#include <cstring>
#include <iterator>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "ahu/ahu.h"
#include "ahu/binding/state/bound_class.h"
#include "ahu/binding/state/callable.h"
#include "ahu/binding/state/runtime_state.h"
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
  const BoundClass* type;
  std::string side;  // "instance", "static" or "operator".
  std::string name;
  std::string verb;          // "call", "get", "set", "add", "remove" or "fire".
  const Callable* callable;  // Null for a function that checks for itself.
  bool is_overloaded;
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
    out.SetField("class", entrance.type->name);
    out.SetField("side", entrance.side);
    out.SetField("name", entrance.name);
    out.SetField("verb", entrance.verb);
    out.SetField("overloaded", entrance.is_overloaded);
    if (entrance.callable == nullptr) return;
    std::vector<internal::TypeInfo> params;
    for (const internal::Parameter& param : entrance.callable->params) {
      if (param.index != 0) params.push_back(param.type);
    }
    out.SetField("params", params);
    out.SetField("defaults", entrance.callable->defaults.size());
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
      entrances.push_back({&type, side, member.name, verb, overload.get(),
                           overloads.size() > 1});
    }
  }
  if (member.raw != nullptr) {
    entrances.push_back({&type, side, member.name, "call", nullptr, false});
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
                          std::string_view input) {
  luaL_openlibs(faults.get());
  Runtime lua(faults.get(), {.max_container_size = 10'000,
                             .error_handler = [](const absl::Status&) {}});
  absl::Status status = Register(lua);
  if (!status.ok()) return status;

  status.Update(
      lua.Set("entrances", ListEntrances(*internal::RuntimeState::Of(lua))));
  status.Update(lua.Set("input", input));
  status.Update(lua.Set("foreign", NewForeign));
  status.Update(lua.Set("liveObjects", LiveObjects));
  status.Update(lua.Set("failAfter", [&faults](int allowed, bool lasting) {
    faults.FailAfter(allowed, lasting ? FaultyState::Outage::kLasting
                                      : FaultyState::Outage::kBrief);
  }));
  status.Update(lua.Set("recover", [&faults] { faults.Recover(); }));
  status.Update(lua.RunFile("tests/safety/misuse.lua"));
  if (!status.ok()) return status;

  status = lua.Run(script);
  faults.Recover();
  status.Update(lua.Call("checkRuntimeWorks"));
  if (lua_gettop(lua.state()) != 0) {
    status.Update(absl::InternalError("values were left on the stack"));
  }
  return status;
}

}  // namespace

absl::Status RunMisuse(std::string_view script, std::string_view input) {
  FaultyState faults;
  absl::Status status = RunInRuntime(faults, script, input);
  faults.Close();

  if (LiveObjects() != 0 || (LiveValues() != 0 && !faults.lost_a_finalizer())) {
    status.Update(absl::InternalError(absl::StrCat(
        LiveObjects(), " objects and ", LiveValues(), " values leaked")));
  }
  ResetStatics();
  return status;
}

}  // namespace ahu::specimens
