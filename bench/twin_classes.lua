-- The twin: the classes of twin_workloads.lua, written in plain Lua tables as a script would write
-- them. Returns the globals that those rows see. They do not fall back on the real globals, so a
-- class that is missing here is an error, and never the bound one.
local twin = { assert = assert, ipairs = ipairs, loadfile = loadfile }

function twin.bind_twin_rows() end

---Makes a class, which is also its instances' metatable.
---@param name string
---@param base? table
---@param fields fun(): table  Returns a new instance's fields, those of its bases included.
---@return table
local function define(name, base, fields)
  local class = setmetatable({}, base)
  class.__index = class
  function class.new() return setmetatable(fields(), class) end
  twin[name] = class
  return class
end

local function bodyFields() return { x = 0.0, y = 0.0 } end

local Body = define("Body", nil, bodyFields)
function Body:nudge(distance) self.x = self.x + distance end

---@param name string
---@param extender fun(interface: table)
---@return table
function Body.extend(name, extender)
  local class = define(name, Body, bodyFields)
  extender(class)
  return class
end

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

return twin
