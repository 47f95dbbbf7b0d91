// Internal. The moving view that a Lookup becomes.

#ifndef AHU_BINDING_CONVERT_LOOKUP_VIEW_H_
#define AHU_BINDING_CONVERT_LOOKUP_VIEW_H_

#include <cstddef>
#include <functional>
#include <memory>

#include "ahu/binding/converter.h"
#include "ahu/core/class_descriptor.h"

namespace ahu::internal {

using Resolver = std::function<void*()>;

struct LookupSpec {
  const ClassDescriptor* type;
  std::shared_ptr<Resolver> resolver;
  // The bytes of the function that it calls.
  const void* closure;
  std::size_t closure_size;
  bool is_const;
  bool may_be_derived;
};

void WriteLookup(Writer& out, const LookupSpec& lookup);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CONVERT_LOOKUP_VIEW_H_
