-- Scalars, objects and containers, on their way in and out.

test("bool takes only a boolean", function()
  expectEqual({ echo.bool(true), echo.bool(false) }, { true, false })
  expectError("boolean expected, got number", echo.bool, 1)
  expectError("boolean expected, got nil", echo.bool, nil)
end)

test("each integer type takes its whole range, and no more", function()
  for name, range in pairs({
    int8 = { -128, 127 }, uint8 = { 0, 255 }, int16 = { -32768, 32767 }, uint16 = { 0, 65535 },
    int32 = { -(1 << 31), (1 << 31) - 1 }, uint32 = { 0, (1 << 32) - 1 },
  }) do
    local low, high = table.unpack(range)
    expectEqual({ echo[name](low), echo[name](high) }, range)
    expectError(("%d is out of the range %d to %d"):format(low - 1, low, high), echo[name], low - 1)
    expectError("is out of the range", echo[name], high + 1)
  end
  expectEqual(echo.int64(math.mininteger), math.mininteger)
  expectEqual(echo.uint64(math.maxinteger), math.maxinteger)
  expectError("-1 is out of the range 0 to", echo.uint64, -1)
  expectError("18446744073709551615 is too large for a Lua integer", hugeUnsigned)
end)

test("an integer takes a whole float, and no other", function()
  expectEqual(math.type(echo.int32(3.0)), "integer")
  expectError("integer expected, got 3.5", echo.int32, 3.5)
  expectError("integer expected, got inf", echo.int64, math.huge)
  expectError("integer expected, got", echo.int64, 0 / 0)
  expectError("out of range for an integer", echo.int64, 2.0 ^ 63)
end)

test("a float takes any number that fits", function()
  expectEqual({ math.type(echo.double(3)), echo.float(0.5) }, { "float", 0.5 })
  expectEqual(echo.float(-math.huge), -math.huge)
  local nan = echo.double(0 / 0)
  assert(nan ~= nan)
  expectError("1e+300 is out of range for a float", echo.float, 1e300)
end)

test("strings and numbers are not each other", function()
  expectError("number expected, got string", echo.double, "1")
  expectError("integer expected, got string", echo.int32, "1")
  for _, name in ipairs({ "string", "view", "cString" }) do
    expectError("string expected, got number", echo[name], 1)
  end
end)

test("strings keep embedded zeros, which a C string refuses", function()
  local long = ("a\0b"):rep(1000)
  expectEqual({ echo.string(long), echo.view("a\0b"), echo.string("") }, { long, "a\0b", "" })
  expectEqual(echo.cString("ab"), "ab")
  expectError("a C string cannot contain a zero byte", echo.cString, "a\0b")
end)

test("nil fits pointers and optionals, but not references", function()
  expectEqual({ echo.pointer(nil), echo.ptr(), echo.optional(nil), echo.optional() }, {})
  expectEqual(echo.optional(0), 0)
  expectError("Node expected, got nil", echo.reference, nil)
  expectError("integer expected, got boolean", echo.optional, false)
end)

test("an object comes back as itself through any pointer", function()
  local sprite = Sprite.new()
  for _, name in ipairs({ "pointer", "ptr", "reference", "any" }) do
    assert(rawequal(echo[name](sprite), sprite))
  end
end)

test("surplus arguments are ignored", function()
  expectEqual({ echo.int32(1, "more", {}) }, { 1 })
  expectEqual(Sprite.new(1, 2):describe(3), "a sprite")
end)

test("a tuple is several results", function()
  local results = table.pack(several())
  expectEqual({ results.n, results[1], results[2], results[3] }, { 4, 1, "two" })
  expectEqual(results[4]:getClassName(), "Sprite")
end)

test("sequences convert both ways", function()
  for _, name in ipairs({ "vector", "inlined", "array" }) do
    expectEqual(echo[name]({ 1, 2, 3 }), { 1, 2, 3 })
    expectError("(at [2]: integer expected, got string)", echo[name], { 1, "2", 3 })
    expectError("table expected, got string", echo[name], "123")
  end
  expectEqual(echo.vector({}), {})
  expectEqual({ totalOfSpan({ 1, 2, 3 }), totalOfAbslSpan({ 4, 5 }) }, { 6, 9 })
  local node = Node.new()
  assert(rawequal(echo.nodes({ Sprite.new(), node })[2], node))
end)

test("a sequence loses nothing silently", function()
  expectError("at [2]: integer expected, got nil", echo.vector, { 1, nil, 3 })
  expectError('sequence expected, got a table with the key "x"', echo.vector, { 1, x = 2 })
  expectError("3 elements expected, got 4", echo.array, { 1, 2, 3, 4 })
  expectError("at [3]: integer expected, got nil", echo.array, { 1, 2 })
end)

test("maps convert both ways, nested too", function()
  local routes = { home = { { x = 1, y = 2 }, { x = 3, y = 4 } }, away = {} }
  expectEqual(echo.map(routes), routes)
  for _, name in ipairs({ "unorderedMap", "flatMap" }) do
    expectEqual(echo[name]({ [-1] = true, [7] = false }), { [-1] = true, [7] = false })
    expectError("at a: integer expected, got string", echo[name], { a = true })
  end
  routes.home[2].y = "4"
  expectError("(at home[2].y: number expected, got string)", echo.map, routes)
end)

test("a set is read from keys or from a list", function()
  expectEqual(echo.set({ a = true, b = true }), { a = true, b = true })
  expectEqual(echo.set({ a = true, b = false }), { a = true })
  expectEqual(echo.set({ "a", "b", "a" }), { a = true, b = true })
  expectEqual(echo.unorderedSet({ 5, 6 }), { [5] = true, [6] = true })
  expectEqual(echo.flatSet({ [5] = true }), { [5] = true })
  expectError("at [2]: string expected, got number", echo.set, { "a", 1 })
end)

test("a pair is a table of two", function()
  expectEqual(echo.pair({ 1, "a" }), { 1, "a" })
  expectError("at [2]: string expected, got nil", echo.pair, { 1 })
end)

test("a variant takes the alternative that fits best", function()
  expectEqual({ alternative(1.5) }, { 0, 1.5 })
  expectEqual({ alternative(1) }, { 1, 1 })
  expectEqual({ alternative("1") }, { 2, "1" })
  expectEqual({ alternative({ x = 1, y = 2 }) }, { 3, { x = 1, y = 2 } })
  expectError("number|integer|string|Point expected, got boolean", alternative, true)
end)

test("a std::function converts both ways", function()
  local addFour = twice(function(n) return n + 2 end)
  collectgarbage()
  expectEqual(addFour(1), 5)
  expectError("function expected, got table", twice, {})
  expectReported("bad result #1 from a Lua function (integer expected, got string)",
    twice(tostring), 1)
end)

test("an error names the place inside a user's type", function()
  local path, points = Path.new(), { { x = 1, y = 1 }, { x = 2, y = 2 }, { y = 3 } }
  expectError("bad argument #1 to 'Path:set' (at [3].x: number expected, got nil)",
    function() path:set(points) end)
  expectEqual(path.points, {})
  points[3].x = 3
  path.points = points
  expectEqual(path.points, points)
end)

test("a table whose metamethods raise converts by its own entries", function()
  local trap = setmetatable({ 1, 2 }, { __index = error, __len = error, __pairs = error })
  expectEqual(echo.vector(trap), { 1, 2 })
end)
