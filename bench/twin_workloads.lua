-- The rows that run unchanged on a binding and on its twin in plain Lua, twin_classes.lua. Each
-- does n operations and checks its own result. Unit3 inherits from Unit, three levels up.
bind_twin_rows()

-- Short enough that the machine's speed holds for a batch on each side, and long enough that
-- making the row's object does not show.
local BATCH <const> = 20000
-- For the rows that make a thousand objects.
local FRAME_BATCH <const> = 100000

local rows = {}

---@param name string
---@param run fun(n: integer)
---@param batch? integer
local function add(name, run, batch)
  rows[#rows + 1] = { name = name, run = run, batch = batch or BATCH }
end

---@type table<string, fun(n: integer)>
local shared = {}
for _, path in ipairs({ "bench/workloads.lua", "bench/extra_workloads.lua" }) do
  for _, row in ipairs(assert(loadfile(path, "t", _ENV))()) do shared[row.name] = row.run end
end

---Adds a row of one of those files.
---@param name string
---@param batch? integer
local function reuse(name, batch) add(name, assert(shared[name], name), batch) end

-- Fields. These four are on a double.

reuse("field_get")
reuse("field_set")
reuse("inherited_field_get")

add("inherited_field_set", function(n)
  local leaf = Leaf.new()
  for i = 1, n do leaf.x = i end
  assert(leaf.x == n)
end)

for _, owner in ipairs({ { "", Unit }, { "inherited_", Unit3 } }) do
  local prefix, class = owner[1], owner[2]

  add(prefix .. "float_get", function(n)
    local unit, sum = class.new(), 0.0
    unit.mass = 0.5
    for _ = 1, n do sum = sum + unit.mass end
    assert(sum == n / 2)
  end)

  add(prefix .. "float_set", function(n)
    local unit = class.new()
    for _ = 1, n do unit.mass = 0.5 end
    assert(unit.mass == 0.5)
  end)

  add(prefix .. "int_get", function(n)
    local unit, sum = class.new(), 0
    unit.score = -3
    for _ = 1, n do sum = sum + unit.score end
    assert(sum == -3 * n)
  end)

  add(prefix .. "int_set", function(n)
    local unit = class.new()
    for i = 1, n do unit.score = i end
    assert(unit.score == n)
  end)

  add(prefix .. "uint8_get", function(n)
    local unit, sum = class.new(), 0
    unit.level = 200
    for _ = 1, n do sum = sum + unit.level end
    assert(sum == 200 * n)
  end)

  add(prefix .. "uint8_set", function(n)
    local unit = class.new()
    for _ = 1, n do unit.level = 200 end
    assert(unit.level == 200)
  end)

  add(prefix .. "bool_get", function(n)
    local unit, alive = class.new(), nil
    unit.alive = true
    for _ = 1, n do alive = unit.alive end
    assert(alive == true)
  end)

  add(prefix .. "bool_set", function(n)
    local unit = class.new()
    for _ = 1, n do unit.alive = true end
    assert(unit.alive == true)
  end)
end

add("property_get", function(n)
  local unit, sum = Unit.new(), 0.0
  unit.speed = 2.0
  for _ = 1, n do sum = sum + unit.speed end
  assert(sum == 2 * n)
end)

-- Methods. The digit is the number of arguments: a double, then an int, then a bool.

reuse("method_call")
reuse("method_call_no_fields")
reuse("inherited_method_call")

add("method_0", function(n)
  local tally = Tally.new()
  for _ = 1, n do tally:add0() end
  assert(tally.sum == n)
end)

add("method_1", function(n)
  local tally = Tally.new()
  for _ = 1, n do tally:add1(0.5) end
  assert(tally.sum == n / 2)
end)

add("method_2", function(n)
  local tally = Tally.new()
  for _ = 1, n do tally:add2(0.5, 4) end
  assert(tally.sum == 2 * n)
end)

add("method_3", function(n)
  local tally = Tally.new()
  for _ = 1, n do tally:add3(0.5, 4, true) end
  assert(tally.sum == 2 * n)
end)

add("method_0_result", function(n)
  local tally, sum = Tally.new(), 0.0
  tally.sum = 1.0
  for _ = 1, n do sum = sum + tally:peek0() end
  assert(sum == n)
end)

add("method_1_result", function(n)
  local tally, sum = Tally.new(), 0.0
  tally.sum = 1.0
  for _ = 1, n do sum = sum + tally:peek1(0.5) end
  assert(sum == 1.5 * n)
end)

add("method_2_result", function(n)
  local tally, sum = Tally.new(), 0.0
  tally.sum = 1.0
  for _ = 1, n do sum = sum + tally:peek2(0.5, 4) end
  assert(sum == 3 * n)
end)

add("method_3_result", function(n)
  local tally, sum = Tally.new(), 0.0
  tally.sum = 1.0
  for _ = 1, n do sum = sum + tally:peek3(0.5, 4, true) end
  assert(sum == 3 * n)
end)

reuse("static_call")
reuse("singleton_call")

-- What scripts add to an object.

add("open_field_get", function(n)
  local actor, sum = Actor.new(), 0
  actor.hp = 3
  for _ = 1, n do sum = sum + actor.hp end
  assert(sum == 3 * n)
end)

add("open_field_set", function(n)
  local actor = Actor.new()
  for i = 1, n do actor.hp = i end
  assert(actor.hp == n)
end)

-- sol2 has no way for a script to declare a subclass.
if Body.extend then
  local Hero = Body.extend("Hero", function(interface)
    interface.hp = 100
    function interface:twice(value) return value + value end
    function interface:walk(distance) self.x = self.x + distance end
  end)

  add("declared_field_get", function(n)
    local hero, sum = Hero.new(), 0
    hero.hp = 3
    for _ = 1, n do sum = sum + hero.hp end
    assert(sum == 3 * n)
  end)

  add("declared_default_get", function(n)
    local hero, sum = Hero.new(), 0
    for _ = 1, n do sum = sum + hero.hp end
    assert(sum == 100 * n)
  end)

  add("declared_field_set", function(n)
    local hero = Hero.new()
    for i = 1, n do hero.hp = i end
    assert(hero.hp == n and Hero.new().hp == 100)
  end)

  add("lua_method", function(n)
    local hero, sum = Hero.new(), 0
    for _ = 1, n do sum = sum + hero:twice(2) end
    assert(sum == 4 * n)
  end)

  add("lua_method_with_field", function(n)
    local hero = Hero.new()
    for _ = 1, n do hero:walk(1.0) end
    assert(hero.x == n)
  end)
end

-- Loops over a thousand objects.

reuse("frame_update", FRAME_BATCH)

-- Four unrelated classes take turns. The update of the k-th adds k * dt to its x.
add("mixed_classes", function(n)
  local classes, movers, sum = { Walker, Runner, Rider, Flyer }, {}, 0.0
  for i = 1, 1000 do movers[i] = classes[i % 4 + 1].new() end
  local frames = n // 1000
  for _ = 1, frames do
    for i = 1, 1000 do
      local mover = movers[i]
      mover:update(1.0)
      sum = sum + mover.x
    end
  end
  assert(sum == 250 * (1 + 2 + 3 + 4) * frames * (frames + 1) / 2)
end, FRAME_BATCH)

return rows
