-- The report's tests, in the form of rows, which workloads_test.cc runs.
package.path = "bench/report/?.lua"
local drawChart = require("chart")
local goals = require("goals")
local judge = require("judge")
local page = require("page")
local Results = require("results")
local tables = require("tables")

local tests = {}
local function test(name, run) tests[#tests + 1] = { name = name, run = run } end

local function parse(lines) return Results.parse((table.concat(lines, "\n"):gsub(" ", "\t"))) end

local function expectIn(text, part) assert(text:gsub("%s+", " "):find(part, 1, true), text) end

-- Checks the last table's lines, given with | between their cells.
local function expect(results, expected)
  local sections, tally = judge.all(goals, parse(results))
  local rows = sections[#sections].rows
  assert(#rows == #expected, #rows)
  for i, cells in ipairs(rows) do
    local actual = table.concat(cells, "|")
    if cells.goal then actual = ("%s|%s|%s"):format(actual, cells.goal, cells.verdict) end
    assert(actual == expected[i], actual)
  end
  return tally
end

test("TheMedianRatioOnTheVmPathIsJudged", function()
  local tally = expect({
    "field_get ahu/twin 1.1", "field_get ahu/twin 1.9", "field_get ahu/twin 1.3",
    "field_get plain_lua 6", "field_get ahu_stock/twin 1",
    "field_set ahu/twin 1.25", "field_set ahu_stock/twin 5", "field_set ahu_stock/twin 6",
  }, {
    "field_get|6 ns|1.30x|||1.00x|||<= 1.25x|MISS",
    "field_set||1.25x|||5.50x|||<= 1.25x|met",
  })
  assert(tally.met == 1 and tally.missed == 1)
end)

test("StockLuaAloneMeetsNoGoal", function()
  local tally = expect({ "static_call ahu_stock/twin 0.5" }, {
    "static_call|||||0.50x|||<= 0.8x|not measured",
  })
  assert(tally.met == 0 and tally.missed == 0)
end)

test("Sol2CountsWithTheBestRunOfItsBestFormOnEachBuildAndHasNoGoal", function()
  local tally = expect({
    "table_read ahu 30", "table_read ahu 20", "table_read ahu 25", "table_read ahu_stock 40",
    "table_read sol2_checked_pointers 200", "table_read sol2_checked_c_call 130",
    "table_read sol2_checked_repeated 110", "table_read sol2_unchecked_c_call 15",
    "table_read sol2_checked_pointers_stock 90",
  }, { "table_read|20 ns|110 ns|15 ns|40 ns|90 ns||" })
  assert(tally.met == 0 and tally.missed == 0)
end)

test("AnAbsentPeerMeetsNoGoal", function()
  expect({ "field_get ahu 1", "create_and_collect ahu 126", "create_and_collect c_api 100" }, {
    "field_get|1 ns|C API|||>= 1x|not measured",
    "create_and_collect|126 ns|C API|100 ns|1.26x the cost|<= 1.25x|MISS",
  })
end)

test("UnboundLuaMayRunThreePercentMoreInstructions", function()
  expect({
    "lua_recursion ahu 102.9", "lua_recursion unedited_lua 100",
    "lua_sorting ahu 103.1", "lua_sorting unedited_lua 100",
  }, {
    "lua_recursion|103 M|unedited Lua|100 M|1.029x the cost|<= 1.03x|met",
    "lua_sorting|103 M|unedited Lua|100 M|1.031x the cost|<= 1.03x|MISS",
  })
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

test("TheGameIsJudgedAgainstSol2sBetterFormOnTheSameLua", function()
  expect({
    "game_frame ahu 2", "game_frame sol2_game_stored 9", "game_frame sol2_game_wrapped 5",
    "game_frame ahu_stock 3", "game_frame sol2_game_stored_stock 9", "game_frame plain_lua 4",
  }, {
    "game_frame|VM path|2 ms|5 ms|4 ms|2.50x|>= 3x|MISS",
    "game_frame|stock Lua|3 ms|9 ms||3.00x|>= 3x|met",
  })
end)

test("GamesThatEndInDifferentStatesAreRefused", function()
  local ok, problem = pcall(expect, { "game_state ahu 1234", "game_state plain_lua 1235" }, {})
  assert(not ok and problem:find("game_state differs between"), problem)
end)

test("AHostRowMustMeetItsGoalOnBothBuilds", function()
  expect({
    "host_set_global ahu/twin 1.5", "host_set_global ahu_stock/twin 2.1",
    "host_set_path ahu/twin 2", "host_set_path ahu_stock/twin 1", "host_get_global ahu/twin 1",
  }, {
    "host_set_global||1.50x|2.10x|<= 2x|MISS",
    "host_set_path||2.00x|1.00x|<= 2x|met",
    "host_get_global||1.00x||<= 2x|not measured",
  })
end)

test("OnePartOfThePageIsRewrittenByItself", function()
  local lines = {}
  for i, limit in ipairs(goals.everyday) do lines[i] = limit[1] .. " ahu/twin 1.5" end
  local results = parse(lines)
  local sections, _, incomplete = judge.all(goals, results)
  assert(incomplete.game and incomplete.host and incomplete.other and not incomplete.everyday)
  local before = "<!-- ./dev bench writes the everyday figures, from here -->\nold<!-- to here. -->"
  local text = page.rewrite(before, "everyday", goals, results, sections)
  expectIn(text, "| two_results | | 1.50x |")
  assert(not text:find("old"), text)
end)

test("TheReadmeAndThePageHaveAPlaceForAllThatARunWrites", function()
  local lines = {}
  local function add(...) table.insert(lines, table.concat({ ... }, " ")) end
  for _, line in ipairs(goals.game) do
    add(line.row, "ahu", 2)
    add(line.row, "ahu_stock", 4)
    add(line.row, "sol2_game_stored", 10)
    add(line.row, "sol2_game_stored_stock", 12)
  end
  for _, row in ipairs({ "field_get", "method_call", "frame_update" }) do
    add(row, "ahu/twin", 1)
    add(row, "ahu_stock/twin", 2)
  end
  for _, line in ipairs(goals.sections[1].lines) do
    add(line.row, "ahu", 101)
    add(line.row, "unedited_lua", 100)
  end
  for _, row in ipairs({ "build_cpu_time", "build_memory" }) do
    add(row, "ahu", 5)
    add(row, "sol2_checked_pointers", 100)
  end
  local results = parse(lines)

  local function read(path)
    local file <close> = assert(io.open(path))
    return file:read("a")
  end
  local readme = page.rewriteBuildCost(page.rewriteGame(read("README.md"), results), results)
  expectIn(readme, "**5.0 times** as fast as with sol2 on the VM path, and **3.0 times**")
  expectIn(readme, "compile 20 times as fast as with sol2's plain form, in 5% of the memory")
  local text = read("docs/performance.md")
  for _, part in ipairs({ "game", "everyday", "host", "other" }) do
    text = page.rewrite(text, part, goals, results, (judge.all(goals, results)))
  end
  expectIn(text, "| game_frame | VM path | 2 ms | 10 ms | | 5.00x |")
  expectIn(text, "runs at most 1.0% more instructions")
end)

test("AMalformedResultIsRefused", function()
  local ok, problem = pcall(parse, { "field_get ahu fast" })
  assert(not ok and problem == "not a result: field_get\tahu\tfast", problem)
end)

test("EveryRowOfTheTwinAndEveryUnboundProgramHasAGoal", function()
  local names = {}
  for _, group in ipairs(goals.groups) do
    for _, row in ipairs(group.rows) do names[row] = true end
  end
  for _, line in ipairs(goals.sections[1].lines) do names[line.row] = true end

  for _, limit in ipairs(goals.everyday) do names[limit[1]] = true end

  local function twinRows(path) return loadfile(path, "t", dofile("bench/twin_classes.lua"))() end
  for _, rows in ipairs({
    twinRows("bench/twin_workloads.lua"), twinRows("bench/everyday_workloads.lua"),
    dofile("bench/unbound/programs.lua"),
  }) do
    for _, row in ipairs(rows) do
      assert(names[row.name], row.name)
      names[row.name] = nil
    end
  end
  assert(not next(names), next(names))
end)

test("VerdictsArePrintedButStayOffThePage", function()
  local sections = judge.all(goals, parse({ "field_get ahu/twin 1.3" }))
  expectIn(tables.text(sections), "field_get 1.30x <= 1.25x MISS")
  local markdown = tables.markdown(sections)
  expectIn(markdown, "| field_get | | 1.30x |")
  assert(not markdown:find("MISS") and not markdown:find("1.25"), markdown)
end)

test("ThePageNamesEachRowWhereAhuIsSlowerOnTheSameLua", function()
  local text = page.slower(goals, parse({
    "field_get ahu/twin 1.2", "method_call ahu/twin 0.7", "field_get ahu_stock/twin 5",
    "field_get sol2_unchecked_repeated_stock/twin 4", "field_get sol2_checked_pointers/twin 9",
    "table_read ahu 20", "table_read sol2_checked_repeated 10",
  }))
  expectIn(text, "VM path, against plain Lua, Ahu is slower on 1 of 2 rows: `field_get` (1.20).")
  expectIn(text, "with its checks, Ahu is slower on 1 of 2 rows: `table_read` (2.00).")
  expectIn(text, "VM path, against sol2 without its checks, Ahu was not measured.")
  expectIn(text, "without its checks, Ahu is slower on 1 of 1 rows: `field_get` (1.25).")
end)

test("BarsAreInProportionToTheGeometricMeanOfTheRatios", function()
  local svg = drawChart({ { label = "Both", rows = { "a", "b" } } },
    parse({ "a ahu/twin 2", "b ahu/twin 12.5" }))
  local plain, ahu = svg:match('<rect x.- width="(.-)".-<rect x.- width="(.-)"')
  assert(tonumber(plain) > 0 and tonumber(ahu) == 5 * tonumber(plain), svg)
end)

return tests
