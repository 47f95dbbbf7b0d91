// Internal. A container's type as data, for the code that shows one in place.

#ifndef AHU_BINDING_TYPES_CONTAINER_OPS_H_
#define AHU_BINDING_TYPES_CONTAINER_OPS_H_

#include <cstddef>

#include "ahu/binding/converter.h"
#include "ahu/binding/types/scalar_access.h"
#include "ahu/binding/types/signature.h"
#include "ahu/binding/types/type_info.h"
#include "ahu/core/class_descriptor.h"

struct lua_State;

namespace ahu::internal {

// The key of a sequence is a position that counts from 0, in `key.integer`.
struct ContainerOps {
  bool is_sequence() const { return key == nullptr; }

  const TypeInfo* type = nullptr;
  const ParamInfo* key = nullptr;  // Null for a sequence.
  bool is_const = false;           // Its elements are.
  bool is_array = false;           // A C array, which is live in any edition.
  std::size_t element_size = 0;
  std::size_t (*size)(const void* container) = nullptr;
  // Writes a table with a copy of the elements, or a sequence of the keys.
  void (*write)(Writer& out, const void* container) = nullptr;
  void (*write_keys)(Writer& out, const void* container) = nullptr;

  // Null for a sequence.
  bool (*contains)(void* container, const Argument& key) = nullptr;

  // Elements that are shown in place are of one of these types. `find` gives
  // null if there is no such element.
  const ClassDescriptor* value_type = nullptr;
  const ContainerOps* nested = nullptr;
  void* (*find)(void* container, const Argument& key) = nullptr;
  // For a sequence of numbers or booleans, `find` serves the VM path.
  AhuAccess access = kAhuDecline;
  // For all but those shown in place: pushes the element or nil, and returns an
  // outcome.
  int (*get)(lua_State* state, const Callable& field, void* container,
             const Argument& key, bool as_const) = nullptr;

  // The rest are null where scripts may not do that.
  const ParamInfo* value = nullptr;
  // In a sequence the position is at most the size, and less unless it `grows`.
  void (*set)(void* container, const Argument& key,
              const Argument& value) = nullptr;
  bool grows = false;
  // In a sequence, only the last element is erased.
  void (*erase)(void* container, const Argument& key) = nullptr;
  // Moves the whole container.
  const StorageOps* storage = nullptr;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_CONTAINER_OPS_H_
