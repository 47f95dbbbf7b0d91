-- Smart pointers, and what is only borrowed.

local function expectEnded(value)
  expectError("attempt to use a destroyed", function() return value.name end)
end

test("a unique_ptr takes the instance from Lua, and gives it back", function()
  local thing = Thing.new("a")
  host.take(thing)
  expectEqual(collect(), {})
  expectEqual(host.give().name, "a")
  expectEqual(host.give(), nil)
  thing = nil -- luacheck: ignore 311
  expectEqual(collect(), { "a" })
end)

test("the script's value raises once a unique_ptr has it", function()
  local thing = Thing.new("a")
  host.take(thing)
  expectEnded(thing)
  host.take(nil)
  expectEqual(deleted(), { "a" })
end)

test("an instance with script methods keeps them in a unique_ptr", function()
  local Big = Thing.extend("Big", function(interface)
    interface.factor = 10
    function interface:rate(base) return base * self.factor end
  end)
  local shelf, big = Shelf.new(), Big.new()
  shelf:put(big)
  shelf:put(Big.new())
  collect()
  expectEqual(shelf:rateAll(2), 40)
  shelf:clear()
  expectEnded(big)
  expectEqual(collect(), { "thing", "thing" })
end)

test("a call that is refused takes nothing", function()
  local thing = Thing.new("a")
  expectError("bad argument #2", host.take, thing, "many")
  expectError("it is passed twice", host.takeTwo, thing, thing)
  expectError("Thing expected", host.takeList, { thing, 1 })
  expectError("it is passed twice", host.takeList, { thing, thing })
  expectEqual(thing.name, "a")
  expectEqual(host.takeList({ thing, Thing.new("b") }), 2)
  expectEqual(deleted(), { "a", "b" })
end)

test("only what Lua alone owns can be given away", function()
  local shelf, kept = Shelf.new(), Thing.new()
  shelf:watch(kept)
  local prefix = "cannot give away this Thing: "
  expectError(prefix .. "it is a part of another object", host.take, shelf:create("a"))
  expectError(prefix .. "C++ owns it", host.take, host.fill())
  expectError(prefix .. "it is shared", host.take, host.makeShared())
  expectError(prefix .. "another object keeps it", host.take, kept)
  expectError(prefix .. "it needs another deleter", host.take, host.recycled())
  expectError("the destructor is not virtual", host.takeLeft, Both.new())
  local busy = Thing.new()
  host.show(busy, function() expectError(prefix .. "it is in use", host.take, busy) end)
end)

test("a deleter travels with its instance", function()
  host.recycled()
  expectEqual(collect(), { "bin", "thing" })
  host.recycle(host.recycled())
  expectEqual(deleted(), { "bin", "thing" })
  expectError("it needs another deleter", host.recycle, Thing.new())
end)

