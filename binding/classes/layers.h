// Internal. How far the members of a layer reach.
//
// A layer is a subclass that takes its base's name. What it *overrides* stays
// with its own instances. What it *adds* also goes into the layout of the class
// under the layers, and so reaches older objects and subclasses. The layer
// itself must not find that beneath it, or a call to its base would loop.
//
// A reload hands a file's layers out in order, so an edit that inserts one
// moves the others' members up, away from live objects. The file's layers are
// then *merged*: the instances of each get the members of all.

#ifndef AHU_BINDING_CLASSES_LAYERS_H_
#define AHU_BINDING_CLASSES_LAYERS_H_

#include <string_view>

#include "ahu/binding/state/bound_class.h"

namespace ahu::internal {

// The lowest class that a member of `type` can reach; usually itself. A layer
// that an environment puts on another's class reaches nothing beneath it.
BoundClass& UnderLayers(BoundClass& type);

// Completes the layout of `type` with what reaches it from above.
void AddFromLayers(BoundClass& type, Layout& layout);

// The member that `type` would have if there were no layers above it.
const NamedMembers* FindBeneathLayers(const BoundClass& type, bool is_static,
                                      std::string_view name);

// Merges a new layer with those that its run of its file has defined again.
void MergeLayersOfFile(BoundClass& added);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_LAYERS_H_
