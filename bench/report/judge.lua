-- Compares a run's results with the goals and with the peers, and words the outcome as tables.
local bindings = require("bindings")
local game = require("game")
local quantity = require("tables").quantity

local judge = {}

---@class Judged
---@field title string
---@field columns string[]
---@field rows JudgedRow[]
---@field part? Part

---A part of the manual, which can be measured and rewritten by itself.
---@alias Part "game"|"everyday"|"host"|"other"

---The cells under the columns, and the goal if there is one.
---@class JudgedRow: string[]
---@field goal? string
---@field verdict? "met"|"MISS"|"not measured"

---@alias Tally { met: integer, missed: integer, unmeasured: integer }

local RATIOS <const> = {
  speedup = { compute = function(ahu, peer) return peer / ahu end, format = "%.2fx as good" },
  cost = { compute = function(ahu, peer) return ahu / peer end, format = "%.2fx the cost" },
  overhead = { compute = function(ahu, peer) return ahu / peer end, format = "%.3fx the cost" },
  extra = { compute = function(ahu, peer) return ahu - peer end, format = "%+.2f ns" },
}

local TESTS <const> = {
  [">="] = function(value, limit) return value >= limit end,
  ["<="] = function(value, limit) return value <= limit end,
  ["<"] = function(value, limit) return value < limit end,
}

---@param cells JudgedRow
---@param value? number
---@param test string
---@param limit number
---@param unit string
---@param tally Tally
local function setVerdict(cells, value, test, limit, unit, tally)
  local outcome = not value and "unmeasured" or TESTS[test](value, limit) and "met" or "missed"
  tally[outcome] = tally[outcome] + 1
  cells.goal = ("%s %g%s"):format(test, limit, unit)
  cells.verdict = ({ met = "met", missed = "MISS", unmeasured = "not measured" })[outcome]
end

-- The columns that set Ahu beside sol2 on the same build of Lua.
local CONTENDERS <const> = {
  "Ahu, VM path", "sol2", "sol2 unchecked", "Ahu, stock Lua", "sol2", "sol2 unchecked",
}

---Returns the row's name and its cells under CONTENDERS, and whether any is filled.
---@param row string
---@param cell fun(forms: string[], build: Build): string
---@return JudgedRow
---@return boolean
local function contenderCells(row, cell)
  local cells = { row }
  for _, build in ipairs({ bindings.VM_PATH, bindings.STOCK }) do
    for _, forms in ipairs({ bindings.AHU, bindings.CHECKED, bindings.UNCHECKED }) do
      table.insert(cells, cell(forms, build))
    end
  end
  return cells, table.concat(cells) ~= row
end

---@param figures table[]
---@param results Results
---@param tally Tally
---@return Judged
local function judgeGame(figures, results, tally)
  game.checkStates(results)
  local rows = {}
  for _, build in ipairs({ bindings.VM_PATH, bindings.STOCK }) do
    for _, line in ipairs(figures) do
      local of = game.figures(results, line.row, build)
      local ratio = of.ahu and of.sol2 and of.sol2 / of.ahu
      local cells = {
        line.row, build.label, quantity(of.ahu, line.unit), quantity(of.sol2, line.unit),
        quantity(of.plain, line.unit), ratio and ("%.2fx"):format(ratio) or "",
      }
      setVerdict(cells, ratio, ">=", line.limit, "x", tally)
      if next(of) then table.insert(rows, cells) end
    end
  end
  local columns = { "Row", "Lua", "Ahu", "sol2", "Plain Lua", "sol2 over Ahu" }
  return { title = "A whole game", columns = columns, rows = rows }
end

---@class Twin
---@field title string
---@field label string
---@field binding string
---@field judged Build[]  The builds on which the goal holds.

---@type table<string, Twin>
local TWINS <const> = {
  everyday = {
    title = "Everyday scripts, as a multiple of plain Lua's time",
    label = "Plain Lua", binding = "plain_lua", judged = { bindings.VM_PATH },
  },
  host = {
    title = "The host, as a multiple of the C API's time",
    label = "C API", binding = "c_api", judged = { bindings.VM_PATH, bindings.STOCK },
  },
}

