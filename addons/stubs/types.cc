#include "ahu/addons/stubs/types.h"

#include <algorithm>
#include <span>
#include <string_view>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "ahu/addons/support/lua_syntax.h"
#include "ahu/binding/state/class_marks.h"
#include "ahu/binding/state/type_names.h"

namespace ahu::internal {
namespace {

// Any text as the name of a type.
std::string Sanitized(std::string_view text) {
  std::string name;
  for (const char byte : text) {
    const bool is_dot = byte == '.' && !name.empty() && name.back() != '.';
    name += is_dot || absl::ascii_isalnum(byte) ? byte : '_';
  }
  if (name.empty() || absl::ascii_isdigit(name[0])) name.insert(0, 1, '_');
  if (name.back() == '.' || name == "fun" || name == "async") name += '_';
  return name;
}

std::string ParameterName(std::string_view text) {
  std::string name = Sanitized(text).substr(0, 40);
  std::ranges::replace(name, '.', '_');
  return IsLuaName(name) ? name : name + '_';
}

std::span<const TypeInfo* const> PartsOf(const TypeInfo& type) {
  return {type.parts, type.part_count};
}

}  // namespace

bool SameInScripts(const BoundClass& a, const BoundClass& b) {
  return a.home_identity == b.home_identity && a.full_name == b.full_name;
}

StubTypes::StubTypes(const RuntimeState& runtime)
    : runtime_(runtime),
      defined_{"ahu.Class",     "any",  "boolean", "false",   "function",
               "integer",       "nil",  "number",  "string",  "table",
               "lightuserdata", "true", "thread",  "unknown", "userdata"} {
  for (std::size_t id = 0; id < runtime.classes().size(); ++id) {
    const BoundClass& type = runtime.ClassAt(id);
    if (type.is_script && SameInScripts(type, type.base(0))) {
      names_.push_back(Instance(type.base(0)));
      continue;
    }
    std::string name = id == 0 ? "ahu.Object" : Sanitized(type.full_name);
    while (!defined_.insert(name).second) name += '_';
    names_.push_back(std::move(name));
  }
}

std::string StubTypes::LeafName(const TypeInfo& type) {
  if (const BoundClass* bound = runtime_.FindClass(type.descriptor)) {
    return Instance(*bound);
  }
  std::string name = type.descriptor == nullptr
                         ? Sanitized(type.name)
                         : Sanitized(ShortName(*type.descriptor));
  if (!defined_.contains(name)) undefined_.insert(name);
  return name;
}

std::string StubTypes::Name(const TypeInfo& type) {
  if (type.kind == TypeKind::kMultiple || type.kind == TypeKind::kVarargs) {
    return type.part_count == 0 ? "nil" : Name(*type.parts[0]);
  }
  // Messages write repeated results as `T...`, which LuaLS takes for a name.
  return absl::StrReplaceAll(
      TypeName(type, [this](const TypeInfo& leaf) { return LeafName(leaf); }),
      {{"...:", "...:"}, {"...", ", ..."}});
}

std::string StubTypes::NameOfValue(lua_State* state, int index) const {
  if (const UserdataHeader* header =
          runtime_.classes().ToHeader(state, index)) {
    return Instance(runtime_.ClassOf(*header));
  }
  const BoundClass* type = ToClass(runtime_, state, index);
  if (type != nullptr && !type->descriptor->is_enum()) return ClassTable(*type);
  // It may be the stand-in for a declared field that is nil.
  if (lua_islightuserdata(state, index)) return "any";
  return luaL_typename(state, index);
}

StubSignature StubTypes::Signature(const Callable& callable, bool as_method) {
  StubSignature signature = {.doc = callable.doc};
  const std::size_t first = callable.has_self ? 1 : 0;
  if (callable.has_self && !as_method && callable.singleton == nullptr) {
    signature.parameters.push_back({"self", Name(callable.params[0].type)});
  }
  std::size_t omissible = 0;  // How many at the end.
  std::set<std::string> taken = {"self"};
  for (std::size_t position = first; position < callable.params.size();
       ++position) {
    const Parameter& param = callable.params[position];
    const std::size_t number = position - first;
    std::string name = number < callable.param_names.size()
                           ? ParameterName(callable.param_names[number])
                           : "";
    if (param.is_result()) signature.result_names.push_back(name);
    if (param.source != Source::kScript) continue;
    const TypeInfo& type = param.type;
    if (type.kind == TypeKind::kVarargs) name = "...";
    if (name.empty()) name = absl::StrCat("arg", number + 1);
    while (!taken.insert(name).second) name += '_';
    signature.parameters.push_back(
        {name, Name(type), callable.DefaultFor(position) != nullptr});
    omissible =
        param.may_be_omitted() || signature.parameters.back().has_default
            ? omissible + 1
            : 0;
  }
  for (auto& parameter : std::span(signature.parameters).last(omissible)) {
    parameter.has_default = true;
  }
  const std::span<const TypeInfo* const> results =
      callable.result->kind == TypeKind::kMultiple
          ? PartsOf(*callable.result)
          : std::span(&callable.result, 1);
  for (const TypeInfo* result : results) {
    signature.results.push_back(Name(*result));
    signature.last_result_repeats = result->kind == TypeKind::kVarargs;
  }
  return signature;
}

std::vector<StubSignature> StubTypes::Signatures(
    const std::shared_ptr<Callable>& callable, bool as_method) {
  std::vector<StubSignature> signatures;
  for (const auto& overload : OverloadsOf(callable)) {
    signatures.push_back(Signature(*overload, as_method));
  }
  return signatures;
}

StubSignature StubTypes::Untyped(std::string doc) {
  return {std::move(doc), {{"...", "any"}}, {"any"}, true};
}

}  // namespace ahu::internal
