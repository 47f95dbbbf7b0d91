// Internal. Draws the objects of a ObjectGraph.

#ifndef AHU_ADDONS_LEAKS_PICTURE_H_
#define AHU_ADDONS_LEAKS_PICTURE_H_

#include <string>

#include "ahu/addons/leaks/object_graph.h"

namespace ahu::internal {

// The graph in Graphviz's DOT language, as ObjectGraph() describes it.
std::string DrawHeap(ObjectGraph graph);

}  // namespace ahu::internal

#endif  // AHU_ADDONS_LEAKS_PICTURE_H_
