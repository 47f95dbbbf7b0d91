-- Kinds of class, calls that go wrong, and the `ahu` library.

test("a factory constructs through new or a call", function()
  expectEqual({ Node.new().name, Node.new("a").name, Node("b").name }, { "node", "a", "b" })
  assert(not rawequal(Node(), Node()))
end)

test("a class with no constructor declared gets the default one, not its base's", function()
  expectEqual(Sprite.new("ignored").name, "node")
  expectEqual(Sprite():getClassName(), "Sprite")
end)

test("an abstract class cannot be constructed", function()
  expectError("cannot construct Shape: it is abstract", Shape.new)
  expectError("cannot construct Shape: it is abstract", Shape)
end)

test("a singleton's members are used on its class", function()
  Clock.scale = 2
  Clock.advance(1.5)
  Clock.drift.x = 4
  expectEqual({ Clock.now(), Clock.scale, Clock.drift.x, Clock.raw(1, 2) }, { 3, 2, 4, 3 })
  expectError("bad argument #1 to 'Clock.advance' (number expected, got string)",
    Clock.advance, "1")
  expectError("static member not found: scael (Clock; did you mean 'scale'?)",
    function() Clock.scael = 1 end)
end)

test("a singleton has one instance, which collections leave alone", function()
  Clock.get():advance(2)
  collectgarbage()
  collectgarbage()
  assert(rawequal(Clock.get(), Clock.get()))
  expectEqual({ Clock.get():now(), Clock.now() }, { 2, 2 })
  expectError("cannot construct Clock: it is a singleton; use Clock.get()", Clock.new)
  expectError("it is a singleton", Clock)
end)

test("an object shows as its most derived registered class", function()
  expectEqual(makeSprite():getClassName(), "Sprite")
  expectEqual(makeSecret():getClassName(), "Sprite")
  assert(rawequal(makeSprite():getClass(), Sprite))
  expectEqual(Sprite.getClassName(), "Sprite")
  assert(tostring(makeSprite()):find("^Sprite: 0x"))
  expectEqual(tostring(Sprite), "class Sprite")
end)

test("a wrong or missing argument is named", function()
  local node = Node.new()
  expectError("ahu: bad argument #1 to 'Node:add' (Node expected, got string)",
    function() node:add("x") end)
  expectError("(Node expected, got no value)", function() node:add() end)
  expectError("(Node expected, got nil)", function() node:add(nil) end)
  expectError("(Node expected, got Counter)", function() node:add(Counter.new()) end)
  expectError("(Node expected, got class Node)", function() node:add(Node) end)
  expectError("(Node expected, got userdata)", function() node:add(io.stdout) end)
  expectError("(Node expected, got light userdata)",
    function() node:add(debug.upvalueid(function() return node end, 1)) end)
  expectError("bad argument #2 to 'engineUpdate' (number expected, got boolean)",
    engineUpdate, node, true)
  expectError("bad value for 'Node.x' (number expected, got string)", function() node.x = "1" end)
end)

test("a wrong self is named", function()
  local describe = Sprite.new().describe
  expectError("bad self for 'Sprite:describe' (Sprite expected, got Node)", describe, Node.new())
  expectError("(Sprite expected, got userdata)", describe, io.stdout)
  expectError("(Sprite expected, got no value)", describe)
end)

test("a dot in place of a colon is pointed out", function()
  local node = Node.new()
  expectError("call it with ':' in place of '.'", function() node.describe() end)
  expectError("call it with ':' in place of '.'", function() node.update(1) end)
  expectError("call it with ':' in place of '.'", function() node.getClassName() end)
  expectError("did you call it with '.' in place of ':'?", function() node.add(Node.new()) end)
  expectError("call it with ':' in place of '.'", function() Picker.new().count(1) end)
end)

test("a colon in place of a dot is pointed out", function()
  for _, call in ipairs({
    function() Node:new() end,
    function() Sprite:new() end,
    function() Node:find("a") end,
    function() Node:family() end,
    function() Clock:now() end,
    function() Clock:advance(1) end,
    function() Vec2:new(1, 2) end,
    function() Node:extend("Other", print) end,
  }) do
    expectError("call it with '.' in place of ':'", call)
  end
end)

