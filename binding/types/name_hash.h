// Internal. Hashes of method names, by which a virtual finds its override.

#ifndef AHU_BINDING_TYPES_NAME_HASH_H_
#define AHU_BINDING_TYPES_NAME_HASH_H_

#include <cstdint>
#include <string_view>

#include "ahu/core/detail/userdata.h"

namespace ahu::internal {

// FNV-1a.
constexpr std::uint64_t HashName(std::string_view name) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : name) {
    hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
  }
  return hash;
}

// The bit of InstanceRecord::flags that a script method with this hash sets.
constexpr std::uint64_t NameBit(std::uint64_t hash) {
  return std::uint64_t{1} << (InstanceRecord::kFirstNameBit +
                              hash % (64 - InstanceRecord::kFirstNameBit));
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_NAME_HASH_H_
