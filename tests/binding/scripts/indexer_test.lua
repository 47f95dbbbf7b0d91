-- The rules of the three-table indexer, for instances and for classes.

local function set(object, key, value) object[key] = value end
local function get(object, key) return object[key] end

test("a method is returned, not called", function()
  local node = Node.new()
  expectEqual(type(node.describe), "function")
  expectEqual(node.describe, Node.new().describe)
  expectEqual(node:describe(), "a node")
end)

test("getters and setters are called with the object", function()
  local first, second = Node.new("first"), Node.new("second")
  first.x, first.name = 3.5, "renamed"
  expectEqual({ first.x, first.name }, { 3.5, "renamed" })
  expectEqual({ second.x, second.name }, { 0, "second" })
end)

test("a data member can be a property's getter", function()
  local node = Node.new()
  node.even = 7
  expectEqual(node.even, 6)
end)

test("defining a method on a class says how to", function()
  expectError("static member not found: jump (Node; declare a static function inside extend()",
    set, Node, "jump", print)
end)

test("on a name clash the method wins", function()
  local node = Node.new()
  node.clash = 4
  expectEqual(node:clash(), "method")
  expectEqual(node.x, 4)
end)

test("a miss is an error that suggests a name", function()
  local message = "ahu: instance member not found: nmae (Sprite; did you mean 'name'?)"
  expectError(message, get, Sprite.new(), "nmae")
  expectError(message, set, Sprite.new(), "nmae", "x")
  expectError("ahu: instance member not found: zzzzzz (Sprite)", get, Sprite.new(), "zzzzzz")
  expectError("ahu: static member not found: fnid (Sprite; did you mean 'find'?)",
    get, Sprite, "fnid")
  expectError("ahu: static member not found: gravty (Node; did you mean 'gravity'?)",
    set, Node, "gravty", 1)
end)

test("a class with only methods is as strict", function()
  local counter = Counter.new()
  counter:add(2)
  expectEqual(counter:total(), 2)
  expectError("instance member not found: totl (Counter; did you mean 'total'?)",
    get, counter, "totl")
  expectError("instance member not found: 1 (Counter;", get, counter, 1)
  expectError("instance member not found: extra (Counter)", set, counter, "extra", 1)
end)

test("a message starts with the script's file and line", function()
  for _, source in ipairs({
    "return Node.new().nope", "Node.new().nope = 1", "return Node.nope", "Node.new():add(1)",
    "return Counter.new().nope", "Shape.new()", "Shape()", "Node(1)", "Node.new().x = {}",
  }) do
    local message = expectError("ahu: ", load("\n\n" .. source .. " or 0", "@level.lua")
      or load("\n\n" .. source, "@level.lua"))
    expectEqual(message:sub(1, 18), "level.lua:3: ahu: ")
  end
end)

test("a read-only member cannot be written", function()
  local sprite = Sprite.new()
  expectError("ahu: instance member not writable: parent (Sprite; read-only)",
    set, sprite, "parent", Node.new())
  expectError("not writable: id (Sprite; read-only)", set, sprite, "id", 1)
  expectError("not writable: add (Sprite; method)", set, sprite, "add", print)
  expectEqual({ sprite.parent, sprite.id }, { nil, 7 })
end)

test("a write-only member cannot be read", function()
  local node = Node.new()
  node.secret = 42
  expectEqual(node:reveal(), 42)
  expectError("instance member not readable: secret (Node; write-only)", get, node, "secret")
  Node.seed = 5
  expectEqual(Node.volume, 5)
  expectError("static member not readable: seed (Node; write-only)", get, Node, "seed")
end)

test("a key that is not a string is refused", function()
  for _, key in ipairs({ 1, 1.5, true, {}, print, Node.new() }) do
    for _, object in ipairs({ Node.new(), Counter.new(), Node }) do
      expectError("a member's name is a string, not a " .. type(key), get, object, key)
      expectError("a member's name is a string, not a " .. type(key), set, object, key, 1)
    end
  end
  expectError("a member's name is a string, not a nil", get, Node.new(), nil)
end)

test("inherited members are there, and the derived class wins", function()
  local sprite = Sprite.new()
  sprite.x = 2
  expectEqual({ sprite.x, sprite:describe() }, { 2, "a sprite" })
  expectEqual({ Sprite.MAX_DEPTH, Sprite.family(), Node.family() }, { 64, "sprites", "nodes" })
  expectError("not found: frame (Node", get, Node.new(), "frame")
end)

test("inherited members are flattened into the class's own tables", function()
  local methods, getters, setters = threeTables(Sprite.new())
  assert(rawget(methods, "add") and rawget(getters, "x") and rawget(setters, "x"))
  assert(rawget(getters, "parent") and not rawget(setters, "parent"))
  expectEqual(getmetatable(methods), nil)
end)

