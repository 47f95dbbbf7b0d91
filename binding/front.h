// Internal. A cache in front of a class's three tables.

#ifndef AHU_BINDING_FRONT_H_
#define AHU_BINDING_FRONT_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "ahu/refs/lua.h"

namespace ahu::internal {

struct Callable;

// Maps the address of a name, from lua_topointer(), to what the three tables
// hold for it. They keep the string alive, so no other value can come to have
// its address. A miss says nothing, and the tables are asked: Lua interns only
// short strings, so a long name usually misses.
class Front {
 public:
  struct Entry {
    const void* name = nullptr;
    int method = LUA_NOREF;  // In the registry.
    Callable* getter = nullptr;
    Callable* setter = nullptr;
  };

  Front() : Front(0) {}

  // At most a quarter full, so that most names are found at the first probe.
  explicit Front(std::size_t names) {
    while ((std::size_t{1} << (64 - shift_)) < 4 * names) --shift_;
    entries_.resize(std::size_t{1} << (64 - shift_));
  }

  // An empty entry for a miss.
  const Entry& Find(const void* name) const { return entries_[Locate(name)]; }
  // Never allocates. Add no more names than the constructor was told of.
  void Add(const Entry& entry) { entries_[Locate(entry.name)] = entry; }

 private:
  std::size_t Locate(const void* name) const {
    constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;
    std::size_t slot =
        (reinterpret_cast<std::uintptr_t>(name) * kGoldenRatio) >> shift_;
    while (entries_[slot].name != name && entries_[slot].name != nullptr) {
      slot = (slot + 1) & (entries_.size() - 1);
    }
    return slot;
  }

  unsigned shift_ = 63;
  std::vector<Entry> entries_;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_FRONT_H_
