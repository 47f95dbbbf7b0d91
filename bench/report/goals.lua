-- What the report shows: each figure, what it is compared with, and its goal.

---@class Peer
---@field label string
---@field bindings string[]  Its forms, of which the best counts.
---@field row? string        Another row than the line's own.

---@class Line
---@field row string
---@field unit string
---@field peer? Peer
---@field ratio? "speedup"|"cost"|"overhead"|"extra"  See judge.lua.
---@field test? ">="|"<="|"<"  How the ratio, or else the figure, must stand to the limit.
---@field limit? number

---@class Section
---@field title string
---@field lines Line[]

local AHU = { label = "Ahu", bindings = { "ahu" } }
local C_API = { label = "C API", bindings = { "c_api" } }
local SOL2 = { label = "sol2", bindings = { "sol2_checked_pointers" } }
local UNEDITED = { label = "unedited Lua", bindings = { "unedited_lua" } }

---Rows of bench/twin_workloads.lua that do one kind of thing.
---@class Group
---@field label string
---@field limit number  The most that each row may take on the VM path, over the twin's time.
---@field rows string[]

---@param access "get"|"set"
---@return string[]
local function fieldRows(access)
  local rows = {}
  for _, prefix in ipairs({ "", "inherited_" }) do
    for _, kind in ipairs({ "field_", "float_", "int_", "uint8_", "bool_" }) do
      table.insert(rows, prefix .. kind .. access)
    end
  end
  return rows
end

---@type Group[]
local groups = {
  { label = "Read a C++ field", limit = 1.25, rows = fieldRows("get") },
  { label = "Write a C++ field", limit = 1.25, rows = fieldRows("set") },
  { label = "Read a property", limit = 2, rows = { "property_get" } },
  { label = "Call a C++ method", limit = 0.8, rows = {
    "method_call", "method_call_no_fields", "inherited_method_call",
    "method_0", "method_1", "method_2", "method_3",
    "method_0_result", "method_1_result", "method_2_result", "method_3_result",
  } },
  { label = "Call a static method", limit = 0.8, rows = { "static_call" } },
  { label = "Call a singleton's function", limit = 0.8, rows = { "singleton_call" } },
  { label = "Use a field that a script declared", limit = 2, rows = {
    "declared_field_get", "declared_default_get", "declared_field_set",
  } },
  { label = "Use a field of an open object", limit = 2, rows = {
    "open_field_get", "open_field_set",
  } },
  { label = "Call a method written in Lua", limit = 1.1, rows = {
    "lua_method", "lua_method_with_field",
  } },
  { label = "Update 1,000 objects each frame", limit = 1, rows = { "frame_update" } },
  { label = "Loop over objects of four classes", limit = 1, rows = { "mixed_classes" } },
}

---A row, and the most that it may take over the twin's time.
---@alias Limit { [1]: string, [2]: number }

-- The rows of bench/everyday_workloads.lua, on the VM path.
---@type Limit[]
local everyday = {
  { "vector_component", 2.5 }, { "vector_arithmetic", 1 },
  { "default_argument", 1 }, { "optional_argument", 1 }, { "two_results", 1.1 },
  { "ptr_argument", 1.25 }, { "object_argument", 1.25 }, { "enum_argument", 1.25 },
  { "string_argument", 1.25 }, { "function_argument", 3 },
  { "event_one_handler", 2 }, { "overridden_virtual", 2 },
  { "create_entity", 0.3 }, { "create_script_entity", 0.6 },
  { "container_element_get", 3 }, { "container_element_set", 3 },
}

-- The rows of bench/host_workloads.lua, on both builds of Lua.
---@type Limit[]
local host = {
  { "host_set_global", 2 }, { "host_set_path", 2 },
  { "host_get_global", 2 }, { "host_get_path", 2 }, { "host_get_missing", 2 },
  { "host_table_set", 1.5 }, { "host_table_get", 1.5 },
  { "host_call_by_name", 1.5 }, { "host_function", 1.3 }, { "host_two_results", 1.5 },
  { "list_to_lua_10", 2 }, { "list_to_lua_100k", 2 },
  { "list_from_lua_10", 2 }, { "list_from_lua_100k", 2 },
}

-- The figures of the whole game, each with the least that sol2's may be over Ahu's.
local game = {}
for _, size in ipairs({ "game_", "game_10x_" }) do
  table.insert(game, { row = size .. "frame", unit = "ms", limit = 3 })
  table.insert(game, { row = size .. "frame_p99", unit = "ms", limit = 1 })
  table.insert(game, { row = size .. "lua_heap", unit = "MB", limit = 1 })
  table.insert(game, { row = size .. "memory", unit = "MB", limit = 1 })
