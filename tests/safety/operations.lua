-- Performs the operations that the bytes of `input` encode. Callbacks, overrides and finalizers
-- perform the next ones, so that anything can happen in the middle of anything else. Each takes at
-- least one byte, so all comes to an end; what is left at `stop` is for the runtime's closing.

local position, stopped = 0, false
local slots, limbo = {}, {}
local slotCount <const> = 8

local function draw(count)
  position = position + 1
  return (input:byte(position) or 0) % count + 1
end

local function choose(list) return list[draw(#list)] end

local perform

-- Runs in the middle of something else.
local function intrude(...)
  if position >= #input or misuse.checking then return 1 end
  local saved = select(draw(3), ...)
  if saved ~= nil then slots[draw(slotCount)] = saved end
  for _ = 1, draw(4) - 1 do perform() end
  local ending = draw(8)
  if ending == 6 then error(slots[draw(slotCount)]) end
  if ending == 7 then return coroutine.yield() end
  return ending == 8 and slots[draw(slotCount)] or 1
end
misuse.callback = intrude

local function fits(param, value)
  return param.kind == "instance" and not misuse.mustRefuse(param, value) and value ~= nil
end

-- Mostly a value that fits, and of those mostly one that has been used before.
local function pick(param)
  local source = draw(8)
  if source == 8 then return (choose(misuse.wrong)[2]()) end
  if source == 7 then return slots[draw(slotCount)] end
  if source <= 5 then
    for offset = 0, slotCount - 1 do
      local value = slots[(source + offset) % slotCount + 1]
      if fits(param, value) then return value end
    end
  end
  local value = misuse.fitting(param, pick)
  if type(value) == "userdata" or type(value) == "table" then slots[draw(slotCount)] = value end
  return value
end

local function callTarget()
  local target = misuse.targets[(draw(256) * 256 + draw(256)) % misuse.targetCount + 1]
  local arguments = {}
  for index, param in ipairs(target.params) do arguments[index] = pick(param) end
  local result = target.run(table.unpack(arguments, 1, #target.params))
  if result ~= nil then slots[draw(slotCount)] = result end
end

local names = {
  "score", "area", "new", "hp", "open", "destroy",
  "name", "parent", "anchor", "bag", "onEnd", "hit",
  "axle", "driver", "mesh", "held",
  "rate", "twin", "label", "spots", "shared", 1, 2, 3,
}
-- Names, and then the classes that scripts make.
local classes = {
  "Node", "Sprite", "Prop", "Shape", "Joint", "Clock", "Gear", "Machine", "Belt", "Cell", "Rack",
}

local function anyClass()
  local class = choose(classes)
  return type(class) == "string" and _G[class] or class
end

local function anyValue()
  return draw(2) == 1 and intrude or slots[draw(slotCount)]
end

local function atDepth(depth)
  if depth == 0 then return perform() end
  return pcall(atDepth, depth - 1)
end

-- For an operation that costs as much as fifty others.
local function rarely(operation)
  return function()
    if draw(4) == 4 then operation() end
  end
end

-- What keeps, moves or ends a part matters in combination, so these are likelier than other calls.
local function anyPart(class, makers)
  local value = slots[draw(slotCount)]
  if ahu.isValid(value) and ahu.isA(value, class) then return value end
  value = choose(makers)[2]()
  slots[draw(slotCount)] = value
  return value
end

local function anyGear() return anyPart(Gear, misuse.gears) end
local function anyCell() return anyPart(Cell, misuse.cells) end

local function anyOf(class)
  return pick({ kind = "instance", name = class })
end

local relations = {
  function() anyOf("Belt"):add(anyGear()) end,
  function() anyOf("Belt"):remove(anyGear()) end,
  function() anyOf("Belt"):setIdler(anyGear()) end,
  function() anyOf("Belt").held = anyGear() end,
  function() anyOf("Machine").driver = anyGear() end,
  function() anyGear():adopt(anyGear()) end,
  function() anyGear():take(anyGear()) end,
  function() anyGear().mesh = anyGear() end,
  function() anyGear():run(intrude) end,
  function() anyGear():clear() end,
  function() slots[draw(slotCount)] = anyGear():spawn() end,
  function() Gear.scrap(anyGear()) end,
  function() Depot.shelve(anyGear()) end,
  function() anyCell().twin = anyCell() end,
  function() anyCell():rateTwin() end,
  function() anyCell():run(intrude) end,
  function() Cell.discard(anyCell(), intrude) end,
  function() Cell.lend(intrude) end,
  function() anyOf("Rack"):place(anyCell()) end,
  function() anyOf("Rack"):remove(anyCell()) end,
  function() anyOf("Rack").shared = anyCell() end,
  function() slots[draw(slotCount)] = anyOf("Rack"):pop() end,
  function() slots[draw(slotCount)] = anyOf("Rack"):create() end,
  function() anyOf("Label").cell = anyCell() end,
  function() anyOf("Rack").label = anyOf("Label") end,
  function() anyOf("Label"):read() end,
  function() slots[draw(slotCount)] = ahu.copy(slots[draw(slotCount)]) end,
  function() anyOf("Spot"):raise(intrude) end,
  function() choose({ table.insert, table.remove })(anyOf("Rack").spots, 1, anyOf("Spot")) end,
}

local function relate() choose(relations)() end

local operations = {
  relate, relate, relate, relate, relate, relate, relate, relate,
  callTarget, callTarget, callTarget, callTarget, callTarget, callTarget, callTarget, callTarget,
  function() slots[draw(slotCount)] = choose(misuse.wrong)[2]() end,
  function() slots[draw(slotCount)] = nil end,
  function() slots = {} end,
  function() misuse.wreck(slots[draw(slotCount)]) end,
  function() slots[draw(slotCount)] = slots[draw(slotCount)][choose(names)] end,
  function() slots[draw(slotCount)][choose(names)] = anyValue() end,
  function() collectgarbage() end,
  rarely(misuse.collectWithoutFinalizers),
  function() collectgarbage("step", draw(4) - 1) end,
  function() collectgarbage(choose({ "generational", "incremental", "stop", "restart" })) end,
  -- Steps so small that objects stay condemned for a while.
  function()
    collectgarbage("incremental", 100, 4, 1)
    collectgarbage("stop")
    local condemned = setmetatable({ {} }, { __mode = "v" })
    repeat until collectgarbage("step") ~= false or condemned[1] == nil
  end,
  -- A full collection at every chance, for one operation.
  function()
    collectgarbage("incremental", 1, 400, 30)
    collectgarbage()
    perform()
    collectgarbage("incremental", 200, 100, 13)
  end,
  -- Lua clears weak keys late, so a script can find a condemned object among them.
  function()
    limbo = setmetatable({}, { __mode = "k" })
    for slot = 1, slotCount do
      if type(slots[slot]) == "userdata" then limbo[slots[slot]] = slot end
    end
    slots = {}
  end,
  function()
    for value, slot in pairs(limbo) do slots[slot], limbo[value] = value, nil end
  end,
  function() slots[draw(slotCount)] = Tools.recent(draw(8) - 1) end,
  function() Tools.adoptRecent(slots[draw(slotCount)], draw(8) - 1) end,
  -- Drops a value, for a finalizer to bring back.
  function()
    local slot = draw(slotCount)
    setmetatable({ slots[slot] }, { __gc = function(self) intrude(self[1], self[1], self[1]) end })
    slots[slot] = nil
  end,
  function()
    local function declare(interface, class)
      for _ = 1, draw(4) - 1 do choose({ interface, class })[choose(names)] = anyValue() end
      intrude(interface, class)
    end
    classes[#classes + 1] = anyClass().extend(choose({ "A", "B", "C", "Joint" }), declare)
  end,
  function() slots[draw(slotCount)] = anyClass().new() end,
  function() anyClass().getInterfaceTable()[choose(names)] = anyValue() end,
  function()
    local thread = coroutine.create(intrude)
    slots[draw(slotCount)] = thread
    coroutine.resume(thread)
  end,
  function() choose({ coroutine.resume, coroutine.close })(slots[draw(slotCount)]) end,
  function()
    local _ <close> = slots[draw(slotCount)]
    intrude()
  end,
  -- Near Lua's limit of 200 nested C calls.
  rarely(function() atDepth(183 + draw(16)) end),
  function()
    local _ <close> = setmetatable({}, { __close = function() recover() end })
    failAfter(draw(32) - 1, draw(2) == 1)
    perform()
  end,
  function() stopped = draw(32) == 1 end,
}

local function performNext() choose(operations)() end

function perform()
  if position < #input then pcall(performNext) end
end

while position < #input and not stopped do
  pcall(perform)
  recover()
end
