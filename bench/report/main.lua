-- Prints the report on a results file: the last one named. With --docs, also rewrites the manual's
-- figures and chart. Run from the repository's root.
-- Usage: lua5.4 bench/report/main.lua RESULTS [--docs]
package.path = "bench/report/?.lua"
local drawChart = require("chart")
local goals = require("goals")
local judge = require("judge")
local Results = require("results")
local tables = require("tables")

local PAGE <const>, CHART <const> = "docs/performance.md", "docs/performance.svg"
local BEGIN <const> = "<!-- Written by ./dev bench with its docs option, from here -->\n"
local END <const> = "\n<!-- to here. -->"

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

---@param figures string
local function rewritePage(figures)
  local page = read(PAGE)
  local _, head = page:find(BEGIN, 1, true)
  local tail = head and page:find(END, head, true)
  if not tail then error(PAGE .. " lacks the comments that enclose its figures", 0) end
  write(PAGE, page:sub(1, head) .. figures .. page:sub(tail))
end

local function main()
  local path, docs
  for _, argument in ipairs(arg) do
    if argument == "--docs" then docs = true else path = argument end
  end

  local results = Results.parse(read(path))
  local sections, tally = judge.all(goals.sections, results)
  local notes = table.concat(results.notes, "; ") .. "."
  local summary = ("Goals: %d met, %d missed, %d not measured.")
    :format(tally.met, tally.missed, tally.unmeasured)
  print(("%s\n\n%s\n\n%s"):format(notes, tables.text(sections), summary))

  if docs then
    if tally.unmeasured > 0 then error("--docs needs a run that measured every goal", 0) end
    rewritePage(("\n%s\n\n%s\n%s\n"):format(notes, summary, tables.markdown(sections)))
    write(CHART, drawChart(goals.chart, results))
  end
end

local ok, problem = pcall(main)
if not ok then
  io.stderr:write("bench: ", problem, "\n")
  os.exit(1)
end
