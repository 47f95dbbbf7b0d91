-- The twin: the classes that the rows use, written in plain Lua tables as a script would write
-- them. Returns the globals that those rows see. They do not fall back on the real globals, so a
-- class that is missing here is an error, and never the bound one.
local twin = {
  assert = assert, collectgarbage = collectgarbage, ipairs = ipairs, loadfile = loadfile,
}

function twin.bind_twin_rows() end
function twin.bind_everyday_rows() end
function twin.bind_host_rows() twin._G, twin.host = _G, open_host_by_hand() end

---Makes a class, which is also its instances' metatable.
---@param name string
---@param base? table
---@param fields? fun(): table  Returns a new instance's fields, those of its bases included.
---@return table
local function define(name, base, fields)
  local class = setmetatable({}, base)
  class.__index = class
  function class.new() return setmetatable(fields(), class) end
  local plainNew = class.new

  function class.extend(subclassName, extender)
    local subclass, new = define(subclassName, class, fields), class.new
    if new ~= plainNew then
      function subclass.new(...) return setmetatable(new(...), subclass) end
    end
    extender(subclass, subclass, class)
    return subclass
  end

  twin[name] = class
  return class
end
twin.define = define

local function bodyFields() return { x = 0.0, y = 0.0 } end

local Body = define("Body", nil, bodyFields)
function Body:nudge(distance) self.x = self.x + distance end

local Mid1 = define("Mid1", Body, function() return { x = 0.0, y = 0.0, a = 0.0 } end)
local Mid2 = define("Mid2", Mid1, function() return { x = 0.0, y = 0.0, a = 0.0, b = 0.0 } end)
define("Leaf", Mid2, function() return { x = 0.0, y = 0.0, a = 0.0, b = 0.0, c = 0.0 } end)

local Counter = define("Counter", nil, function() return { sum = 0 } end)
function Counter:add(amount) self.sum = self.sum + amount end
function Counter:total() return self.sum end

twin.Geometry = {}
function twin.Geometry.square(side) return side * side end

local Clock = { ticks = 0 }
function Clock.advance(amount) Clock.ticks = Clock.ticks + amount end
function Clock.now() return Clock.ticks end
twin.Clock = Clock

define("Actor", nil, function() return { x = 0.0 } end)

-- The bound `speed` is a property.
local function unitFields()
  return { mass = 0.0, score = 0, level = 0, alive = false, speed = 0.0 }
end

local Unit = define("Unit", nil, unitFields)
local Unit1 = define("Unit1", Unit, unitFields)
local Unit2 = define("Unit2", Unit1, unitFields)
define("Unit3", Unit2, unitFields)

local Tally = define("Tally", nil, function() return { sum = 0.0 } end)
function Tally:add0() self.sum = self.sum + 1 end
function Tally:add1(amount) self.sum = self.sum + amount end
function Tally:add2(amount, times) self.sum = self.sum + amount * times end
function Tally:add3(amount, times, counts)
  if counts then self.sum = self.sum + amount * times end
end
function Tally:peek0() return self.sum end
function Tally:peek1(amount) return self.sum + amount end
function Tally:peek2(amount, times) return self.sum + amount * times end
function Tally:peek3(amount, times, counts)
  if counts then return self.sum + amount * times end
  return self.sum
end

for speed, name in ipairs({ "Walker", "Runner", "Rider", "Flyer" }) do
  local class = define(name, nil, function() return { x = 0.0 } end)
  function class:update(dt) self.x = self.x + speed * dt end
end

local Vec2 = define("Vec2")
function Vec2.new(x, y) return setmetatable({ x = x, y = y }, Vec2) end
function Vec2.__add(a, b) return setmetatable({ x = a.x + b.x, y = a.y + b.y }, Vec2) end
function Vec2.__sub(a, b) return setmetatable({ x = a.x - b.x, y = a.y - b.y }, Vec2) end
function Vec2.__mul(a, k) return setmetatable({ x = a.x * k, y = a.y * k }, Vec2) end
function Vec2:length() return math.sqrt(self.x * self.x + self.y * self.y) end
function Vec2:normalized()
  local length = self:length()
  if length == 0 then return Vec2.new(0.0, 0.0) end
  return setmetatable({ x = self.x / length, y = self.y / length }, Vec2)
end

define("Mob", nil, function()
  return {
    id = 0, team = 0, health = 100.0, radius = 1.0, alive = true,
    at = setmetatable({ x = 0.0, y = 0.0 }, Vec2), speed = setmetatable({ x = 0.0, y = 0.0 }, Vec2),
  }
end)

twin.Gear = { OFF = 0, LOW = 1, HIGH = 2 }

local Receiver = define("Receiver", nil, function()
  local slots = {}
  for i = 1, 100 do slots[i] = 1 end
  return { sum = 0.0, slots = slots, onRing = {} }
end)
function Receiver:addDefault(amount, times) self.sum = self.sum + amount * (times or 2) end
Receiver.addOptional = Receiver.addDefault
function Receiver:range() return self.sum - 1, self.sum + 1 end
function Receiver:addObject(mob) self.sum = self.sum + mob.health end
Receiver.addPtr = Receiver.addObject
function Receiver:addEnum(gear) self.sum = self.sum + gear end
function Receiver:addLength(text) self.sum = self.sum + #text end
function Receiver:addResult(call) self.sum = self.sum + call(1.0) end
function Receiver:on(event, handler) table.insert(self[event], handler) end
function Receiver:ring(volume)
  local handlers = self.onRing
  for i = 1, #handlers do handlers[i](volume) end
end
function Receiver:tick(dt) self:update(dt) end
function Receiver:update(dt) self.sum = self.sum + dt end

return twin
