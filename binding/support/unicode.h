// Internal. Decodes and encodes UTF-8, UTF-16 and UTF-32, one character at a
// time. Overlong forms, lone surrogates and codes above U+10FFFF are invalid.

#ifndef AHU_BINDING_SUPPORT_UNICODE_H_
#define AHU_BINDING_SUPPORT_UNICODE_H_

#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace ahu::internal {

struct Encoding {
  std::size_t unit_size = 1;  // In bytes: 1, 2 or 4.
  bool big_endian = std::endian::native == std::endian::big;
};

inline bool IsContinuation(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U;
}

// Removes the first code unit of `bytes`, if there is a whole one.
std::optional<std::uint32_t> TakeUnit(std::string_view& bytes,
                                      Encoding encoding);

// Removes the first character of `bytes`, if it is valid.
std::optional<std::uint32_t> TakeCodePoint(std::string_view& bytes,
                                           Encoding encoding);

// Moves characters from `bytes` to the end of `result`. If one is invalid it
// returns false, and `bytes` starts with that one.
bool Transcode(std::string_view& bytes, Encoding from, Encoding to,
               std::string& result);

}  // namespace ahu::internal

#endif  // AHU_BINDING_SUPPORT_UNICODE_H_
