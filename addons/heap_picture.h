// Internal. Draws the objects of a HeapGraph.

#ifndef AHU_ADDONS_HEAP_PICTURE_H_
#define AHU_ADDONS_HEAP_PICTURE_H_

#include <string>

#include "ahu/addons/heap_graph.h"

namespace ahu::internal {

// The graph in Graphviz's DOT language, as ObjectGraph() describes it.
std::string DrawHeap(HeapGraph graph);

}  // namespace ahu::internal

#endif  // AHU_ADDONS_HEAP_PICTURE_H_
