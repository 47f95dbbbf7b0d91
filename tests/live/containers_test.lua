-- Container fields that act as tables.

local function entries(iterate, container)
  local found = {}
  for key, value in iterate(container) do found[key] = value end
  return found
end

local function collect()
  for _ = 1, 3 do collectgarbage() end
end

test("a sequence is read and changed in place", function()
  local bag = Bag()
  bag.ids[1] = 99
  bag.ids[#bag.ids + 1] = 40
  expectEqual(bag:getIds(), { 99, 20, 30, 40 })
  expectEqual({ bag.ids[0], bag.ids[5], bag.ids[1.5], bag.ids[2.0] }, { nil, nil, nil, 20 })
  expectEqual(entries(pairs, bag.ids), bag:getIds())
  expectEqual(entries(ipairs, bag.ids), bag:getIds())
  assert(rawequal(bag.ids, bag.ids))
end)

test("the table library does to a sequence what it does to a table", function()
  math.randomseed(1)
  local bag, model = Bag(), { 10, 20, 30 }
  for step = 1, 400 do
    local position, choice = math.random(#model + 1), math.random(5)
    local results = {}
    for _, list in ipairs({ bag.ids, model }) do
      if choice <= 2 then table.insert(list, position, step) end
      if choice == 3 then results[#results + 1] = table.remove(list, position) or 0 end
      if choice == 4 then
        table.sort(list, function(a, b) return a % 7 + a / 1e3 < b % 7 + b / 1e3 end)
      end
      if choice == 5 and #list > 1 then table.move(list, 2, #list, 1) end
    end
    expectEqual({ bag:getIds(), results[1] }, { model, results[2] })
  end
  expectEqual(table.concat(bag.ids, ","), table.concat(model, ","))
  expectEqual({ table.unpack(bag.ids) }, model)
  while table.remove(bag.ids) do end
  expectEqual(bag:getIds(), {})
end)

test("a bad write to a sequence is named, and changes nothing", function()
  local bag = Bag()
  for message, write in pairs({
    ["cannot set Bag.ids[5]: the index is out of range (1 to 4)"] = function() bag.ids[5] = 1 end,
    ["cannot set Bag.ids[0]"] = function() bag.ids[0] = 1 end,
    ["nil would leave a hole"] = function() bag.ids[1] = nil end,
    ["bad value (integer expected, got string)"] = function() bag.ids[1] = "1" end,
    ["a sequence's keys are integers"] = function() bag.ids["1"] = 1 end,
    ['cannot read Bag.ids["size"]'] = function() return bag.ids.size end,
  }) do
    expectError(message, write)
  end
  expectEqual(bag:getIds(), { 10, 20, 30 })
end)

test("each kind of sequence is live", function()
  local bag = Bag()
  bag.flags[2], bag.flags[3] = true, false
  table.insert(bag.words, 1, "z")
  bag.triple[3] = 9
  bag.gaps[2] = nil
  expectEqual(ahu.copy(bag.flags), { true, true, false })
  expectEqual({ table.remove(bag.flags), table.concat(bag.words), sum(bag.triple) },
    { false, "zab", 12 })
  expectEqual({ #bag.gaps, entries(pairs, bag.gaps) }, { 3, { 1, nil, 3 } })
  expectError("its length is fixed at 3", table.insert, bag.triple, 4)
end)

test("a map and a set are read and changed by key", function()
  local bag = Bag()
  bag.scores.a, bag.scores.b, bag.scores.d, bag.scores.e = 5, nil, 4, nil
  expectEqual(bag:getScores(), { a = 5, c = 3, d = 4 })
  expectEqual({ #bag.scores, bag.scores.b, bag.scores[1] }, { 3 })
  expectEqual(entries(pairs, bag.scores), bag:getScores())
  bag.tags.blue, bag.tags.green, bag.tags.red = true, true, false
  bag.tags.green = nil
  expectEqual({ entries(pairs, bag.tags), bag.tags.red }, { { blue = true } })
  bag.cells[{ 1, 2 }] = 3
  for key, value in pairs(bag.cells) do expectEqual({ key, value }, { { 1, 2 }, 3 }) end
  expectEqual(bag.cells[{ 1, 2 }], 3)
  expectError("bad key (string expected, got number)", function() bag.scores[1] = 1 end)
  expectError("boolean expected", function() bag.tags.red = 1 end)
  expectError("nil or NaN", function() bag.scores[nil] = 1 end)
end)

test("a loop survives any change to its container", function()
  local bag, seen = Bag(), {}
  for key in pairs(bag.scores) do
    seen[#seen + 1] = key
    bag.scores[key], bag.scores.b, bag.scores[key .. "2"] = nil, nil, 0
  end
  for _, iterate in ipairs({ pairs, ipairs }) do
    bag:resize(3)
    for position in iterate(bag.ids) do
      seen[#seen + 1] = position
      bag:resize(position == 1 and 1000 or 0)
    end
  end
  expectEqual(seen, { "a", "c", 1, 2, 1, 2 })
end)

test("containers nest, in each other and in values", function()
  local bag = Bag()
  bag.rows[2][2] = 4
  table.insert(bag.rows, 1, { 0 })
  expectEqual(ahu.copy(bag.rows), { { 0 }, { 1, 2 }, { 3, 4 } })
  expectEqual(ahu.copy(table.remove(bag.rows, 2)), { 1, 2 })
  local item = Item()
  for _, owner in ipairs({ item, bag.item, bag.items[2], bag:firstItem() }) do
    table.insert(owner.counts, 7)
    owner.inner[1] = Item()
    owner.inner[1].at.x = 3
    expectEqual({ sum(owner.counts), owner.inner[1].at.x }, { 7, 3 })
  end
  local counts = bag.item.counts
  bag.item = Item()
  expectEqual({ #counts, #bag.item.counts }, { 1, 0 })
end)

test("a path through containers has a limit on its length", function()
  local item = Item()
  expectError("containers nest deeper than the limit of 200", function()
    while true do
      item.inner[1] = Item()
      item = item.inner[1]
    end
  end)
end)

test("assigning a field leaves a variable with the old elements", function()
  local a, b = Bag(), Bag()
  b.ids = { 1 }
  a.ids, b.ids = b.ids, a.ids
  expectEqual({ a:getIds(), b:getIds() }, { { 1 }, { 10, 20, 30 } })
  local points, first = a.points, a.points[1]
  a.points = a.points
  assert(rawequal(points, a.points))
  a.points = {}
  collect()
  first.y = 5
  expectEqual({ #a.points, #points, points[1].y }, { 0, 3, 5 })
end)

test("a const owner or a read-only field refuses writes", function()
  local bag, const = Bag(), Bag.newConst()
  for _, write in ipairs({
    function() bag.readOnlyIds[1] = 1 end,
    function() bag.fixed[1].x = 1 end,
    function() table.remove(bag.fixed) end,
    function() const.scores.a = nil end,
    function() const.rows[1][1] = 1 end,
    function() const.items[1].at.x = 1 end,
    function() const.items[1].counts[1] = 1 end,
  }) do
    expectError("const", write)
  end
  bag.ids[1] = 5
  local copy = ahu.copy(bag.fixed)
  copy[1].x = 7
  expectEqual({ bag.readOnlyIds[1], type(copy), bag.fixed[1].x }, { 5, "table", 1 })
end)

test("a container is accepted where a table would be converted", function()
  local bag = Bag()
  expectEqual({ sum(bag.ids), sum(bag.scores), countTags(bag.tags) }, { 60, -3, 1 })
  expectEqual({ countTags(bag.words), countLeaves(bag.raw) }, { 2, 1 })
  bag.rows = { bag.ids, bag.triple }
  expectEqual(ahu.copy(bag.rows), { { 10, 20, 30 }, { 1, 2, 3 } })
  expectError("at [1]: string expected, got number", countTags, bag.ids)
  expectError("number expected, got container", Point, bag.ids, 1)
end)

test("a container keeps its owner, and raises once that is destroyed", function()
  local ids = Bag().ids
  collect()
  expectEqual(ids[1], 10)
  local bag = Bag()
  local scores, point = bag.scores, bag.points[1]
  ids = bag.ids
  bag:destroy()
  expectEqual({ ahu.isValid(ids), ahu.isValid(Bag().ids) }, { false, true })
  for _, use in ipairs({
    function() return ids[1] end,
    function() ids[1] = 1 end,
    function() return #ids end,
    function() return scores.a end,
    function() return pairs(scores) end,
    function() return ahu.copy(ids) end,
    function() return sum(ids) end,
    function() return point.x end,
  }) do
    expectError("attempt to use a destroyed Bag", use)
  end
end)

test("a static container is live", function()
  local first = Bag.shared[1]
  first.x = 4
  table.insert(Bag.shared, first)
  first:doubleAfter(function() end)
  expectEqual({ #Bag.shared, Bag.shared[1].x, Bag.shared[2].x }, { 2, 8, 4 })
  Bag.shared = {}
  expectEqual({ #Bag.shared, first.x }, { 0, 8 })
end)

test("lists of objects keep them, and let them go", function()
  for _, field in ipairs({ "children", "retained" }) do
    local list = Bag()[field]
    collect()
    local before = Leaf.live
    for _, id in ipairs({ 3, 1, 2 }) do
      table.insert(list, 1, Leaf())
      list[1].id = id
    end
    table.sort(list, function(a, b) return a.id < b.id end)
    collect()
    expectEqual({ list[1].id, list[2].id, list[3].id, Leaf.live - before }, { 1, 2, 3, 3 })
    expectEqual(table.remove(list, 1).id, 1)
    list[1] = list[2]
    collect()
    expectEqual({ #list, countLeaves(list), Leaf.live - before }, { 2, 2, 1 })
    expectError("Leaf expected, got number", table.insert, list, 1)
  end
end)

test("a field's policy covers its elements", function()
  local leaf = Bag().raw[1]
  collect()
  expectEqual(leaf.id, 0)
  expectError("its elements are read-only", function() Bag().raw[1] = leaf end)
end)
