-- Compares a run's results with the goals, and words the outcome as table cells.
local judge = {}

---@class Judged
---@field title string
---@field rows string[][]  Cells, in the order of judge.COLUMNS.

judge.COLUMNS = { "Row", "Ahu", "Against", "Its figure", "Ratio", "Goal", "Verdict" }

local RATIOS <const> = {
  speedup = { compute = function(ahu, peer) return peer / ahu end, format = "%.2fx as good" },
  cost = { compute = function(ahu, peer) return ahu / peer end, format = "%.2fx the cost" },
  extra = { compute = function(ahu, peer) return ahu - peer end, format = "%+.2f ns" },
}

local TESTS <const> = {
  [">="] = function(value, limit) return value >= limit end,
  ["<="] = function(value, limit) return value <= limit end,
  ["<"] = function(value, limit) return value < limit end,
}

---Shows about three significant digits.
---@param figure? number
---@param unit string
---@return string
function judge.quantity(figure, unit)
  if not figure then return "" end
  local decimals = (figure >= 100 or figure % 1 == 0) and 0 or figure >= 10 and 1 or 2
  return ("%." .. decimals .. "f %s"):format(figure, unit)
end

---Returns nil if the run has nothing for the line's row.
---@param line Line
---@param results Results
---@return string[]?
local function judgeLine(line, results)
  if not results.figures[line.row] then return nil end
  local ahu = results:best(line.row, { "ahu" })
  local value, against, theirs, ratio = ahu, "", nil, ""
  if line.peer then
    local binding
    theirs, binding = results:best(line.peer.row or line.row, line.peer.bindings)
    if not theirs and not line.test then return nil end
    local form = binding and binding:match("^sol2_%a+_(.*)")
    against = line.peer.label .. (form and ", " .. form or "")
    value = ahu and theirs and RATIOS[line.ratio].compute(ahu, theirs)
    ratio = value and RATIOS[line.ratio].format:format(value) or ""
  end

  local goal, verdict = "", ""
  if line.test then
    local unit = (line.peer and line.ratio ~= "extra") and "x" or " " .. line.unit
    goal = ("%s %g%s"):format(line.test, line.limit, unit)
    verdict = not value and "not measured" or TESTS[line.test](value, line.limit) and "met"
      or "MISS"
  end
  return {
    line.row, judge.quantity(ahu, line.unit), against, judge.quantity(theirs, line.unit),
    ratio, goal, verdict,
  }
end

---Returns the sections that the run touched, and a count of all the goals.
---@param sections Section[]
---@param results Results
---@return Judged[]
---@return { met: integer, missed: integer, unmeasured: integer }
function judge.all(sections, results)
  local judged, tally = {}, { met = 0, missed = 0, unmeasured = 0 }
  for _, section in ipairs(sections) do
    local rows, previous = {}, nil
    for _, line in ipairs(section.lines) do
      local cells = judgeLine(line, results)
      if line.test then
        local outcome = ({ met = "met", MISS = "missed" })[cells and cells[#cells]] or "unmeasured"
        tally[outcome] = tally[outcome] + 1
      end
      if cells then
        if line.row == previous then cells[1], cells[2] = "", "" end
        previous = line.row
        table.insert(rows, cells)
      end
    end
    if #rows > 0 then table.insert(judged, { title = section.title, rows = rows }) end
  end
  return judged, tally
end

return judge
