Crate.extend("Enemy", function(interface) interface.target = false end)

-- Asks about the object that `plant` returns, without holding it.
local function why(plant)
  collectgarbage("stop")
  local weak = setmetatable({ plant() }, { __mode = "v" })
  return ahu.whyAlive(weak[1])
end

local function lineOf(f, offset)
  local info = debug.getinfo(f, "S")
  return info.short_src .. ":" .. info.linedefined + offset
end

test("the tools name the cause of each of three leaks", function()
  local watched = setmetatable({}, { __mode = "v" })
  level = { enemies = { print, print } }
  local function playLevel()
    local target = Enemy.new()
    level.enemies[3] = function() return target end
    local cached = Enemy.new()
    keep(cached)
    keep(cached)
    local listener = Enemy.new()
    fixture:on("opened", function() listener.weight = 0 end)
    Enemy.new():pin(target)
    watched[1], watched[2], watched[3] = target, cached, listener
  end

  ahu.trackSites(true)
  local before = ahu.countObjects()
  playLevel()
  expectEqual(ahu.diffCounts(before, ahu.countObjects()), { Enemy = 3 })

  expectEqual(ahu.whyAlive(watched[1]), "_G.level.enemies[3] -> upvalue 'target' -> Enemy")
  expectEqual(ahu.whyAlive(watched[2]), "retained from C++ (count 2)")
  expectEqual(ahu.whyAlive(watched[3]),
    "retained from C++ (count 1) -> Crate -> callback -> upvalue 'listener' -> Enemy")

  expectEqual(ahu.countObjectsBySite(), {
    ["Crate from before tracking"] = 1,
    ["Enemy at " .. lineOf(playLevel, 1)] = 1,
    ["Enemy at " .. lineOf(playLevel, 3)] = 1,
    ["Enemy at " .. lineOf(playLevel, 6)] = 1,
  })
  releaseAll()
end)

test("a difference shows what went as well as what came", function()
  expectEqual(ahu.diffCounts({ A = 2, B = 1, C = 5 }, { A = 2, B = 3, D = 1 }),
    { B = 2, C = -5, D = 1 })
  expectEqual(ahu.diffCounts({ A = math.mininteger }, {}), { A = math.mininteger })
end)

test("counting waits for what a finalized table held", function()
  setmetatable({ Crate.new() }, { __gc = function(self) self[1].weight = 2 end })
  expectEqual(ahu.countObjects(), { Crate = 1 })
end)

test("sites are known only while tracking is on", function()
  expectError("site tracking is off", ahu.countObjectsBySite)
  ahu.trackSites(true)
  crate = Crate.new()
  ahu.trackSites(true)
  expectEqual(ahu.countObjectsBySite()["Crate from before tracking"], 1)
  ahu.trackSites(false)
  expectError("site tracking is off", ahu.countObjectsBySite)
end)

test("a site inside a coroutine is its own line", function()
  ahu.trackSites(true)
  local function make() crate = Crate.new() end
  coroutine.wrap(make)()
  expectEqual(ahu.countObjectsBySite()["Crate at " .. lineOf(make, 0)], 1)
end)

test("a site is the caller of a wrapped new", function()
  local function wrap(interface, class)
    local new = class.new
    interface.spare = false
    function class.new() local self = new() self.spare = self.spare or Crate.new() return self end
  end
  Crate.extend("Chest", wrap).extend("Vault", wrap)
  ahu.trackSites(true)
  local function make() crate = Vault.new() end
  make()
  expectEqual(ahu.countObjectsBySite(), {
    ["Crate from before tracking"] = 1,
    ["Vault at " .. lineOf(make, 0)] = 1,
    ["Crate at " .. lineOf(wrap, 3)] = 1,
  })
end)

test("the shortest path wins, and then the first by name", function()
  local crate = Crate.new()
  a = { b = { c = crate } }
  z = { y = crate, x = crate }
  expectEqual(ahu.whyAlive(crate), "_G.z.x -> Crate")
end)

test("a path names each kind of edge", function()
  expectEqual(why(function()
    local last = Crate.new()
    hero = Enemy.new()
    hero.target = Crate.new()
    hero.target.contents = Crate.new()
    local pinned = Crate.new()
    hero.target.contents:pin(pinned)
    pinned:setFinalizer(function() return last end)
    return last
  end), "_G.hero -> Enemy.target -> Crate -> member -> Crate -> pin -> Crate"
    .. " -> finalizer -> upvalue 'last' -> Crate")
end)

