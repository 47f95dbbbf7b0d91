-- Operators and indexed properties.

local function entries(object)
  local found = {}
  for key, value in pairs(object) do found[key] = value end
  return found
end

test("each binary operator reaches its own function", function()
  local n = Number(7)
  expectEqual({ n + 2, n - 2, n * 2, n / 2, n // 2, n % 2, n ^ 2 },
    { "add 7 2", "sub 7 2", "mul 7 2", "div 7 2", "idiv 7 2", "mod 7 2", "pow 7 2" })
  expectEqual({ n & 2, n | 2, n ~ 2, n << 2, n >> 2, n .. 2, n(2) },
    { "band 7 2", "bor 7 2", "bxor 7 2", "shl 7 2", "shr 7 2", "concat 7 2", "call 7 2" })
end)

test("unary operators, tostring and pairs", function()
  local n = Number(7)
  expectEqual({ -n, ~n, #n, tostring(n) }, { -7, -8, 7, "#7" })
  expectEqual(entries(n), { value = 7 })
end)

test("comparisons", function()
  local one, two = Number(1), Number(2)
  expectEqual({ one < two, one > two, one <= Number(1), one >= two }, { true, false, true, false })
  expectEqual({ Vec2(1, 2) == Vec2(1, 2), Vec2(1, 2) == Vec2(2, 1) }, { true, false })
end)

test("equality with another type is false, not an error", function()
  expectEqual({ Vec2() == Node(), Node() == Vec2(), Vec2() == io.stdout }, { false, false, false })
end)

test("an operator overloads on either side", function()
  assert(Vec2(1, 2) * 2 + 3 * Vec2(1, 1) == Vec2(5, 7))
end)

test("a wrong operand is named", function()
  expectError("bad argument #2 to 'Vec2.__add' (Vec2 expected, got number)",
    function() return Vec2() + 1 end)
  expectError("bad argument #1 to 'Vec2.__add' (Vec2 expected, got number)",
    function() return 1 + Vec2() end)
  expectError("no overload of 'Vec2.__mul' takes (Vec2, Vec2)",
    function() return Vec2() * Vec2() end)
  expectError("attempt to perform arithmetic on a Vec2 value", function() return -Vec2() end)
end)

test("operators are not members", function()
  expectError("instance member not found: __add", function() return Vec2().__add end)
end)

test("an indexed property has accessors that count from 1", function()
  local mesh = Mesh.new()
  mesh:setHeight(3, 33)
  expectEqual({ mesh:getHeight(1), mesh:getFrozen(3), mesh:getHeightCount() }, { 10, 33, 3 })
  expectEqual(ahu.has(mesh, "setFrozen"), false)
end)

test("an indexer serves brackets, length and pairs, in subclasses too", function()
  for _, mesh in ipairs({ Mesh.new(), Terrain.new() }) do
    mesh[2] = mesh[1] + mesh[3.0]
    expectEqual({ #mesh, mesh:getItem(2) }, { 3, 40 })
    expectEqual(entries(mesh), { 10, 40, 30 })
  end
end)

test("an index is checked against the current size", function()
  local mesh = Mesh.new()
  for _, index in ipairs({ -1, 0, 4, math.mininteger, math.maxinteger }) do
    local message = "index " .. index .. " is out of range for 'Mesh:"
    expectError(message .. "getItem' (1 to 3)", function() return mesh[index] end)
    expectError(message, function() mesh[index] = 1 end)
    expectError(message, mesh.getHeight, mesh, index)
  end
  expectError("integer expected, got 1.5", function() return mesh[1.5] end)
  expectError("integer expected, got string", function() mesh[1] = "x" end)
  expectError("instance member not found: 1 (Mesh)", function() return mesh["1"] end)
  mesh:clear()
  expectError("(empty)", function() return mesh[1] end)
end)

test("pairs stops when the object shrinks under it", function()
  local mesh, visits = Mesh.new(), 0
  for _ in pairs(mesh) do
    visits = visits + 1
    mesh:clear()
  end
  expectEqual(visits, 1)
end)
