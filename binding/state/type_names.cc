#include "ahu/binding/state/type_names.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "ahu/binding/state/class_marks.h"
#include "ahu/binding/state/moving_view.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"

namespace ahu::internal {
namespace {

using Namer = absl::FunctionRef<std::string(const TypeInfo&)>;

// A name that can take a suffix, or stand in a union or a list.
std::string Operand(const TypeInfo& type, Namer name_of) {
  const bool loose = type.nullable || type.kind == TypeKind::kOptional ||
                     type.kind == TypeKind::kUnion ||
                     type.kind == TypeKind::kFunction;
  std::string name = TypeName(type, name_of);
  return loose ? absl::StrCat("(", name, ")") : name;
}

std::string JoinParts(const TypeInfo& type, const char* separator,
                      Namer name_of) {
  std::string names;
  for (int part = 0; part < type.part_count; ++part) {
    const TypeInfo& next = *type.parts[part];
    const bool wrap =
        type.kind == TypeKind::kUnion || next.kind == TypeKind::kFunction;
    absl::StrAppend(&names, part == 0 ? "" : separator,
                    wrap ? Operand(next, name_of) : TypeName(next, name_of));
  }
  return names;
}

std::string FunctionName(const TypeInfo& type, Namer name_of) {
  std::string name = "fun(";
  for (int part = 1; part < type.part_count; ++part) {
    const TypeInfo& param = *type.parts[part];
    absl::StrAppend(&name, part == 1 ? "" : ", ");
    if (param.kind == TypeKind::kVarargs) {
      absl::StrAppend(&name, "...: ", TypeName(*param.parts[0], name_of));
    } else {
      absl::StrAppend(&name, "arg", part, ": ",
                      param.kind == TypeKind::kFunction
                          ? Operand(param, name_of)
                          : TypeName(param, name_of));
    }
  }
  const std::string result = TypeName(*type.parts[0], name_of);
  return absl::StrCat(name, ")", result.empty() ? "" : ": ", result);
}

}  // namespace

std::string TypeName(const TypeInfo& type, Namer name_of) {
  switch (type.kind) {
    case TypeKind::kBoolean:
      return "boolean";
    case TypeKind::kInteger:
      return "integer";
    case TypeKind::kFloat:
      return "number";
    case TypeKind::kString:
      return "string";
    case TypeKind::kEnum:
    case TypeKind::kInstance:
    case TypeKind::kNamed:
      return absl::StrCat(name_of(type), type.nullable ? "?" : "");
    case TypeKind::kOptional:
      return absl::StrCat(Operand(*type.parts[0], name_of), "?");
    case TypeKind::kSequence:
      return absl::StrCat(Operand(*type.parts[0], name_of), "[]");
    case TypeKind::kSet:
      return absl::StrCat("table<", JoinParts(type, "", name_of), ", true>");
    case TypeKind::kMap:
      return absl::StrCat("table<", JoinParts(type, ", ", name_of), ">");
    case TypeKind::kTuple:
      return absl::StrCat("[", JoinParts(type, ", ", name_of), "]");
    case TypeKind::kUnion:
      return JoinParts(type, "|", name_of);
    case TypeKind::kFunction:
      return FunctionName(type, name_of);
    case TypeKind::kVarargs:
      return absl::StrCat(Operand(*type.parts[0], name_of), "...");
    case TypeKind::kMultiple:
      break;
  }
  return JoinParts(type, ", ", name_of);
}

std::string TypeName(const RuntimeState& runtime, const TypeInfo& type) {
  return TypeName(type, [&](const TypeInfo& leaf) {
    if (leaf.descriptor == nullptr) return std::string(leaf.name);
    const BoundClass* bound = runtime.FindClass(leaf.descriptor);
    return bound == nullptr ? ShortName(*leaf.descriptor) : bound->name;
  });
}

std::string ValueName(const RuntimeState& runtime, lua_State* state,
                      int index) {
  if (index == 0) return "no value";
  if (const UserdataHeader* header = runtime.classes().ToHeader(state, index)) {
    return runtime.ClassOf(*header).name;
  }
  if (const BoundClass* type = ToClass(runtime, state, index)) {
    return absl::StrCat("class ", type->name);
  }
  if (const BoundClass* type = ToInterface(runtime, state, index)) {
    return absl::StrCat("the interface table of ", type->name);
  }
  if (ToContainer(runtime, state, index) != nullptr) return "container";
  if (lua_islightuserdata(state, index)) return "light userdata";
  return luaL_typename(state, index);
}

std::string KeyText(lua_State* state, int index) {
  switch (lua_type(state, index)) {
    case LUA_TSTRING:
      return absl::StrCat("\"", Brief(StringAt(state, index)), "\"");
    case LUA_TNUMBER:
      if (lua_isinteger(state, index) != 0) {
        return absl::StrCat(lua_tointeger(state, index));
      }
      return absl::StrFormat("%.14g", lua_tonumber(state, index));
    case LUA_TBOOLEAN:
      return lua_toboolean(state, index) != 0 ? "true" : "false";
    case LUA_TNIL:
    case LUA_TNONE:
      return "nil";
    default:
      return absl::StrCat("<", luaL_typename(state, index), ">");
  }
}

}  // namespace ahu::internal
