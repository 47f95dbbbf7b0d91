-- Applies the same random operations to external instances and to a plain graph that models them.
-- Nothing that the model reaches may be deleted, and a full collection deletes all the rest.

local SLOTS <const> = 10

local function run(seed)
  math.randomseed(seed)
  -- A node has a `name` if it is a Thing, and `parts` and `keeps` if it is a Shelf.
  local nodes, values, things, shelves = {}, {}, {}, {}
  local shared, serial = nil, 0

  local function store(node, value)
    local slot = math.random(SLOTS)
    nodes[slot], values[slot] = node, value
  end

  local function newThing()
    serial = serial + 1
    local node = { name = "t" .. serial }
    things[node.name] = node
    return node
  end

  local function any(wantsThing)
    local first = math.random(SLOTS)
    for offset = 0, SLOTS - 1 do
      local slot = (first + offset) % SLOTS + 1
      if nodes[slot] and (nodes[slot].name ~= nil) == wantsThing then
        return nodes[slot], values[slot]
      end
    end
  end

  local function reached()
    local seen = {}
    local function visit(node)
      if not node or seen[node] then return end
      seen[node] = true
      visit(node.whole)
      for _, part in ipairs(node.parts or {}) do visit(part) end
      for _, kept in ipairs(node.keeps or {}) do visit(kept) end
    end
    for _, node in pairs(nodes) do visit(node) end
    visit(shared)
    return seen
  end

  local function indexIn(list, node)
    for index, each in ipairs(list) do
      if each == node then return index end
    end
  end

  local function keepersOf(node)
    local keepers = {}
    for shelf in pairs(shelves) do
      if indexIn(shelf.keeps, node) then keepers[#keepers + 1] = shelf end
    end
    return keepers
  end

  -- Scripts lose it, its parts, and what keeps any of those.
  local function finish(node)
    if node.hasEnded then return end
    node.hasEnded = true
    for _, part in ipairs(node.parts or {}) do finish(part) end
    for _, keeper in ipairs(keepersOf(node)) do finish(keeper) end
  end

  local function check(names)
    for slot = 1, SLOTS do
      if nodes[slot] then expectEqual(ahu.isValid(values[slot]), not nodes[slot].hasEnded) end
      if nodes[slot] and nodes[slot].hasEnded then nodes[slot], values[slot] = nil, nil end
    end
    local seen = reached()
    for _, name in ipairs(names) do
      if name ~= "shelf" and name ~= "spare" then
        assert(things[name], name .. " was deleted twice")
        assert(not seen[things[name]], name .. " was deleted too soon")
        things[name] = nil
      end
    end
    return seen
  end

  local function settle()
    local seen = check(collect())
    for name, node in pairs(things) do assert(seen[node], name .. " was not deleted") end
    for shelf in pairs(shelves) do shelves[shelf] = seen[shelf] end
    for slot, node in pairs(nodes) do
      if node.name then expectEqual(values[slot].name, node.name) end
    end
  end

  local function addPart(shelf, node)
    node.whole = shelf
    table.insert(shelf.parts, node)
  end

  local function removePart(node)
    table.remove(node.whole.parts, indexIn(node.whole.parts, node))
    node.whole = nil
  end

  -- Each takes a shelf and a thing, as a node and as a value.
  local operations = {
    function(shelf, shelfValue)
      local node = newThing()
      addPart(shelf, node)
      store(node, shelfValue:create(node.name))
    end,
    function(shelf, shelfValue, thing, thingValue)
      local isFree = not thing.whole and not thing.isShared
      expectEqual(pcall(shelfValue.adopt, shelfValue, thingValue), isFree)
      if isFree then addPart(shelf, thing) end
    end,
    function(shelf, shelfValue)
      local last = shelf.parts[#shelf.parts]
      if last then removePart(last) end
      store(last, shelfValue:pop())
    end,
    function(shelf, shelfValue)
      store(shelf.parts[1], shelfValue:get(0))
    end,
    function(shelf, shelfValue, thing, thingValue)
      if thing.whole ~= shelf then return end
      shelfValue:remove(thingValue)
      removePart(thing)
      finish(thing)
    end,
    function(shelf, shelfValue)
      if math.random(4) > 1 then return end
      shelfValue:clear()
      local parts = table.move(shelf.parts, 1, #shelf.parts, 1, {})
      for _, part in ipairs(parts) do removePart(part) end
      for _, part in ipairs(parts) do finish(part) end
    end,
    function(shelf, shelfValue, thing, thingValue)
      if indexIn(shelf.keeps, thing) then
        shelfValue:unwatch(thingValue)
        table.remove(shelf.keeps, indexIn(shelf.keeps, thing))
      else
        shelfValue:watch(thingValue)
        table.insert(shelf.keeps, thing)
      end
    end,
    function(_, _, thing, thingValue)
      expectEqual(pcall(host.share, thingValue), not thing.whole)
      if not thing.whole then shared, thing.isShared = thing, true end
    end,
    function() store(shared, host.shared()) end,
    -- A keeper that is garbage still counts until it is collected, so this settles first.
    function(_, _, thing, thingValue)
      if math.random(4) > 1 then return end
      settle()
      local isFree = not thing.whole and not thing.isShared and #keepersOf(thing) == 0
      expectEqual(pcall(host.takeList, { thingValue }), isFree)
      if isFree then finish(thing) end
    end,
  }

  local function step()
    local choice = math.random(20)
    local shelf, shelfValue = any(false)
    local thing, thingValue = any(true)
    if choice == 1 or not shelf then
      shelf = { parts = {}, keeps = {} }
      shelves[shelf] = true
      store(shelf, Shelf.new())
    elseif choice <= 4 or not thing then
      thing = newThing()
      store(thing, Thing.new(thing.name))
    elseif choice == 5 then
      store(nil, nil)
    elseif choice == 6 then
      collectgarbage("step")
    else
      operations[math.random(#operations)](shelf, shelfValue, thing, thingValue)
    end
  end

  for count = 1, 1500 do
    step()
    check(deleted())
    if count % 100 == 0 then settle() end
  end
  assert(serial > 100)
end

for seed = 1, 4 do
  test("instances live exactly as long as the model says, seed " .. seed, function() run(seed) end)
end