---@param twin Twin
---@param limits Limit[]
---@param results Results
---@param tally Tally
---@return Judged
local function judgeRatios(twin, limits, results, tally)
  local rows = {}
  for _, limit in ipairs(limits) do
    local row, worst = limit[1], 0
    local cells = { row, quantity(results:figure(row, twin.binding), "ns") }
    for _, build in ipairs({ bindings.VM_PATH, bindings.STOCK }) do
      local ratio = bindings.ratio(results, row, bindings.AHU, build)
      table.insert(cells, ratio and ("%.2fx"):format(ratio) or "")
    end
    for _, build in ipairs(twin.judged) do
      local ratio = bindings.ratio(results, row, bindings.AHU, build)
      worst = worst and ratio and math.max(worst, ratio)
    end
    setVerdict(cells, worst, "<=", limit[2], "x", tally)
    if cells[3] ~= "" or cells[4] ~= "" then table.insert(rows, cells) end
  end
  local columns = { "Row", twin.label, "Ahu, VM path", "Ahu, stock Lua" }
  return { title = twin.title, columns = columns, rows = rows }
end

---@param groups Group[]
---@param results Results
---@param tally Tally
---@return Judged
local function judgeTwin(groups, results, tally)
  local columns, rows = { "Row", table.unpack(CONTENDERS) }, {}
  table.insert(columns, 2, "Plain Lua")
  for _, group in ipairs(groups) do
    for _, row in ipairs(group.rows) do
      local cells, measured = contenderCells(row, function(forms, build)
        local ratio = bindings.ratio(results, row, forms, build)
        return ratio and ("%.2fx"):format(ratio) or ""
      end)
      table.insert(cells, 2, quantity(results:figure(row, "plain_lua"), "ns"))
      local ratio = bindings.ratio(results, row, bindings.AHU, bindings.VM_PATH)
      setVerdict(cells, ratio, "<=", group.limit, "x", tally)
      if measured then table.insert(rows, cells) end
    end
  end
  return { title = "Time as a multiple of plain Lua's", columns = columns, rows = rows }
end

---@param callRows string[]
---@param results Results
---@return Judged
local function compareCalls(callRows, results)
  local columns, rows = { "Row", table.unpack(CONTENDERS) }, {}
  table.insert(columns, "Floor")
  for _, row in ipairs(callRows) do
    local cells, measured = contenderCells(row, function(forms, build)
      return quantity(bindings.time(results, row, forms, build), "ns")
    end)
    local floor = results:figure(row, "floor")
    table.insert(cells, quantity(floor, "ns"))
    if measured or floor then table.insert(rows, cells) end
  end
  return { title = "Time beside sol2", columns = columns, rows = rows }
end

---@param section Section
---@param results Results
---@param tally Tally
---@return Judged
local function judgeSection(section, results, tally)
  local rows = {}
  for _, line in ipairs(section.lines) do
    local ahu, peer = results:figure(line.row, "ahu"), line.peer
    local theirs = peer and results:best(peer.row or line.row, peer.bindings)
    local value, ratio = ahu, ""
    if peer then
      value = ahu and theirs and RATIOS[line.ratio].compute(ahu, theirs)
      ratio = value and RATIOS[line.ratio].format:format(value) or ""
    end
    local cells = {
      line.row, quantity(ahu, line.unit), peer and peer.label or "", quantity(theirs, line.unit),
      ratio,
    }
    if line.test then
      local unit = (peer and line.ratio ~= "extra") and "x" or " " .. line.unit
      setVerdict(cells, value, line.test, line.limit, unit, tally)
    end
    if ahu or (theirs and not peer.row) then table.insert(rows, cells) end
  end
  local columns = { "Row", "Ahu", "Against", "Its figure", "Ratio" }
  return { title = section.title, columns = columns, rows = rows }
end

---Returns the tables that the run has figures for, a count of all the goals, and the parts that
---have a goal which it did not measure.
---@param goals table
---@param results Results
---@return Judged[]
---@return Tally
---@return table<Part, true>
function judge.all(goals, results)
  local judged, tally = {}, { met = 0, missed = 0, unmeasured = 0 }
  local incomplete, unmeasured = {}, 0
  ---@param section Judged
  ---@param part? Part
  local function keep(section, part)
    section.part = part or "other"
    if tally.unmeasured > unmeasured then incomplete[section.part] = true end
    unmeasured = tally.unmeasured
    if #section.rows > 0 then table.insert(judged, section) end
  end
  keep(judgeGame(goals.game, results, tally), "game")
  for _, part in ipairs({ "everyday", "host" }) do
    keep(judgeRatios(TWINS[part], goals[part], results, tally), part)
  end
  keep(judgeTwin(goals.groups, results, tally))
  keep(compareCalls(goals.callRows, results))
  for _, section in ipairs(goals.sections) do keep(judgeSection(section, results, tally)) end
  return judged, tally, incomplete
end

return judge
