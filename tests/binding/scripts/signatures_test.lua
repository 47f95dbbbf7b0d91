-- Out parameters, arrays, move-only values, opaque handles and hashes.

local HASH <const> = 0xF1E2D3C4B5A69788

-- The second call may take a quicker path than the first.
local function expectResults(expected, f, ...)
  for _ = 1, 2 do expectEqual(table.pack(f(...)), expected) end
end

test("a pointer or a reference is passed in, and comes back as a further result", function()
  expectResults({ true, 1.0, n = 2 }, api.slider, "x", 5, 0, 1)
  expectResults({ false, 0.5, n = 2 }, api.slider, "x", 0.5, 0, 1)
  local list = { 1 }
  expectResults({ "ab", "ab!", Tool.BRUSH, { 1, 2 }, n = 4 }, api.swap, "ab", Tool.PEN, list)
  expectEqual(list, { 1 })
  local node = Node.new()
  assert(api.find(nil, node) == node)
  expectEqual(select(2, Canvas.new(1)), 2)
end)

test("an in-out argument is checked like any other", function()
  expectError("#2 to 'api.slider' (number expected, got nil)", api.slider, "x", nil, 0, 1)
  expectError("out of range for a float", api.slider, "x", 1e300, 0, 1)
  expectError("7 is not a value of Tool", api.swap, "", 7, {})
  expectError("at [1]: integer expected", api.swap, "", Tool.PEN, { "x" })
end)

test("one that the script leaves off the end starts as zero", function()
  expectResults({ 0, true, n = 2 }, api.enabled, 1)
  expectResults({ 3, 3, n = 2 }, api.size)
  expectResults({ "", "!", Tool.BRUSH, { 0 }, n = 4 }, api.swap)
end)

test("a pointer is null only by its default", function()
  expectResults({ 0, nil, n = 2 }, api.begin, "w")
  expectResults({ 4, nil, n = 2 }, api.begin, "w", nil, 4)
  expectResults({ 0, false, n = 2 }, api.begin, "w", true)
end)

test("an out parameter is not among the script's arguments", function()
  expectResults({ 3, n = 1 }, api.parse, "abc")
  expectError("bad argument #1 to 'api.parse' (string expected", api.parse, 1)
  expectError("empty", api.parse, "")
  expectEqual({ api.either(1), api.either("abc"), api.either() }, { 2, 3, 1 })
  expectError("api.either(string)", api.either, true)
end)

test("a value type changes in place, unless it is marked as out", function()
  local v = Vec2.new(1, 0)
  expectEqual(select("#", api.grow(v)), 0)
  expectEqual(v.x, 2)
  local corner = api.corner()
  corner.x = 1
  expectEqual({ corner.x, corner.y, api.load().id }, { 1, 2, 5 })
end)

test("further results are yielded too", function()
  expectEqual({ coroutine.wrap(api.pause)(1) }, { 1, 2 })
end)

test("an override's further results are written back", function()
  local reply
  local canvas = Canvas.extend("ScriptedCanvas", function(interface)
    function interface.pick(_, ...) return reply(...) end
    function interface.tint(_, rgb) return { rgb[3], rgb[2], rgb[1] } end
    function interface.mix(_, seed) return ~seed end
  end).new()
  function reply(x, depth, label, ...)
    return select("#", ...) == 0, depth + x, label and label .. "!", Vec2.new(5, 6)
  end
  local hit, depth, label, where = canvas:callPick(2, "a")
  expectEqual({ hit, depth, label, where.y }, { true, 3, "a!", 6 })
  expectEqual(select(3, canvas:callPick(2)), nil)

  function reply() return true, nil, "b" end
  hit, depth, label, where = canvas:callPick(2, "a")
  expectEqual({ hit, depth, label, where.y }, { true, 2, "b", 0 })
  expectEqual(canvas:callTint({ 1, 2, 3 }), { 3, 2, 1 })
  assert(canvas:callMix())

  function reply() return true, 9, "b", "no vector" end
  expectReported("bad result #4", function() hit, depth, label = canvas:callPick(2, "a") end)
  expectEqual({ hit, depth, label }, { false, -1, "a" })
end)

test("an array of fixed length takes a table of that length", function()
  expectEqual(api.color({ 1, 2, 0 }), { 1, 2, 3 })
  expectEqual(api.clear(), { 0, 2 })
  expectResults({ 5, n = 1 }, api.trace, { 1, 2, 3, 4 })
  expectError("at [3]: number expected, got nil", api.color, { 1, 2 })
  expectError("at most 3 elements expected, got 4", api.color, { 1, 2, 3, 4 })
  expectError("table expected, got number", api.color, 1)
  expectError("table expected, got no value", api.trace)
end)

test("a counted array passes its own length", function()
  local long = ("x"):rep(100)
  expectEqual({ api.reverse({ "a", long }), api.reverse({}) }, { { long, "a" }, {} })
  expectEqual(api.reversePoints({ Vec2.new(1, 0), Vec2.new(2, 0) })[1].x, 2)
  expectError("at [2]: string expected", api.reverse, { long, 1 })
  expectError("at most 255 elements", api.reverse, { long:rep(3):byte(1, -1) })
  expectEqual(api.dot({ 1, 2 }, { 3, 4 }), 11)
  expectError("#2 to 'api.dot' (2 elements expected", api.dot, { 1, 2 }, { 3 })
  expectResults({ 1, n = 1 }, api.lastByte, "a\0\1", 1000)
end)