end

-- The rows of bench/workloads.lua and of bench/extra_workloads.lua.
local callRows = {
  "method_call", "method_call_no_fields", "inherited_method_call", "field_get", "field_set",
  "inherited_field_get", "pass_derived_as_base", "return_engine_owned", "create_and_collect",
  "frame_update",
}
local extraCallRows = {
  "call_lua_function", "string_in_and_out", "three_way_overload", "vec2_addition", "table_read",
  "static_call", "singleton_call", "script_field",
}

---@type Section[]
local sections = {}

---@param title string
local function section(title) table.insert(sections, { title = title, lines = {} }) end

---@param row string
---@param unit string
---@param peer? Peer
---@param ratio? string
---@param test? string
---@param limit? number
local function line(row, unit, peer, ratio, test, limit)
  table.insert(sections[#sections].lines,
    { row = row, unit = unit, peer = peer, ratio = ratio, test = test, limit = limit })
end

---Another of Ahu's own rows, as a peer.
---@param row string
---@return Peer
local function own(row) return { label = row, bindings = AHU.bindings, row = row } end

section("Lua code that touches no bound object, in millions of instructions")
for _, program in ipairs({
  "recursion", "library_calls", "table_fields", "inheritance", "metamethods", "strings",
  "closures", "coroutines", "sorting", "table_growth", "foreign_userdata",
}) do
  line("lua_" .. program, "M", UNEDITED, "overhead", "<=", 1.03)
end

section("Against a binding written by hand with the C API")
for _, row in ipairs(callRows) do
  if row == "create_and_collect" then
    line(row, "ns", C_API, "cost", "<=", 1.25)
  else
    line(row, "ns", C_API, "speedup", ">=", 1)
  end
end

section("Ownership and virtuals")
line("flip_and_back", "ns")
line("member_assignment", "ns")
line("script_override", "ns")
for _, row in ipairs({ "virtual_unbound", "virtual_bound", "virtual_other_override" }) do
  line(row, "ns", own("virtual_plain"), "extra", "<=", 3)
end

section("Scaling")
line("method_last_of_200", "ns", own("method_simple"), "cost", "<=", 1.1)
line("field_last_of_200", "ns", own("field_simple"), "cost", "<=", 1.1)
line("method_8_levels_up", "ns", own("method_simple"), "cost", "<=", 1.1)
line("field_8_levels_up", "ns", own("field_simple"), "cost", "<=", 1.1)
line("argument_8_levels_up", "ns", own("argument_simple"), "cost", "<=", 1.1)
line("method_external", "ns", own("method_simple"), "cost", "<=", 1.15)
line("field_external", "ns", own("field_simple"), "cost", "<=", 1.15)
line("return_one_of_1000", "ns", own("return_one_of_10"), "cost")
-- Flat, with room for the caches: a cost that grew with the count would show as 10 or 100.
line("member_list_1m", "ns", own("member_list_10k"), "cost", "<=", 1.5)
line("object_life_1m", "ns", own("object_life_100k"), "cost", "<=", 1.5)

section("Memory")
line("sizeof_object", "B", nil, nil, "<=", 48)
line("heap_per_object_100k", "B", nil, nil, "<=", 112)
line("heap_per_retained_object", "B", nil, nil, "<=", 112)
line("heap_per_object_1m", "B", own("heap_per_object_100k"), "cost", "<=", 1.05)

section("The collector")
for _, mode in ipairs({ "incremental", "generational" }) do
  line("churn_peak_" .. mode, "MB", nil, nil, "<", 2)
  line("churn_over_live_" .. mode, "x", nil, nil, "<", 3)
  line("texture_peak_" .. mode, "MB", nil, nil, "<", 100)
  line("freed_while_stopped_" .. mode, "objects", nil, nil, "<=", 0)
  line("kept_after_spike_" .. mode, "%", nil, nil, "<", 1)
end
line("minor_collection_1m", "ns", own("minor_collection_10k"), "cost", "<=", 3)

section("Building 600 members")
line("build_cpu_time", "s", SOL2, "speedup", ">=", 15)
line("build_memory", "MB", SOL2, "speedup", ">=", 8)
line("build_code", "KB", SOL2, "speedup", ">=", 12)

return {
  game = game,
  everyday = everyday,
  host = host,
  groups = groups,
  callRows = table.move(extraCallRows, 1, #extraCallRows, #callRows + 1, callRows),
  sections = sections,
}
