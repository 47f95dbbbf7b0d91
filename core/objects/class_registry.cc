#include "ahu/core/objects/class_registry.h"

#include <algorithm>
#include <random>
#include <span>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"

namespace ahu::internal {
namespace {

std::span<const BaseDescriptor> BasesOf(const ClassDescriptor& type) {
  return {type.bases, type.base_count};
}

// A host may offer scripts userdata whose bytes they choose. They cannot forge
// a header without knowing this.
std::uint64_t MakeSecret() {
  std::random_device random;
  constexpr std::uint64_t kNeverSmall = std::uint64_t{1} << 62U;
  return (std::uint64_t{random()} << 32U) | random() | kNeverSmall;
}

template <class T>
void Reserve(std::vector<T>& list, std::size_t size) {
  if (size > list.capacity()) list.reserve(std::max(size, 2 * list.size()));
}

void ReserveCasts(std::size_t id, ClassInfo& ancestor) {
  Reserve(ancestor.casts, id - ancestor.id + 1);
  ancestor.as_ancestor.casts =
      reinterpret_cast<const AhuCast*>(ancestor.casts.data());
  for (ClassInfo* base : ancestor.bases) ReserveCasts(id, *base);
}

void AddCasts(const ClassInfo& type, ClassInfo& ancestor,
              std::int32_t distance) {
  const std::size_t index = type.id - ancestor.id;
  ancestor.casts.resize(std::max(ancestor.casts.size(), index + 1));
  ancestor.as_ancestor = {
      ancestor.class_tag, ancestor.casts.size(),
      reinterpret_cast<const AhuCast*>(ancestor.casts.data())};
  Cast& cast = ancestor.casts[index];
  if (cast.offset != Cast::kUnrelated && cast.distance <= distance) return;
  cast = {OffsetOf(*type.descriptor, *ancestor.descriptor), distance};
  for (ClassInfo* base : ancestor.bases) AddCasts(type, *base, distance + 1);
}

void RemoveCasts(std::size_t id, ClassInfo& ancestor) {
  ancestor.casts[id - ancestor.id] = {};
  for (ClassInfo* base : ancestor.bases) RemoveCasts(id, *base);
}

}  // namespace

ClassRegistry::ClassRegistry() : tags_{MakeSecret(), 0} {}

void ClassRegistry::MakeRoomFor(ClassInfo& type) {
  type.id = classes_.size();
  if (type.is_script && vacancies_ > 0) {
    type.id = type.bases[0]->id + 1;
    while (type.id < classes_.size() && !classes_[type.id]->is_vacant)
      ++type.id;
  }
  Reserve(classes_, classes_.size() + 1);
  type.casts.reserve(1);
  for (ClassInfo* base : type.bases) ReserveCasts(type.id, *base);
  if (type.is_script || by_descriptor_.size() < by_descriptor_.capacity() / 2)
    return;
  // A flat_hash_map that throws as it grows is left broken, so grow a new one.
  decltype(by_descriptor_) larger(4 * (by_descriptor_.size() + 1));
  larger.insert(by_descriptor_.begin(), by_descriptor_.end());
  by_descriptor_.swap(larger);
}

void ClassRegistry::Add(std::unique_ptr<ClassInfo> type) {
  ClassInfo& added = *type;
  if (added.id == classes_.size()) {
    classes_.push_back(std::move(type));
    ++tags_.count;
  } else {
    classes_[added.id] = std::move(type);
    --vacancies_;
  }
  added.class_tag = tags_.first_tag + added.id;
  AddCasts(added, added, 0);
  if (!added.is_script) by_descriptor_[added.descriptor] = &added;
}

void ClassRegistry::Vacate(std::size_t id, std::unique_ptr<ClassInfo> blank) {
  RemoveCasts(id, *classes_[id]);
  blank->id = id;
  blank->class_tag = classes_[id]->class_tag;
  blank->is_vacant = true;
  classes_[id] = std::move(blank);
  ++vacancies_;
  ++times_vacated_;
}

Instance ClassRegistry::Resolve(Identity identity) const {
  void* address = const_cast<void*>(identity.address);
  if (const ClassInfo* exact = Find(identity.type)) return {exact, address};
  Instance best = {nullptr, nullptr};
  for (const BaseDescriptor& base : BasesOf(*identity.type)) {
    if (base.type == nullptr || !base.type->is_object()) continue;
    const Instance found = Resolve({base.type, base.upcast(address)});
    if (best.type == nullptr || found.type->IsA(*best.type)) best = found;
  }
  return best.type != nullptr ? best : Instance{classes_[0].get(), address};
}

void* Upcast(void* address, const ClassDescriptor& from,
             const ClassDescriptor& to) {
  if (&from == &to) return address;
  for (const BaseDescriptor& base : BasesOf(from)) {
    if (base.type == nullptr) continue;
    if (void* found = Upcast(base.upcast(address), *base.type, to))
      return found;
  }
  return nullptr;
}

void* Upcast(const InstanceRecord& record, const ClassDescriptor& from,
             const ClassDescriptor& to) {
  if (&to != DescriptorOf<Object>()) return Upcast(record.instance, from, to);
  if ((record.flags & InstanceRecord::kIsObject) == 0) return nullptr;
  return static_cast<const ObjectRecord&>(record).object;
}

// Follows the path that Upcast() takes, without an object to look at.
std::int32_t OffsetOf(const ClassDescriptor& from, const ClassDescriptor& to) {
  if (&from == &to) return 0;
  if (from.is_external() && &to == DescriptorOf<Object>())
    return Cast::kThroughVirtualBase;
  for (const BaseDescriptor& base : BasesOf(from)) {
    if (base.type == nullptr) continue;
    const std::int32_t rest = OffsetOf(*base.type, to);
    if (rest == Cast::kUnrelated) continue;
    if (base.is_virtual || rest == Cast::kThroughVirtualBase) {
      return Cast::kThroughVirtualBase;
    }
    // A cast to a base that is not virtual only adds to the address.
    constexpr std::uintptr_t kProbe = 1U << 20U;
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    void* cast = base.upcast(reinterpret_cast<void*>(kProbe));
    return rest + static_cast<std::int32_t>(
                      reinterpret_cast<std::uintptr_t>(cast) - kProbe);
  }
  return Cast::kUnrelated;
}

absl::Status NotRegistered(const ClassDescriptor& descriptor) {
  return absl::FailedPreconditionError(
      absl::StrCat(descriptor.is_enum() ? "enum " : "class ",
                   ShortName(descriptor), " is not registered"));
}

std::string ShortName(const ClassDescriptor& descriptor) {
  const std::string_view name = descriptor.name;
  const std::size_t colon = name.substr(0, name.find('<')).rfind(':');
  return std::string(colon == std::string_view::npos ? name
                                                     : name.substr(colon + 1));
}

}  // namespace ahu::internal
