// Internal. The classes that one runtime knows, and the casts between them.

#ifndef AHU_CORE_OBJECTS_CLASS_REGISTRY_H_
#define AHU_CORE_OBJECTS_CLASS_REGISTRY_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "ahu/core/class_descriptor.h"
#include "ahu/core/detail/userdata.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/store/registry_ref.h"
#include "ahu/vm/hooks/bridge.h"

namespace ahu::internal {

// How to turn an instance of some class into one of its ancestors.
struct Cast {
  static constexpr std::int32_t kUnrelated = -1;
  static constexpr std::int32_t kThroughVirtualBase = -2;

  std::int32_t offset = kUnrelated;  // In bytes, if not negative.
  std::int32_t distance = 0;         // In levels of inheritance.
};

// A registered class, C++ or script.
struct ClassInfo {
  ClassInfo() = default;
  ClassInfo(const ClassInfo&) = delete;
  ClassInfo& operator=(const ClassInfo&) = delete;
  virtual ~ClassInfo() = default;

  // The cast to this class from the one with `other_tag`, or null.
  const Cast* CastFrom(std::uint64_t other_tag) const {
    const std::uint64_t index = other_tag - class_tag;
    return index < casts.size() && casts[index].offset != Cast::kUnrelated
               ? &casts[index]
               : nullptr;
  }
  bool IsA(const ClassInfo& ancestor) const {
    return ancestor.CastFrom(class_tag) != nullptr;
  }

  std::uint64_t class_tag = 0;  // See UserdataHeader.
  // Indexed by a descendant's id less this class's: bases are added first.
  std::vector<Cast> casts;
  AhuAncestor as_ancestor = {};        // Those two, for the VM path.
  RegistryRef metatable;               // Of instances.
  std::uint64_t script_name_bits = 0;  // For InstanceRecord::flags.

  // A script class has the descriptor of the C++ class it extends.
  const ClassDescriptor* descriptor = nullptr;
  bool is_script = false;
  bool is_vacant = false;  // It only fills the place of a class that has gone.
  std::size_t id = 0;
  std::vector<ClassInfo*> bases;
  std::string name;
};

// A class and an address as that class.
struct Instance {
  const ClassInfo* type;
  void* address;
};

class ClassRegistry {
 public:
  ClassRegistry();

  // Gives `type` an id above those of its bases, and allocates all that Add()
  // will need, so that it cannot fail.
  void MakeRoomFor(ClassInfo& type);
  // Gives `type` its tag and casts. Its bases must have been added.
  void Add(std::unique_ptr<ClassInfo> type);
  // Deletes a script class that has no instances or subclasses. `blank` stands
  // in for it, related to no class, until a new one takes the id.
  void Vacate(std::size_t id, std::unique_ptr<ClassInfo> blank);
  // While this stays the same, an id means the same class.
  std::uint32_t times_vacated() const { return times_vacated_; }

  // The C++ class with this descriptor, or null.
  ClassInfo* Find(const ClassDescriptor* descriptor) const {
    const auto found = by_descriptor_.find(descriptor);
    return found == by_descriptor_.end() ? nullptr : found->second;
  }

  // The most derived registered class of an object; at worst Object itself,
  // which must be the first class added.
  Instance Resolve(Identity identity) const;

  // The header at `index` if it is one of this runtime's, or null. [-0, +0, -]
  UserdataHeader* ToHeader(lua_State* state, int index) const {
    auto* header = static_cast<UserdataHeader*>(lua_touserdata(state, index));
    const bool ours = header != nullptr &&
                      lua_rawlen(state, index) >= sizeof(UserdataHeader) &&
                      header->class_tag - tags_.first_tag < tags_.count;
    return ours ? header : nullptr;
  }
  ClassInfo& ClassOf(const UserdataHeader& header) const {
    return *classes_[header.class_tag - tags_.first_tag];
  }

  const AhuClasses& tags() const { return tags_; }
  std::size_t size() const { return classes_.size(); }
  ClassInfo& operator[](std::size_t id) const { return *classes_[id]; }

 private:
  AhuClasses tags_;  // The first is a random secret.
  std::vector<std::unique_ptr<ClassInfo>> classes_;
  std::size_t vacancies_ = 0;
  std::uint32_t times_vacated_ = 0;
  absl::flat_hash_map<const ClassDescriptor*, ClassInfo*> by_descriptor_;
};

// The address of a `from` as a `to`, or null if `to` is not an ancestor.
void* Upcast(void* address, const ClassDescriptor& from,
             const ClassDescriptor& to);

// The same for a live instance. As an Object, an external one is its stand-in.
void* Upcast(const InstanceRecord& record, const ClassDescriptor& from,
             const ClassDescriptor& to);

// What Upcast() adds to the address; or one of the constants of Cast.
std::int32_t OffsetOf(const ClassDescriptor& from, const ClassDescriptor& to);

absl::Status NotRegistered(const ClassDescriptor& descriptor);

// The name in the class's macro, without its namespaces.
std::string ShortName(const ClassDescriptor& descriptor);

}  // namespace ahu::internal

#endif  // AHU_CORE_OBJECTS_CLASS_REGISTRY_H_
