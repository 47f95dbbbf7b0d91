-- Script subclasses.

local function defineEnemy()
  return Sprite.extend("Enemy", function(interface, class, superInterface)
    interface.hp = 100
    function interface:update(dt)
      superInterface.update(self, dt)
      self.hp = self.hp - dt
    end
    local new = class.new
    function class.new(hp)
      local self = new()
      self.hp = hp
      return self
    end
  end)
end

test("extend publishes the class and returns it", function()
  assert(rawequal(defineEnemy(), Enemy))
  local enemy = Enemy.new(10)
  enemy:update(4)
  expectEqual({ enemy.hp, enemy.x, enemy.frame, Enemy(3).hp }, { 6, 4, 1, 3 })
  expectEqual({ enemy:getClassName(), Enemy.getClassName(), Enemy.MAX_DEPTH },
    { "Enemy", "Enemy", 64 })
  assert(ahu.isA(enemy, Enemy) and ahu.isA(enemy, Node) and not ahu.isA(Sprite(), Enemy))
end)

test("a script class is still strict, and leaves its base alone", function()
  defineEnemy()
  expectError("instance member not found: hq (Enemy; did you mean 'hp'?)",
    function() Enemy(1).hq = 1 end)
  expectError("instance member not found: hpp (Enemy; did you mean 'hp'?)",
    function() return Enemy(1).hpp end)
  expectError("not writable: update (Enemy; method)", function() Enemy(1).update = print end)
  expectError("not found: hp (Sprite", function() return Sprite().hp end)
end)

test("a declared field has a default, is per instance, and can be nil or false", function()
  Node.extend("Unit", function(interface) interface.hp = 100 end)
  local first, second = Unit(), Unit()
  first.hp = nil
  expectEqual({ first.hp, second.hp }, { nil, 100 })
  first.hp = false
  expectEqual(first.hp, false)
end)

test("class.open makes a class and its subclasses open", function()
  Node.extend("Loose", function(_, class) class.open = true end)
  local object = Loose.extend("Looser", function() end).new()
  object.anything = 1
  expectEqual({ object.anything, object.missing }, { 1 })
end)

test("classes extend to any depth, flattened", function()
  local class = defineEnemy()
  for level = 1, 150 do
    class = class.extend("Level" .. level, function(interface, _, superInterface)
      function interface:depth() return level == 1 and 1 or superInterface.depth(self) + 1 end
    end)
  end
  local deep = class.new(5)
  expectEqual({ deep:getClassName(), deep:depth(), deep.hp }, { "Level150", 150, 5 })
  assert(rawequal(rawget(threeTables(deep), "update"), Enemy(1).update))
end)

test("a runaway chain of classes is stopped, and the deepest still works", function()
  local class = Node
  expectError("script classes nest deeper than the limit of 500", function()
    for level = 1, math.huge do class = class.extend(("Level%d"):format(level), function() end) end
  end)
  expectEqual({ class.new("deep").name, class.new():getClassName() }, { "deep", "Level500" })
end)

test("a wrapped new makes the subclass, through each wrapper", function()
  defineEnemy().extend("Boss", function(interface, class)
    interface.title = ""
    local new = class.new
    function class.new(title)
      local self = new(500)
      self.title = title
      return self
    end
  end)
  local boss = Boss.new("king")
  expectEqual({ boss:getClassName(), boss.hp, boss.title }, { "Boss", 500, "king" })
end)

test("new may build on superClass.new, as in Moai", function()
  Node.extend("Named", function(_, class, _, superClass)
    function class.new() return superClass.new("fixed") end
  end)
  expectEqual({ Named.new().name, Named.new():getClassName() }, { "fixed", "Named" })
end)

test("new must return an instance", function()
  Node.extend("Odd", function(_, class) function class.new() return Counter.new() end end)
  expectError("'Odd.new' must return an instance of Odd or its base, not Counter", Odd.new)
end)

