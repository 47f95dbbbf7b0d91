-- What game scripts do every day, beyond the scalars of twin_workloads.lua. These rows too run
-- unchanged on Ahu and on twin_classes.lua. Each does n operations and checks its own result.
bind_everyday_rows()

local rows = {}

---@param name string
---@param run fun(n: integer)
local function add(name, run) rows[#rows + 1] = { name = name, run = run, batch = 20000 } end

-- A Mob has five scalars, and the vectors `at` and `speed`.

add("vector_component", function(n)
  local a = Mob.new()
  for _ = 1, n do a.at.x = a.at.x + 1 end
  assert(a.at.x == n)
end)

add("vector_arithmetic", function(n)
  local a = Mob.new()
  a.speed = Vec2.new(2.0, 4.0)
  for _ = 1, n do a.at = a.at + a.speed * 0.5 end
  assert(a.at.x == n and a.at.y == 2 * n)
end)

local Orc = Mob.extend("Orc", function(interface)
  interface.rage = 0
  function interface:roar() self.rage = self.rage + 1 end
end)

for _, made in ipairs({ { "create_entity", Mob }, { "create_script_entity", Orc } }) do
  add(made[1], function(n)
    local class, entity = made[2], nil
    for _ = 1, n do entity = class.new() end
    collectgarbage()
    assert(entity.health == 100 and entity.speed.y == 0)
  end)
end

-- Each method of a Receiver adds to its sum.

add("default_argument", function(n)
  local receiver = Receiver.new()
  for _ = 1, n do receiver:addDefault(0.5) end
  assert(receiver.sum == n)
end)

add("optional_argument", function(n)
  local receiver = Receiver.new()
  for _ = 1, n do receiver:addOptional(0.5) end
  assert(receiver.sum == n)
end)

add("two_results", function(n)
  local receiver, sum = Receiver.new(), 0.0
  receiver.sum = 1.0
  for _ = 1, n do
    local low, high = receiver:range()
    sum = sum + high - low
  end
  assert(sum == 2 * n)
end)

add("ptr_argument", function(n)
  local receiver, mob = Receiver.new(), Mob.new()
  for _ = 1, n do receiver:addPtr(mob) end
  assert(receiver.sum == 100 * n)
end)

add("object_argument", function(n)
  local receiver, mob = Receiver.new(), Mob.new()
  for _ = 1, n do receiver:addObject(mob) end
  assert(receiver.sum == 100 * n)
end)

add("enum_argument", function(n)
  local receiver, gear = Receiver.new(), Gear.HIGH
  for _ = 1, n do receiver:addEnum(gear) end
  assert(receiver.sum == 2 * n)
end)

add("string_argument", function(n)
  local receiver = Receiver.new()
  for _ = 1, n do receiver:addLength("walk") end
  assert(receiver.sum == 4 * n)
end)

add("function_argument", function(n)
  local receiver = Receiver.new()
  local function twice(value) return 2 * value end
  for _ = 1, n do receiver:addResult(twice) end
  assert(receiver.sum == 2 * n)
end)

add("event_one_handler", function(n)
  local receiver, sum = Receiver.new(), 0.0
  receiver:on("onRing", function(volume) sum = sum + volume end)
  for _ = 1, n do receiver:ring(0.5) end
  assert(sum == n / 2)
end)

-- tick() calls the virtual function update().
local elapsed = 0.0
local Timer = Receiver.extend("Timer", function(interface)
  function interface:update(dt) elapsed = elapsed + dt end
end)

add("overridden_virtual", function(n)
  local timer, before = Timer.new(), elapsed
  for _ = 1, n do timer:tick(0.5) end
  assert(elapsed == before + n / 2 and timer.sum == 0)
end)

-- `slots` is a std::vector<int> of 100 ones.
add("container_element_get", function(n)
  local receiver, sum = Receiver.new(), 0
  for _ = 1, n do sum = sum + receiver.slots[50] end
  assert(sum == n)
end)

add("container_element_set", function(n)
  local receiver = Receiver.new()
  for i = 1, n do receiver.slots[50] = i end
  assert(receiver.slots[50] == n)
end)

return rows
