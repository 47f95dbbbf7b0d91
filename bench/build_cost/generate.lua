-- Prints a C++ file that binds 20 classes, each with 10 fields and 20 two-argument methods over
-- five types. No two methods of a class share a signature. Their bodies are elsewhere, as in an
-- engine, so the file's cost is the binding's.
-- Usage: lua5.4 generate.lua ahu|sol2

local CLASSES <const>, FIELDS <const>, METHODS <const> = 20, 10, 20
local TYPES <const> = { "int", "double", "float", "bool", "std::string" }

---@class Dialect
---@field header string  What the file starts with.
---@field open string    Starts a class. In these, @ is the class and $ the member.
---@field bind string    Starts its binding.
---@field field string
---@field method string
---@field register string  Registers it, in a function whose parameter is `lua`.
---@field state string   That parameter's type.

---@type table<string, Dialect>
local DIALECTS <const> = {
  ahu = {
    header = '#include "ahu/ahu.h"',
    open = "class @ : public ahu::Object {\n  AHU_FACTORY(@, ahu::Object);\n public:",
    bind = "void @::Bind(ahu::Class<@>& c) {",
    field = '  c.Field("$", &@::$);',
    method = '  c.Method("$", &@::$);',
    register = "  if (!lua.Register<@>().ok()) return false;",
    state = "ahu::Runtime",
  },
  sol2 = {
    header = "#define SOL_ALL_SAFETIES_ON 1\n#include <sol/sol.hpp>",
    open = "class @ {\n public:",
    bind = 'static void Bind@(sol::state& lua) {\n  auto c = lua.new_usertype<@>("@");',
    field = '  c["$"] = &@::$;',
    method = '  c["$"] = &@::$;',
    register = "  Bind@(lua);",
    state = "sol::state",
  },
}

---@param n integer
---@return string
local function nthType(n) return TYPES[n % #TYPES + 1] end

---@param n integer
---@return string
local function nthParameter(n)
  local name = nthType(n)
  return name == "std::string" and "const std::string&" or name
end

---@param template string
---@param class integer
---@param member? string
local function emit(template, class, member)
  print((template:gsub("[@$]", { ["@"] = "Class" .. class, ["$"] = member })))
end

local dialect = DIALECTS[arg[1]] or error("usage: generate.lua ahu|sol2")
print(dialect.header)
print("#include <string>")
for class = 1, CLASSES do
  emit(dialect.open, class)
  for i = 1, FIELDS do emit("  " .. nthType(i) .. " ${};", class, "field" .. i) end
  for i = 1, METHODS do
    local result, first, second = nthType(i + class), nthParameter(i), nthParameter(i // #TYPES)
    emit(("  %s $(%s, %s);"):format(result, first, second), class, "method" .. i)
  end
  print("};")

  emit(dialect.bind, class)
  for i = 1, FIELDS do emit(dialect.field, class, "field" .. i) end
  for i = 1, METHODS do emit(dialect.method, class, "method" .. i) end
  print("}")
end
print(("bool RegisterAll(%s& lua) {"):format(dialect.state))
for class = 1, CLASSES do emit(dialect.register, class) end
print("  return true;\n}")