test("a path goes through odd keys and metatables", function()
  local crate = Crate.new()
  _G["a b\n"] = { ["end"] = { [1.5] = setmetatable({}, { [crate] = true }) } }
  expectEqual(ahu.whyAlive(crate), '_G["a b\\n"]["end"][1.5] -> metatable -> key -> Crate')
end)

test("a suspended coroutine holds its locals", function()
  local function wait() local crate = Crate.new(); coroutine.yield(crate); return crate end
  task = coroutine.create(wait)
  expectEqual(why(function() return select(2, coroutine.resume(task)) end),
    "_G.task -> local 'crate' of function <" .. lineOf(wait, 0) .. "> -> Crate")
end)

test("a script class holds what its methods capture", function()
  expectEqual(why(function()
    local crate = Crate.new()
    Enemy.getInterfaceTable().update = function() return crate end
    return crate
  end), "class Enemy.update -> upvalue 'crate' -> Crate")
end)

test("C++ handles and the registry are roots", function()
  local first, second = Crate.new(), Crate.new()
  hold({ first })
  debug.getregistry().cache = { second }
  expectEqual(ahu.whyAlive(first), "held by a C++ handle -> table[1] -> Crate")
  expectEqual(ahu.whyAlive(second), "registry.cache[1] -> Crate")
  local function callback() return first end
  hold(callback)
  expectEqual(ahu.whyAlive(first),
    "held by a C++ handle -> function <" .. lineOf(callback, 0) .. "> -> upvalue 'first' -> Crate")
end)

test("a local is the answer only when nothing else is", function()
  local function ask()
    local crate = Crate.new()
    local answer = ahu.whyAlive(crate)
    return answer
  end
  local where = " -> local 'crate' of function <" .. lineOf(ask, 0) .. "> -> Crate"
  expectEqual(ask(), "main thread" .. where)
  expectEqual(coroutine.wrap(ask)(), "running coroutine" .. where)
  expectEqual(ahu.whyAlive(Crate.new()), "unreachable")
end)

test("a weak key holds its value only while it lives", function()
  byKey = setmetatable({}, { __mode = "k" })
  local function plant(key) byKey[key] = Crate.new(); return byKey[key] end
  far = { { { {} } } }
  expectEqual(why(function() return plant(far[1][1][1]) end), "_G.byKey[<table>] -> Crate")
  expectEqual(why(function() return plant({}) end), "unreachable")
end)

test("a destroyed object can be asked about", function()
  crate = Crate.new()
  crate:destroy()
  expectEqual(ahu.whyAlive(crate), "_G.crate -> Crate")
end)

test("whyAlive takes only an object", function()
  expectError("bad argument #1 to 'ahu.whyAlive' (object expected, got table)", ahu.whyAlive, {})
  expectError("object expected, got nil", ahu.whyAlive, nil)
  expectError("bad argument #1", ahu.whyAlive)
  expectError("object expected", ahu.whyAlive, io.stdout)
end)

test("the tools work inside a finalizer", function()
  local answers
  crate = Crate.new()
  Crate.new():setFinalizer(function(self)
    answers = { ahu.whyAlive(crate), type(ahu.whyAlive(self)), ahu.countObjects().Crate,
      ahu.objectGraph():sub(1, 7) }
  end)
  collectgarbage()
  expectEqual(answers, { "_G.crate -> Crate", "string", 3, "digraph" })
end)

test("a long chain needs no deep recursion, and gets a short label", function()
  local crate = Crate.new()
  chain = crate
  for _ = 1, 10000 do chain = { chain } end
  expectEqual(ahu.whyAlive(crate), "_G.chain" .. ("[1]"):rep(10000) .. " -> Crate")
  expectEqual(#ahu.objectGraph() < 2000, true)
end)

test("the graph escapes its labels", function()
  _G['"\\&'] = Crate.new()
  expectEqual(ahu.objectGraph():match('label=("%[.-%]")'), [=["[\"\"\\&amp;\"]"]=])
end)

-- docs/objects.svg is `dot -Tsvg tests/addons/leaks/objects.dot`.
test("the graph tells roots, edges and script references apart", function()
  local function build()
    local boss, guard = Enemy.new(), Enemy.new()
    level = { enemies = { boss, guard } }
    guard.target = boss
    boss.contents = Crate.new()
    fixture:on("opened", function() return guard end)
    inventory = { Crate.new() }
    level.loot = inventory
  end
  build()
  local file <close> = assert(io.open("tests/addons/leaks/objects.dot"))
  expectEqual(ahu.objectGraph(), file:read("a"))
end)
