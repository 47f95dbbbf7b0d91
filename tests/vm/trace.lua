-- Runs the functions of generate.lua, and prints their results, errors, tracebacks and hook events.

local generator = dofile("tests/vm/generate.lua")

local STEPS <const> = 400

local function show(value)
  if math.type(value) == "float" then return value ~= value and "nan" or ("%a"):format(value) end
  if type(value) == "string" then return ("%q"):format(value) end
  if type(value) == "table" and rawlen(value) > 0 then return "{" .. show(value[1]) .. "...}" end
  if type(value) ~= "userdata" then return tostring(value) end
  return "userdata " .. tostring(ahu.isValid(value))
end

local function emit(...)
  local values = table.pack(...)
  for i = 1, values.n do values[i] = show(values[i]) end
  print((table.concat(values, " "):gsub(": 0x%x+", "")))
end

function report(message) emit("reported", message) end

local function onEvent(event, line)
  local info = debug.getinfo(2, "nSlrt")
  emit(event, line, info.name, info.namewhat, info.what, info.currentline, info.istailcall,
    event ~= "line" and event ~= "count" and info.ntransfer)
end

local o, w = {}, {}
local generation = 0

local function define()
  generation = generation + 1
  local current = generation
  Thing.extend("Hero", function(interface, class, superInterface)
    if current % 3 ~= 0 then interface.hp = current end
    if current % 2 == 0 then interface.name = "hero" else interface.name = w.grow end
    class.count = current
    class.open = current % 4 == 0
    function interface:greet() return self.i8, current end
    function interface:score(bonus) return superInterface.score(self, bonus) // 2 end
  end)
  return current
end

local metamethods, metatables = {}, {}

function w.renew()
  for subject, metatable in pairs(metatables) do debug.setmetatable(subject, metatable or nil) end
  metatables = {}
  for metatable, saved in pairs(metamethods) do
    metatable.__index, metatable.__newindex = saved[1], saved[2]
    metamethods[metatable] = nil
  end
  rawset(Thing, "twice", nil)
  o.thing, o.heavy, o.shared, o.bag = Thing.new(), Heavy.new(), Shared.new(), Bag.new()
  o.hero, o.tally, o.holder, o.point = Hero.new(), Tally.new(), Holder.new(), Point.new(1, 2)
  o.view, o.part, o.constThing, o.constBag = o.thing.at, o.holder.part, constThing(), constBag()
  o.small, o.large, o.bare = foreign(4), foreign(64), foreign(18)
  o.class, o.singleton, o.clock, o.enum, o.heroClass = Thing, Clock, Clock.get(), Side, Hero
  o.resurrected, o.bytes, o.corner = o.thing, o.thing.bytes, o.thing.corners[1]
  debug.setmetatable(o.small, { __index = { i8 = "theirs", peek = type } })
  debug.setmetatable(o.large, { __index = function(_, key) return key end, __newindex = emit })
end

-- Those that have most of the members, and so get the furthest, and then the rest.
local SUBJECTS <const> = {
  { "thing", "heavy", "shared", "bag", "hero" },
  { "heavy", "bag", "hero", "part", "constBag" },
  {
    "tally", "holder", "point", "view", "constThing", "small", "large", "bare", "class",
    "singleton", "clock", "enum", "heroClass", "resurrected", "bytes", "corner",
  },
}

local function realMetatable(subject)
  local metatable = debug.getmetatable(subject)
  if subject == o.heroClass or not metatable then error("left alone", 0) end
  metamethods[metatable] = metamethods[metatable] or { metatable.__index, metatable.__newindex }
  return metatable
end

function w.lendMetatable(subject, lender)
  if metatables[subject] == nil then metatables[subject] = debug.getmetatable(subject) or false end
  debug.setmetatable(subject, debug.getmetatable(lender))
end

function w.intercept(subject, event)
  if type(subject) == "userdata" then realMetatable(subject)[event] = emit end
end

function w.swapIndexers(subject)
  if type(subject) ~= "userdata" then return end
  local metatable = realMetatable(subject)
  metatable.__newindex = metatable.__index
end

-- This takes the class off the VM path for good.
function w.rehash(subject)
  if not w.isLate then return end
  local metatable = realMetatable(subject)
  for i = 1, 100 do metatable["key" .. i] = i end
end

-- The object has been finalized by the time that the script gets it back.
function w.resurrect(subject)
  setmetatable({ subject:getClass().new() }, { __gc = function(box) o.resurrected = box[1] end })
  w.collect()
end

