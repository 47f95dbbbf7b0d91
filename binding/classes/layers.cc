#include "ahu/binding/classes/layers.h"

#include <cstddef>

#include "ahu/binding/classes/script_operators.h"
#include "ahu/binding/state/runtime_state.h"

namespace ahu::internal {
namespace {

bool ReachesItsBase(const BoundClass& type) {
  return type.is_layer() && type.home_identity == type.base(0).home_identity;
}

// An addition to the class itself goes before one to a base.
void AddMissing(const BoundClass& type, const MemberMap& layer,
                MemberMap& members) {
  for (const auto& [name, named] : layer) {
    const auto [found, is_new] = members.try_emplace(name, named);
    NamedMembers& held = found->second;
    if (is_new || (held.is_from_layer && !held.first().owner->IsA(type))) {
      held = named;
      held.is_from_layer = true;
    }
  }
}

void AddAll(const MemberMap& layer, MemberMap& members) {
  for (const auto& [name, named] : layer) members[name] = named;
}

}  // namespace

BoundClass& UnderLayers(BoundClass& type) {
  BoundClass* lowest = &type;
  while (ReachesItsBase(*lowest)) lowest = &lowest->base(0);
  return *lowest;
}

void AddFromLayers(BoundClass& type, Layout& layout) {
  const bool is_lowest = !ReachesItsBase(type);
  if (!is_lowest && type.merged_with == nullptr) return;
  // Its subclasses are among these, lowest first.
  for (std::size_t offset = 1; offset < type.casts.size(); ++offset) {
    BoundClass& layer = type.runtime->ClassAt(type.id + offset);
    if (!layer.IsA(type) || !ReachesItsBase(layer)) continue;
    const Declarations& own = layer.scripted;
    if (is_lowest && &UnderLayers(layer) == &type) {
      AddMissing(type, own.instance, layout.instance.members);
      AddMissing(type, own.statics, layout.statics.members);
      AddMissing(type, own.operators, layout.operators);
    }
    if (type.merged_with != nullptr && layer.merged_with == type.merged_with) {
      AddAll(own.instance, layout.instance.members);
      AddAll(own.operators, layout.operators);
    }
  }
}

const NamedMembers* FindBeneathLayers(const BoundClass& type, bool is_static,
                                      std::string_view name) {
  const NamedMembers* found =
      FindMembers(MembersFor(type.layout, is_static, name), name);
  if (found == nullptr || found->first().owner == &type ||
      !found->first().owner->IsA(type)) {
    return found;
  }
  found = FindMembers(MembersFor(type.scripted, is_static, name), name);
  if (found == nullptr && type.is_layer()) {
    return FindBeneathLayers(type.base(0), is_static, name);
  }
  for (std::size_t base = 0; found == nullptr && base < type.bases.size();
       ++base) {
    found =
        FindMembers(MembersFor(type.base(base).layout, is_static, name), name);
  }
  return found;
}

void MergeLayersOfFile(BoundClass& added) {
  const auto is_of_run = [&](const BoundClass& layer) {
    return layer.definition.SameRun(added.definition);
  };
  const BoundClass* lowest = nullptr;
  for (BoundClass* layer = &added;
       layer->is_layer() && layer->home_identity == added.home_identity;
       layer = &layer->base(0)) {
    if (layer->was_reloaded && is_of_run(*layer)) lowest = layer;
  }
  if (lowest == nullptr) return;
  for (BoundClass* layer = &added; layer->IsA(*lowest);
       layer = &layer->base(0)) {
    if (is_of_run(*layer)) layer->merged_with = lowest;
  }
}

}  // namespace ahu::internal
