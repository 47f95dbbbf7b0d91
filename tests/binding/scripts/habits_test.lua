-- What Lua programmers and their libraries expect of objects and classes.

local function entries(subject)
  local found = {}
  for key, value in pairs(subject) do found[key] = value end
  return found
end

local function keys(subject)
  local found = {}
  for key in pairs(subject) do found[#found + 1] = key end
  table.sort(found)
  return found
end

-- As Penlight and most other libraries do it.
local function deepCopy(value)
  if type(value) ~= "table" then return value end
  local copy = {}
  for key, inner in pairs(value) do copy[key] = deepCopy(inner) end
  return setmetatable(copy, getmetatable(value))
end

test("pairs lists the readable fields, properties and script fields", function()
  local enemy = Sprite.extend("Enemy", function(interface)
    interface.hp, interface.target = 100, false
    function interface:roar() end
  end)()
  enemy.x, enemy.target = 3, nil
  local found = entries(enemy)
  expectEqual({ found.x, found.frame, found.name, found.hp }, { 3, 0, "node", 100 })
  assert(rawequal(found.position, enemy.position))
  expectEqual({ found.secret, found.roar, found.add, found.clash, found.target }, {})
  expectEqual({ entries(Vec2(1, 2)).y, entries(Counter()) }, { 2, {} })
  enemy:destroy()
  expectError("attempt to use a destroyed Enemy", pairs, enemy)
end)

test("pairs skips a getter that fails", function()
  local button = Button()
  expectError("it is unplugged", function() return button.voltage end)
  expectEqual(keys(button), { "label" })
end)

test("pairs lists an open object's own fields, and nothing of Ahu's", function()
  local bag, key = Bag(), Node()
  bag:pin(Node())
  bag:setFinalizer(function() end)
  bag.coins, bag.rustle, bag[key], bag[1], bag[true] = 3, print, "node", "one", "yes"
  expectEqual(entries(bag),
    { "one", weight = 1, kind = "bag", coins = 3, rustle = print, [key] = "node", [true] = "yes" })
  for name in pairs(bag) do
    if name ~= "weight" and name ~= "kind" then bag[name] = nil end
  end
  expectEqual(keys(bag), { "kind", "weight" })
end)

test("a debugger finds pairs through the metatable", function()
  local point = Vec2(1, 2)
  local step, state, key = getmetatable(point).__pairs(point)
  expectEqual({ step(state, key) ~= nil, state.x }, { true, 1 })
  expectError("userdata expected", getmetatable(point).__pairs, {})
end)

test("pairs on a class lists its constants and statics", function()
  expectEqual(keys(Sprite),
    { "MAX_DEPTH", "TAG", "family", "find", "gravity", "new", "version", "volume" })
  Node.extend("Enemy", function(_, class) class.level = 2 end)
  expectEqual({ entries(Enemy).level, entries(Enemy).find, entries(Clock).scale },
    { 2, Node.find, 1 })
end)

test("ipairs ends at the end of an indexer, where any other read raises", function()
  local mesh, seen = Mesh(), {}
  for position, height in ipairs(mesh) do seen[position] = height end
  expectEqual(seen, { 10, 20, 30 })
  expectError("index 4 is out of range", function() return mesh[4] end)
  expectError("index 4 is out of range", table.unpack, mesh, 3, 4)
  local step = ipairs(mesh)
  mesh:clear()
  expectEqual(step(mesh, 2), nil)
end)

test("libraries can tell classes and enums apart, by either way of comparing", function()
  local seen, layer = {}, Node
  Node.extend("Node", function() end)
  for _, class in ipairs({ layer, Node, Sprite, Blend, Vec2 }) do
    local _, id = next(class)
    expectEqual({ seen[id], getmetatable(class).__eq(class, class) }, { nil, true })
    expectEqual(getmetatable(class).__eq(class, Button), false)
    seen[id] = true
  end
end)

test("a deep copy of a class acts as the class", function()
  local copy = deepCopy({ Button, Blend, Clock, Node.getInterfaceTable() })
  assert(ahu.isA(copy[1](), Button) and copy[1] == Button and copy[1] ~= Sprite)
  expectEqual({ tostring(copy[1]), copy[1].getClassName(), copy[2].ADD },
    { "class Button", "Button", Blend.ADD })
  copy[1].onBroadcast.fire("works")
end)

test("changing what getmetatable gives does not change the class", function()
  local shown = getmetatable(Sprite)
  for key in pairs(shown) do shown[key] = nil end
  shown.__newindex = rawset
  expectEqual({ Sprite().frame, Sprite.MAX_DEPTH }, { 0, 64 })
  expectError("not found", function() Sprite.other = 1 end)
end)

test("a script class defines each operator, for its subclasses too", function()
  local uses = {
    add = "a + 1", sub = "1 - a", mul = "a * a", div = "a / 1", idiv = "a // 1", mod = "a % 1",
    pow = "a ^ 1", unm = "-a", band = "a & 1", bor = "a | 1", bxor = "a ~ 1", bnot = "~a",
    shl = "a << 1", shr = "a >> 1", concat = "'' .. a", len = "#a", call = "a()",
    tostring = "tostring(a)", pairs = "(pairs(a))",
  }
  local closed
  Node.extend("Base", function(interface)
    for name in pairs(uses) do interface["__" .. name] = function() return name end end
    function interface.__eq(a, b) return a.x == b.x end
    function interface.__lt(a, b) return a.x < b.x end
    function interface.__le(a, b) return a.x <= b.x end
    function interface:__close() closed = self end
  end)
  local a, b = Base.extend("Derived", function() end)(), Base()
  for name, use in pairs(uses) do expectEqual(load("local a = ... return " .. use)(a), name) end
  do local _ <close> = a end
  expectEqual({ a == b, a < b, a <= b, rawequal(closed, a), ahu.isValid(a) },
    { true, false, true, true, true })
  expectError("arithmetic", function() return Node() + 1 end)
end)

test("operators come and go with a reload, and a failed one leaves them", function()
  local function define(extender) return Mesh.extend("Hill", extender) end
  local hill = define(function() end)()
  for _ = 1, 40 do
    define(function(interface, _, superInterface)
      function interface:__len() return superInterface.__len(self) + 1 end
      function interface:__unm() return "flat" end
      function interface:__tostring() return "a hill" end
    end)
    pcall(define, function(interface)
      interface.__unm = print
      error("half way")
    end)
    expectEqual({ #hill, -hill, tostring(hill) }, { 4, "flat", "a hill" })
    define(function() end)
    collectgarbage()
    expectEqual({ #hill, tostring(hill):sub(1, 5), (pcall(function() return -hill end)) },
      { 3, "Hill:", false })
  end
end)

test("an operator can be added later, and must be a function", function()
  local sprite, interface = Sprite(), Node.getInterfaceTable()
  function interface:__concat(text) return self.name .. text end
  function interface:__tostring() return self.name end
  expectEqual({ sprite .. "!", tostring(sprite) }, { "node!", "node" })
  sprite:destroy()
  expectEqual(tostring(sprite):sub(1, 16), "destroyed Sprite")
  expectError("function expected, got number", function() interface.__add = 1 end)
  expectError("or that of an operator", function() interface.__index = print end)
end)

test("an open class's table takes any field, and subclasses inherit the named ones", function()
  expectEqual({ Bag.size, Bag[1] }, {})
  Bag.size, Bag[1], Bag.__own, Bag.open = 3, "one", true, "yes"
  function Bag.greet() return "hello" end
  expectEqual({ Bag[1], Bag.__own, Bag.open, Pouch.size, Pouch.greet() },
    { "one", true, "yes", 3, "hello" })
  Pouch.size = 1
  Bag.size = Bag.size + 1
  expectEqual({ Bag.size, Pouch.size, entries(Bag).size, entries(Bag)[1] }, { 4, 1, 4, "one" })
  Bag.size, Bag.greet = nil, nil
  expectEqual({ Bag.size, Pouch.greet, Bag().size }, {})
  expectError("not writable: __name (Bag; constant)", function() Bag.__name = "Sack" end)
  expectError("not writable: extend", function() Bag.extend = print end)
end)

test("an open class's functions can be wrapped, and that outlasts a reload", function()
  local new = Bag.new
  function Bag.new()
    local bag = new()
    bag.weight = 9
    return bag
  end
  local function define()
    return load("return Bag.extend('Sack', function() end)", "@sack.lua")()
  end
  define().size = 2
  expectEqual({ Bag().weight, define().size, Sack().weight, Pouch().weight }, { 9, 2, 9, 1 })
end)

test("an open object takes keys of any type, and a cycle through one is collected", function()
  local bag, weak = Bag(), setmetatable({}, { __mode = "k" })
  for _, key in ipairs({ 1, 2, 1.5, true, false, {}, print, Node(), bag }) do
    expectEqual({ bag[key], ahu.has(bag, key) }, { nil, false })
    bag[key] = { bag }
    collectgarbage()
    assert(bag[key][1] == bag and ahu.has(bag, key))
  end
  expectEqual({ bag[nil], bag[0 / 0], bag[3] }, {})
  expectError("index is nil", function() bag[nil] = 1 end)
  weak[bag], bag = true, nil -- luacheck: ignore 331
  for _ = 1, 3 do collectgarbage() end
  expectEqual(next(weak), nil)
end)

test("a debugger's snapshot shows an object's fields, to a limited depth", function()
  local Enemy = Sprite.extend("Enemy", function(interface)
    interface.hp, interface.rival = 100, false
  end)
  local enemy = Enemy()
  enemy.rival, enemy.position.x = enemy, 3
  local shown = debug.getmetatable(enemy).__serialize(enemy)
  expectEqual({ shown.__name, shown.hp, shown.name, shown.position.x }, { "Enemy", 100, "node", 3 })
  expectEqual({ shown.rival.hp, shown.rival.rival.__name }, { 100, "Enemy" })
  for _, value in pairs(shown.rival.rival) do assert(type(value) ~= "table") end
end)
