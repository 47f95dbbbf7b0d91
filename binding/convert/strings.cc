// Converting between Lua's strings and those of other character types.

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/unicode.h"
#include "ahu/binding/types/primitives.h"
#include "ahu/binding/types/string_traits.h"

namespace ahu::internal {
namespace {

std::size_t UnitSize(TextForm form) {
  return std::max<std::size_t>(static_cast<std::size_t>(form), 1);
}

std::size_t UnitsBeforeZero(const char* bytes, std::size_t unit_size) {
  std::size_t count = 0;
  while (std::any_of(bytes, bytes + unit_size,
                     [](char byte) { return byte != 0; })) {
    bytes += unit_size;
    ++count;
  }
  return count;
}

// Returns what is wrong with `bytes`, or nothing if `result` has all of them.
std::string Convert(std::string_view bytes, TextForm from, TextForm to,
                    std::string& result) {
  std::string_view rest = bytes;
  if (Transcode(rest, {UnitSize(from)}, {UnitSize(to)}, result)) return "";
  return absl::StrCat("invalid ", Piece(NameOf(from)),
                      from == TextForm::kUtf8 ? " at byte " : " at code unit ",
                      1 + ((bytes.size() - rest.size()) / UnitSize(from)));
}

}  // namespace

void WriteText(Writer& out, Text text) {
  const auto* start = static_cast<const char*>(text.units);
  if (text.size == Text::kUpToZero) {
    if (start == nullptr) return WriteNil(out);
    text.size = UnitsBeforeZero(start, UnitSize(text.form));
  }
  const std::string_view bytes(start, text.size * UnitSize(text.form));
  if (text.form == TextForm::kBytes) return WriteString(out, bytes);
  std::string utf8;
  const std::string problem = Convert(bytes, text.form, TextForm::kUtf8, utf8);
  problem.empty() ? WriteString(out, utf8) : out.Fail(problem);
}

bool ReadTextInto(Reader in, const TypeInfo& type, TextForm form,
                  absl::FunctionRef<void*(std::size_t)> reserve) {
  Argument argument;
  if (!ReadScalar(in, type, argument)) return false;
  if (argument.text == nullptr) return true;  // A default that is null.
  // A std::string fits best, then the narrowest form.
  ReadScope::Of(in).AddCost(1 + static_cast<int>(form));
  std::string_view bytes(argument.text, argument.size);
  std::string converted;
  if (form != TextForm::kBytes) {
    const std::string problem =
        Convert(bytes, TextForm::kUtf8, form, converted);
    if (!problem.empty()) return in.Fail(problem), false;
    bytes = converted;
  }
  std::ranges::copy(bytes,
                    static_cast<char*>(reserve(bytes.size() / UnitSize(form))));
  return true;
}

bool BorrowText(Reader in, const TypeInfo& type, Text& text) {
  return ReadTextInto(in, type, text.form, [&](std::size_t size) {
    void* units = ReadScope::Of(in).Allocate((size + 1) * UnitSize(text.form));
    text.units = units;
    text.size = size;
    return units;
  });
}

}  // namespace ahu::internal
