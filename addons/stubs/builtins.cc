#include "ahu/addons/stubs/builtins.h"

#include <string>

#include "absl/strings/str_cat.h"

namespace ahu::internal {

StubSignature BuiltinMethod(std::string_view name) {
  if (name == "getClass") return {.results = {"ahu.Class"}};
  if (name == "getClassName") return {.results = {"string"}};
  if (name == "destroy") return {"Ends the object's life. Later use raises."};
  if (name == "on") {
    return {"Adds a handler to an event.",
            {{"event", "string"}, {"handler", "function"}}};
  }
  if (name == "off") {
    return {"Removes a handler from an event. False if it was not there.",
            {{"event", "string"}, {"handler", "function"}},
            {"boolean"}};
  }
  return StubTypes::Untyped();
}

StubSignature BuiltinStatic(std::string_view name, const BoundClass& type,
                            const StubTypes& types) {
  if (name == "getClassName") return {.results = {"string"}};
  if (name == "get") return {"The one instance.", {}, {types.Instance(type)}};
  if (name == "getInterfaceTable") {
    return {"The table that adds members to every instance.", {}, {"table"}};
  }
  if (name != "extend") return StubTypes::Untyped();
  const std::string table = types.ClassTable(type);
  // The type of `interface` is that of `self` in the methods stored there.
  const std::string& instance = types.Instance(type);
  const std::string extender =
      type.kind() == ClassKind::kSingleton
          ? absl::StrCat("fun(class: table, superClass: ", table, ")")
          : absl::StrCat("fun(interface: ", instance,
                         ", class: table, superInterface: ", instance,
                         ", superClass: ", table, ")");
  return {"Defines a subclass, or reloads it.",
          {{"name", "string"}, {"extender", extender}},
          {table}};
}

StubSignature LibraryFunction(std::string_view name) {
  if (name == "has") {
    return {"Whether an object or a class has a member of this name.",
            {{"object", "any"}, {"key", "any"}},
            {"boolean"}};
  }
  if (name == "isA") {
    // To LuaLS, a class that can be called is also a function.
    return {"Whether a value is an instance of the class, or of a subclass.",
            {{"value", "any"}, {"class", "ahu.Class|function"}},
            {"boolean"}};
  }
  if (name == "isValid") {
    return {"Whether a value is an instance that has not been destroyed.",
            {{"value", "any"}},
            {"boolean"}};
  }
  if (name == "members") {
    return {"The names of the members of an object or a class, sorted.",
            {{"object", "any"}},
            {"string[]"}};
  }
  if (name == "copy") {
    return {
        "A copy of an instance of a value type.", {{"value", "any"}}, {"any"}};
  }
  return StubTypes::Untyped();
}

}  // namespace ahu::internal
