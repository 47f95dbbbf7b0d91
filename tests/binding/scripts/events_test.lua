-- Events, and callbacks as fields.

local function recorder(log, name)
  return function(...) log[#log + 1] = table.concat({ name, ... }, " ") end
end

test("handlers run in order, with the arguments", function()
  local button, log = Button.new(), {}
  button.onClick.add(button, recorder(log, "a"))
  button:on("onClick", recorder(log, "b"))
  button.onClick.get(button, recorder(log, "c"))
  expectEqual(button.onClick.fire(button, 1, "x"), true)
  button.onClick.fire(Button.new(), 2, "y")
  expectEqual(log, { "a 1 x", "b 1 x", "c 1 x" })
end)

test("each way of removing undoes one add", function()
  local button, log = Button.new(), {}
  local handler = recorder(log, "a")
  for _ = 1, 4 do button:on("onHover", handler) end
  assert(button:off("onHover", handler))
  assert(button.onHover.remove(button, handler))
  assert(button.onHover.set(button, handler))
  expectEqual(button:off("onHover", print), false)
  button:hover()
  expectEqual(log, { "a" })
end)

test("an event is one read-only table in the method table", function()
  local button = Button.new()
  assert(rawequal(button.onClick, Button.new().onClick))
  assert(rawequal(button.onClick, rawget(threeTables(button), "onClick")))
  expectError("the event onClick is read-only", function() button.onClick.add = print end)
  expectError("not writable: onClick (Button; event)", function() button.onClick = print end)
  expectError("the event onHover has add and remove, but not \"fire\"",
    function() return button.onHover.fire end)
end)

test("misuse of an event is named", function()
  local button = Button.new()
  expectError("event not found: onClik (Button; did you mean 'onClick'?)",
    button.on, button, "onClik", print)
  expectError("event not found: hover", button.on, button, "hover", print)
  expectError("function expected, got string", button.on, button, "onClick", "print")
  expectError("(Button expected, got function)", button.onClick.add, print)
  expectError("bad argument #3 to 'Button.onClick.fire' (string expected, got number)",
    button.onClick.fire, button, 1, 2)
end)

test("a static event needs no object", function()
  local log = {}
  local handler = recorder(log, "heard")
  Button.onBroadcast.add(handler)
  Button.onBroadcast.fire("one")
  assert(Button.onBroadcast.remove(handler))
  Button.onBroadcast.fire("two")
  expectEqual(log, { "heard one" })
end)

test("a singleton's event needs no object", function()
  local log = {}
  Clock.onTick.add(recorder(log, "tick"))
  Clock.advance(0.5)
  expectEqual(log, { "tick 0.5" })
end)

test("a handler added while firing first runs the next time", function()
  local button, log = Button.new(), {}
  button:on("onHover", function() button:on("onHover", recorder(log, "late")) end)
  button:hover()
  expectEqual(log, {})
  button:hover()
  expectEqual(log, { "late" })
end)

test("a handler removed while firing does not run, and the rest do", function()
  local button, log = Button.new(), {}
  local second, third = recorder(log, "second"), recorder(log, "third")
  local function first()
    button:off("onHover", first)
    button:off("onHover", second)
  end
  for _, handler in ipairs({ first, second, third }) do button:on("onHover", handler) end
  button:hover()
  expectEqual(log, { "third" })
end)

test("a failing handler is reported, and does not stop the rest", function()
  local button, log = Button.new(), {}
  button:on("onHover", function() error("boom") end)
  button:on("onHover", recorder(log, "after"))
  expectReported("boom", function() expectEqual(button:hover(), false) end)
  expectEqual(log, { "after" })
end)

test("handlers live as long as their object, and do not keep it alive", function()
  local seen, calls = setmetatable({}, { __mode = "k" }), 0
  local function exercise()
    local button = Button.new()
    button:on("onHover", function() calls = calls + (button and 1) end)
    button.filter = function() return button and 1 end
    seen[button] = true
    collectgarbage()
    button:hover()
    return button:apply(0)
  end
  expectEqual({ exercise(), calls }, { 1, 1 })
  collectgarbage()
  collectgarbage()
  expectEqual(next(seen), nil)
end)

test("nil empties a field that reads as nil when empty", function()
  local button = Button.new()
  button.action, button.style = print, {}
  expectEqual({ button.action, button.style }, { print, {} })
  button.action, button.style = nil, nil
  expectEqual({ button.action, button.style }, {})
end)

test("a callback field holds a function or nil", function()
  local button = Button.new()
  expectError("attempt to call an empty function", button.apply, button, 1)
  button.filter = math.abs
  expectEqual({ button.filter, button:apply(-2) }, { math.abs, 2 })
  expectError("function expected, got number", function() button.filter = 1 end)
  button.filter = nil
  expectEqual(button.filter, nil)
end)
