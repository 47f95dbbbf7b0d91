-- Error objects, tracebacks, and the hints in messages.

---Has C++ call `body`, and pass on its failure.
---@param body function
local function throughCpp(body)
  local button = Button.new()
  button.filter = body
  return button:apply(1)
end

test("an error object keeps its identity through C++", function()
  for _, object in ipairs({ { code = 1 }, Node.new(), 42, false, print }) do
    local function fail() throughCpp(function() throughCpp(function() error(object) end) end) end
    assert(rawequal(select(2, pcall(fail)), object))
    assert(rawequal(select(2, coroutine.resume(coroutine.create(fail))), object))
  end
end)

test("an error in a __close replaces the object, and one that is caught there does not", function()
  local first, second = {}, {}
  local function failThenClose(close)
    return select(2, pcall(throughCpp, function()
      local _ <close> = setmetatable({}, { __close = close })
      error(first)
    end))
  end
  assert(rawequal(failThenClose(function() error(second) end), second))
  assert(failThenClose(function() error("text") end):find("text"))
  local function failInClose() pcall(throughCpp, function() error(second) end) end
  assert(rawequal(failThenClose(failInClose), first))
end)

test("an error object is collected once it has been handled", function()
  local watched = setmetatable({}, { __mode = "v" })
  pcall(throughCpp, function()
    local object = {}
    watched[1] = object
    error(object)
  end)
  for _ = 1, 3 do collectgarbage() end
  expectEqual(watched[1], nil)
end)

test("the report of an error object has the frames under C++", function()
  local function loadLevel() error({ message = "no level" }) end
  local button = Button.new()
  button:on("onHover", function() throughCpp(function() loadLevel() end) end)
  assert(expectReported("no level", button.hover, button):find("'loadLevel'"))
end)

local function loadStats() error("no stats") end
local function defineBroken()
  Node.extend("Broken", function(interface) interface.stats = loadStats() end)
end

test("a message handler sees the frames inside an extender", function()
  local _, traceback = xpcall(defineBroken, debug.traceback)
  assert(traceback:find("no stats.*'loadStats'"), traceback)
  assert(select(2, pcall(defineBroken)):find("no stats$"))
end)

test("so does the report of a coroutine's handler", function()
  local button = Button.new()
  button:on("onHover", function() Node.extend("Outer", defineBroken) end)
  local report = expectReported("no stats", coroutine.wrap(button.hover), button)
  assert(report:find("'loadStats'"), report)
end)

test("a class is as it was when a coroutine dies in its extender", function()
  local function define(object)
    Node.extend("Enemy", function(_, class)
      class.level = object and 2 or 1
      if object then error(object) end
    end)
  end
  define()
  local object = {}
  assert(rawequal(select(2, coroutine.resume(coroutine.create(define), object)), object))
  expectEqual(Enemy.level, 1)
  assert(rawequal(select(2, pcall(define, object)), object))
  expectEqual(Enemy.level, 1)
  define()
end)

test("a name that C++ has taken is explained", function()
  local function declare(base, name)
    base.extend("Clash", function(interface) interface[name] = print end)
  end
  expectError("it is a read-only C++ field or property; choose another name", declare, Node, "id")
  expectError("it is a C++ field or property; set self.x in class.new", declare, Node, "x")
  expectError('it is an event; call self:on("onHover", handler) in class.new',
    declare, Button, "onHover")
end)

test("a field that was never declared says how to declare it", function()
  Node.extend("Hunter", function(interface, class) interface.target, class.leader = nil, nil end)
  Hunter.extend("Wolf", function() end)
  local hint = "assigning nil declares nothing, so write interface.target = false in the extender"
  expectError(hint, function() Hunter.new().target = 1 end)
  expectError(hint, function() return Wolf.new().target end)
  expectError("write class.leader = false", function() return Hunter.leader end)
  expectError("not found: qqqqqq (Wolf; declare it in the extender)",
    function() Wolf.new().qqqqqq = 1 end)
end)

test("an event without its object gives a hint that works", function()
  local button = Button.new()
  local hint = '; write object:on("onHover", handler)'
  expectError(hint, function() button.onHover:add(print) end)
  expectError(hint, function() button.onHover.add(print) end)
  expectError('object:off("onHover", handler)', function() button.onHover.remove(print) end)
  expectError("object.onClick.fire(object, ...)", function() button.onClick:fire(1, "x") end)
  expectError("call it with '.' in place of ':'", function() Clock.onTick:add(print) end)
end)

test("a colon after superInterface is explained", function()
  Node.extend("Child", function(interface, _, super)
    function interface.update() super:update(1) end
    function interface.getClassName() super:getClassName() end
  end)
  local hint = "got the interface table of Node); "
    .. "call a method of an interface table with '.', and pass self"
  expectError(hint, Child.new().update)
  expectError(hint, Child.new().getClassName)
end)

test("what cannot be extended says so", function()
  expectError("scripts cannot extend a value type", function() Vec2.getInterfaceTable() end)
  expectError("scripts cannot extend a value type", function() Vec2.extend("V", print) end)
  expectError("a singleton has no interface table", function() Clock.getInterfaceTable() end)
end)

test("a layer is published again after its base was put back", function()
  local original = Sprite
  Sprite.extend("Sprite", function(interface) interface.depth = 1 end)
  _G.Sprite = original
  Sprite.extend("Sprite", function(interface) interface.depth = 2 end)
  expectEqual(Sprite.new().depth, 2)
end)
