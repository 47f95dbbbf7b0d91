-- Prints the report on files of results, taken together. With --docs, also rewrites the manual's
-- figures and chart. Run from the repository's root.
-- Usage: lua5.4 bench/report/main.lua RESULTS... [--docs]
package.path = "bench/report/?.lua"
local drawChart = require("chart")
local goals = require("goals")
local judge = require("judge")
local page = require("page")
local Results = require("results")
local tables = require("tables")

local PAGE <const>, CHART <const> = "docs/performance.md", "docs/performance.svg"

---@param path string
---@param mode openmode
---@return file*
local function open(path, mode)
  local file, problem = io.open(path, mode)
  return file or error(problem, 0)
end

---@param path string
---@return string
local function read(path)
  local file <close> = open(path, "r")
  return file:read("a")
end

---@param path string
---@param text string
local function write(path, text)
  local file <close> = open(path, "w")
  assert(file:write(text))
end

local function main()
  local texts, docs = {}, false
  for _, argument in ipairs(arg) do
    if argument == "--docs" then docs = true else table.insert(texts, read(argument)) end
  end

  local results = Results.parse(table.concat(texts, "\n"))
  local sections, tally = judge.all(goals, results)
  print(("%s.\n\n%s\n\nGoals: %d met, %d missed, %d not measured."):format(
    table.concat(results.notes, "; "), tables.text(sections),
    tally.met, tally.missed, tally.unmeasured))

  if docs then
    if tally.unmeasured > 0 then error("--docs needs runs that measured every goal", 0) end
    write(PAGE, page.rewrite(read(PAGE), goals, results, sections))
    write(CHART, drawChart(goals.groups, results))
  end
end

local ok, problem = pcall(main)
if not ok then
  io.stderr:write("bench: ", problem, "\n")
  os.exit(1)
end
