#include "ahu/binding/classes/cache_entry.h"

#include <cstdint>
#include <memory>

#include "ahu/binding/state/callable.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/types/scalar_access.h"
#include "ahu/binding/types/type_info.h"
#include "ahu/core/objects/class_registry.h"

namespace ahu::internal {
namespace {

void SetValue(lua_State* state, const MemberInfo& member, AhuAccess read,
              AhuMember& entry) {
  entry.read = read;
  entry.where.ref = member.value.key();
  if (const AhuVmPath* path = member.owner->runtime->path()) {
    member.value.Push(state);
    path->copy_value(state, &entry);
    lua_pop(state, 1);
  }
}

void SetAccessors(const MemberInfo& property, AhuMember& entry) {
  // The cache leads to the fast paths, which apply no policies.
  const auto if_plain = [](const std::shared_ptr<Callable>& accessor) {
    return accessor != nullptr && accessor->policies == nullptr ? accessor.get()
                                                                : nullptr;
  };
  entry.value.getter = if_plain(property.getter);
  entry.setter = if_plain(property.setter);
  entry.read = entry.value.getter != nullptr ? kAhuAccessor : kAhuDecline;
  entry.write = entry.setter != nullptr ? kAhuAccessor : kAhuDecline;
}

// Lets the VM reach a plain field without its accessors.
void SetPlace(const BoundClass& type, const MemberInfo& property,
              AhuMember& entry) {
  if (property.place.size == 0 || type.runtime->path() == nullptr) return;
  if (property.getter->result->kind == TypeKind::kInstance) {
    property.getter->field.offset = property.place.offset;
    property.getter->field.has_offset = 1;
    return;
  }
  const std::int32_t base =
      OffsetOf(*type.descriptor, *property.owner->descriptor);
  if (base < 0) return;
  entry.where.offset = base + property.place.offset;
  entry.read = FieldAccess(*property.getter->result, property.place.size);
  if (property.setter != nullptr) entry.write = entry.read;
}

}  // namespace

AhuMember CacheEntry(lua_State* state, const BoundClass& type,
                     const NamedMembers& named, bool is_open) {
  AhuMember entry = {};
  entry.name = lua_topointer(state, -1);
  entry.is_used = 1;
  const MemberInfo* property = named.property.get();
  if (property == nullptr) {
    entry.write = is_open ? kAhuOpenField : kAhuDecline;
  } else if (property->kind == MemberKind::kScriptField) {
    SetValue(state, *property, kAhuScriptField, entry);
    entry.write = kAhuScriptField;
  } else if (property->kind == MemberKind::kConstant &&
             property->getter == nullptr) {
    SetValue(state, *property, kAhuValue, entry);
  } else {
    SetAccessors(*property, entry);
    if (named.method == nullptr) SetPlace(type, *property, entry);
  }
  if (named.method != nullptr) {
    // On an open class a script field may hide it.
    SetValue(state, *named.method, is_open ? kAhuOpenField : kAhuValue, entry);
  }
  return entry;
}

}  // namespace ahu::internal
