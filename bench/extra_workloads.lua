-- More rows for Ahu and sol2. Each does n operations and checks its own result.
local rows = {}

---@param name string
---@param run fun(n: integer)
local function add(name, run) rows[#rows + 1] = { name = name, run = run } end

-- sum_calls(f, n) adds up f(1) to f(n) in C++.
add("call_lua_function", function(n)
  assert(sum_calls(function(i) return 2 * i end, n) == n * (n + 1))
end)

-- greet(std::string_view) returns a std::string.
add("string_in_and_out", function(n)
  local call, length, greeting = greet, 0, nil
  for _ = 1, n do
    greeting = call("world")
    length = length + #greeting
  end
  assert(greeting == "hello, world" and length == 12 * n)
end)

-- weigh takes an integer, a string or a Body, here in turn.
add("three_way_overload", function(n)
  local call, body, sum = weigh, Body.new(), 0.0
  body.x = 100
  local arguments = { 1, "0123456789", body }
  for i = 0, n - 1 do sum = sum + call(arguments[i % 3 + 1]) end
  assert(sum == (n + 2) // 3 + (n + 1) // 3 * 10 + n // 3 * 100)
end)

add("vec2_addition", function(n)
  local sum, step = Vec2.new(0, 0), Vec2.new(1, 2)
  for _ = 1, n do sum = sum + step end
  assert(sum.x == n and sum.y == 2 * n and step.x == 1)
end)

-- sum_speed(t, n) reads t.speed n times in C++.
add("table_read", function(n)
  assert(sum_speed({ speed = 1.5, name = "scout" }, n) == 1.5 * n)
end)

add("static_call", function(n)
  local class, sum = Geometry, 0.0
  for _ = 1, n do sum = sum + class.square(3.0) end
  assert(sum == 9 * n)
end)

add("singleton_call", function(n)
  local clock = Clock
  local before = clock.now()
  for _ = 1, n do clock.advance(1) end
  assert(clock.now() == before + n)
end)

-- One read and one write. An Actor also has a bound field, x.
add("script_field", function(n)
  local actor = Actor.new()
  actor.hp = 0
  for _ = 1, n do actor.hp = actor.hp + 1 end
  assert(actor.hp == n and actor.x == 0 and Actor.new().hp == nil)
end)

return rows
