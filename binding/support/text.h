// Internal. Puts text that a script supplied into messages, safely and briefly.
// The cost of each function is independent of the length of that text.

#ifndef AHU_BINDING_SUPPORT_TEXT_H_
#define AHU_BINDING_SUPPORT_TEXT_H_

#include <cstddef>
#include <string>
#include <string_view>

#include "absl/types/span.h"

namespace ahu::internal {

// The longest result of BriefMessage.
inline constexpr std::size_t kMaxBriefMessage = 4096;

// Renders a key or a name as one line of valid UTF-8. Zero bytes, control
// characters, bidirectional controls and invalid UTF-8 become Lua escapes
// (`\x00`, `\n`, `\u{202E}`). After 60 bytes it is cut, between characters,
// and ends like "... (1000 bytes)". A `%` stays: the result is not a format.
std::string Brief(std::string_view text);

// The same for a whole message. Newlines and tabs stay, and a long message
// loses its middle. Applying it twice changes nothing more.
std::string BriefMessage(std::string_view text);

// Whether `text` has the form of a Lua name, and a length that Brief() keeps.
bool IsIdentifier(std::string_view text);

// Returns the element of `names` that `key` most likely misspells, or an empty
// view. Case is ignored, and swapping two neighbours is one edit. Keys of 3, 6
// and 10 bytes may be 1, 2 and 3 edits away; keys over 64 bytes match nothing.
// A tie goes to the name that sorts first.
std::string_view ClosestName(std::string_view key,
                             absl::Span<const std::string> names);

}  // namespace ahu::internal

#endif  // AHU_BINDING_SUPPORT_TEXT_H_
