-- C arrays, Lookups, and properties that are found at run time.

local function collect()
  for _ = 1, 3 do collectgarbage() end
end

test("a C array changes in place, and has a fixed length", function()
  local bag = Bag()
  bag.color[2] = 0.5
  bag.corners[2].x = 4
  bag.grid[2][3] = 60
  expectEqual({ ahu.copy(bag.color), bag.corners[2].x }, { { 0, 0.5, 0, 1 }, 4 })
  expectEqual({ #bag.grid, ahu.copy(bag.grid) }, { 2, { { 1, 2, 3 }, { 4, 5, 60 } } })
  expectEqual({ bag.color[0], bag.color[5], sum(bag.grid[1]) }, { nil, nil, 6 })
  expectError("cannot set Bag.color[5]: its length is fixed at 4", table.insert, bag.color, 1)
  expectError("its length is fixed", table.remove, bag.color)
  expectError("it is const", function() bag.limits[1] = 2 end)
  expectError("read-only", function() bag.limits = { 1, 2 } end)
end)

test("a C array, or a row of one, is assigned as a whole", function()
  local bag = Bag()
  bag.grid[1], bag.grid[2] = bag.grid[2], bag.grid[1]
  expectEqual(ahu.copy(bag.grid), { { 4, 5, 6 }, { 1, 2, 3 } })
  local old = bag.color
  bag.color = { 1, 1, 1, 1 }
  expectEqual({ old[1], bag.color[1] }, { 0, 1 })
  expectError("at [4]: number expected, got nil", function() bag.color = { 2, 2, 2 } end)
  expectEqual(bag.color[1], 1)
end)

test("an array of char is a string that must fit", function()
  local bag = Bag()
  expectEqual(bag.label, "bag")
  bag.label = "1234567"
  bag.names[2] = "xyz"
  expectError("at most 7 bytes expected, got one of 8", function() bag.label = "12345678" end)
  expectError("zero byte", function() bag.label = "a\0b" end)
  expectEqual({ bag.label, bag.names[2], ahu.copy(bag.names) },
    { "1234567", "xyz", { "ab", "xyz" } })
end)

test("an object in a C array is a part of the owner", function()
  local leaf = Bag().leaves[2]
  collect()
  leaf.id = 5
  expectEqual(leaf.id, 5)
end)

test("a Lookup changes its value in place, wherever that has moved to", function()
  local bag = Bag()
  local point, item = bag:pointAt(2), bag:firstItem()
  local at = item.at
  bag:resize(1000)
  point.x, at.y = 8, 9
  expectEqual({ bag.points[2].x, bag.items[1].at.y, ahu.isA(point, Point) }, { 8, 9, true })
  bag:visitPoint(function(first) first.y = 4 end)
  expectEqual(bag.points[1].y, 4)
  expectError("const", function() bag:constPointAt(1).x = 1 end)
end)

test("a Lookup raises while it finds nothing", function()
  local bag = Bag()
  local item = bag:firstItem()
  local at = item.at
  bag:resize(0)
  expectEqual({ ahu.isValid(item), ahu.isValid(at) }, { false, false })
  expectError("destroyed Item (its Lookup finds nothing)", function() return item.name end)
  expectError("destroyed Item", function() at.x = 1 end)
  expectError("destroyed Item", ahu.copy, item)
  bag:resize(1)
  expectEqual(at.x, 0)
end)

test("a Lookup keeps the object that returned it, and ends with it", function()
  local point = Bag():pointAt(1)
  collect()
  expectEqual(point.x, 3)
  local bag = Bag()
  point = bag:pointAt(1)
  bag:destroy()
  expectError("attempt to use a destroyed Bag", function() return point.x end)
end)

test("storage may move in the middle of a call through a Lookup", function()
  local bag = Bag()
  bag:firstItem():markAfter(function() bag:resize(1000) end)
  expectEqual(bag.items[1].name:sub(-2), "x!")
  expectEqual(#bag:firstItem():nameAfter(function() bag:resize(0) end), 41)
end)

test("a Lookup follows an external instance, and the fields in it", function()
  local bag = Bag()
  local robot = bag:firstRobot()
  local motor = robot.motor
  bag:resize(1000)
  robot:charge(1):charge(2).at.x = 3
  motor.speed = 4
  collect()
  local again = bag:firstRobot()
  expectEqual({ again.level, again.at.x, again.motor.speed, again:getClass() }, { 8, 3, 4, Robot })
  bag:resize(0)
  expectError("destroyed Robot (its Lookup finds nothing)", function() return motor.speed end)
end)

test("what needs an instance to stay in place is refused through a Lookup", function()
  local robot = Bag():firstRobot()
  Robot.extend("Stray", function(_, class) class.new = function() return robot end end)
  for _, use in ipairs({
    robot.destroy, robot.getMotor, Stray.new,
    function() robot.note = 1 end,
  }) do
    expectError("storage that moves", use, robot)
  end
  expectError("Object expected", robot.pin, robot, Bag())
end)

test("dynamic properties come after the declared members", function()
  local object = Properties()
  object.score = object.score + 1
  object.title = "chief"
  object.own = 2
  expectEqual({ object.score, object.title, object.own }, { 8, "chief", 2 })
  expectEqual({ ahu.has(object, "title"), ahu.has(object, "other") }, { true, false })
  expectError("method", function() object.getClass = 1 end)
end)

test("a name that dynamic properties do not know is an error", function()
  local object = Properties()
  expectError("instance member not found: owm (Properties; did you mean 'own'?)",
    function() return object.owm end)
  expectError("instance member not found: nope", function() object.nope = 1 end)
  expectError("bad value for 'Properties.score'", function() object.score = true end)
  object.place = Point(1, 2)
  expectError("const", function() object.place.x = 2 end)
end)

test("subclasses inherit dynamic properties, and an open one keeps what they refuse", function()
  expectEqual(Properties.extend("Scripted", function() end)().score, 7)
  local object = OpenProperties()
  object.score, object.note = 9, { 1 }
  expectEqual({ object.score, object.note, object.missing }, { 9, { 1 } })
end)