test("a script class has statics of its own", function()
  Node.extend("Unit", function(_, class)
    class.spawned = 0
    function class.spawn() class.spawned = class.spawned + 1 end
  end)
  Unit.spawn()
  expectEqual({ Unit.spawned, Unit.family() }, { 1, "nodes" })
  expectError("static member not found: spawnd", function() Unit.spawnd = 1 end)
  expectError("static member not writable: spawn", function() Unit.spawn = print end)
end)

test("a class is extended under its own name", function()
  local native = Sprite
  Sprite.extend("Sprite", function(interface, _, superInterface)
    function interface:describe() return superInterface.describe(self) .. ", improved" end
  end)
  expectEqual(Sprite.new():describe(), "a sprite, improved")
  assert(not rawequal(Sprite, native) and ahu.isA(Sprite.new(), native))
end)

test("a class extended under its own name still stands for the original", function()
  local before = defineEnemy()(1)
  Sprite.extend("Sprite", function(interface) function interface:own() return 1 end end)
  Sprite.getInterfaceTable().later = function() return 2 end
  Sprite.getInterfaceTable().own = function() return 3 end
  assert(ahu.isA(before, Sprite) and not ahu.isA(Node(), Sprite))
  expectEqual({ before:later(), Sprite():later(), Sprite():own() }, { 2, 2, 3 })
end)

test("a method added later reaches existing instances and subclasses", function()
  defineEnemy()
  local objects = { Node("a"), Sprite(), Enemy(1) }
  local counter = Counter()
  Node.getInterfaceTable().shout = function(self) return self.name:upper() end
  Counter.getInterfaceTable().limit = 3
  expectEqual({ objects[1]:shout(), objects[2]:shout(), objects[3]:shout() },
    { "A", "NODE", "NODE" })
  expectEqual(counter.limit, 3)
  Node.getInterfaceTable().shout = nil
  expectError("not found: shout", function() return objects[3].shout end)
end)

test("a method added to a base does not replace a subclass's own", function()
  Node.getInterfaceTable().describe = function() return "patched" end
  expectEqual({ Node():describe(), Sprite():describe() }, { "patched", "a sprite" })
end)

test("an instance that only C++ held comes back with its class and fields", function()
  defineEnemy()
  swapKept(Enemy.new(42))
  collectgarbage()
  collectgarbage()
  local enemy = swapKept(nil)
  expectEqual({ enemy:getClassName(), enemy.hp }, { "Enemy", 42 })
end)

test("a singleton's extender takes class and superClass", function()
  Clock.extend("GameClock", function(class, superClass)
    class.laps = 0
    function class.advance(dt)
      class.laps = class.laps + 1
      superClass.advance(dt * 10)
    end
  end)
  GameClock.extend("RaceClock", function(class, superClass)
    function class.minutes() return superClass.now() / 60 end
  end)
  RaceClock.advance(12)
  RaceClock.scale = 3
  expectEqual({ RaceClock.minutes(), Clock.now(), GameClock.laps, Clock.scale }, { 2, 120, 1, 3 })
  assert(rawequal(RaceClock.get(), Clock.get()))
  expectError("it is a singleton", RaceClock.new)
end)

test("a misuse of extend is named, and defines nothing", function()
  local function nothing() end
  expectError("bad argument #1 to 'Node.extend' (string expected, got function)",
    Node.extend, nothing)
  expectError("bad argument #2 to 'Node.extend' (function expected, got no value)",
    Node.extend, "Unit")
  expectError("'a b' cannot be the name of a class", Node.extend, "a b", nothing)
  expectError("cannot define Counter: the name is taken", Node.extend, "Counter", nothing)
  expectError("cannot declare 'x' in Unit: it is a C++ field",
    Node.extend, "Unit", function(interface) interface.x = 1 end)
  expectError("does not start with __",
    Node.extend, "Unit", function(interface) interface.__gc = nothing end)
  expectError("instance member not found: updaet",
    Node.extend, "Unit", function(_, _, superInterface) return superInterface.updaet end)
  expectEqual(rawget(_G, "Unit"), nil)
end)
