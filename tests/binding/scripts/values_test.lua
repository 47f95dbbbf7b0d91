-- Value types, views and enums.

test("a value type is constructed, changed and passed by reference", function()
  local v = Vec2.new(1, 2)
  v.y = 5
  stretch(v)
  expectEqual({ v.x, v.y, v:sum(), Vec2().x }, { 2, 5, 7, 0 })
  expectError("instance member not found: z (Vec2", function() return v.z end)
  expectError("Vec2 expected, got table", stretch, { x = 1, y = 2 })
end)

test("a value is aligned as its type requires", function()
  for size = 1, 64 do
    local _ = ("x"):rep(size * 8)
    local wide = Wide.new()
    local copy = copyOfWide(wide)[1]
    expectEqual({ wide:misalignment(), copy:misalignment(), copy:last() }, { 0, 0, 4 })
  end
end)

test("only a value with a destructor has a finalizer, which runs once", function()
  expectEqual(debug.getmetatable(Vec2()).__gc, nil)
  local before = Label.live
  local labels = { Label.new(), ahu.copy(Label.new()) }
  collectgarbage()
  expectEqual({ Label.live - before, #labels[2].text }, { 2, 100 })
  labels[1], labels[2] = nil, nil
  collectgarbage()
  expectEqual(Label.live, before)
end)

test("a write through a field changes its owner", function()
  local node, mesh = Node.new(), Mesh.new()
  node.position.x = 3
  stretch(node.position)
  mesh.bounds.high.y = 9
  expectEqual({ node.center.x, mesh.bounds.high.y, mesh.bounds.low.y }, { 6, 9, 0 })
end)

test("assigning a value copies it", function()
  local node, v = Node.new(), Vec2(1, 2)
  local view = node.position
  node.position = v
  v.x = 7
  expectEqual({ node.position.x, view.y }, { 1, 2 })
end)

test("a view keeps its owner alive", function()
  local seen = setmetatable({ Mesh.new(), Rect.new() }, { __mode = "v" })
  local views = { seen[1].bounds.low, seen[2].high }
  collectgarbage()
  collectgarbage()
  views[1].x, views[2].x = 1, 2
  expectEqual({ seen[1].bounds.low.x, seen[2].high.x }, { 1, 2 })
  assert(ahu.isValid(views[1]))
  views[1], views[2] = nil, nil
  collectgarbage()
  expectEqual(next(seen), nil)
end)

test("a view raises once its owner is destroyed", function()
  local sprite = Sprite.new()
  local view = sprite.position
  sprite:destroy()
  expectError("attempt to use a destroyed Sprite", function() return view.x end)
  expectError("attempt to use a destroyed Sprite", function() view.x = 1 end)
  expectError("attempt to use a destroyed Sprite", function() return view + Vec2() end)
  expectError("attempt to use a destroyed Sprite", ahu.copy, view)
end)

test("a write that would be lost, or would skip a setter, raises", function()
  local node = Node.new()
  for _, v in ipairs({
    node.origin, Vec2.ONE, node.center, node.spot, node.maybe, node:positionRef(),
    Mesh():getCorner(1),
  }) do
    local before = v:sum()
    expectError("this Vec2 is const; ahu.copy() gives one that can change", function() v.x = 9 end)
    expectError("this Vec2 is const", v.clear, v)
    expectError("this Vec2 is const", stretch, v)
    local copy = ahu.copy(v)
    copy.x = copy.x + 1
    expectEqual({ v:sum(), copy:sum() }, { before, before + 1 })
  end
  expectError("not writable: origin (Node; read-only)", function() node.origin = Vec2() end)
end)

test("a method that returns *this gives the same userdata", function()
  local v = Vec2(1, 2)
  assert(rawequal(v:clear(), v))
end)

test("a value that cannot be copied is moved, or shown in place", function()
  local first, second = Handle.open()
  expectEqual({ first.id, second.id, Mesh().handle.id }, { 5, 5, 5 })
  expectError("not writable: handle", function() Mesh().handle = first end)
  expectError("copyable value type expected", ahu.copy, first)
end)

test("a value type cannot be extended", function()
  expectError("static member not found: extend", function() return Vec2.extend end)
end)

test("an enum is plain integers in a strict, read-only table", function()
  local values = {}
  for name, value in pairs(Blend) do values[name] = value end
  expectEqual(values, { NONE = -1, ADD = 1, MULTIPLY = 5 })
  expectEqual(math.type(Blend.ADD), "integer")
  expectError("static member not found: ADDD (Blend; did you mean 'ADD'?)",
    function() return Blend.ADDD end)
  expectError("not writable: ADD (Blend; constant)", function() Blend.ADD = 2 end)
  expectError("not found: SCREEN (Blend", function() Blend.SCREEN = 2 end)
end)

test("an enum takes only its declared values", function()
  local mesh = Mesh.new()
  mesh.blend = Blend.NONE
  expectError("2 is not a value of Blend", function() mesh.blend = 2 end)
  expectError("257 is not a value of Blend", function() mesh.blend = 257 end)
  expectError("Blend expected, got string", function() mesh.blend = "ADD" end)
  expectEqual(mesh.blend, -1)
end)

test("a flag set takes any union of its values", function()
  local mesh = Mesh.new()
  mesh.access = 0
  mesh.access = Access.READ | Access.RUN
  expectError("4 has bits that are not flags of Access", function() mesh.access = 4 end)
  expectError("has bits that are not flags", function() mesh.access = -1 end)
  expectEqual(mesh.access, 9)
end)