test("a destroyed object raises", function()
  local sprite = Sprite.new()
  sprite:destroy()
  for _, use in ipairs({
    function() return sprite.x end,
    function() sprite.x = 1 end,
    function() sprite:describe() end,
    function() Node.new():add(sprite) end,
    function() pick(sprite) end,
  }) do
    expectError("ahu: attempt to use a destroyed Sprite", use)
  end
  assert(tostring(sprite):find("^destroyed Sprite"))
end)

test("a pin can be undone after its target is destroyed", function()
  local holder, target = Node.new(), Node.new()
  holder:pin(target)
  target:destroy()
  expectEqual({ holder:unpin(target), holder:unpin(target) }, { true, false })
  expectError("(Object expected, got Vec2)", holder.unpin, holder, Vec2())
end)

test("an open object can be destroyed twice, and then has no fields", function()
  local object = Node.extend("Loose", function(_, class) class.open = true end).new()
  object.hp = 1
  object:destroy()
  object:destroy()
  expectError("attempt to use a destroyed Loose", function() return object.hp end)
  expectError("attempt to use a destroyed Loose", function() object.hp = 2 end)
end)

test("a const object cannot be changed", function()
  local node = makeConst()
  expectEqual({ node.x, node:describe(), engineSum(node, 2) }, { 0, "a node", 3 })
  expectError("this Node is const", function() node.x = 1 end)
  expectError("this Node is const", function() node:update(1) end)
  expectError("this Vec2 is const", function() node.position.x = 1 end)
  expectError("this Node is const", engineUpdate, node, 1)
  expectError("cannot destroy a const Node", node.destroy, node)
end)

test("an object that scripts may change stays so when C++ returns it as const", function()
  local node = Node.new()
  node:asConst().x = 2
  expectEqual(node.x, 2)
end)

test("a failed Status is an error, and an OK one is no result", function()
  expectEqual(select("#", check(true)), 0)
  expectError("ahu: 'check' failed: no such level", check, false)
  expectEqual({ halve(8) }, { 4, "halved" })
  expectError("'halve' failed: it is odd", halve, 7)
end)

test("a raw C function is given the stack as it is", function()
  expectEqual({ countArguments(1, nil, nil), Node.new():raw("a") }, { 3, 2 })
end)

test("ahu.has answers without raising", function()
  local sprite, bag = Sprite.new(), Bag.new()
  bag.coins = false
  for _, key in ipairs({ "x", "add", "secret", "frame" }) do assert(ahu.has(sprite, key)) end
  for _, key in ipairs({ "nope", "find", 1, {} }) do expectEqual(ahu.has(sprite, key), false) end
  expectEqual({ ahu.has(Sprite, "find"), ahu.has(Sprite, "x") }, { true, false })
  expectEqual({ ahu.has(bag, "coins"), ahu.has(bag, "gems") }, { true, false })
  expectError("bad argument #1 to 'ahu.has' (object or class expected, got nil)", ahu.has, nil, "x")
end)

test("ahu.isA follows inheritance", function()
  assert(ahu.isA(Sprite.new(), Node) and ahu.isA(Sprite.new(), Sprite))
  for _, value in ipairs({ Node.new(), Sprite, 1, io.stdout }) do
    expectEqual(ahu.isA(value, Sprite), false)
  end
  expectError("bad argument #2 to 'ahu.isA' (class expected, got string)",
    ahu.isA, Node.new(), "Node")
end)

test("ahu.isValid is true only of live instances", function()
  local node = Node.new()
  local view = node.position
  assert(ahu.isValid(node) and ahu.isValid(view))
  node:destroy()
  for _, value in ipairs({ node, view, {}, io.stdout }) do
    expectEqual(ahu.isValid(value), false)
  end
  expectEqual(ahu.isValid(nil), false)
end)

test("ahu.members lists instance or static members in order", function()
  expectEqual(ahu.members(Vec2()), { "clear", "getClass", "getClassName", "sum", "x", "y" })
  expectEqual(ahu.members(Vec2), { "ONE", "getClassName", "new" })
end)

test("a bound function yields, and returns what the coroutine is resumed with", function()
  local task = coroutine.wrap(function() return "done", wait(2.5) end)
  expectEqual(task(), 2.5)
  expectEqual({ task("a", "b") }, { "done", "a", "b" })
end)

test("a bound function that yields says so where it cannot", function()
  expectError("this function yields, so call it from a coroutine", wait, 1)
  local button = Button.new()
  button.filter = wait
  expectError("with no C++ call in between", coroutine.wrap(function() button:apply(1) end))
end)
