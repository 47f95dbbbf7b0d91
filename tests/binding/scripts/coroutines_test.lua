-- What C++ calls on behalf of a coroutine runs on that coroutine.

---Each takes a function, and has C++ call it.
---@type table<string, fun(body: function)>
local routes = {
  ["Button:apply"] = function(body)
    local button = Button.new()
    button.filter = function() body() return 1 end
    button:apply(1)
  end,
  ["Button:hover"] = function(body)
    local button = Button.new()
    button:on("onHover", body)
    button:hover()
  end,
  engineUpdate = function(body)
    Node.extend("Relay", function(interface) interface.update = body end)
    engineUpdate(Relay.new(), 1)
  end,
}

for name, route in pairs(routes) do
  -- A callback's error is raised, while that of a handler or an override is reported.
  local expectFailure = name == "Button:apply" and expectError or expectReported

  test(name .. " calls back on the caller's coroutine", function()
    local seen
    local function note() seen = coroutine.running() end
    coroutine.wrap(function()
      coroutine.wrap(route)(note)
      assert(seen ~= coroutine.running() and coroutine.status(seen) == "dead")
      route(note)
      expectEqual(seen, (coroutine.running()))
    end)()
    route(note)
    expectEqual(seen, (coroutine.running()))
  end)

  test("a traceback through " .. name .. " shows the coroutine's calls", function()
    local function swingSword() route(function() error("boom") end) end
    local message = expectFailure("boom", coroutine.wrap(function() swingSword() end))
    assert(message:find("boom.*'swingSword'"), message)
  end)

  test("a yield under " .. name .. " names it", function()
    for _, yield in ipairs({ coroutine.yield, wait }) do
      local message = expectFailure("cannot yield across a C++ call ('" .. name,
        coroutine.wrap(route), function() yield(1) end)
      assert(message:find("coroutines_test.lua:%d+: ahu: cannot yield"), message)
    end
  end)
end

test("a callback on a coroutine may resume another, which calls back too", function()
  local seen = {}
  local function note() seen[#seen + 1] = coroutine.running() end
  local inner = coroutine.create(function() routes.engineUpdate(note) end)
  local outer = coroutine.create(function()
    routes["Button:hover"](function()
      assert(coroutine.resume(inner))
      routes["Button:apply"](note)
    end)
  end)
  assert(coroutine.resume(outer))
  expectEqual(seen, { inner, outer })
end)
