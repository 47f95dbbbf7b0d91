-- The report's tests, in the form of rows, which workloads_test.cc runs.
package.path = "bench/report/?.lua"
local drawChart = require("chart")
local goals = require("goals")
local judge = require("judge")
local Results = require("results")

local tests = {}
local function test(name, run) tests[#tests + 1] = { name = name, run = run } end

local function parse(lines) return Results.parse((table.concat(lines, "\n"):gsub(" ", "\t"))) end

-- Checks the first section's lines, given with | between their cells.
local function expect(results, expected)
  local sections, tally = judge.all(goals.sections, parse(results))
  assert(#sections[1].rows == #expected, #sections[1].rows)
  for i, cells in ipairs(sections[1].rows) do
    local actual = table.concat(cells, "|")
    assert(actual == expected[i], actual)
  end
  return tally
end

test("EachPeerCountsWithItsBestRunOfItsBestForm", function()
  local tally = expect({
    "field_get ahu 30", "field_get ahu 20", "field_get ahu 25", "field_get c_api 20",
    "field_get sol2_checked_pointers 200", "field_get sol2_checked_c_call 130",
    "field_get sol2_checked_pointers 110", "field_get sol2_unchecked_c_call 40",
  }, {
    "field_get|20 ns|C API|20 ns|1.00x as good|>= 1x|met",
    "||sol2 checked, pointers|110 ns|5.50x as good|>= 6x|MISS",
    "||sol2 unchecked, c_call|40 ns|2.00x as good|>= 1.8x|met",
  })
  assert(tally.met == 2 and tally.missed == 1)
end)

test("AnAbsentPeerMeetsNoGoal", function()
  local tally = expect({ "create_and_collect ahu 126", "create_and_collect c_api 100" }, {
    "create_and_collect|126 ns|C API|100 ns|1.26x the cost|<= 1.25x|MISS",
    "||sol2 checked|||>= 2x|not measured",
    "||sol2 unchecked|||>= 1.8x|not measured",
  })
  assert(tally.met == 0 and tally.missed == 1)
end)

test("AVirtualIsJudgedByTheTimeItAdds", function()
  expect({ "virtual_plain ahu 1", "virtual_unbound ahu 4", "virtual_bound ahu 4.5" }, {
    "virtual_unbound|4 ns|virtual_plain|1 ns|+3.00 ns|<= 3 ns|met",
    "virtual_bound|4.50 ns|virtual_plain|1 ns|+3.50 ns|<= 3 ns|MISS",
  })
end)

test("AFigureAtAStrictLimitMisses", function()
  expect({ "churn_peak_incremental ahu 2", "churn_peak_generational ahu 1.99" }, {
    "churn_peak_incremental|2 MB||||< 2 MB|MISS",
    "churn_peak_generational|1.99 MB||||< 2 MB|met",
  })
end)

test("AMalformedResultIsRefused", function()
  local ok, problem = pcall(parse, { "field_get ahu fast" })
  assert(not ok and problem == "not a result: field_get\tahu\tfast", problem)
end)

test("BarsAreInProportionToTimes", function()
  local svg = drawChart(goals.chart, parse({ "method_call ahu 20", "method_call c_api 100" }))
  local ahu, baseline = svg:match('<rect x.- width="(.-)".-<rect x.- width="(.-)"')
  assert(tonumber(baseline) > 0 and tonumber(baseline) == 5 * tonumber(ahu), svg)
end)

return tests