test("an array of C strings outlives the table's entries", function()
  local items = { ("y"):rep(100) }
  local last = api.combo(items, function()
    items[1] = nil
    collectgarbage()
    items[1] = ("z"):rep(100)
  end)
  expectEqual(last, ("y"):rep(100))
end)

test("a buffer has the room that the script asks for", function()
  expectEqual({ api.input("hello", 64) }, { 12, "hello, world" })
  expectEqual({ api.input("hello", 8) }, { 12, "hello, " })
  expectEqual(api.fill(2), { 7, 7 })
  expectError("at most 4 bytes expected, got 5", api.input, "hello", 5)
  expectError("at most 0 bytes", api.input, "", 0)
  expectError("#2 to 'api.input' (a size cannot be -1)", api.input, "", -1)
  expectError("max_container_size", api.fill, 1 << 30)
end)

test("a void pointer with a length is a string of bytes", function()
  expectResults({ "a\0b\0", n = 1 }, api.copy, 4, "a\0b")
  expectResults({ "a", n = 1 }, api.copy, 1, "a\0b")
  expectError("string expected", api.copy, 1, api.window())
end)

test("a fixed parameter is not among the script's arguments", function()
  expectResults({ 3, n = 1 }, api.measure, "abc")
  expectResults({ 6, n = 1 }, api.measure, "abc", 2, nil, { 1 })
  expectResults({ 12, n = 1 }, api.scaled, 4, 5)
  expectResults({ 3, n = 1 }, api.scaled)
  expectError("#3 to 'api.measure' (a function pointer can only be", api.measure, "", 1, print)
end)

test("a script's text is never a format", function()
  expectEqual(api.label(7, "%s%n 100%"), "7%s%n 100%")
end)

test("a marker that cannot apply is refused", function()
  for which, message in ipairs({
    "Out(1) cannot apply", "Out(2) cannot apply", "not a pointer", "not a pointer",
    "would point into", "at least 1", "not an integer", "has a length already",
    "count of another array", "no such parameter", "no unsigned 64-bit",
    "#3 of 'refused' looks like an array", "#2 of 'refused' looks like an array",
    "#1 of 'refused' is fixed, but has no default", "that parameter is fixed",
    "#1 of 'refused' is a function pointer",
  }) do
    expectError(message, error, api.refused(which))
  end
end)

test("a move-only value leaves Lua, with its views and its parts", function()
  local texture = Texture.new()
  local size, node = texture.size, texture:node()
  expectEqual(api.take(texture, 1), 5)
  assert(not ahu.isValid(texture) and not ahu.isValid(node))
  expectError("a Texture that was moved", function() return texture.id end)
  expectError("a Texture that was moved", function() return size.x end)
  expectError("a Texture that was moved", api.take, texture, 1)
  expectEqual(Material.new(Texture.new()).texture.id, 4)
  texture = Texture.new()
  expectError("was moved", api.takeDuring, texture, function() return texture.id end)
end)

test("a call that is refused moves nothing", function()
  local texture, material = Texture.new(), Material.new(Texture.new())
  expectError("integer expected", api.take, texture, "x")
  expectError("a call is using it", api.takeTwo, texture, texture)
  expectError("a call is using it", texture.absorb, texture, texture)
  expectError("a call is using it", texture.during, texture, function() api.take(texture, 0) end)
  expectError("belongs to something else", api.takeTwo, texture, material.texture)
  expectEqual(api.takeTwo(texture, Texture.new()), 8)
end)

test("a void pointer is a handle that only C++ can make", function()
  local window, canvas = api.window(), Canvas.new()
  assert(api.isWindow(window) and window == api.window() and not api.isWindow(nil))
  expectEqual({ api.noWindow(), canvas.userData }, {})
  canvas.userData = window
  assert(api.isWindow(canvas.userData) and api.isWindow(api.handles({ window })[1]))
  for _, forged in ipairs({ canvas, io.stdout, 1, "x", {} }) do
    expectError("lightuserdata expected", api.isWindow, forged)
  end
  expectError("Vec2 expected", api.grow, window)
end)

test("a hash keeps all its bits where the binding asks for that", function()
  local canvas = Canvas.new()
  expectEqual({ canvas.hash, canvas.entity, Canvas.SEED, api.hash }, { HASH, HASH, HASH, HASH })
  canvas.hash, canvas.entity = -1, -2
  expectEqual({ canvas.hash, canvas.entity, canvas:mix(-3) }, { -1, -2, -3 })
  expectResults({ ~HASH, -5, n = 2 }, api.flip, -5)
  expectResults({ 0, 1, n = 2 }, api.flip, 1, -1)
  expectEqual(api.hashes({ [HASH] = -1 }), { [HASH] = -1 })
  expectEqual(api.entities({ HASH }), { HASH })
end)
