-- Right and wrong values for any bound function, and the ways to hand them over. misuse.cc
-- supplies the entrances, from the class registry.
--
-- The fuzzer runs this for each input, so nothing is made before it is needed. That includes each
-- class, which is registered when it is first named, in the middle of whatever is going on.

misuse = {}

setmetatable(_G, {
  __index = function(globals, name)
    if name == "Square" then
      Shape.extend("Square", function(interface)
        function interface:area() return 4 end
      end)
    else
      register(name)
    end
    return rawget(globals, name)
  end,
})

local function nothing() end

--- Destroys or empties `value` and all that it holds.
function misuse.wreck(value)
  if type(value) == "table" and not getmetatable(value) then
    for key, inner in pairs(value) do
      value[key] = nil
      misuse.wreck(inner)
    end
  elseif ahu.isValid(value) then
    pcall(function() value:destroy() end)
    pcall(function() value:clear() end)
  end
end

--- Collects at the limit of nested C calls, where Lua cannot call a finalizer, and skips it.
function misuse.collectWithoutFinalizers()
  local entered = false
  pcall(function()
    entered = true
    misuse.collectWithoutFinalizers()
  end)
  if not entered then collectgarbage() end
end

--- A function that makes an instance of the class `name`.
local function maker(name)
  return function() return _G[name].new() end
end

local function global(name)
  return function() return _G[name] end
end

local instances = {
  Bag = function() return Bag.new({ "a", "b" }) end,
  Clock = function() return Clock.get() end,
  Depot = function() return Depot.get() end,
  Node = function()
    local node = Node.new()
    node:add(Node.new())
    node.onTick = math.abs
    return node
  end,
  Object = Node.new,
  Shape = maker("Square"),
}

local named = {
  any = function() return {} end,
  lightuserdata = function() return foreign() end,
  Object = Node.new,
  table = function() return { text = 1 } end,
  thread = function() return coroutine.create(nothing) end,
  Tree = function() return { branches = { {} } } end,
}

