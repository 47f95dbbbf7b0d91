#include "ahu/binding/classes/hints.h"

#include "absl/strings/str_cat.h"
#include "ahu/binding/support/text.h"

namespace ahu::internal {
namespace {

bool WasDeclaredAsNil(const BoundClass& type, bool is_static,
                      std::string_view name) {
  for (const BoundClass* layer = &type; layer->is_script;
       layer = &layer->base(0)) {
    const Declarations& own = layer->scripted;
    if ((is_static ? own.nil_statics : own.nil_fields).contains(name)) {
      return true;
    }
  }
  return false;
}

}  // namespace

std::string WhyNotDeclarable(const NamedMembers& native) {
  const MemberInfo& member = native.first();
  const std::string name = Brief(member.name);
  const bool is_singleton = member.owner->kind() == ClassKind::kSingleton;
  if (member.kind == MemberKind::kEvent) {
    return absl::StrCat("it is an event; call self:on(\"", name, "\", handler)",
                        is_singleton ? "" : " in class.new");
  }
  if (!member.is_writable()) {
    return "it is a read-only C++ field or property; choose another name";
  }
  return absl::StrCat("it is a C++ field or property; set self.", name,
                      is_singleton ? "" : " in class.new");
}

std::string WhyMissing(const MemberTables& tables, std::string_view name) {
  const BoundClass& type = *tables.owner;
  if (WasDeclaredAsNil(type, tables.is_static, name)) {
    return absl::StrCat("; assigning nil declares nothing, so write ",
                        tables.is_static ? "class." : "interface.", Brief(name),
                        " = false in the extender");
  }
  if (tables.is_static && (name == "extend" || name == "getInterfaceTable")) {
    if (type.kind() == ClassKind::kSingleton) {
      return "; a singleton has no interface table, so add functions with "
             "extend()";
    }
    if (type.kind() == ClassKind::kValue) {
      return "; scripts cannot extend a value type, so write a function that "
             "takes the value";
    }
    if (type.descriptor->is_enum()) return "; scripts cannot extend an enum";
  }
  return "";
}

}  // namespace ahu::internal
