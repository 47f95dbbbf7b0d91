-- Prints the report on files of results, taken together. With --docs, also rewrites each part of
-- the manual whose goals were all measured.
-- Usage, from the repository's root: lua5.4 bench/report/main.lua RESULTS... [--docs]
package.path = "bench/report/?.lua"
local drawChart = require("chart")
local goals = require("goals")
local judge = require("judge")
local page = require("page")
local Results = require("results")
local tables = require("tables")

local PAGE <const>, CHART <const> = "docs/performance.md", "docs/performance.svg"
local README <const> = "README.md"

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
  local sections, tally, incomplete = judge.all(goals, results)
  print(("%s.\n\n%s\n\nGoals: %d met, %d missed, %d not measured."):format(
    table.concat(results.notes, "; "), tables.text(sections),
    tally.met, tally.missed, tally.unmeasured))

  if not docs then return end
  local written = {}
  for _, part in ipairs({ "game", "everyday", "host", "other" }) do
    if not incomplete[part] then
      write(PAGE, page.rewrite(read(PAGE), part, goals, results, sections))
      if part == "game" then write(README, page.rewriteGame(read(README), results)) end
      if part == "other" then
        write(CHART, drawChart(goals.groups, results))
        write(README, page.rewriteBuildCost(read(README), results))
      end
      table.insert(written, part)
    end
  end
  if #written == 0 then error("--docs needs runs that measured every goal of a part", 0) end
  print(("Rewrote these figures in the manual: %s."):format(table.concat(written, ", ")))
end

local ok, problem = pcall(main)
if not ok then
  io.stderr:write("bench: ", problem, "\n")
  os.exit(1)
end
