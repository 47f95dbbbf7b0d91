-- The costs of Ahu's object model. Each loop is in C++; each row checks its own result.
bind_object_model()

local rows = {}

---@param name string
---@param run fun(n: integer)
local function add(name, run) rows[#rows + 1] = { name = name, run = run } end

-- A Retain that makes the handle strong, and the Release that makes it weak again.
add("flip_and_back", function(n)
  assert(flip(Body.new(), n) == n)
end)

-- The owner and both targets are bound, and the targets take turns.
add("member_assignment", function(n)
  local link, even, odd = Link.new(), Body.new(), Body.new()
  assert(link:alternate(even, odd, n) == n)
  assert(rawequal(link.target, n % 2 == 0 and even or odd))
end)

-- Each function here calls the virtual Update(1.0) n times. It adds its argument to x.

add("virtual_plain", function(n)
  assert(update_plain(n) == n)
end)

add("virtual_unbound", function(n)
  assert(update_unbound(n) == n)
end)

add("virtual_bound", function(n)
  assert(update(Mover.new(), n) == n)
end)

local Painter = Mover.extend("Painter", function(interface)
  function interface:draw() self.x = -1 end
end)

add("virtual_other_override", function(n)
  local painter = Painter.new()
  assert(update(painter, n) == n)
  draw(painter)
  assert(painter.x == -1)
end)

local elapsed = 0
local Scripted = Mover.extend("Scripted", function(interface)
  function interface:update(dt) elapsed = elapsed + dt end
end)

add("script_override", function(n)
  elapsed = 0
  assert(update(Scripted.new(), n) == 0 and elapsed == n)
end)

return rows
