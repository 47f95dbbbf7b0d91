#include "ahu/addons/stubs/text.h"

#include <cstddef>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "ahu/addons/support/lua_syntax.h"
#include "ahu/binding/support/text.h"

namespace ahu::internal {
namespace {

// A bare function type would take what follows it for its own results.
std::string Enclosed(const std::string& type) {
  return type.starts_with("fun(") ? absl::StrCat("(", type, ")") : type;
}

}  // namespace

std::string DocLines(std::string_view doc) {
  const absl::string_view text =
      absl::StripTrailingAsciiWhitespace({doc.data(), doc.size()});
  std::string lines;
  if (text.empty()) return lines;
  for (absl::string_view piece : absl::StrSplit(text, '\n')) {
    piece = absl::StripTrailingAsciiWhitespace(piece);
    std::string line = BriefMessage({piece.data(), piece.size()});
    // `@` would start an annotation, and `|` add to the type above.
    const std::size_t first = line.find_first_not_of(" \t");
    if (first != std::string::npos &&
        (line[first] == '@' || line[first] == '|')) {
      line.insert(first, 1, '\\');
    }
    absl::StrAppend(&lines, "---", line, "\n");
  }
  return lines;
}

std::string FieldLines(std::string_view name, const std::string& type,
                       std::string_view doc) {
  const bool is_visibility = name == "public" || name == "protected" ||
                             name == "private" || name == "package";
  return absl::StrCat(DocLines(doc), "---@field ",
                      IsLuaName(name) && !is_visibility
                          ? std::string(name)
                          : absl::StrCat("[", LuaString(name), "]"),
                      " ", type, "\n");
}

std::string FunType(const StubSignature& signature) {
  std::vector<std::string> parameters;
  for (const StubParameter& parameter : signature.parameters) {
    parameters.push_back(absl::StrCat(parameter.name,
                                      parameter.has_default ? "?: " : ": ",
                                      Enclosed(parameter.type)));
  }
  std::vector<std::string> results;
  for (const std::string& result : signature.results) {
    results.push_back(Enclosed(result));
  }
  if (signature.last_result_repeats) results.emplace_back("...");
  return absl::StrCat("fun(", absl::StrJoin(parameters, ", "), ")",
                      results.empty() ? "" : ": ",
                      absl::StrJoin(results, ", "));
}

std::string PathTo(const std::string& table, std::string_view name) {
  if (!table.empty()) return table + LuaIndex(name);
  return IsLuaName(name) ? std::string(name) : "_G" + LuaIndex(name);
}

std::string FunctionLines(const std::string& table, std::string_view name,
                          const StubSignature& signature, bool is_method) {
  std::string lines = "\n" + DocLines(signature.doc);
  std::vector<std::string> names;
  // A function statement takes only a path of names.
  const bool assign = !IsLuaName(name) || table.find('[') != std::string::npos;
  if (is_method && assign) names.emplace_back("self");
  for (const StubParameter& parameter : signature.parameters) {
    absl::StrAppend(&lines, "---@param ", parameter.name,
                    parameter.has_default ? "? " : " ", parameter.type, "\n");
    names.push_back(parameter.name);
  }
  std::size_t remaining = signature.results.size();
  for (const std::string& result : signature.results) {
    const std::vector<std::string>& labels = signature.result_names;
    std::string label =
        remaining <= labels.size() ? labels[labels.size() - remaining] : "";
    if (--remaining == 0 && signature.last_result_repeats) label = "...";
    absl::StrAppend(
        &lines, "---@return ",
        label.empty() ? result : absl::StrCat(Enclosed(result), " ", label),
        "\n");
  }
  if (assign) {
    absl::StrAppend(&lines, PathTo(table, name), " = function");
  } else if (is_method) {
    absl::StrAppend(&lines, "function ", table, ":", std::string(name));
  } else {
    absl::StrAppend(&lines, "function ", PathTo(table, name));
  }
  return absl::StrCat(lines, "(", absl::StrJoin(names, ", "), ") end\n");
}

}  // namespace ahu::internal
