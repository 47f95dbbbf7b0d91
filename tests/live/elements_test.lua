-- Elements that are values, which change in place while their container moves.

local function xs(points)
  local found = {}
  for position, point in ipairs(points) do found[position] = point.x end
  return found
end

test("an element changes in place", function()
  local bag = Bag()
  bag.points[1].x = 7
  bag.places.home.y = 8
  bag.items[2].at = Point(4, 5)
  for _, point in pairs(bag.points) do point.x = point.x + 1 end
  expectEqual({ xs(bag.points), bag.places.home.y, bag.items[2].at.y }, { { 8, 2, 3 }, 8, 5 })
  assert(rawequal(bag.points[1], bag.points[1]))
end)

test("an element that is an external instance follows its storage", function()
  local bag = Bag()
  local robot = bag.robots[1]
  bag:resize(1000)
  expectEqual({ robot:charge(1).level, bag:firstRobot().level }, { 6, 6 })
  expectError("its elements are read-only", table.insert, bag.robots, Robot())
end)

test("a script's assignment leaves a variable with the old value", function()
  local bag = Bag()
  local points = bag.points
  points[1], points[3] = points[3], points[1]
  expectEqual(xs(points), { 2, 1, 3 })
  table.sort(points, function(a, b) return a.x > b.x end)
  table.insert(points, 1, points[3])
  expectEqual({ table.remove(points, 2).x, xs(points) }, { 3, { 1, 2, 1 } })
  local home, at = bag.places.home, bag.items[1].at
  bag.places.home = nil
  bag.items[1].at = Point(9, 9)
  collectgarbage()
  expectEqual({ home.y, at.x, bag.items[1].at.x }, { 2, 0, 9 })
end)

test("sorting many values loses none", function()
  local points, model = Bag().points, {}
  for position = 1, 300 do
    model[position] = position * 7919 % 301
    points[position] = Point(model[position], 0)
  end
  table.sort(model)
  table.sort(points, function(a, b) return a.x < b.x end)
  expectEqual(xs(points), model)
end)

test("a held element follows its storage, and raises while there is none", function()
  local bag = Bag()
  local item, home = bag.items[2], bag.places.home
  local at, counts = item.at, item.counts
  bag:resize(1000)
  for number = 1, 100 do bag.places["p" .. number] = home end
  at.x, counts[1], home.x = 1, 2, 3
  expectEqual({ bag.items[2].at.x, bag.items[2].counts[1], bag.places.home.x }, { 1, 2, 3 })
  bag:resize(1)
  for _, use in ipairs({
    function() return item.name end,
    function() at.x = 1 end,
    function() return #counts end,
    function() bag.items[1] = item end,
  }) do
    expectError("destroyed Item (it is no longer in Bag.items)", use)
  end
end)

test("a container may be resized in the middle of a call on its element", function()
  for _, change in ipairs({
    function(bag) bag:resize(1000) end,
    function(bag) bag:resize(0) end,
    function(bag) bag.items = {} end,
    function(bag) for _ = 1, 100 do table.insert(bag.items, Item()) end end,
    function(bag) while table.remove(bag.items) do end end,
    function(bag) bag:destroy() end,
  }) do
    for _, method in ipairs({ "nameAfter", "markAfter" }) do
      local bag = Bag()
      local item = bag.items[1]
      local result = item[method](item, function()
        change(bag)
        collectgarbage()
      end)
      expectEqual(result, method == "markAfter" and item or ("x"):rep(40))
      if method == "markAfter" and ahu.isValid(item) then expectEqual(item.name:sub(-2), "x!") end
    end
  end
  local bag = Bag()
  expectEqual(bag:growThenRead(bag.items[1]), ("x"):rep(40))
end)

test("a call on an element keeps the writes that were made meanwhile", function()
  local bag = Bag()
  bag.points[1]:doubleAfter(function()
    bag.points[1].x = 5
    bag:setY(6)
  end)
  bag.items[1]:markAfter(function() bag.items[1].at.x = 7 end)
  expectEqual({ bag.points[1].x, bag.points[1].y, bag.items[1].at.x }, { 10, 6, 7 })
end)

test("a call's changes are never stored over another element", function()
  local bag = Bag()
  bag.items[2].name = "second"
  expectReported("C++ changed or displaced a Item during a call", function()
    bag.items[1]:markAfter(function() bag:dropFirstItem() end)
  end)
  expectEqual(bag.items[1].name, "second")
  expectReported("C++ changed or displaced a Item during a call", function()
    bag.items[1]:markAfter(function() bag:prependItem() end)
  end)
  expectEqual({ bag.items[1].name, bag.items[2].name }, { Item().name, "second" })
end)

test("a Lookup keeps the memory that it has captured, or is refused", function()
  local bag = Bag()
  expectError("a Lookup cannot capture its address", function() return bag.items[1]:place() end)
  local place = bag.item:place()
  local item = Item()
  item.at.x = 4
  bag.item = item
  bag = nil -- luacheck: ignore 311
  collectgarbage()
  collectgarbage()
  expectEqual(place.x, 4)
end)

test("converting a value may resize the container that it is stored in", function()
  local bag = Bag()
  local item = bag.items[1]
  item.counts = setmetatable({ 1 }, { __len = function() return bag:resize(1000) or 1 end })
  expectEqual(bag.items[1].counts[1], 1)
  expectError("destroyed Item", function()
    item.counts = setmetatable({ 1 }, { __len = function() return bag:resize(0) or 1 end })
  end)
end)

test("finalizers may resize a container at any allocation", function()
  local bag, running = Bag(), true
  local function plant()
    setmetatable({}, { __gc = function()
      if not running then return end
      bag:resize(math.random(0, 40))
      bag.rows = { { 1 }, { 2 } }
      plant()
    end })
  end
  for _ = 1, 20 do plant() end
  local done = 0
  for _ = 1, 2000 do
    local ok, problem = pcall(function()
      table.insert(bag.items, 1, Item())
      bag.items[1].counts = bag.rows[1]
      bag.rows[1] = bag.items[1].counts
      table.insert(bag.items[1].inner, table.remove(bag.items))
    end)
    assert(ok or not problem:find("memory"), problem)
    done = done + (ok and 1 or 0)
  end
  running = false
  assert(done > 100)
end)
