#include "ahu/binding/support/unicode.h"

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace ahu::internal {
namespace {

constexpr std::uint32_t kHighSurrogates = 0xD800;
constexpr std::uint32_t kLowSurrogates = 0xDC00;
constexpr std::uint32_t kLastSurrogate = 0xDFFF;
constexpr std::uint32_t kFirstPaired = 0x10000;
constexpr std::uint32_t kLastCode = 0x10FFFF;

// Removes the bytes that follow `lead`, which is not ASCII.
std::optional<std::uint32_t> FinishUtf8(std::uint32_t lead,
                                        std::string_view& bytes) {
  if (lead < 0xC0 || lead >= 0xF8) return std::nullopt;
  std::size_t following = 1;
  if (lead >= 0xE0) following = lead >= 0xF0 ? 3 : 2;
  if (bytes.size() < following) return std::nullopt;
  std::uint32_t code = lead & (0x3FU >> following);
  for (const char byte : bytes.substr(0, following)) {
    if (!IsContinuation(byte)) return std::nullopt;
    code = (code << 6U) | (static_cast<unsigned char>(byte) & 0x3FU);
  }
  bytes.remove_prefix(following);
  constexpr std::array<std::uint32_t, 3> kSmallest = {0x80, 0x800, 0x10000};
  if (code < kSmallest[following - 1]) return std::nullopt;
  return code;
}

void AppendUnit(std::uint32_t unit, Encoding encoding, std::string& bytes) {
  for (std::size_t i = 0; i < encoding.unit_size; ++i) {
    const std::size_t at = encoding.big_endian ? encoding.unit_size - 1 - i : i;
    bytes += static_cast<char>((unit >> (8 * at)) & 0xFFU);
  }
}

void AppendCodePoint(std::uint32_t code, Encoding encoding,
                     std::string& bytes) {
  if (encoding.unit_size == 1 && code >= 0x80) {
    unsigned following = 1;
    if (code >= 0x800) following = code >= 0x10000 ? 3 : 2;
    AppendUnit((0xFF80U >> following) | (code >> (6 * following)), encoding,
               bytes);
    while (following-- > 0) {
      AppendUnit(0x80U | ((code >> (6 * following)) & 0x3FU), encoding, bytes);
    }
  } else if (encoding.unit_size == 2 && code >= kFirstPaired) {
    AppendUnit(kHighSurrogates + ((code - kFirstPaired) >> 10U), encoding,
               bytes);
    AppendUnit(kLowSurrogates + (code & 0x3FFU), encoding, bytes);
  } else {
    AppendUnit(code, encoding, bytes);
  }
}

}  // namespace

std::optional<std::uint32_t> TakeUnit(std::string_view& bytes,
                                      Encoding encoding) {
  if (bytes.size() < encoding.unit_size) return std::nullopt;
  std::uint32_t unit = 0;
  for (std::size_t i = 0; i < encoding.unit_size; ++i) {
    const std::size_t at = encoding.big_endian ? i : encoding.unit_size - 1 - i;
    unit = (unit << 8U) | static_cast<unsigned char>(bytes[at]);
  }
  bytes.remove_prefix(encoding.unit_size);
  return unit;
}

std::optional<std::uint32_t> TakeCodePoint(std::string_view& bytes,
                                           Encoding encoding) {
  std::string_view rest = bytes;
  std::optional<std::uint32_t> code = TakeUnit(rest, encoding);
  if (!code) return std::nullopt;
  if (encoding.unit_size == 1 && *code >= 0x80) {
    code = FinishUtf8(*code, rest);
  } else if (encoding.unit_size == 2 && *code >= kHighSurrogates &&
             *code < kLowSurrogates) {
    const std::uint32_t low = TakeUnit(rest, encoding).value_or(0);
    if (low < kLowSurrogates || low > kLastSurrogate) return std::nullopt;
    code = kFirstPaired + ((*code - kHighSurrogates) << 10U) +
           (low - kLowSurrogates);
  }
  if (!code || *code > kLastCode ||
      (*code >= kHighSurrogates && *code <= kLastSurrogate)) {
    return std::nullopt;
  }
  bytes = rest;
  return code;
}

bool Transcode(std::string_view& bytes, Encoding from, Encoding to,
               std::string& result) {
  while (const std::optional<std::uint32_t> code = TakeCodePoint(bytes, from)) {
    AppendCodePoint(*code, to, result);
  }
  return bytes.empty();
}

}  // namespace ahu::internal
