-- Lua programs that touch no bound object. Each does work in proportion to n, and checks its own
-- result. Between them they reach every instruction that the VM path edits, on its fast branch and
-- on the one that asks for a metamethod.
local rows = {}

---@param name string
---@param run fun(n: integer)
local function add(name, run) rows[#rows + 1] = { name = "lua_" .. name, run = run } end

add("recursion", function(n)
  local function fibonacci(k)
    if k < 2 then return k end
    return fibonacci(k - 1) + fibonacci(k - 2)
  end
  for _ = 1, n // 100 do assert(fibonacci(12) == 144) end
end)

add("library_calls", function(n)
  local sum = 0
  for i = 1, n do
    if type(i) == "number" then sum = sum + math.max(math.abs(-i), math.floor(0.5)) end
  end
  assert(sum == n * (n + 1) // 2)
end)

add("table_fields", function(n)
  local point = { x = 0, y = 0, dx = 1, dy = 2 }
  for _ = 1, n do
    point.x = point.x + point.dx
    point.y = point.y + point.dy
    if point.hidden then point.x = 0 end
  end
  assert(point.x == n and point.y == 2 * n)
end)

add("inheritance", function(n)
  local Shape = { scale = 2 }
  Shape.__index = Shape
  function Shape:grow(amount) self.size = self.size + amount * self.scale end

  local Square = setmetatable({}, Shape)
  Square.__index = Square
  function Square:area() return self.size * self.size end

  local square, area = setmetatable({ size = 0 }, Square), 0
  for _ = 1, n do
    square:grow(1)
    area = square:area()
  end
  assert(area == 4 * n * n)
end)

add("metamethods", function(n)
  local store = { total = 0 }
  local proxy = setmetatable({}, {
    __index = function(_, key) return store[key] end,
    __newindex = function(_, key, value) store[key] = value end,
  })
  for _ = 1, n do proxy.total = proxy.total + 1 end
  assert(store.total == n)
end)

add("strings", function(n)
  local words = {}
  for i = 1, n do words[i] = ("item" .. i % 10):upper():sub(2) end
  local text, count = table.concat(words, " "), 0
  for word in text:gmatch("%w+") do count = count + word:len() end
  assert(count == 4 * n)
end)

add("closures", function(n)
  local function counter(count)
    return function()
      count = count + 1
      return count
    end
  end
  local sum = 0
  for i = 1, n do
    local step = counter(i)
    step()
    sum = sum + step()
  end
  assert(sum == n * (n + 1) // 2 + 2 * n)
end)

add("coroutines", function(n)
  local resume, sum = coroutine.wrap(function()
    for i = 1, n do coroutine.yield(i) end
  end), 0
  for _ = 1, n do sum = sum + resume() end
  assert(sum == n * (n + 1) // 2)
end)

-- Lua takes a long list's pivots from the clock, so the lists are short.
add("sorting", function(n)
  for _ = 1, n // 100 do
    local records = {}
    for i = 1, 50 do records[i] = { rank = i * 37 % 50 } end
    table.sort(records, function(a, b) return a.rank < b.rank end)
    for i, record in ipairs(records) do assert(record.rank == i - 1) end
  end
end)

add("table_growth", function(n)
  local list, positions = {}, {}
  for i = 1, n do
    local record = {}
    record.id = i
    list[#list + 1] = record
    positions[-i] = #list
  end
  assert(#list == n and list[positions[-n]].id == n)
end)

-- A file is a userdata that Ahu does not know. Reading no bytes makes no system call.
add("foreign_userdata", function(n)
  local file <close> = assert(io.open("bench/unbound/programs.lua"))
  local count = 0
  for _ = 1, n do
    if file.read and file:read(0) then count = count + 1 end
  end
  assert(count == n)
end)

return rows
