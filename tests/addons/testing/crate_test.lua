test("a crate keeps its weight", function()
  local crate = Crate.new()
  crate.weight = 30
  expectEqual(crate.weight, 30)
  expectError("did you mean 'weight'?", function() crate.wieght = 1 end)
end)

for _, name in ipairs({ "first", "second" }) do
  test("the " .. name .. " case has a fresh runtime", function()
    expectEqual({ seen, fixture.weight }, { nil, 1 })
    seen, fixture.weight = true, 2
  end)
end

test("objects left in globals and cycles are no leak", function()
  left = Crate.new()
  left:pin(left)
  expectEqual(ahu.isValid(left), true)
end)

test("expectEqual compares plain tables deeply", function()
  expectEqual({ 1, { x = 2.0, y = { "a" } } }, { 1.0, { x = 2, y = { "a" } } })
  local a, b = {}, {}
  a.self, b.self = a, b
  expectEqual(a, b)
end)

test("expectEqual honours __eq", function()
  local alike = { __eq = function() return true end }
  expectEqual(setmetatable({ 1 }, alike), setmetatable({ 2 }, alike))
end)

test("expectError passes arguments, matches plainly and gives the message", function()
  expectEqual(expectError("[%d", error, "a [%d b", 0), "a [%d b")
end)

test("expectError lets a coroutine yield", function()
  local resume = coroutine.wrap(function()
    return expectError("late", function() error(coroutine.yield(), 0) end)
  end)
  resume()
  expectEqual(resume("late"), "late")
end)

test("expectReported excuses the error and gives the message", function()
  local message = expectReported("boom", notify, function() error("boom") end)
  expectEqual(message:match("crate_test.lua:%d+: (%a+)"), "boom")
end)

test("a data file is found by its path", function()
  expectEqual(type(loadfile("tests/addons/testing/failing/no_cases.lua")), "function")
end)
