#include "ahu/addons/support/lua_syntax.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "ahu/binding/support/text.h"

namespace ahu::internal {

bool IsLuaName(std::string_view text) {
  static constexpr std::string_view kKeywords[] = {
      "and",      "break",  "do",   "else", "elseif", "end",  "false", "for",
      "function", "goto",   "if",   "in",   "local",  "nil",  "not",   "or",
      "repeat",   "return", "then", "true", "until",  "while"};
  return IsIdentifier(text) && !std::ranges::binary_search(kKeywords, text);
}

std::string LuaString(std::string_view text) {
  std::string literal = "\"";
  for (const unsigned char byte : text) {
    if (absl::ascii_isprint(byte) && byte != '"' && byte != '\\') {
      literal += static_cast<char>(byte);
    } else {
      absl::StrAppendFormat(&literal, "\\x%02X", byte);
    }
  }
  return literal + "\"";
}

std::string LuaIndex(std::string_view key) {
  return IsLuaName(key) ? "." + std::string(key) : "[" + LuaString(key) + "]";
}

}  // namespace ahu::internal
