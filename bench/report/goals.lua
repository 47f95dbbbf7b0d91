-- What the report shows: each figure, what it is compared with, and its goal.

---@class Peer
---@field label string
---@field bindings string[]  Its forms, of which the best counts.
---@field row? string        Another row than the line's own.

---@class Line
---@field row string
---@field unit string
---@field peer? Peer
---@field ratio? "speedup"|"cost"|"extra"  Peer / Ahu, Ahu / peer, or Ahu - peer.
---@field test? ">="|"<="|"<"  How the ratio, or else the figure, must stand to the limit.
---@field limit? number

---@class Section
---@field title string
---@field lines Line[]

local AHU = { label = "Ahu", bindings = { "ahu" } }
local C_API = { label = "C API", bindings = { "c_api" } }
local FLOOR = { label = "floor", bindings = { "floor" } }
local CHECKED = {
  label = "sol2 checked",
  bindings = { "sol2_checked_pointers", "sol2_checked_c_call" },
}
local UNCHECKED = {
  label = "sol2 unchecked",
  bindings = { "sol2_unchecked_pointers", "sol2_unchecked_c_call" },
}
local CHECKED_REPEATED = { label = CHECKED.label, bindings = { "sol2_checked_repeated" } }
local UNCHECKED_REPEATED = { label = UNCHECKED.label, bindings = { "sol2_unchecked_repeated" } }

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

section("Calls")
-- Each row, and how many times as fast as checked sol2 it should be.
local workloads = {
  { "method_call", 3.5 },
  { "method_call_no_fields", 2.5 },
  { "inherited_method_call", 10 },
  { "field_get", 6 },
  { "field_set", 5 },
  { "inherited_field_get", 17 },
  { "pass_derived_as_base", 10 },
  { "return_engine_owned", 5 },
  { "create_and_collect", 2 },
  { "frame_update", 10 },
}
local charted = {}
for _, workload in ipairs(workloads) do
  local row, speedup = table.unpack(workload)
  table.insert(charted, row)
  if row == "create_and_collect" then
    line(row, "ns", C_API, "cost", "<=", 1.25)
  else
    line(row, "ns", C_API, "speedup", ">=", 1)
  end
  line(row, "ns", CHECKED, "speedup", ">=", speedup)
  if row == "method_call_no_fields" then
    line(row, "ns", UNCHECKED, "cost", "<=", 1.15)
  else
    line(row, "ns", UNCHECKED, "speedup", ">=", 1.8)
  end
end

section("The floor: a binding that checks nothing")
for _, row in ipairs(charted) do line(row, "ns", FLOOR, "cost") end

section("Against sol2 with inherited members bound again on each subclass")
for _, row in ipairs({ "inherited_method_call", "inherited_field_get", "frame_update" }) do
  line(row, "ns", CHECKED_REPEATED, "speedup")
  line(row, "ns", UNCHECKED_REPEATED, "speedup")
end

section("More calls")
for _, row in ipairs({
  "call_lua_function", "string_in_and_out", "three_way_overload", "vec2_addition",
  "table_read", "static_call", "singleton_call", "script_field",
}) do
  line(row, "ns", CHECKED, "speedup", ">=", 1)
  line(row, "ns", UNCHECKED, "speedup")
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
line("build_cpu_time", "s", CHECKED, "speedup", ">=", 15)
line("build_memory", "MB", CHECKED, "speedup", ">=", 8)
line("build_code", "KB", CHECKED, "speedup", ">=", 12)

return {
  sections = sections,
  chart = { rows = charted, peers = { AHU, C_API, UNCHECKED, CHECKED } },
}
