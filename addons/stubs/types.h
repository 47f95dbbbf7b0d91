// Internal. A runtime's types and functions, in the terms of LuaLS.

#ifndef AHU_ADDONS_STUBS_TYPES_H_
#define AHU_ADDONS_STUBS_TYPES_H_

#include <set>
#include <string>
#include <vector>

#include "ahu/addons/stubs/text.h"
#include "ahu/binding/state/runtime_state.h"

namespace ahu::internal {

// Whether the two are one class to a script: the same, or layers of a class
// that was extended under its own name.
bool SameInScripts(const BoundClass& a, const BoundClass& b);

class StubTypes {
 public:
  explicit StubTypes(const RuntimeState& runtime);

  // The type of a class's instances, and that of its class table.
  const std::string& Instance(const BoundClass& type) const {
    return names_[type.id];
  }
  std::string ClassTable(const BoundClass& type) const {
    return Instance(type) + ".class";
  }

  // The type of a single value: of several results, the first.
  std::string Name(const TypeInfo& type);
  // The type of the value at `index`. Needs two free stack slots. [-0, +0, -]
  std::string NameOfValue(lua_State* state, int index) const;

  // Leaves out self if it comes from a singleton, or `as_method` is set.
  StubSignature Signature(const Callable& callable, bool as_method);
  // One for each overload.
  std::vector<StubSignature> Signatures(
      const std::shared_ptr<Callable>& callable, bool as_method);
  // For a function that declares nothing.
  static StubSignature Untyped(std::string doc = {});

  // The names given out that no class defines: those of users' converters, and
  // of classes that are not registered.
  const std::set<std::string>& undefined() const { return undefined_; }

 private:
  std::string LeafName(const TypeInfo& type);

  const RuntimeState& runtime_;
  std::vector<std::string> names_;  // By class id.
  std::set<std::string> defined_;
  std::set<std::string> undefined_;
};

}  // namespace ahu::internal

#endif  // AHU_ADDONS_STUBS_TYPES_H_
