#include "ahu/addons/leaks/picture.h"

#include <cstddef>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "ahu/binding/support/text.h"

namespace ahu::internal {
namespace {

using Kind = GraphLink::Kind;
using Root = GraphNode::Root;

// A chain of tables may be any length; its label stops growing here.
constexpr std::size_t kMaxLabel = 80;

std::string Quoted(const std::string& text) {
  return absl::StrCat(
      "\"",
      absl::StrReplaceAll(
          BriefMessage(text),
          {{"\\", "\\\\"}, {"\"", "\\\""}, {"&", "&amp;"}, {"\n", "\\n"}}),
      "\"");
}

// Drops the links that hold nothing, and the registry's second copies.
void DropIdleLinks(ObjectGraph& graph) {
  std::vector<GraphNode>& nodes = graph.nodes;
  for (GraphNode& node : nodes) {
    std::erase_if(node.links, [&](const GraphLink& link) {
      return node.reached_from == Root::kNone ||
             (link.weak_key != kNoNode &&
              nodes[link.weak_key].reached_from == Root::kNone) ||
             (node.reached_from == Root::kRegistry && node.object == nullptr &&
              nodes[link.to].reached_from == Root::kLasting);
    });
  }
}

// For each node that is or leads to an object, how many links lead to it; and
// -1 for the others.
std::vector<int> CountHolders(const ObjectGraph& graph) {
  std::vector<std::vector<std::size_t>> holders(graph.nodes.size());
  std::vector<std::size_t> pending;
  for (const std::size_t node : graph.reached) {
    if (graph.nodes[node].object != nullptr) pending.push_back(node);
    for (const GraphLink& link : graph.nodes[node].links) {
      holders[link.to].push_back(node);
    }
  }
  std::vector<int> counts(graph.nodes.size(), -1);
  while (!pending.empty()) {
    const std::size_t node = pending.back();
    pending.pop_back();
    if (counts[node] >= 0) continue;
    counts[node] = static_cast<int>(holders[node].size());
    pending.insert(pending.end(), holders[node].begin(), holders[node].end());
  }
  return counts;
}

const char* StyleOf(const GraphNode& node) {
  if (node.root != Root::kNone) {
    return "shape=box, style=filled, fillcolor=mistyrose, color=firebrick";
  }
  return node.object != nullptr ? "style=filled, fillcolor=lightblue"
                                : "shape=plaintext, fontcolor=gray40";
}

const char* StyleOf(Kind kind) {
  if (kind == Kind::kRoot) return "style=bold, color=firebrick";
  if (kind == Kind::kEdge) return "style=solid";
  return "style=dashed, color=gray40, fontcolor=gray40";
}

// An arrow that has got as far as the link, with the path before that.
struct Arrow {
  const GraphLink* link;
  Kind kind;  // Of its first link.
  std::string label;
};

}  // namespace

std::string DrawHeap(ObjectGraph graph) {
  DropIdleLinks(graph);
  const std::vector<GraphNode>& nodes = graph.nodes;
  const std::vector<int> holders = CountHolders(graph);

  std::string dot = "digraph objects {\n  rankdir=LR;\n";
  // A value with one holder is not drawn, but is part of an arrow's label.
  std::vector<int> numbers(nodes.size(), 0);
  int drawn = 0;
  for (const std::size_t id : graph.reached) {
    const GraphNode& node = nodes[id];
    if (holders[id] < 0 || (holders[id] == 1 && node.object == nullptr))
      continue;
    numbers[id] = ++drawn;
    absl::StrAppend(&dot, "  n", drawn, " [label=", Quoted(node.name), ", ",
                    StyleOf(node), "];\n");
  }

  for (const std::size_t from : graph.reached) {
    if (numbers[from] == 0) continue;
    std::vector<Arrow> arrows;
    for (const GraphLink& link : nodes[from].links) {
      arrows.push_back({&link, link.kind, ""});
    }
    for (std::size_t next = 0; next < arrows.size(); ++next) {
      Arrow arrow = std::move(arrows[next]);
      const std::size_t to = arrow.link->to;
      if (holders[to] < 0) continue;
      if (arrow.label.size() < kMaxLabel) {
        AppendLink(arrow.label, *arrow.link);
      } else if (!arrow.label.ends_with(" ...")) {
        arrow.label += " ...";
      }
      if (numbers[to] != 0) {
        absl::StrAppend(&dot, "  n", numbers[from], " -> n", numbers[to],
                        " [label=", Quoted(arrow.label), ", ",
                        StyleOf(arrow.kind), "];\n");
        continue;
      }
      for (const GraphLink& link : nodes[to].links) {
        arrows.push_back({&link, arrow.kind, arrow.label});
      }
    }
  }
  return dot + "}\n";
}

}  // namespace ahu::internal
