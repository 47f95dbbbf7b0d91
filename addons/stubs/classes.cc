#include "ahu/addons/stubs/classes.h"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <set>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "ahu/addons/stubs/builtins.h"
#include "ahu/addons/stubs/text.h"
#include "ahu/addons/support/lua_syntax.h"
#include "ahu/binding/classes/dynamic_properties.h"

namespace ahu::internal {
namespace {

constexpr char kAnyField[] = "---@field [any] any\n";

// A block keeps a file of many classes under Lua's limit of 200 locals.
std::string InBlock(const std::string& lines) {
  std::string block = "\ndo\n";
  for (const absl::string_view line :
       absl::StrSplit(lines.substr(0, lines.size() - 1), '\n')) {
    absl::StrAppend(&block, line.empty() ? "" : "  ", line, "\n");
  }
  return block + "end\n";
}

// The operators that LuaLS has an annotation for, by their operands.
bool IsUnary(std::string_view name) {
  return name == "__unm" || name == "__bnot" || name == "__len";
}
bool IsBinary(std::string_view name) {
  constexpr std::string_view kNames[] = {
      "__add", "__band", "__bor", "__bxor", "__concat", "__div", "__idiv",
      "__mod", "__mul",  "__pow", "__shl",  "__shr",    "__sub"};
  return std::ranges::binary_search(kNames, name);
}

class ClassWriter {
 public:
  ClassWriter(const BoundClass& type, const std::string& path, StubTypes& types)
      : type_(type),
        types_(types),
        local_(IsLuaName(type.name) ? type.name : "class"),
        path_(path) {
    while (first_layer_->is_script &&
           SameInScripts(type, first_layer_->base(0))) {
      first_layer_ = &first_layer_->base(0);
    }
  }

  std::string Write() {
    if (type_.descriptor->is_enum()) return Enum();
    const std::string instance = Instance();
    return type_.id == 0 ? instance : instance + ClassTable();
  }

 private:
  const std::string& table() const { return path_.empty() ? local_ : path_; }

  std::string DefineTable(const std::string& annotations,
                          const std::string& value) const {
    return path_.empty()
               ? InBlock(absl::StrCat(annotations, "local ", local_, value))
               : absl::StrCat("\n", annotations, path_, value);
  }

  // Any union of flags is a value, which `@enum` cannot say.
  std::string Enum() {
    std::string values = " = {\n";
    for (const auto& [name, named] : type_.declared.statics) {
      const MemberInfo& member = named.first();
      if (member.is_builtin) continue;
      for (const absl::string_view line :
           absl::StrSplit(DocLines(member.doc), '\n', absl::SkipEmpty())) {
        absl::StrAppend(&values, "  ", line, "\n");
      }
      absl::StrAppend(
          &values, "  ", IsLuaName(name) ? name : LuaIndex(name), " = ",
          member.enum_value == std::numeric_limits<std::int64_t>::min()
              ? "0x8000000000000000"  // In decimal it would be a float.
              : absl::StrCat(member.enum_value),
          ",\n");
    }
    values += "}\n";
    const std::string& name = types_.Instance(type_);
    const std::string doc = DocLines(type_.doc);
    if (type_.kind() == ClassKind::kEnum) {
      return DefineTable(absl::StrCat(doc, "---@enum ", name, "\n"), values);
    }
    return absl::StrCat("\n", doc, "---@alias ", name, " integer\n",
                        DefineTable(doc, values));
  }

  // Instances inherit in LuaLS as they do here, so only own members are listed.
  std::string Instance() {
    std::string lines = absl::StrCat(DocLines(first_layer_->doc), "---@class ",
                                     types_.Instance(type_));
    const char* separator = ": ";
    for (std::size_t base = 0; base < first_layer_->bases.size(); ++base) {
      absl::StrAppend(&lines, std::exchange(separator, ", "),
                      types_.Instance(first_layer_->base(base)));
    }
    lines += "\n";
    std::string functions;
    bool has_events = false;
    for (const auto& [name, named] : type_.layout.instance.members) {
      const MemberInfo& member = named.first();
      if (member.is_builtin && name == "getClass" && type_.id != 0) {
        functions += FunctionLines(
            local_, name, {.results = {types_.ClassTable(type_)}}, true);
        continue;
      }
      if (!SameInScripts(*member.owner, type_)) continue;
      has_events = has_events || member.kind == MemberKind::kEvent;
      if (IsField(member)) {
        lines += Field(member);
        continue;
      }
      for (const StubSignature& signature : Method(member)) {
        functions += FunctionLines(local_, name, signature, true);
      }
    }
    if (has_events) functions += Subscriptions();
    if (type_.layout.is_open) lines += kAnyField;
    absl::StrAppend(&lines, Operators());
    return InBlock(absl::StrCat(lines, "local ", local_, " = {}\n", functions));
  }

