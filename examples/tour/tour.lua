-- Uses what classes.cc binds. docs/binding.md and docs/scripting.md quote it.

test("values and enums", function()
  local prop = Prop.new()
  prop.position.x = 3              -- Changes the prop.
  prop.position = -prop.position * 2
  assert(prop.position.x == -6)

  prop.blend = Blend.ADD
  expectError("7 is not a value of Blend", function() prop.blend = 7 end)
end)

test("overloads", function()
  local prop = Prop.new()
  prop:move(1)
  prop:move(Vec2(1, 2))
  prop:follow(Vec2(1, 0), Vec2(0, 1))
  expectError("no overload of 'Transform:move' takes (string)", function() prop:move("up") end)
  expectEqual({ prop.position.x, prop.position.y, prop.name }, { 3, 3, "prop" })
end)

test("containers and indexed properties", function()
  local sheet = engine.gfx.Sheet.new()
  expectError("'Sheet:largest' failed: the atlas is empty", sheet.largest, sheet)

  sheet.pages = { { width = 64, height = 32 }, { width = 8, height = 8 } }
  sheet.tags = { small = { 2 } }
  expectError("at [1].height: integer expected, got nil", function()
    sheet.pages = { { width = 1 } }
  end)

  assert(sheet:getPage(1).width == 64 and sheet:getPageCount() == 2)
  sheet[2] = { width = 128, height = 16 }
  expectError("index 3 is out of range", function() return sheet[#sheet + 1] end)
  expectEqual({ sheet:largest() }, { 128, 16 })
end)

test("events", function()
  local button, seen = Button.new(), 0
  local function count(clicks) seen = clicks end
  button:on("onClick", count)      -- Or: button.onClick.add(button, count)
  button:press()
  button:off("onClick", count)     -- Or: button.onClick.remove(button, count)
  button:press()
  expectEqual(seen, 1)
end)

test("callables", function()
  local button = Button.new()
  local counter = setmetatable({ calls = 0 }, {
    __call = function(self) self.calls = self.calls + 1 end,
  })
  button:on("onClick", counter)
  button:press()
  assert(counter.calls == 1)
end)

test("coroutines", function()
  local bell, hour = Bell.new(), nil
  coroutine.wrap(function() hour = bell:wait() end)()
  bell:ring(12)
  assert(hour == 12)

  local button = Button.new()
  button:on("onClick", function() bell:wait() end)
  expectReported("cannot yield across a C++ call ('Button:press' is waiting",
    coroutine.wrap(function() button:press() end))

  button = Button.new()
  button:on("onClick", function()
    coroutine.wrap(function() hour = bell:wait() end)()
  end)
  button:press()
  bell:ring(1)
  assert(hour == 1)
end)

test("error objects", function()
  local bell, problem = Bell.new(), { code = 3 }
  coroutine.wrap(function() bell:wait() error(problem) end)()
  local ok, caught = pcall(bell.ring, bell, 1)
  assert(not ok and caught == problem)
end)

test("asking", function()
  local prop = Prop.new()
  assert(ahu.has(prop, "position") and not ahu.has(prop, "hp"))
  assert(ahu.isA(prop, Color) and ahu.isValid(prop))
  assert(prop:getClass() == Prop and prop:getClassName() == "Prop")
end)

test("abstract classes", function()
  Shape.extend("Square", function(interface)
    interface.side = 3
    function interface:area() return self.side ^ 2 end
  end)
  assert(engine.paint(Square.new(), 2) == 18)
end)

test("Moai's idioms", function()
  -- Extend a class under its own name.
  Prop.extend("Prop", function(interface, _, superInterface)
    function interface:move(x) superInterface.move(self, 2 * x) end
  end)
  local prop = Prop.new()

  -- Add a method later. Existing instances and subclasses get it too.
  Transform.getInterfaceTable().step = function(self) self:move(1) end
  prop:step()
  assert(prop.position.x == 2)

  -- Extend a singleton.
  Volume.extend("Mixer", function(class, superClass)
    function class.mute() superClass.level = 0 end
  end)
  Mixer.mute()
  assert(Volume.level == 0)
end)
