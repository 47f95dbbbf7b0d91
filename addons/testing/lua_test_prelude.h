// Internal. The globals that ahu_lua_test gives a test file.

#ifndef AHU_ADDONS_TESTING_LUA_TEST_PRELUDE_H_
#define AHU_ADDONS_TESTING_LUA_TEST_PRELUDE_H_

#include <string_view>

namespace ahu::internal {

// Gives a function that defines the globals, over four functions of the runner.
inline constexpr std::string_view kLuaTestPrelude = R"lua(
-- A case may replace any global.
local error, getmetatable, next, pcall, rawequal, tostring, type =
    error, getmetatable, next, pcall, rawequal, tostring, type
local getinfo, find, format = debug.getinfo, string.find, string.format
local concat, sort, tonumber = table.concat, table.sort, tonumber
local library = rawget(_G, "ahu")
local copy = type(library) == "table" and rawget(library, "copy")

local ownSource = getinfo(1, "S").source

---The innermost call in progress that is a script's.
---@return string file
---@return integer line
local function caller()
  local level = 2
  local call = getinfo(level, "Sl")
  while call and (call.source == ownSource or call.currentline <= 0) do
    level = level + 1
    call = getinfo(level, "Sl")
  end
  if not call then return "?", 0 end
  return call.short_src, call.currentline
end

---@param message string
---@return string
local function located(message)
  local file, line = caller()
  return format("%s:%d: %s", file, line, message)
end

local function checkArgument(name, position, value, wanted)
  if type(value) == wanted then return end
  error(located(format("bad argument #%d to '%s' (%s expected, got %s)",
                       position, name, wanted, type(value))), 0)
end

local function isPlain(value)
  return type(value) == "table" and getmetatable(value) == nil
end

---@param depth integer How many levels of tables to spell out.
---@return string
local function show(value, depth)
  if type(value) == "string" then return format("%q", value) end
  if type(value) == "number" and tonumber(tostring(value)) ~= value then
    return format("%.17g", value)
  end
  if not isPlain(value) then return tostring(value) end
  if depth == 0 then return "{...}" end
  local items, fields = {}, {}
  while value[#items + 1] ~= nil do
    items[#items + 1] = show(value[#items + 1], depth - 1)
  end
  for key, field in next, value do
    if type(key) ~= "number" or not items[key] then
      fields[#fields + 1] =
          format("[%s] = %s", show(key, 0), show(field, depth - 1))
    end
  end
  sort(fields)
  for i = 1, #fields do items[#items + 1] = fields[i] end
  return "{" .. concat(items, ", ") .. "}"
end

---A table with a live container's elements, or else the value itself.
local function contents(value)
  if type(value) ~= "userdata" or not copy then return value end
  local ok, copied = pcall(copy, value)
  return ok and isPlain(copied) and copied or value
end

---Where two values first differ, and what each has there; or nothing.
---@param seen table<table, table<table, true>> The pairs compared so far.
---@return string? path
local function difference(actual, expected, seen)
  if rawequal(actual, expected) then return end
  if isPlain(expected) then actual = contents(actual) end
  if isPlain(actual) then expected = contents(expected) end
  if not (isPlain(actual) and isPlain(expected)) then
    if actual == expected then return end
    return "", actual, expected
  end
  seen[actual] = seen[actual] or {}
  if seen[actual][expected] then return end
  seen[actual][expected] = true
  for key, value in next, expected do
    local path, got, wanted = difference(actual[key], value, seen)
    if path then return format("[%s]%s", show(key, 0), path), got, wanted end
  end
  for key, value in next, actual do
    if expected[key] == nil then return format("[%s]", show(key, 0)), value end
  end
end

---@param declare fun(name: string, line: integer, body: function): string?
---@param record fun(failure: string)
---@param countReported fun(): integer
---@param claimReported fun(since: integer, text: string): string?
return function(declare, record, countReported, claimReported)
  -- It is recorded as well as raised, so that no pcall can hide it.
  local function fail(...)
    local message = located(format(...))
    record(message)
    error(message, 0)
  end

  ---@param name string
  ---@param body fun()
  function test(name, body)
    checkArgument("test", 1, name, "string")
    checkArgument("test", 2, body, "function")
    local problem = declare(name, getinfo(body, "S").linedefined, body)
    if problem then error(located(problem), 0) end
  end

  ---@param actual any
  ---@param expected any
  function expectEqual(actual, expected)
    local path, got, wanted = difference(actual, expected, {})
    if not path then return end
    if path == "" then
      fail("expected %s, got %s", show(wanted, 3), show(got, 3))
    end
    fail("at %s: expected %s, got %s\n  expected: %s\n    actual: %s", path,
         show(wanted, 3), show(got, 3), show(expected, 3), show(actual, 3))
  end

  ---@param text string
  ---@param fn function
  ---@return string message
  function expectError(text, fn, ...)
    checkArgument("expectError", 1, text, "string")
    if fn == nil then checkArgument("expectError", 2, fn, "function") end
    local ok, raised = pcall(fn, ...)
    if ok then fail("expected an error containing %q, got none", text) end
    local message = tostring(raised)
    if not find(message, text, 1, true) then
      fail("expected an error containing %q, got %q", text, message)
    end
    return message
  end

  ---@param text string
  ---@param fn function
  ---@return string message
  function expectReported(text, fn, ...)
    checkArgument("expectReported", 1, text, "string")
    local since = countReported()
    fn(...)
    local message = claimReported(since, text)
    if not message then
      fail("expected an error containing %q to reach the error handler", text)
    end
    return message
  end
end
)lua";

}  // namespace ahu::internal

#endif  // AHU_ADDONS_TESTING_LUA_TEST_PRELUDE_H_