  // A class table does not take its base's `new`, so this one is flattened.
  std::string ClassTable() {
    std::string lines = absl::StrCat(DocLines(first_layer_->doc), "---@class ",
                                     types_.ClassTable(type_), ": ahu.Class\n");
    std::string functions;
    std::string calls;
    for (const auto& [name, named] : type_.layout.statics.members) {
      const MemberInfo& member = named.first();
      if (IsField(member)) {
        if (!member.is_builtin) lines += Field(member);
        continue;
      }
      for (const StubSignature& signature : Static(member)) {
        functions += FunctionLines(table(), name, signature);
        if (name != "new") continue;
        absl::StrAppend(&calls, "---@overload ", FunType(signature), "\n");
      }
    }
    if (type_.layout.is_open) lines += kAnyField;
    return DefineTable(lines + calls, " = {}\n" + functions);
  }

  static bool IsField(const MemberInfo& member) {
    return !member.in_methods() || member.kind == MemberKind::kEvent;
  }

  std::string Field(const MemberInfo& member) {
    if (member.kind == MemberKind::kEvent) {
      return FieldLines(member.name, EventTable(member), member.doc);
    }
    if (member.is_script_data()) {
      lua_State* state = type_.runtime->main();
      member.value.Push(state);
      const std::string type = types_.NameOfValue(state, lua_gettop(state));
      lua_pop(state, 1);
      return FieldLines(member.name, type, "");
    }
    std::string doc = member.doc;
    const char* separator = doc.empty() ? "" : "\n";
    if (member.getter == nullptr) {
      absl::StrAppend(&doc, separator, "Write-only.");
    } else if (member.getter->keeps_container != 0 &&
               type_.runtime->edition() >= 2) {
      absl::StrAppend(
          &doc, separator, "A live container, not a copy.",
          member.setter == nullptr ? " It cannot be assigned as a whole." : "");
    } else if (member.setter == nullptr) {
      absl::StrAppend(&doc, separator, "Read-only.");
    }
    const TypeInfo& type = member.getter != nullptr
                               ? *member.getter->result
                               : member.setter->params.back().type;
    return FieldLines(member.name, types_.Name(type), doc);
  }

  std::string EventTable(const MemberInfo& event) {
    std::vector<std::string> fields;
    const auto add = [&](const char* verb, const Callable* callable) {
      if (callable == nullptr) return;
      StubSignature signature = types_.Signature(*callable, false);
      if (callable != event.fire.get()) {
        signature.parameters.back().name = "handler";
      }
      fields.push_back(absl::StrCat(verb, ": (", FunType(signature), ")"));
    };
    add("add", event.add.get());
    add("remove", event.remove.get());
    add("fire", event.fire.get());
    return absl::StrCat("{ ", absl::StrJoin(fields, ", "), " }");
  }

  // on() and off() once for each event, so that handlers get their types.
  std::string Subscriptions() {
    const MemberMap& members = type_.layout.instance.members;
    std::string lines;
    for (const char* verb : {"on", "off"}) {
      const NamedMembers* method = FindMembers(members, verb);
      if (method == nullptr || !method->first().is_builtin) continue;
      for (const auto& [name, named] : members) {
        const MemberInfo& event = named.first();
        if (event.kind != MemberKind::kEvent) continue;
        StubSignature signature = BuiltinMethod(verb);
        if (!event.doc.empty()) signature.doc += "\n" + event.doc;
        signature.parameters = {
            {"event", LuaString(name)},
            {"handler", types_.Name(event.add->params.back().type)}};
        lines += FunctionLines(local_, verb, signature, true);
      }
    }
    return lines;
  }

