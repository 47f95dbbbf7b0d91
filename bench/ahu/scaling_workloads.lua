-- Rows whose cost should not depend on a class's width, its depth, or the number of objects.
-- Wide has 200 members, of which the last two are x and nudge. Level8 has Body 8 levels up.
-- ExternalBody is like Body, but does not derive from Object.
bind_object_model()

local rows = {}

---@param name string
---@param run fun(n: integer)
local function add(name, run) rows[#rows + 1] = { name = name, run = run } end

---@param class table
---@return fun(n: integer)
local function callMethod(class)
  return function(n)
    local body = class.new()
    for _ = 1, n do body:nudge(1.0) end
    assert(body.x == n)
  end
end

---@param class table
---@return fun(n: integer)
local function getField(class)
  return function(n)
    local body, sum = class.new(), 0.0
    body.x = 1.0
    for _ = 1, n do sum = sum + body.x end
    assert(sum == n)
  end
end

---@param class table
---@return fun(n: integer)
local function passAsBody(class)
  return function(n)
    local body, read, sum = class.new(), x_of, 0.0
    body.x = 1.0
    for _ = 1, n do sum = sum + read(body) end
    assert(sum == n)
  end
end

---@param size integer
---@return fun(n: integer)
local function returnFromPool(size)
  local pool = Pool.new(size)
  return function(n)
    local first = pool:next()
    for _ = 2, n do pool:next() end
    assert(rawequal(pool:next(), first) == (n % size == 0))
  end
end

---@param n integer
local function fillAndClear(n) assert(Link.new():fillAndClear(Body.new(), n) == n) end

-- Creates n objects, holds them all at once, then drops and collects them.
---@param n integer
local function liveAndDie(n)
  collectgarbage()
  local before, new, objects = Tracked.live(), Tracked.new, {}
  for i = 1, n do objects[i] = new() end
  assert(Tracked.live() == before + #objects and #objects == n)
  objects = nil -- luacheck: ignore 311
  collectgarbage()
  assert(Tracked.live() == before)
end

add("method_simple", callMethod(Body))
add("method_last_of_200", callMethod(Wide))
add("method_8_levels_up", callMethod(Level8))
add("method_external", callMethod(ExternalBody))
add("field_simple", getField(Body))
add("field_last_of_200", getField(Wide))
add("field_8_levels_up", getField(Level8))
add("field_external", getField(ExternalBody))
add("argument_simple", passAsBody(Body))
add("argument_8_levels_up", passAsBody(Level8))
add("return_one_of_10", returnFromPool(10))
add("return_one_of_1000", returnFromPool(1000))
rows[#rows + 1] = { name = "member_list_10k", batch = 10000, run = fillAndClear }
rows[#rows + 1] = { name = "member_list_1m", batch = 1000000, run = fillAndClear }

-- The first run pays the system for fresh pages, and a million objects get only a few runs.
for _, size in ipairs({ { "100k", 100000 }, { "1m", 1000000 } }) do
  local name, count = table.unpack(size)
  rows[#rows + 1] = {
    name = "object_life_" .. name,
    batch = count,
    setup = function() liveAndDie(count) end,
    run = liveAndDie,
  }
end

return rows
