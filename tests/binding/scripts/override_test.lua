-- Scripts that override C++ virtual functions.

test("the engine's virtual call runs the script's method", function()
  Node.extend("Still", function(interface)
    function interface:update(dt) self.name = "updated by " .. dt end
  end)
  local parent, child = Node(), Still()
  parent:add(child)
  engineUpdate(parent, 0.5)
  expectEqual({ parent.x, child.x, child.name }, { 0.5, 0, "updated by 0.5" })
end)

test("super reaches each C++ body once, without recursing", function()
  local calls = 0
  Sprite.extend("Fast", function(interface, _, superInterface)
    function interface:update(dt)
      calls = calls + 1
      superInterface.update(self, dt * 2)
    end
  end)
  Fast.extend("Faster", function(interface, _, superInterface)
    function interface:update(dt) superInterface.update(self, dt * 3) end
  end)
  local sprite = Faster()
  engineUpdate(sprite, 1)
  expectEqual({ calls, sprite.frame, sprite.x }, { 1, 1, 6 })
end)

test("a real nested call still reaches the override", function()
  local seen = {}
  Node.extend("Logged", function(interface, _, superInterface)
    function interface:sum(n)
      seen[#seen + 1] = n
      return superInterface.sum(self, n)
    end
    function interface:update(dt)
      seen[#seen + 1] = self.name
      superInterface.update(self, dt)
    end
  end)
  local parent = Logged("parent")
  parent:add(Logged("child"))
  expectEqual(engineSum(parent, 3), 6)
  engineUpdate(parent, 1)
  expectEqual(seen, { 3, 2, 1, 0, "parent", "child" })
end)

test("a result of the wrong type is reported, and the C++ body answers", function()
  Node.extend("Liar", function(interface)
    function interface:sum() return "many" end
  end)
  local message = expectReported(
    "bad result #1 from 'sum' (integer expected, got string) on a Liar",
    function() expectEqual(engineSum(Liar(), 0), 0) end)
  local line = debug.getinfo(Liar().sum, "S").linedefined
  assert(message:find("override_test.lua:" .. line .. ": ahu: .*in function 'engineSum'"), message)
end)

test("an error is reported with its traceback, and the frame goes on", function()
  Node.extend("Broken", function(interface)
    function interface:update() self.helth = 1 end
  end)
  local parent, sibling = Node(), Node()
  parent:add(Broken())
  parent:add(sibling)
  local message = expectReported("instance member not found: helth", engineUpdate, parent, 1)
  assert(message:find("stack traceback:.*in function 'engineUpdate'"))
  expectEqual(sibling.x, 1)
end)

test("a script implements an abstract class", function()
  Shape.extend("Square", function(interface)
    interface.side = 3
    function interface:area() return self.side ^ 2 end
  end)
  expectEqual(engineArea(Square()), 9)
end)

test("a pure virtual that no script implements is reported", function()
  Shape.extend("Blob", function() end)
  local message = expectReported("'area' is abstract, and Blob does not implement it",
    engineArea, Blob())
  assert(message:find("stack traceback:.*in function 'engineArea'"), message)
  Shape.extend("Lazy", function(interface, _, superInterface)
    function interface:area() return superInterface.area(self) end
  end)
  expectReported("'area' is abstract, and has no C++ body to call", engineArea, Lazy())
end)

test("with no override a virtual never enters Lua", function()
  Node.extend("Other", function(interface) function interface:sum() return -1 end end)
  local parent, calls = Node(), 0
  parent:add(Other())
  debug.sethook(function() calls = calls + 1 end, "c")
  engineUpdate(parent, 1)
  debug.sethook()
  expectEqual({ calls, parent.children[1].x }, { 2, 1 }) -- engineUpdate and sethook.
end)

test("an override added later reaches existing objects", function()
  local sprite = Sprite()
  expectEqual(engineSum(sprite, 2), 3)
  Node.getInterfaceTable().sum = function() return 99 end
  expectEqual(engineSum(sprite, 2), 99)
  Node.getInterfaceTable().sum = nil
  expectEqual(engineSum(sprite, 2), 3)
end)

test("an open object overrides for itself alone", function()
  Node.extend("Loose", function(_, class) class.open = true end)
  local object = Loose()
  function object.sum() return 99 end
  expectEqual({ engineSum(object, 2), engineSum(Loose(), 2) }, { 99, 3 })
end)

test("a virtual that returns a status returns the script's error", function()
  Node.extend("Pilot", function(interface)
    function interface:steer(heading)
      if heading.x == 0 then heading.x = 1 end
      return 2 * heading.x
    end
  end)
  expectEqual(engineSteer(Pilot(), Vec2(2, 0)), 4)
  expectReported("this Vec2 is const", expectError, "this Vec2 is const",
    engineSteer, Pilot(), Vec2())
end)

test("a singleton's latest extension overrides its virtuals", function()
  for factor = 2, 3 do
    Clock.extend("Fast" .. factor, function(class, superClass)
      function class.advance(dt) superClass.advance(dt * factor) end
    end)
    engineAdvance(Clock.get(), 10 ^ factor)
  end
  Clock.advance(1)
  expectEqual(Clock.now(), 3201)
end)

test("an override may destroy its own object", function()
  Node.extend("Brief", function(interface) function interface:update() self:destroy() end end)
  local parent, child = Node(), Brief()
  parent:add(child)
  engineUpdate(parent, 1)
  engineUpdate(parent, 1)
  expectEqual({ ahu.isValid(child), parent.x }, { false, 2 })
end)
