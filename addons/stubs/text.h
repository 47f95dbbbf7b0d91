// Internal. LuaLS annotations as text. Names and documentation may hold any
// bytes; types must be well formed already.

#ifndef AHU_ADDONS_STUBS_TEXT_H_
#define AHU_ADDONS_STUBS_TEXT_H_

#include <string>
#include <string_view>
#include <vector>

namespace ahu::internal {

struct StubParameter {
  std::string name;  // A Lua name or "...".
  std::string type;
  bool has_default = false;
};

struct StubSignature {
  std::string doc = {};
  std::vector<StubParameter> parameters = {};
  std::vector<std::string> results = {};
  bool last_result_repeats = false;
  // Of the last results, which are out parameters. Each may be empty.
  std::vector<std::string> result_names = {};
};

// Comment lines that LuaLS takes for nothing but text.
std::string DocLines(std::string_view doc);

// A `---@field`, after its documentation.
std::string FieldLines(std::string_view name, const std::string& type,
                       std::string_view doc);

// `fun(name: type): result`.
std::string FunType(const StubSignature& signature);

// The expression for `name` in `table`, which is empty for the globals.
std::string PathTo(const std::string& table, std::string_view name);

// An annotated definition of a function in `table`, after an empty line.
std::string FunctionLines(const std::string& table, std::string_view name,
                          const StubSignature& signature,
                          bool is_method = false);

}  // namespace ahu::internal

#endif  // AHU_ADDONS_STUBS_TEXT_H_