  std::vector<StubSignature> Method(const MemberInfo& member) {
    if (member.call != nullptr) return types_.Signatures(member.call, true);
    if (member.is_builtin) return {BuiltinMethod(member.name)};
    // A script's override has the signature of what it overrides.
    const NamedMembers* native = FindMembers(
        type_.runtime->FindClass(type_.descriptor)->layout.instance.members,
        member.name);
    if (native != nullptr && native->first().call != nullptr) {
      return types_.Signatures(native->first().call, true);
    }
    return {StubTypes::Untyped(member.doc)};
  }

  std::vector<StubSignature> Static(const MemberInfo& member) {
    if (member.call != nullptr) return types_.Signatures(member.call, false);
    if (member.name == "new" && (member.is_builtin || type_.is_script)) {
      std::vector<StubSignature> signatures = ScriptConstructors();
      for (StubSignature& signature : signatures) {
        signature.results = {types_.Instance(type_)};
        signature.last_result_repeats = false;
      }
      return signatures;
    }
    if (member.is_builtin) return {BuiltinStatic(member.name, type_, types_)};
    return {StubTypes::Untyped(member.doc)};
  }

  // A script class passes its arguments on to the nearest `new` above it.
  std::vector<StubSignature> ScriptConstructors() {
    if (!type_.is_script) return {};  // Its builtin `new` only raises.
    for (const BoundClass* type = &type_;; type = &type->base(0)) {
      const MemberInfo& make =
          FindMembers(type->layout.statics.members, "new")->first();
      if (make.call != nullptr) return types_.Signatures(make.call, false);
      if (!make.is_builtin) return {StubTypes::Untyped()};
      if (type->is_script) continue;
      if (type->constructors == nullptr) return {};
      return types_.Signatures(type->constructors->call, false);
    }
  }

  // Inherited ones too, since LuaLS looks for operators on the class alone.
  std::string Operators() {
    std::set<std::string> lines;
    for (const auto& [name, named] : type_.layout.operators) {
      const MemberInfo& member = *named.method;
      if (member.call == nullptr &&
          (IsUnary(name) || IsBinary(name) || name == "__call")) {
        lines.insert(absl::StrCat("---@operator ", name.substr(2), ": any\n"));
      }
      for (const auto& overload : OverloadsOf(member.call)) {
        lines.insert(Operator(name, *overload));
      }
    }
    return absl::StrJoin(lines, "");
  }

  std::string Operator(const std::string& name, const Callable& callable) {
    const std::vector<Parameter>& operands = callable.params;
    if (name == kGetDynamic && !type_.layout.is_open) {
      return absl::StrCat("---@field [string] ", types_.Name(*callable.result),
                          "\n");
    }
    if (name == kGetItem) {
      return absl::StrCat("---@field [integer] ", types_.Name(*callable.result),
                          "\n");
    }
    if (name == kGetDynamic && !type_.layout.is_open) {
      // A name that it does not know raises, so a read is never nil.
      TypeInfo value = *callable.result;
      if (value.kind == TypeKind::kOptional) value = *value.parts[0];
      value.nullable = false;
      return absl::StrCat("---@field [string] ", types_.Name(value), "\n");
    }
    if (name == "__call") {
      StubSignature signature = types_.Signature(callable, false);
      if (!operands.empty() && operands[0].type.kind != TypeKind::kVarargs) {
        signature.parameters.erase(signature.parameters.begin());
      }
      return absl::StrCat("---@overload ", FunType(signature), "\n");
    }
    if (!IsUnary(name) && !IsBinary(name)) return "";
    std::string other;
    if (IsBinary(name) && operands.size() >= 2) {
      const BoundClass* left =
          type_.runtime->FindClass(operands[0].type.descriptor);
      const bool self_is_left = left != nullptr && type_.IsA(*left);
      other = absl::StrCat(
          "(", types_.Name(operands[self_is_left ? 1 : 0].type), ")");
    }
    return absl::StrCat("---@operator ", name.substr(2), other, ": ",
                        types_.Name(*callable.result), "\n");
  }

  const BoundClass& type_;
  const BoundClass* first_layer_ = &type_;
  StubTypes& types_;
  const std::string local_;
  const std::string& path_;
};

}  // namespace

std::string ClassStub(const BoundClass& type, const std::string& path,
                      StubTypes& types) {
  return ClassWriter(type, path, types).Write();
}

}  // namespace ahu::internal
