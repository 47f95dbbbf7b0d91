#include "ahu/binding/support/script_source.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "ahu/binding/support/text.h"
#include "ahu/binding/support/unicode.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {
namespace {

constexpr std::size_t kMaxFileMebibytes = 256;
constexpr std::uint32_t kByteOrderMark = 0xFEFF;
constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";

struct FileCloser {
  void operator()(std::FILE* file) const {
    static_cast<void>(std::fclose(file));
  }
};

absl::Status ReadError(absl::StatusCode code, std::string_view path,
                       const std::string& cause) {
  return {code,
          absl::StrCat("ahu: cannot read '", BriefMessage(path), "': ", cause)};
}

absl::Status SystemReadError(int error, std::string_view path) {
  switch (error) {
    case ENOENT:
      return ReadError(absl::StatusCode::kNotFound, path, "no such file");
    case EISDIR:
      return ReadError(absl::StatusCode::kFailedPrecondition, path,
                       "it is a directory");
    case EACCES:
      return ReadError(absl::StatusCode::kPermissionDenied, path,
                       "permission denied");
    default:
      return ReadError(error == 0 ? absl::StatusCode::kUnknown
                                  : absl::ErrnoToStatusCode(error),
                       path, std::generic_category().message(error));
  }
}

// UTF-32 comes first: its little-endian form also reads as UTF-16.
constexpr std::array<Encoding, 4> kWideEncodings = {{
    {.unit_size = 4, .big_endian = false},
    {.unit_size = 4, .big_endian = true},
    {.unit_size = 2, .big_endian = false},
    {.unit_size = 2, .big_endian = true},
}};

// A script starts with a mark or an ASCII character, and in 8-bit text neither
// of its first two bytes can be zero; so the first unit tells the encoding.
const Encoding* DetectWideEncoding(std::string_view bytes) {
  for (const Encoding& encoding : kWideEncodings) {
    std::string_view rest = bytes;
    const std::uint32_t first = TakeUnit(rest, encoding).value_or(0);
    if (first == kByteOrderMark || (first > 0 && first < 0x80)) {
      return &encoding;
    }
  }
  return nullptr;
}

std::string WithUnixLineEnds(std::string_view text) {
  std::string copy(text);
  absl::StrReplaceAll({{"\r\n", "\n"}, {"\r", "\n"}}, &copy);
  return copy;
}

std::string DecodeNarrow(std::string_view text) {
  if (text.starts_with(kUtf8Mark)) text.remove_prefix(kUtf8Mark.size());
  if (text.starts_with('#')) {
    text.remove_prefix(std::min(text.find_first_of("\r\n"), text.size()));
    if (text.starts_with("\n" LUA_SIGNATURE)) text.remove_prefix(1);
  }
  if (text.starts_with(LUA_SIGNATURE[0])) return std::string(text);
  return WithUnixLineEnds(text);
}

}  // namespace

absl::StatusOr<std::string> ReadScriptFile(std::string_view path) {
  if (path.empty() || path.find('\0') != std::string_view::npos) {
    return ReadError(
        absl::StatusCode::kInvalidArgument, path,
        path.empty() ? "the path is empty" : "the path contains a zero byte");
  }
  const std::string terminated(path);
  const std::unique_ptr<std::FILE, FileCloser> file(
      std::fopen(terminated.c_str(), "rb"));
  if (file == nullptr) return SystemReadError(errno, path);

  std::string bytes;
  std::array<char, 4096> block = {};
  while (std::feof(file.get()) == 0) {
    const std::size_t size =
        std::fread(block.data(), 1, block.size(), file.get());
    if (std::ferror(file.get()) != 0) return SystemReadError(errno, path);
    if (bytes.size() + size > kMaxFileMebibytes << 20U) {
      return ReadError(
          absl::StatusCode::kResourceExhausted, path,
          absl::StrCat("it is larger than ", kMaxFileMebibytes, " MiB"));
    }
    bytes.append(block.data(), size);
  }
  return bytes;
}

absl::StatusOr<std::string> DecodeScript(std::string_view bytes,
                                         std::string_view name) {
  const Encoding* encoding = DetectWideEncoding(bytes);
  if (encoding == nullptr) return DecodeNarrow(bytes);
  std::string text;
  if (Transcode(bytes, *encoding, {}, text)) return DecodeNarrow(text);
  const auto line = std::ranges::count(WithUnixLineEnds(text), '\n') + 1;
  return absl::InvalidArgumentError(
      absl::StrCat(BriefMessage(name), ":", line, ": ahu: malformed UTF-",
                   8 * encoding->unit_size, encoding->big_endian ? "BE" : "LE",
                   " text (save the script as UTF-8)"));
}

}  // namespace ahu::internal