function w.grow()
  local function descend(depth) return depth == 0 and 0 or 1 + descend(depth - 1) end
  return debug.gethook() and 0 or descend(3000)
end

function w.collect()
  collectgarbage()
  collectgarbage()
  return 1
end

function w.destroyAll()
  for _, name in ipairs({ "thing", "bag", "hero", "holder" }) do pcall(o[name].destroy, o[name]) end
  return 2
end

function w.hook()
  debug.sethook(onEvent, "r")
  return 3
end

function w.raise() error("raised") end
w.reload = define
w.light = debug.upvalueid(define, 1)

-- Finds how deep `nest` can go with the function at each level, and what stops it.
local function overflow(step, nest)
  local depth = 0
  local function descend()
    depth = depth + 1
    step()
    return 1 + nest(descend)
  end
  local _, message = pcall(descend)
  emit("overflow", depth, message)
end

local function findLimits()
  local thing, bag = o.thing, o.bag
  bag.extra = 1
  for _, step in ipairs({
    function() return thing.f64 + 0 end, function() thing.i8 = 1 end,
    function() return thing:peek() + 0 end, function() return thing.text .. "" end,
    function() bag.extra = bag.extra end, function() return Side.LEFT + Thing.version end,
  }) do
    overflow(step, function(descend) return 0 + descend() end)
    overflow(step, function(descend) return tonumber((("x"):gsub("x", descend))) end)
  end

  -- With no lookup before it, the call is what meets the end of the stack.
  local twice, depth = Thing.twice, 0
  local function nothing() end
  local function descend()
    depth = depth + 1
    nothing()
    return 1 + twice(1) + descend()
  end
  emit("overflow by a call", pcall(descend), depth)

  depth = 0
  function thing.watcher()
    depth = depth + 1
    return thing.watched
  end
  emit("overflow by getters", pcall(thing.watcher), depth)
end

-- What takes too many steps in a row for the generator to come upon.
local RARE_CASES <const> = {
  function() -- A hook is set during a call, a getter and a setter.
    local thing = Thing.new()
    thing.watcher = w.hook
    for _ = 1, 2 do
      local _ = thing:watch()
      debug.sethook()
      _ = thing.watched
      debug.sethook()
      thing.watched = 1
      debug.sethook()
    end
  end,
  function() -- A count hook gives way to a line hook, soon after a read or a write.
    local thing = Thing.new()
    for count = 1, 12 do
      printLinesAfter(count)
      local a = thing.i8 local b = a local c = b
      thing.i8 = c b = a c = b
      a = Thing.LIMIT b = a + c c = b
      debug.sethook()
      emit(c)
    end
  end,
  function() -- A view outlives its object.
    local thing = Thing.new()
    local view = thing.at
    thing:destroy()
    return view.x
  end,
  function() -- A live instance has the metatable of another class.
    local point = Point.new(1, 2)
    w.lendMetatable(point, Thing.new())
    return point.flag
  end,
  function() -- A function is called after it has been finalized.
    local resurrected
    setmetatable({ doomed }, { __gc = function(box) resurrected = box[1] end })
    doomed(1)
    _G.doomed = nil
    w.collect()
    return (resurrected(1))
  end,
}

local function call(body)
  local results = table.pack(xpcall(body, debug.traceback, o, w, 42))
  debug.sethook()
  emit(table.unpack(results, 1, results.n))
end

local function callInCoroutine(body)
  local thread = coroutine.create(body)
  emit(coroutine.resume(thread, o, w, 42))
  for reply = 1, 4 do
    emit(debug.traceback(thread))
    if coroutine.status(thread) == "dead" then break end
    emit(coroutine.resume(thread, reply, -reply))
  end
  debug.sethook()
end

function trace(seed)
  local generate = generator(seed)
  define()
  w.renew()
  if seed % 16 == 1 then findLimits() end
  local hasBudget = debug.gethook() ~= nil
  for _, case in ipairs(hasBudget and {} or RARE_CASES) do call(case) end
  for step = 1, STEPS do
    w.isLate = step > STEPS * 3 / 4
    local source, random = generate(SUBJECTS)
    emit("step", seed, step, source:match("\n(.*)"):gsub("{ 1%.5.-}", "{...}"))
    local body, mode = assert(load(source, "=step")), random(12)
    if mode == 1 and not hasBudget then
      debug.sethook(onEvent, ({ "c", "r", "l", "crl", "" })[random(5)], random(4) - 1)
    end
    if mode == 2 or mode == 3 then callInCoroutine(body) else call(body) end
    if step % 20 == 0 then w.renew() end
  end
end
