-- What an external class is to scripts, and which instances are one value.

test("it has the strict indexer", function()
  local thing = Thing.new("a")
  thing.size = 3
  thing:resize(thing.size + 1)
  thing.at.x = 2
  expectEqual({ thing.name, thing.size, thing.at.x }, { "a", 4, 2 })
  expectError("did you mean 'size'?", function() return thing.szie end)
  expectError("did you mean 'size'?", function() thing.szie = 1 end)
  expectError("Thing expected, got Shelf", thing.resize, Shelf.new(), 1)
  expectEqual(thing:getClassName(), "Thing")
end)

test("Lua deletes what it constructs", function()
  Thing.new("a")
  expectEqual(collect(), { "a" })
end)

test("a class's own allocation and alignment are respected", function()
  local pooled = { Pooled.new(), Pooled.new() }
  expectEqual(Pooled.allocated, #pooled)
  pooled[1], pooled[2] = nil, nil
  collect()
  expectEqual(Pooled.allocated, 0)
  for _ = 1, 10 do
    expectEqual(Aligned.new():isAligned(), true)
  end
end)

test("a class with a private destructor is only referred to", function()
  expectError("nothing says who owns this Device; add ReturnsPart()", host.unknown)
  expectError("Lua cannot delete a Device", Device.own)
  expectEqual(Device.get():frames(), 5)
  expectEqual(rawequal(host.unknown(), Device.get()), true)
  expectError("Device", Device.new)
end)

test("an incomplete class is a typed handle", function()
  expectEqual(host.isOpaque(host.opaque()), true)
  expectError("Opaque", host.isOpaque, Thing.new())
end)

test("every base's pointer gives one value", function()
  local duck = Duck.new()
  expectEqual(rawequal(host.asThing(duck), duck), true)
  expectEqual(rawequal(host.asFlyer(duck), duck), true)
  expectEqual({ duck.size, duck.depth, duck.height, duck.quacks }, { 1, 2, 3, 4 })
  local both = Both.new()
  expectEqual(rawequal(host.asRight(both), both), true)
  expectEqual({ both.left, both.right, both.both }, { 1, 2, 3 })
end)

test("an instance has its most derived registered class", function()
  local mallard = host.mallard()
  if not host.hasRtti() then return expectEqual(mallard:getClassName(), "Flyer") end
  expectEqual({ mallard:getClassName(), mallard.quacks, mallard.depth }, { "Duck", 4, 2 })
end)

test("without RTTI, it gains its class when C++ shows that", function()
  local right = host.right()
  expectError("member not found", function() return right.both end)
  expectEqual(rawequal(host.both(), right), true)
  expectEqual({ right.left, right.right, right.both }, { 1, 2, 3 })
  expectEqual(rawequal(host.left(), right), true)
end)

test("values met through two unrelated bases both go on working", function()
  local left, right = host.left(), host.right()
  local both = host.both()
  both.left, both.right = 5, 6
  expectEqual({ left.left, right.right }, { 5, 6 })
  expectEqual(rawequal(host.left(), host.right()), true)
end)

test("a first member is another value, and a part", function()
  local outer = Outer.new()
  local inner = outer.inner
  expectEqual(rawequal(inner, outer), false)
  expectEqual(rawequal(inner, outer.inner), true)
  expectError("read-only", function() outer.inner = Left.new() end)
  outer = nil -- luacheck: ignore 311 331
  collect()
  inner.left = 9
  expectEqual(inner.left, 9)
end)

test("a new instance at an ended one's address is another value", function()
  local first = host.fill()
  host.empty()
  local second = host.fill()
  expectEqual(rawequal(first, second), false)
  expectError("attempt to use a destroyed Thing", function() return first.name end)
  expectEqual(second.name, "slot")
end)

test("const is enforced", function()
  expectError("const", function() host.constant().left = 2 end)
end)

test("a script class has fields, and overrides virtuals", function()
  local Big = Thing.extend("Big", function(interface, _, super)
    interface.factor = 10
    function interface:rate(base) return super.rate(self, base) * self.factor end
  end)
  local big = Big.new()
  expectEqual({ host.rate(big), host.rate(Thing.new()) }, { 10, 1 })
  expectEqual(host.asThing(big):getClassName(), "Big")
end)

test("a script implements an abstract class", function()
  local saved
  local Measure = Task.extend("Measure", function(interface)
    function interface:run(on)
      saved = on
      return #on.name
    end
  end)
  expectEqual(host.perform(Measure.new()), #"subject")
  expectError("attempt to use a destroyed Thing", function() return saved.name end)
  expectReported("run", host.perform, Task.new())
end)

test("destroy() deletes what Lua alone owns, at once", function()
  local thing = Thing.new("a")
  thing:destroy()
  expectEqual(deleted(), { "a" })
  expectError("attempt to use a destroyed Thing", function() return thing.name end)
  expectEqual(collect(), {})
end)

test("it can be pinned, and have a script finalizer", function()
  local shelf, seen = Shelf.new(), nil
  shelf:pin(Thing.new("pinned"))
  shelf:setFinalizer(function(self) seen = self.spare.name end)
  expectEqual(collect(), {})
  shelf = nil -- luacheck: ignore 311
  expectEqual(#collect(), 3)
  expectEqual(seen, "spare")
end)

test("the leak tools show it", function()
  kept = { shelf = Shelf.new() }
  kept.shelf.favorite = Thing.new()
  expectEqual(ahu.countObjects().Thing, 1)
  expectEqual(ahu.whyAlive(kept.shelf.favorite):find("favorite", 1, true) ~= nil, true)
end)

test("values met through the bases of an undeclared class end together", function()
  local shelf = Shelf.new()
  for _, byTask in ipairs({ false, true }) do
    local tool = shelf:createTool()
    local task = shelf:asTask(tool)
    expectEqual(task:run(tool), 1)
    if byTask then shelf:removeTask(task) else shelf:remove(tool) end
    -- Without RTTI, nothing says that they are one instance.
    expectEqual(ahu.isValid(tool) or ahu.isValid(task), not host.hasRtti())
    if not host.hasRtti() then return end
  end
end)
