-- How far the members of a layer reach.

local function run(file, source) return assert(load(source, "@" .. file))() end

local function layer(body)
  return ("Node.extend('Node', function(interface, class, super) %s end)\n"):format(body)
end

test("what a layer adds reaches subclasses and live objects, and its overrides do not", function()
  Sprite.extend("Enemy", function() end)
  local older = { Node(), Sprite(), Enemy(), makeSprite() }
  run("a.lua", layer([[
    interface.mood = "calm"
    function interface:hello() return self.mood end
    function interface:__len() return 7 end
    function interface:sum() return -1 end
    function class.helper() return "help" end]]))
  table.insert(older, Sprite())
  for _, node in ipairs(older) do
    expectEqual({ node:hello(), #node, engineSum(node, 1) }, { "calm", 7, 1 })
  end
  expectEqual({ Enemy.helper(), engineSum(Node(), 1) }, { "help", -1 })
  run("a.lua", layer(""))
  expectEqual(ahu.has(older[2], "hello"), false)
end)

test("an addition gives way to a subclass's own member", function()
  run("a.lua", layer("interface.frame = 5 function interface:hello() return 'node' end"))
  Sprite.extend("Enemy", function(interface, _, super)
    function interface:hello() return super.hello(self) .. " enemy" end
  end)
  local older = Sprite()
  Sprite.extend("Sprite", function(interface, _, super)
    function interface:hello() return super.hello(self) .. " sprite" end
  end)
  expectEqual({ older.frame, Enemy():hello():sub(-5), Sprite():hello() },
    { 0, "enemy", "node sprite" })
end)

test("a layer never finds its own addition beneath it", function()
  for _ = 1, 2 do
    run("a.lua", [[Bag.extend("Bag", function(interface, _, super)
      assert(not interface.hello and not ahu.has(super, "hello"))
      function interface:hello() return (super.hello and super.hello(self) or "") .. "a" end
    end)]])
    expectEqual({ Bag():hello(), Pouch():hello() }, { "a", "a" })
  end
end)

test("an edit that inserts a layer takes nothing from live objects or subclasses", function()
  local a = layer([[
    function interface:a() return "a" end
    function interface:describe() return super.describe(self) .. " a" end]])
  local b = layer([[
    function interface:b() return "b" end
    function interface:describe() return super.describe(self) .. " b" end]])
  run("w.lua", a)
  Node.extend("Unit", function(interface, _, super)
    function interface:a() return super.a(self) .. "!" end
  end)
  local node, unit = Node(), Unit()
  for _ = 1, 2 do
    run("w.lua", b .. a)
    expectEqual({ node:a(), node:b(), unit:a() }, { "a", "b", "a!" })
    for _, each in ipairs({ node, unit, Node() }) do expectEqual(each:describe(), "a node b a") end
  end
end)

test("a layer takes its name again after the global was put back", function()
  local original = Node
  run("a.lua", layer("function interface:describe() return 'first' end"))
  Node = original
  run("a.lua", layer("function interface:describe() return 'second' end"))
  expectEqual(Node():describe(), "second")
end)

test("in edition 1, a second file that takes a class's name reloads it", function()
  run("castle.lua", "Node.extend('Door', function() end)")
  local door = Door()
  run("dungeon.lua", "Node.extend('Door', function(interface) interface.shut = true end)")
  expectEqual(door.shut, true)
end)