test("static and instance members are apart", function()
  expectError("instance member not found: find (Node; it is a static member)",
    get, Node.new(), "find")
  expectError("static member not found: add (Node; it is an instance member)", get, Node, "add")
end)

test("static fields and properties reach C++", function()
  Sprite.gravity = 3
  Node.volume = 7
  expectEqual({ Node.gravity, readGravity(), Node.volume, Node.version }, { 3, 3, 6, 3 })
  expectError("static member not writable: version (Node; read-only)", set, Node, "version", 1)
  expectError("bad value for 'Node.gravity' (integer expected, got string)",
    set, Node, "gravity", "3")
end)

test("constants and static methods cannot be overwritten", function()
  expectError("ahu: static member not writable: MAX_DEPTH (Sprite; constant)",
    set, Sprite, "MAX_DEPTH", 1)
  expectError("static member not writable: find (Node; method)", set, Node, "find", print)
  expectError("static member not writable: new (Node; method)", set, Node, "new", print)
  expectEqual({ Node.MAX_DEPTH, Node.TAG }, { 64, "node" })
end)

test("a class shows its attributes, and keeps them", function()
  expectEqual({ Sprite.__name, Sprite.__fullname }, { "Sprite", "Sprite" })
  assert(math.type(Sprite.__typeid) == "integer" and Sprite.__typeid ~= Node.__typeid)
  for _, name in ipairs({ "__name", "__fullname", "__typeid", "__instance_mt" }) do
    expectError("static member not writable: " .. name, set, Sprite, name, 1)
  end
end)

test("getmetatable gives a read-only stand-in", function()
  local standIn = getmetatable(Sprite.new())
  assert(rawequal(standIn, Sprite.__instance_mt))
  assert(standIn.__name == "Sprite" and rawequal(standIn.__type, Sprite))
  expectEqual({ standIn.__gc, standIn.__index }, {})
  expectError("read-only", set, standIn, "__gc", print)
  expectError("protected metatable", setmetatable, standIn, {})
  expectError("protected metatable", setmetatable, Sprite, {})
  assert(not rawequal(getmetatable(Sprite), debug.getmetatable(Sprite)))
end)

test("the real metatable has metamethods, and no member", function()
  local keys = {}
  for key in pairs(debug.getmetatable(Sprite.new())) do keys[#keys + 1] = key end
  table.sort(keys)
  expectEqual(keys, {
    "__close", "__gc", "__index", "__metatable", "__name", "__newindex", "__pairs", "__serialize",
    "__tostring", "__type",
  })
  expectEqual({ next(Sprite), next(Sprite, "__id") }, { "__id" })
end)

test("metamethods check their own arguments", function()
  local real = debug.getmetatable(Node.new())
  expectError("Node expected, got userdata", real.__index, io.stdout, "x")
  expectError("Node expected, got Counter", real.__newindex, Counter.new(), "x", 1)
  expectError("Node expected, got table", real.__tostring, {})
  local node = Node.new("alive")
  real.__gc(io.stdout)
  real.__gc(1)
  expectEqual(node.name, "alive")
end)

test("an open class keeps any field, and reads a miss as nil", function()
  local bag, other = Bag.new(), Bag.new()
  expectEqual(bag.coins, nil)
  bag.coins, bag.shut = 3, false
  collectgarbage()
  expectEqual({ bag.coins, bag.shut, other.coins }, { 3, false })
  bag.coins = nil
  expectEqual(bag.coins, nil)
end)

test("an open class's C++ members keep their rules", function()
  local bag = Bag.new()
  bag.weight = 5
  expectEqual(bag.weight, 5)
  expectError("integer expected, got string", set, bag, "weight", "heavy")
  expectError("not writable: kind (Bag; read-only)", set, bag, "kind", "box")
end)

test("a field of an open object hides a method on that object alone", function()
  local bag = Bag.new()
  function bag.rustle() return "silence" end
  expectEqual({ bag:rustle(), Bag.new():rustle() }, { "silence", "rustle" })
  bag.rustle = nil
  expectEqual(bag:rustle(), "rustle")
end)

test("a subclass of an open class is open", function()
  local pouch = Pouch.new()
  pouch.coins = 1
  expectEqual({ pouch.coins, pouch.gems }, { 1 })
end)

test("scripts never see the ref table", function()
  local bag = Bag.new()
  bag:pin(Node.new())
  bag:setFinalizer(function() end)
  bag.coins = 1
  expectEqual(ahu.members(bag), {
    "coins", "getClass", "getClassName", "kind", "off", "on", "pin", "rustle", "setFinalizer",
    "unpin", "weight",
  })
  expectEqual({ bag[true], bag[1] }, {})
end)