test("a unique_ptr gives Lua its instance by any route", function()
  local gifts = host.giveList()
  function receive(gift) gifts[#gifts + 1] = gift end
  host.giveTo(receive)
  host.giveByName("receive")
  expectEqual(collect(), {})
  expectEqual({ gifts[1].name, gifts[3].name, gifts[4].name }, { "first", "gift", "gift" })
  gifts = {}
  expectEqual(#collect(), 4)
end)

test("a script's result goes into a unique_ptr", function()
  host.takeFrom(function() return Thing.new("made") end)
  expectEqual(collect(), {})
  expectEqual(host.give().name, "made")
end)

test("a unique_ptr to an Object, and a class by value, are Lua's", function()
  expectEqual(host.actor().body.name, "body")
  expectEqual(collect(), { "actor", "body" })
  expectEqual(host.byValue().left, 7)
end)

test("a unique_ptr field is a part", function()
  local spare = Shelf.new().spare
  expectEqual(collect(), {})
  expectEqual(spare.name, "spare")
  expectError("read-only", function() Shelf.new().spare = Thing.new() end)
end)

test("a part that leaves in a unique_ptr is Lua's", function()
  local shelf = Shelf.new()
  local thing = shelf:create("a")
  expectEqual(rawequal(shelf:pop(), thing), true)
  shelf = nil -- luacheck: ignore 311
  expectEqual(collect(), { "shelf", "spare" })
  expectEqual(thing.name, "a")
end)

test("a shared instance lasts while either side has it", function()
  local thing = host.makeShared()
  expectEqual(rawequal(host.shared(), thing), true)
  host.share(nil)
  expectEqual(collect(), {})
  host.share(thing)
  thing = nil -- luacheck: ignore 311
  expectEqual(collect(), {})
  host.share(nil)
  expectEqual(collect(), { "shared" })
end)

test("script fields last for as long as C++ has a share", function()
  local Tagged = Thing.extend("Tagged", function(interface)
    interface.tags = false
  end)
  host.share(Tagged.new())
  host.shared().tags = { Thing.new("tag") }
  expectEqual(collect(), {})
  expectEqual(host.shared().tags[1].name, "tag")
  host.share(nil)
  expectEqual(#collect(), 2)
end)

test("a weak_ptr follows the instance", function()
  local shelf, thing = Shelf.new(), Thing.new("a")
  shelf.weak = thing
  expectEqual(collect(), {})
  expectEqual(rawequal(shelf.weak, thing), true)
  thing = nil -- luacheck: ignore 311
  expectEqual(collect(), { "a" })
  expectEqual(shelf.weak, nil)
end)

test("what Lua does not own cannot be shared", function()
  expectError("cannot share this Thing: C++ owns it", host.share, host.fill())
  expectError("it is a part of another object", host.share, Shelf.new():create("a"))
end)

test("shared_from_this works, whoever made the instance", function()
  local made = Session.new()
  expectEqual(rawequal(made:share(), made), true)
  local found = host.rawSession()
  host.share(nil)
  expectEqual(collect(), {})
  expectEqual(rawequal(found:share(), found), true)
  made, found = nil, nil -- luacheck: ignore 311
  expectEqual(collect(), { "session", "session" })
end)

test("an engine's own pointer shares an instance", function()
  local texture = Texture.new()
  texture.label = "grass"
  host.hold(texture)
  expectEqual(texture.count, 2)
  texture = nil -- luacheck: ignore 311
  expectEqual(collect(), {})
  expectEqual(host.texture().label, "grass")
  host.hold(nil)
  expectEqual(collect(), { "texture" })
end)

test("an argument that Lua does not know is borrowed", function()
  local saved, position
  local size = host.lend(function(thing)
    thing.size = 8
    saved, position = thing, thing.at
  end)
  expectEqual(size, 8)
  expectEnded(saved)
  expectError("attempt to use a destroyed Thing", function() return position.x end)

  local actor = Actor.new()
  actor:on("touched", function(finger) saved = finger end)
  actor:touch()
  expectEnded(saved)
end)

test("a loan outlasts the calls within it", function()
  host.lend(function(thing)
    host.show(thing, function(again) expectEqual(rawequal(again, thing), true) end)
    expectEqual(thing.name, "local")
  end)
  local own = Thing.new("own")
  host.show(own, function() end)
  expectEqual(own.name, "own")
end)

test("Borrow shows a value in place, for one call", function()
  local saved
  function edit(point)
    point.x = point.x + point.y
    saved = point
  end
  expectEqual(host.edit("edit"), 3)
  expectError("attempt to use a destroyed Point", function() return saved.x end)
  expectError("must be an argument of a call into Lua", host.storeBorrowed)
end)

test("a loan ends when the call fails", function()
  local saved
  function edit(point)
    saved = point
    error("oops")
  end
  expectError("oops", host.edit, "edit")
  expectEqual(ahu.isValid(saved), false)
end)

test("TryGet gives the instance, and Is leaves it alone", function()
  subject = Thing.new("a")
  expectEqual(host.isOwnable("subject"), true)
  expectEqual(rawequal(host.tryShare("subject"), subject), true)
  expectEqual(host.isOwnable("subject"), false)
  expectEqual(subject.name, "a")
end)

test("what an instance that has left Lua keeps can be neither given away nor ended", function()
  local shelf, keeper, kept = Shelf.new(), Shelf.new(), Thing.new("a")
  keeper:watch(kept)
  keeper:watch(shelf:create("b"))
  host.takeShelf(keeper)
  expectError("another object keeps it", host.take, kept)
  expectError("something that has left Lua may still keep it", shelf.clear, shelf)
end)

test("a part keeps its script methods when its whole leaves Lua", function()
  local Big = Thing.extend("Big", function(interface)
    function interface:rate() return self.size * 10 end
  end)
  local shelf = Shelf.new()
  shelf:adopt(Big.new())
  host.takeShelf(shelf)
  collect()
  expectEqual(host.rateShelf(), 10)
  host.takeShelf(nil)
end)

test("what an alias keeps outlasts the alias's value", function()
  local shelf = Shelf.new()
  host.spareOf(shelf).partner = Thing.new("partner")
  expectEqual(collect(), {})
  expectEqual(host.spareOf(shelf).partner.name, "partner")
  shelf = nil -- luacheck: ignore 311
  expectEqual(collect(), { "shelf", "spare+partner" })
end)

test("what an alias keeps outlasts its destroy(), and its whole at closing", function()
  shelves = { Shelf.new(), Shelf.new() }
  local spare = host.spareOf(shelves[1])
  spare.partner = Thing.new("partner")
  spare:destroy()
  expectEqual(collect(), {})
  alias = host.spareOf(shelves[2])
  alias.partner = Thing.new("partner")
end)

test("a variant takes a unique_ptr", function()
  expectEqual({ host.takeEither(Thing.new("a")), host.takeEither(1) }, { 0, 1 })
  expectEqual(deleted(), { "a" })
end)

test("a Get that fails has taken nothing", function()
  list = { Thing.new("a"), 5 }
  expectError("Thing expected", host.getList, "list")
  expectEqual(list[1].name, "a")
  list[2] = nil
  host.getList("list")
  expectEqual(deleted(), { "a" })
end)

test("results that do not all fit have taken nothing", function()
  local thing = Thing.new("a")
  expectError("bad result #2", host.takePair, function() return thing, "many" end)
  expectEqual(deleted(), {})
  host.takePair(function() return thing, 1 end)
  expectEqual(deleted(), { "a" })
end)
