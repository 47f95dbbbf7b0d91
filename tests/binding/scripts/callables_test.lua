-- A table or userdata that can be called serves wherever a function does.

---@param body function
---@return table
local function callable(body)
  return setmetatable({}, { __call = function(_, ...) return body(...) end })
end

test("a callable is an argument", function()
  local double = callable(function(n) return 2 * n end)
  expectEqual(twice(double)(3), 12)
  local chained = setmetatable({}, { __call = callable(function(_, n) return n + 1 end) })
  expectEqual(twice(chained)(3), 5)
end)

test("what cannot be called is refused", function()
  local loop = setmetatable({}, {})
  getmetatable(loop).__call = loop
  for _, value in ipairs({ {}, setmetatable({}, { __call = 1 }), loop }) do
    expectError("function expected, got table", twice, value)
  end
  expectError("function expected, got Node", twice, Node.new())
end)

test("a callable is a handler, and keeps its identity", function()
  local button, calls = Button.new(), 0
  local handler = callable(function() calls = calls + 1 end)
  button:on("onHover", handler)
  button:hover()
  assert(button:off("onHover", handler))
  button:hover()
  expectEqual(calls, 1)
  button.filter = handler
  assert(rawequal(button.filter, handler))
end)

test("a callable that mentions its owner does not keep it alive", function()
  local watched = setmetatable({}, { __mode = "v" })
  local function make()
    local button = Button.new()
    button.filter = callable(function() return button end)
    watched[1] = button
  end
  make()
  collectgarbage()
  collectgarbage()
  expectEqual(watched[1], nil)
end)

test("a class before a mistaken colon is not taken for a handler", function()
  expectError("function expected, got class Odd", function()
    Button.extend("Odd", function(_, class) class.add = Button.onBroadcast.add end):add(print)
  end)
end)

test("a spy in an override's place is called, and can be taken out again", function()
  local log = {}
  Node.extend("Enemy", function(interface)
    function interface:update(dt) log[#log + 1] = dt end
  end)
  local enemy, interface = Enemy.new(), Enemy.getInterfaceTable()
  local original = interface.update
  interface.update = callable(function(self, dt) original(self, -dt) end)
  engineUpdate(enemy, 1)
  enemy:update(2)
  interface.update = original
  engineUpdate(enemy, 3)
  expectEqual(log, { -1, -2, 3 })
end)

test("a callable overrides for one object, and for a singleton", function()
  Node.extend("Loose", function(_, class) class.open = true end)
  local node = Loose.new()
  node.sum = false
  node.sum = callable(function(_, n) return -n end)
  expectEqual({ engineSum(node, 3), engineSum(Loose.new(), 3) }, { -3, 6 })

  local seen
  Clock.extend("Timer", function(class) class.advance = callable(function(dt) seen = dt end) end)
  engineAdvance(Clock.get(), 2)
  expectEqual(seen, 2)
end)

test("a callable override's bad result is located", function()
  Node.extend("Wrong", function(interface) interface.sum = callable(function() return "x" end) end)
  local message = expectReported("bad result #1 from 'sum'", engineSum, Wrong.new(), 1)
  assert(message:find("^[^\n]*callables_test.lua:%d+: "), message)
end)

test("a field whose default is callable is still a field", function()
  Node.extend("Gun", function(interface) interface.bullet = Node end)
  local gun = Gun.new()
  gun.bullet = Sprite
  expectEqual({ gun.bullet, Gun.new().bullet }, { Sprite, Node })
end)

test("a callable is an extender, a constructor and a finalizer", function()
  local log = {}
  Node.extend("Made", callable(function(_, class)
    local new = class.new
    class.new = callable(function(name) return new(name .. "!") end)
  end))
  local made = Made("a")
  made:setFinalizer(callable(function(self) log[1] = self.name end))
  made:destroy()
  expectEqual(log, { "a!" })
end)
