// Internal. A cache in front of a class's three tables.

#ifndef AHU_BINDING_STATE_MEMBER_CACHE_H_
#define AHU_BINDING_STATE_MEMBER_CACHE_H_

#include <algorithm>
#include <bit>
#include <cstddef>
#include <memory>

#include "ahu/refs/lua.h"
#include "ahu/vm/hooks/bridge.h"

namespace ahu::internal {

// Maps the address of a name, from lua_topointer(), to what the three tables
// hold for it. They keep the string alive, so no other value can come to have
// its address. Lua interns only short strings, so a long name usually misses,
// and the tables are asked.
class MemberCache : public AhuMemberCache {
 public:
  MemberCache() : MemberCache(0, kAhuDecline) {}

  // `miss` is how to read and write any other name. The cache is at most a
  // quarter full, so that most names are found at the first probe.
  MemberCache(std::size_t names, AhuAccess miss) : AhuMemberCache() {
    const std::size_t size = std::bit_ceil(4 * names);
    AhuMemberSlot unused = {};
    unused.member.read = unused.member.write = miss;
    storage_ = std::make_unique<AhuMemberSlot[]>(size);
    std::fill_n(storage_.get(), size, unused);
    entries = storage_.get();
    mask = (size - 1) * sizeof(AhuMemberSlot);
  }

  const AhuMember& Find(const void* name) const {
    return *AhuFindMember(this, name);
  }

  // Never allocates. Add no more names than the constructor was told of.
  void Add(const AhuMember& member) {
    const_cast<AhuMember&>(Find(member.name)) = member;
  }

 private:
  std::unique_ptr<AhuMemberSlot[]> storage_;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_MEMBER_CACHE_H_
