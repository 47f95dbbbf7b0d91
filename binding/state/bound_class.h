// Internal. A registered class with its members.

#ifndef AHU_BINDING_STATE_BOUND_CLASS_H_
#define AHU_BINDING_STATE_BOUND_CLASS_H_

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "ahu/binding/state/callable.h"
#include "ahu/binding/state/definition_site.h"
#include "ahu/binding/state/member_cache.h"
#include "ahu/binding/types/owner.h"
#include "ahu/binding/types/signature.h"
#include "ahu/core/objects/class_registry.h"
#include "ahu/core/ptr.h"
#include "ahu/refs/store/registry_ref.h"

namespace ahu::internal {

enum class MemberKind : std::uint8_t {
  // In the methods table.
  kMethod,
  kEvent,
  kScriptMethod,
  // In the getters and setters tables.
  kProperty,
  kConstant,
  kScriptField,     // Per instance; `value` is the default.
  kScriptVariable,  // On the class.
  // On the metatable.
  kOperator,
};

struct MemberInfo {
  bool in_methods() const { return kind <= MemberKind::kScriptMethod; }
  bool is_script_data() const {
    return kind == MemberKind::kScriptField ||
           kind == MemberKind::kScriptVariable;
  }
  bool is_readable() const {
    return kind != MemberKind::kProperty || getter != nullptr;
  }
  bool is_writable() const { return setter != nullptr || is_script_data(); }

  std::string name;
  MemberKind kind = MemberKind::kMethod;
  BoundClass* owner = nullptr;
  // One of Ahu's own, which gives way to a user's member of the same name. Its
  // `raw` function has the owner as upvalue 1.
  bool is_builtin = false;
  bool is_static = false;        // Set for script members only.
  bool is_callable = false;      // A script's, whose `value` can override.
  bool is_late = false;          // Added through getInterfaceTable().
  bool survives_reload = false;  // Late, and not from the run that extended.

  std::shared_ptr<Callable> call;  // A method or operator, unless `raw`.
  lua_CFunction raw = nullptr;
  bool takes_singleton = false;  // Whether `raw` needs self supplied.
  std::shared_ptr<Callable> getter;
  std::shared_ptr<Callable> setter;
  FieldPlace place;               // Of a property that is a plain field.
  std::shared_ptr<Callable> add;  // An event's functions.
  std::shared_ptr<Callable> remove;
  std::shared_ptr<Callable> fire;
  std::int64_t enum_value = 0;

  // What a read gives, where there is no getter to call.
  RegistryRef value;
  std::string doc;
};

// A class may have both a method and a property under one name.
struct NamedMembers {
  // The one that a read finds.
  const MemberInfo& first() const {
    return method != nullptr ? *method : *property;
  }

  std::shared_ptr<MemberInfo> method;  // Or an event or operator.
  std::shared_ptr<MemberInfo> property;
  // A layer has added it from above, so any other member goes first.
  bool is_from_layer = false;
};
using MemberMap = std::map<std::string, NamedMembers, std::less<>>;

inline const NamedMembers* FindMembers(const MemberMap& members,
                                       std::string_view name) {
  const auto found = members.find(name);
  return found == members.end() ? nullptr : &found->second;
}

// Operators that Ahu uses itself, kept off the metatable.
inline constexpr std::string_view kGetItem = "get item";
inline constexpr std::string_view kSetItem = "set item";
inline constexpr std::string_view kEntries = "entries";

// What one class adds to its bases.
struct Declarations {
  MemberMap instance;
  MemberMap statics;
  MemberMap operators;
  bool is_open = false;
  // For messages: the names to which a script has assigned nil.
  std::set<std::string, std::less<>> nil_fields;
  std::set<std::string, std::less<>> nil_statics;
};

// The three tables of one metatable, and the flattened members they were filled
// from. A getter or setter is there as a light userdata to its MemberInfo.
struct MemberTables : MemberCache {
  BoundClass* owner = nullptr;
  bool is_static = false;
  RegistryRef methods;
  RegistryRef getters;
  RegistryRef setters;
  MemberMap members;
};

// A class with everything it inherits flattened in.
struct Layout {
  MemberTables instance;
  MemberTables statics;
  MemberMap operators;
  bool is_open = false;
  const MemberInfo* constructor = nullptr;  // The static method `new`.
  bool has_script_constructor = false;      // Whether this class wrote it.
  // For AHU_OVERRIDE, by HashName().
  absl::flat_hash_map<std::uint64_t, const MemberInfo*> script_methods;
};

struct BoundClass : ClassInfo {
  ClassKind kind() const { return descriptor->kind; }
  BoundClass& base(std::size_t position) const {
    return static_cast<BoundClass&>(*bases[position]);
  }
  // Whether it extends its base under the base's own name.
  bool is_layer() const { return is_script && base(0).name == name; }
  // Whether an enum declares the value, or a flag set all of its bits.
  bool Accepts(std::int64_t value) const {
    if (kind() == ClassKind::kFlags) return (value & ~flag_mask) == 0;
    return std::binary_search(enum_values.begin(), enum_values.end(), value);
  }

  RuntimeState* runtime = nullptr;
  const ClassSpec* spec = nullptr;  // Of the C++ class.
  std::string full_name;            // With its scope.
  std::string doc;
  // False for Ahu's own classes, and a script class that never came through its
  // extender.
  bool is_published = false;
  bool was_requested = false;  // Named in Register(), not just a base.

  Declarations declared;  // By C++.
  Declarations scripted;  // By scripts; these win.
  // What `scripted` will be, while an extender runs.
  std::unique_ptr<Declarations> draft;
  std::shared_ptr<MemberInfo> constructors;
  Layout layout;

  RegistryRef table;           // The class table.
  RegistryRef interface;       // Made on first use.
  RegistryRef home;            // The table it is published in.
  RegistryRef index_function;  // Of instances.
  RegistryRef new_index_function;
  const void* home_identity = nullptr;

  // External classes. See Class::HeldBy().
  HoldNew hold_new = nullptr;

  // Value types. See ValueHeader.
  bool has_script_state = false;
  mutable bool has_const_views = false;  // Of fields that are bound as const.
  // Whether its values can keep something, or any has pointed into one. A copy
  // of such a field must keep all that the field's whole does.
  mutable bool may_keep = false;

  // Script classes.
  DefinitionSite definition;
  std::string file;  // Of its last definition that had one.
  bool has_instances = false;
  bool was_reloaded = false;
  const BoundClass* merged_with = nullptr;  // The lowest; see layers.h.

  // Singletons.
  enum class Life : std::uint8_t { kUnborn, kConstructing, kAlive, kGone };
  Life life = Life::kUnborn;
  Ptr<Object> singleton;
  // What its userdata starts with. Until it is bound, nothing casts from this.
  UserdataHeader singleton_header = {};
  const BoundClass* latest_extension = nullptr;  // The instance's class in Lua.

  // Enums.
  std::vector<std::int64_t> enum_values;  // Sorted.
  std::int64_t flag_mask = 0;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_BOUND_CLASS_H_
