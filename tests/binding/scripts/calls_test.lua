-- A function remembers its defaults and its choices of overload, and keeps its arguments alive by
-- the stack alone. None of that may show.

local function expectResults(expected, f, ...)
  for _ = 1, 3 do expectEqual(table.pack(f(...)), expected) end
end

local function collect()
  for _ = 1, 3 do collectgarbage() end
end

test("a default stands for a missing argument, and for a nil that does not fit", function()
  expectResults({ 1.0, "b", nil, 4, 5.0, false, n = 6 }, calls.defaults)
  expectResults({ 1.0, "b", nil, nil, 5.0, false, n = 6 }, calls.defaults, nil, nil, nil, nil, nil)
  expectResults({ 2.0, "x", "y", 3, 7.0, true, n = 6 },
    calls.defaults, 2, "x", "y", 3.0, Vec2.new(0, 7), Node.new(), "surplus")
  expectError("#2 to 'calls.defaults' (a C string cannot", calls.defaults, 1, "a\0")
  expectError("#4 to 'calls.defaults' (integer expected, got 0.5", calls.defaults, 1, "", "", 0.5)
  for _ = 1, 3 do expectEqual({ Shelf.new().size, Shelf.new(2).size }, { 4, 2 }) end
end)

test("a call cannot change the default that the next one gets", function()
  expectResults({ 1.0, n = 1 }, calls.bump)
end)

test("an optional tells false, zero and empty from nothing", function()
  expectResults({ false, "", 0.0, n = 3 }, calls.optionals, false, "", 0)
  expectResults({ n = 3 }, calls.optionals, nil)
  expectResults({ nil, "a", math.huge, n = 3 }, calls.optionals, nil, "a", math.huge)
  expectResults({ 0, n = 1 }, calls.optional, 0)
  expectResults({ n = 1 }, calls.optional)
  expectError("out of the range", calls.optional, -1)
  expectError("boolean expected, got number", calls.optionals, 0)
end)

test("the choice of an overload does not depend on the calls before it", function()
  local cases = {
    { Node.new(), 1000, "node, number" }, { Node.new(), 1, "node, small" },
    { Sprite.new(), -1, "node, small" }, { Sprite.new(), 1, "sprite, byte" },
    { Sprite.new(), 1000, "node, number" }, { Node.new(), 0.5, "node, number" },
    { calls.constant(), 1, "const vector" }, { Vec2.new(0, 0), 1, "vector" },
    { Node.new().position, 1, "vector" },
  }
  for _, first in ipairs(cases) do
    for _, second in ipairs(cases) do
      expectEqual(calls.pick(first[1], first[2]), first[3])
      expectEqual(calls.pick(second[1], second[2]), second[3])
    end
  end
  expectError("no overload of 'calls.pick'", calls.pick, Vec2.new(0, 0), 1000)
end)

test("a Ptr argument keeps its object for exactly as long as C++ keeps it", function()
  local shelf, seen = Shelf.new(), setmetatable({}, { __mode = "v" })
  do
    local brief, kept = Node.new(), Node.new()
    seen.brief, seen.kept = brief, kept
    expectResults({ 1, n = 1 }, shelf.count, shelf, brief)
    shelf:put(kept)
    expectResults({ 2, n = 1 }, shelf.count, shelf, kept)
  end
  collect()
  assert(seen.brief == nil and seen.kept ~= nil and shelf:node() == seen.kept)
  shelf:put(nil)
  collect()
  assert(seen.kept == nil)
end)

test("an object that is retained inside a call on a Ptr to it is kept too", function()
  local shelf, seen = Shelf.new(), setmetatable({}, { __mode = "v" })
  local Clinger = Node.extend("Clinger", function(interface)
    function interface:update()
      shelf:put(self)
      collect()
    end
  end)
  do
    local node = Clinger.new()
    seen.node = node
    shelf:poke(node)
  end
  collect()
  assert(seen.node ~= nil)
  shelf:put(nil)
  collect()
  assert(seen.node == nil)
end)

test("a function argument lasts as long as C++ holds it strongly", function()
  local shelf, seen = Shelf.new(), setmetatable({}, { __mode = "v" })
  for number = 1, 3 do
    do
      local function give() return number end
      seen[number] = give
      shelf:store(give)
    end
    collect()
    expectEqual({ shelf:run(), seen[number - 1] }, { number })
    do
      local watched = {}
      shelf:watch(watched)
      collect()
      assert(shelf:sees() and watched)
    end
    collect()
    assert(not shelf:sees())
  end
end)

test("a sequence converts the same however its table is laid out", function()
  local forwards, backwards = {}, {}
  for i = 1, 100 do forwards[i], backwards[101 - i] = i, 101.0 - i end
  expectEqual(calls.bytes(forwards), forwards)
  expectEqual(calls.bytes(backwards), forwards)
  expectEqual(calls.bytes(setmetatable({ 1, 2 }, {})), { 1, 2 })
  expectEqual(calls.floats({ 1, 0.5, -math.huge }), { 1.0, 0.5, -math.huge })
  expectEqual(calls.flags({ true, false, true }), { true, false, true })
  local rows = { { "a", ("b"):rep(300) }, {}, { "" } }
  expectEqual(calls.rows(rows), rows)
  expectEqual(calls.points({ Vec2.new(1, 2), Vec2.new(3, 4) })[2].y, 4)
end)

test("what is wrong with a sequence is found wherever it is", function()
  expectError("at [2]: integer expected, got nil", calls.bytes, { 1, nil, 3 })
  expectError("a table with the key", calls.bytes, { 1, nil, 3, x = 2 })
  expectError("a table with the key", calls.bytes, { 1, ["2"] = 2, [3] = 3 })
  expectError("a table with the key 0", calls.bytes, { [0] = 0, 1 })
  expectError("at [2]: integer expected, got string", calls.bytes, { 1, "2" })
  expectError("at [1]: number expected, got string", calls.floats, { "1" })
  expectError("out of range for a float", calls.floats, { 1, 1e39 })
  local long = { ("x"):rep(40):byte(1, -1) }
  long[33] = 256
  expectError("at [33]: 256 is out of the range", calls.bytes, long)
  expectError("at [2][1]: string expected", calls.rows, { {}, { 1 } })
end)
