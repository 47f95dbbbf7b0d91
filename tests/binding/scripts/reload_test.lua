-- Running a file's `extend` again.

local function run(file, source) return assert(load(source, "@" .. file))() end

local function defineEnemy(body)
  return run("enemy.lua", ([[
    return Node.extend("Enemy", function(interface, class, superInterface)
      interface.hp = 100
      %s
    end)]]):format(body))
end

test("live instances and subclasses get the new code, and keep their fields", function()
  local class = defineEnemy("function interface:sum() return self.hp end")
  Enemy.extend("Boss", function(interface, _, superInterface)
    function interface:roar() return superInterface.sum(self) end
  end)
  local enemy, boss = Enemy(), Boss()
  enemy.hp, boss.hp = 1, 2
  assert(rawequal(defineEnemy("function interface:sum() return -self.hp end"), class))
  expectEqual({ enemy:sum(), boss:sum(), boss:roar(), engineSum(boss, 0) }, { -1, -2, -2, -2 })
end)

test("members come and go with a reload", function()
  defineEnemy("function interface:old() end function interface:sum() return 9 end")
  local enemy = Enemy()
  defineEnemy("interface.mana = 5 function interface:update() self.mana = 0 end")
  expectEqual({ enemy.mana, ahu.has(enemy, "old"), engineSum(enemy, 1) }, { 5, false, 1 })
  engineUpdate(enemy, 1)
  expectEqual(enemy.mana, 0)
end)

test("wrappers do not pile up", function()
  for _ = 1, 3 do
    defineEnemy([[
      local new = class.new
      function class.new() local self = new(); self.hp = self.hp + 1; return self end
      function interface:describe() return superInterface.describe(self) .. "!" end]])
  end
  expectEqual({ Enemy().hp, Enemy():describe() }, { 101, "a node!" })
end)

test("a class extended under its own name gains one layer for each file", function()
  local function patch(file, mark)
    run(file, ([[
      Node.extend("Node", function(interface, _, superInterface)
        function interface:describe() return superInterface.describe(self) .. %q end
      end)]]):format(mark))
  end
  patch("a.lua", "a")
  patch("b.lua", "b")
  local node = Node()
  patch("a.lua", "A")
  patch("b.lua", "B")
  patch("a.lua", "@")
  expectEqual({ node:describe(), Node():describe() }, { "a node@B", "a node@B" })
end)

test("one file may define a class, and extend it under its own name twice", function()
  local function define(marks)
    run("foe.lua", ([[
      local function add(mark)
        Foe.extend("Foe", function(interface, _, superInterface)
          function interface:describe() return superInterface.describe(self) .. mark end
        end)
      end
      Node.extend("Foe", function(interface) function interface:describe() return %q end end)
      add(%q)
      add(%q)]]):format(table.unpack(marks)))
  end
  define({ "a", "b", "c" })
  local foe = Foe()
  expectEqual(foe:describe(), "abc")
  define({ "A", "B", "C" })
  expectEqual({ foe:describe(), Foe():describe() }, { "ABC", "ABC" })
end)

test("a file is the same under another spelling, and when one chunk runs again", function()
  local patch = [[Node.extend("Node", function(interface, _, superInterface)
    function interface:describe() return superInterface.describe(self) .. "!" end
  end)]]
  run("./mods/patch.lua", patch)
  run("mods/../mods/patch.lua", patch)
  local chunk = assert(load(patch, "=mods/patch.lua"))
  chunk()
  chunk()
  expectEqual(Node():describe(), "a node!")
end)

test("a reload keeps what other files added, and drops what its own did", function()
  run("enemy.lua", [[
    Node.extend("Enemy", function() end)
    Enemy.getInterfaceTable().own = print]])
  Enemy.getInterfaceTable().taunt = print
  Enemy.getInterfaceTable().hp = 1
  defineEnemy("")
  expectEqual({ ahu.has(Enemy(), "own"), Enemy().taunt, Enemy().hp }, { false, print, 100 })
end)

test("a reload keeps what a file that it required added", function()
  package.preload.ai = load("Enemy.getInterfaceTable().think = print", "@ai.lua")
  for _ = 1, 2 do run("enemy.lua", "Node.extend('Enemy', function() end); require 'ai'") end
  expectEqual(Enemy().think, print)
end)

test("a function may add two layers after its file has returned", function()
  local function install(first, second)
    run("mod.lua", [[
      local function add(mark)
        Node.extend("Node", function(interface, _, superInterface)
          function interface:describe() return superInterface.describe(self) .. mark end
        end)
      end
      return function(first, second)
        add(first)
        add(second)
      end]])(first, second)
  end
  install("a", "b")
  expectEqual(Node():describe(), "a nodeab")
  install("A", "B")
  expectEqual(Node():describe(), "a nodeAB")
end)

test("what a layer's file overrides later belongs to the layer", function()
  local older = Node()
  local function patch(mark)
    run("mod.lua", ([[
      local super
      Node.extend("Node", function(_, _, superInterface) super = superInterface end)
      local interface, mark = Node.getInterfaceTable(), %q
      function interface:describe() return super.describe(self) .. mark end
      local describe = interface.describe
      function interface:describe() return describe(self) .. mark end
      function interface:added() return mark end]]):format(mark))
  end
  patch("?")
  patch("!")
  expectEqual({ Node():describe(), older:describe(), older:added() }, { "a node!!", "a node", "!" })
end)

test("a reload that fails changes nothing", function()
  defineEnemy("class.level = 1 function interface:sum() return 1 end")
  local enemy = Enemy()
  expectError("half way", defineEnemy, [[
    class.level = 2
    class.open = true
    function interface:sum() return 2 end
    function interface:extra() end
    error("half way")]])
  expectEqual({ enemy:sum(), engineSum(enemy, 0), Enemy.level }, { 1, 1, 1 })
  expectError("not found: extra", function() return enemy.extra end)
  defineEnemy("function interface:sum() return 3 end")
  expectEqual(enemy:sum(), 3)
end)

test("a reload cannot change the base", function()
  defineEnemy("")
  expectError("it already extends Node, and a reload cannot change that",
    Sprite.extend, "Enemy", function() end)
end)

test("reloading does not grow the heap", function()
  local function heapAfter(reloads)
    for i = 1, reloads do
      defineEnemy("function interface:sum() return " .. i .. " end")
      collectgarbage()
    end
    return collectgarbage("count")
  end
  local before = heapAfter(20)
  assert(heapAfter(100) < before + 2)
end)
