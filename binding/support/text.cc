#include "ahu/binding/support/text.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <string>
#include <string_view>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/types/span.h"
#include "ahu/binding/support/unicode.h"

namespace ahu::internal {
namespace {

constexpr std::size_t kMaxBrief = 60;
constexpr std::size_t kMessageTail = 1500;
constexpr std::size_t kMessageHead = kMaxBriefMessage - kMessageTail - 64;
constexpr std::size_t kMaxMisspelling = 64;

enum class Lines : std::uint8_t { kOneLine, kKeepLines };

// The characters beyond ASCII that drive a terminal, break a line or reorder
// the text around them.
bool IsWideControl(std::uint32_t code) {
  return (code >= 0x80 && code <= 0x9F) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069);
}

// Removes the first character, or stray byte, of `text` and renders it.
std::string TakeCharacter(std::string_view& text, Lines lines) {
  const std::string_view before = text;
  const std::optional<std::uint32_t> taken = TakeCodePoint(text, {});
  if (!taken) text.remove_prefix(1);
  const std::uint32_t code = taken.value_or(0);
  const std::string_view bytes = before.substr(0, before.size() - text.size());
  if (code == '\n') return lines == Lines::kKeepLines ? "\n" : "\\n";
  if (code == '\t') return lines == Lines::kKeepLines ? "\t" : "\\t";
  if (code == '\r') return "\\r";
  if (code < 0x20 || code == 0x7F) {
    return absl::StrFormat("\\x%02X", static_cast<unsigned char>(bytes[0]));
  }
  if (IsWideControl(code)) return absl::StrFormat("\\u{%X}", code);
  return std::string(bytes);
}

// Removes and renders as much of the start of `text` as fits in `room` bytes.
std::string TakeHead(std::string_view& text, std::size_t room, Lines lines) {
  std::string head;
  while (!text.empty()) {
    std::string_view rest = text;
    const std::string character = TakeCharacter(rest, lines);
    if (head.size() + character.size() > room) break;
    head += character;
    text = rest;
  }
  return head;
}

// Removes and renders as much of the end of `text` as fits in `room` bytes.
std::string TakeTail(std::string_view& text, std::size_t room, Lines lines) {
  std::string_view kept =
      text.substr(text.size() - std::min(text.size(), room));
  for (int i = 0; i < 3 && !kept.empty() && IsContinuation(kept[0]); ++i) {
    kept.remove_prefix(1);
  }
  std::string_view all = kept;
  const std::string tail = TakeHead(all, std::string::npos, lines);
  std::size_t start = 0;
  while (tail.size() - start > room) {
    start += TakeCharacter(kept, lines).size();
  }
  text.remove_suffix(kept.size());
  return tail.substr(start);
}

std::size_t AllowedEdits(std::size_t key_size) {
  if (key_size >= 10) return 3;
  if (key_size >= 6) return 2;
  return key_size >= 2 ? 1 : 0;
}

bool SameLetter(char a, char b) {
  return absl::ascii_tolower(static_cast<unsigned char>(a)) ==
         absl::ascii_tolower(static_cast<unsigned char>(b));
}

// The optimal string alignment distance, or any larger number than `limit` if
// it exceeds that. `key` has at most kMaxMisspelling bytes.
std::size_t Distance(std::string_view key, std::string_view name,
                     std::size_t limit) {
  if (name.size() > key.size() + limit || key.size() > name.size() + limit) {
    return limit + 1;
  }
  // rows[i % 3][j] is the distance between i bytes of `name` and j of `key`.
  std::array<std::array<std::size_t, kMaxMisspelling + 1>, 3> rows = {};
  std::iota(rows[0].begin(), rows[0].end(), std::size_t{0});
  for (std::size_t i = 1; i <= name.size(); ++i) {
    auto& row = rows[i % 3];
    const auto& above = rows[(i + 2) % 3];
    const auto& two_above = rows[(i + 1) % 3];
    row[0] = i;
    std::size_t least = i;
    for (std::size_t j = 1; j <= key.size(); ++j) {
      const std::size_t change = SameLetter(name[i - 1], key[j - 1]) ? 0 : 1;
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + change});
      if (i > 1 && j > 1 && SameLetter(name[i - 1], key[j - 2]) &&
          SameLetter(name[i - 2], key[j - 1])) {
        row[j] = std::min(row[j], two_above[j - 2] + 1);
      }
      least = std::min(least, row[j]);
    }
    if (least > limit) return least;
  }
  return rows[name.size() % 3][key.size()];
}

}  // namespace

std::string Brief(std::string_view text) {
  std::string_view rest = text;
  std::string brief = TakeHead(rest, kMaxBrief, Lines::kOneLine);
  if (!rest.empty()) absl::StrAppend(&brief, "... (", text.size(), " bytes)");
  return brief;
}

std::string BriefMessage(std::string_view text) {
  std::string_view rest = text;
  std::string whole = TakeHead(rest, kMaxBriefMessage, Lines::kKeepLines);
  if (rest.empty()) return whole;
  const std::string head = TakeHead(text, kMessageHead, Lines::kKeepLines);
  const std::string tail = TakeTail(text, kMessageTail, Lines::kKeepLines);
  return absl::StrCat(head, " ... (", text.size(), " bytes omitted) ... ",
                      tail);
}

bool IsIdentifier(std::string_view text) {
  return !text.empty() && text.size() <= kMaxBrief &&
         !absl::ascii_isdigit(text[0]) &&
         std::all_of(text.begin(), text.end(), [](char byte) {
           return absl::ascii_isalnum(byte) || byte == '_';
         });
}

std::string_view ClosestName(std::string_view key,
                             absl::Span<const std::string> names) {
  std::string_view closest;
  if (key.size() > kMaxMisspelling) return closest;
  std::size_t limit = AllowedEdits(key.size());
  for (const std::string_view name : names) {
    const std::size_t distance = Distance(key, name, limit);
    if (distance < limit ||
        (distance == limit && (closest.empty() || name < closest))) {
      closest = name;
      limit = distance;
    }
  }
  return closest;
}

}  // namespace ahu::internal