--- A value that fits `param`. `pick(type)` supplies each function, and each part of a container.
function misuse.fitting(param, pick)
  local kind = param.kind
  if kind == "boolean" then return true end
  if kind == "integer" or kind == "enum" then return 1 end
  if kind == "float" then return 1.5 end
  if kind == "string" then return "text" end
  if kind == "instance" then return (instances[param.name] or _G[param.name].new)() end
  if kind == "named" then return named[param.name]() end
  if kind == "function" then return misuse.callback end
  if kind == "optional" or kind == "varargs" then return pick(param[1]) end
  if kind == "union" then return pick(param[#param - 1]) end
  if kind == "map" then return { text = pick(param[2]) } end
  return { pick(param[1]), pick(param[2] or param[1]) }
end

function misuse.callback() return 1 end

local function withEveryMetamethod(method)
  local metatable = {}
  for name in ("index newindex len pairs call eq lt le concat add tostring close"):gmatch("%a+") do
    metatable["__" .. name] = method
  end
  return setmetatable({}, metatable)
end

local function destroyed(object)
  object:destroy()
  return object
end

local function constant(value)
  return function() return value end
end

-- Each kind of part, in the same form as the list below.
misuse.gears = {
  { "a Gear", maker("Gear") },
  { "a member Gear", function() return Machine.new().axle end },
  { "a child Gear", function() return Machine.new():child() end },
  { "a Gear with no policy", function() return Machine.new():loose() end },
  { "an element Gear", function() return Machine.new():at(true) end },
  { "a Gear in a value", function() return Casing.new().gear end },
  { "a Gear in a Gear", function() return Gear.new():spawn() end },
  { "a moved Gear", function()
    local gear = Gear.new():spawn()
    Machine.new().axle:take(gear)
    return gear
  end },
  { "a detached Gear", function()
    local gear = Gear.new():spawn()
    Depot.shelve(gear)
    return gear
  end },
  { "a kept Gear", function()
    local gear = Gear.new()
    gear.belt = Belt.new()
    gear.belt:add(gear)
    return gear
  end },
}

-- And each way in which Lua has an external instance.
misuse.cells = {
  { "a Cell", maker("Cell") },
  { "a shared Cell", function() return Cell.shared() end },
  { "a Cell in a Rack", function() return Rack.new():create() end },
  { "a member Cell", function() return Rack.new().fixed end },
  { "a Cell with an override", function()
    local cell = Cell.new()
    cell.rate = misuse.callback
    return cell
  end },
}

-- Each is a name, a function that makes the value, and "dead" if no parameter takes it.
misuse.wrong = {
  { "nil", nothing },
  { "false", constant(false) },
  { "zero", constant(0) },
  { "minus one", constant(-1) },
  { "256", constant(256) },
  { "the least integer", constant(math.mininteger) },
  { "the greatest integer", constant(math.maxinteger) },
  { "a fraction", constant(0.5) },
  { "2^63", constant(2.0 ^ 63) },
  { "a huge float", constant(1e308) },
  { "infinity", constant(-math.huge) },
  { "NaN", constant(0 / 0) },
  { "a numeral", constant("1") },
  { "a format", constant("%s%n\0\255") },
  { "a long string", function() return ("long "):rep(2000) end },
  { "an empty table", function() return {} end },
  { "a sparse table", function() return { [math.maxinteger] = 1, [2] = 2 } end },
  { "a table in itself", function()
    local loop = {}
    loop[1], loop.branches = loop, loop
    return loop
  end },
  { "a table that raises", function() return withEveryMetamethod(error) end },
  { "a table that yields", function() return withEveryMetamethod(coroutine.yield) end },
  { "a table that collects", function()
    return withEveryMetamethod(function() collectgarbage() end)
  end },
  { "a function that raises", constant(function() error({}) end) },
  { "a function that yields", constant(coroutine.yield) },
  { "a function with a wrong result", constant(function() return {}, {} end) },
  { "the running coroutine", function() return (coroutine.running()) end },
  { "a dead coroutine", function()
    local thread = coroutine.create(error)
    coroutine.resume(thread)
    return thread
  end },
  { "a light userdata", function() return foreign() end },
  { "an empty userdata", function() return foreign(0) end },
  { "a foreign userdata", function() return foreign(64) end },
  { "a file", constant(io.stdin) },
  { "a class", constant(Node) },
  { "an enum", global("Blend") },
  { "an interface", function() return Square.getInterfaceTable() end },
  { "an event", constant(Node.spawned) },
  { "a Vec2", maker("Vec2") },
  { "a Bag", instances.Bag },
  { "a Sprite", maker("Sprite") },
  { "a Prop", maker("Prop") },
  { "a Joint", maker("Joint") },
  { "a Square", maker("Square") },
  { "the Clock", instances.Clock },
  { "a part", function() return Sprite.new().anchor end },
  { "a view", function() return Sprite.new().bag.corner end },
  { "a static view", function() return Tools.origin end },
  { "a const Node", function() return Tools.constant() end },
  { "a destroyed Node", function() return destroyed(Node.new()) end, "dead" },
  { "a moved Ticket", function()
    local ticket = Ticket.new()
    return ticket, Api.spend(ticket, nothing)
  end, "dead" },
  { "a destroyed Joint", function() return destroyed(Joint.new()) end, "dead" },
  { "a view of a destroyed Sprite", function()
    local sprite = Sprite.new()
    return sprite.bag, sprite:destroy()
  end, "dead" },
  { "an ended Gear", function()
    local gear = Gear.new():spawn()
    return gear, Gear.scrap(gear)
  end, "dead" },
  { "a Gear of a destroyed Machine", function()
    local machine = Machine.new()
    return machine.axle, machine:destroy()
  end, "dead" },
  { "a Machine whose driver has ended", function()
    local machine = Machine.new()
    machine.driver = machine:at(true)
    machine:rebuild()
    return machine
  end, "dead" },
  { "a Socket", function() return Rack.new():socket() end },
  { "a Spot that is looked up", function() return Rack.new():lastSpot() end },
  { "a list of Spots", function() return Rack.new().spots end },
  { "a Cell that was given away", function()
    local cell = Cell.new()
    return cell, Cell.discard(cell, nothing)
  end, "dead" },
  { "a Spot no longer lent", function()
    local kept
    Cell.lend(function(_, spot) kept = spot end)
    return kept
  end, "dead" },
  { "a Node no longer lent", function()
    local kept
    Tools.lend(function(node) kept = node end)
    return kept
  end, "dead" },
}
for _, gear in ipairs(misuse.gears) do table.insert(misuse.wrong, gear) end
for _, cell in ipairs(misuse.cells) do table.insert(misuse.wrong, cell) end

local function iterate(value)
  local count = 0
  for _ in pairs(value) do count = count + 1 end
  return count
end

-- Scripts cannot get hold of a metamethod, only make Lua call it.
local operators = {
  __add = function(a, b) return a + b end,
  __call = function(a, ...) return a(...) end,
  __close = function(a) local _ <close> = a end,
  __concat = function(a, b) return a .. b end,
  __eq = function(a, b) return a == b end,
  __len = function(a) return #a end,
  __lt = function(a, b) return a < b end,
  __mul = function(a, b) return a * b end,
  __pairs = function(a, b)
    local step = pairs(a)
    return step(a, b), step(b, a)
  end,
  __tostring = tostring,
  __unm = function(a) return -a end,
  entries = iterate,
  ["get item"] = function(a, key) return a[key] end,
  ["set item"] = function(a, key, value) a[key] = value end,
}

local function instanceOf(class) return { kind = "instance", name = class } end

--- The function that goes through `entrance`, and whether it is surely the bound one that runs.
local function wayInto(entrance)
  local name, verb, class = entrance.name, entrance.verb, _G[entrance.class]
  if entrance.side == "operator" then return assert(operators[name], name), false end
  if entrance.side == "static" then
    if verb == "get" then return function() return class[name] end, true end
    if verb == "set" then return function(value) class[name] = value end, true end
    return verb == "call" and class[name] or class[name][verb], true
  end
  if verb == "get" then return operators["get item"], false end
  if verb == "set" then return function(self, value) self[name] = value end, false end
  local holder = ahu.has(class, "getInterfaceTable") and class.getInterfaceTable()
  local member = (holder or misuse.fitting(instanceOf(entrance.class)))[name]
  return verb == "call" and member or member[verb], true
end

local any, text = { kind = "named", name = "any" }, { kind = "string" }
local callback = { kind = "function" }
local guessed = {
  extend = { text, callback },
  off = { instanceOf("Node"), text, callback },
  on = { instanceOf("Node"), text, callback },
}

local function targetFor(entrance)
  local name = entrance.name
  local run, direct = wayInto(entrance)
  local target = {
    label = ("%s %s.%s (%s)"):format(entrance.side, entrance.class, name, entrance.verb),
    params = entrance.params or guessed[name]
      or (entrance.side == "static" and { any } or { instanceOf(entrance.class), any }),
    defaults = entrance.defaults,
    declared = entrance.params ~= nil,
    run = run,
  }
  if entrance.side == "instance" and entrance.verb == "get" then
    target.run = function(self) return run(self, name) end
  end
  if target.declared and not entrance.overloaded then
    -- An assignment reaches the setter only if self is right.
    target.strictFrom = direct and 1 or entrance.verb == "set" and 2 or nil
  end
  return target
end

-- The ways in that are not members: each a label, a function, and its parameters.
local others = {
  { "twice", twice, text },
  { "greet", greet, text },
  { "makeWithoutPolicy", makeWithoutPolicy },
  { "tostring", tostring, any },
  { "pairs", iterate, any },
  { "call", operators.__call, any, any },
}
for _, name in ipairs({ "copy", "has", "isA", "isValid", "members" }) do
  table.insert(others, { "ahu." .. name, ahu[name], instanceOf("Bag"), text })
end
for _, class in ipairs({ "Node", "Prop", "Part", "Square" }) do
  table.insert(others, { "index " .. class, operators["get item"], instanceOf(class), text })
  table.insert(others, { "assign " .. class, operators["set item"], instanceOf(class), text, any })
end

misuse.targetCount = entranceCount + #others

-- Each target has a `label`, `params` and `run`. From the position `strictFrom` on, it must refuse
-- what does not fit.
misuse.targets = setmetatable({}, {
  __index = function(targets, position)
    local other = others[position - entranceCount]
    targets[position] = other
        and { label = other[1], run = other[2], params = { table.unpack(other, 3) }, defaults = 0 }
      or targetFor(entranceAt(position))
    return targets[position]
  end,
})

local luaTypes = {
  boolean = "boolean", enum = "number", float = "number", ["function"] = "function",
  instance = "userdata", integer = "number", map = "table", sequence = "table", set = "table",
  string = "string", tuple = "table",
}

--- Whether `param` must refuse `value`, as far as that is simple to say.
function misuse.mustRefuse(param, value, isDead)
  local wanted = luaTypes[param.kind]
  if wanted == nil or (value == nil and param.nullable) then return false end
  if wanted == "function" and (type(value) == "table" or type(value) == "userdata") then
    return getmetatable(value) == nil -- Any other may have a __call.
  end
  if wanted == "table" and type(value) == "userdata" and tostring(value):find("^container") then
    return false
  end
  if type(value) ~= wanted then return true end
  if param.kind == "integer" then
    return not math.tointeger(value) or value < param.min or value > param.max
  end
  if param.kind ~= "instance" then return false end
  if isDead or not ahu.isValid(value) then return true end
  return param.name ~= "Object" and not ahu.isA(value, _G[param.name])
end

-- Taken now, since a script may replace them.
local newNode, add, getChild = Node.new, Node.new().add, Node.new().getItem

function checkRuntimeWorks()
  misuse.checking = true
  local parent, child = newNode(), newNode()
  add(parent, child)
  assert(getChild(parent, 1) == child)
  if rawget(_G, "Bag") then assert(Bag.new({ "x" }):getItem(1) == "x") end
  misuse.checking = false
end
