-- The policies, on external classes and on values that point into them.

local function expectEnded(value)
  expectEqual(ahu.isValid(value), false)
end

test("a part keeps its whole alive", function()
  local thing = Shelf.new():create("a")
  expectEqual(collect(), {})
  expectEqual(thing.name, "a")
  thing = nil -- luacheck: ignore 311
  expectEqual(collect(), { "shelf", "spare", "a" })
end)

test("each instance in a result is claimed", function()
  local shelf = Shelf.new()
  shelf:put(host.giveList()[1])
  local all = shelf:all()
  expectEqual(rawequal(all[1], shelf:get(0)), true)
  shelf:clear()
  expectEnded(all[1])
end)

test("Ends and EndsParts end what they name", function()
  local shelf = Shelf.new()
  local a, b = shelf:create("a"), shelf:create("b")
  local position = a.at
  shelf:remove(a)
  expectError("attempt to use a destroyed Thing", function() return position.x end)
  expectEqual(b.name, "b")
  shelf:clear()
  expectEnded(b)
  expectEqual(collect(), { "a", "b" })
end)

test("what is in use cannot be ended", function()
  local shelf = Shelf.new()
  local thing = shelf:create("a")
  host.show(thing, function()
    expectError("it is in use by a call that has not returned", shelf.remove, shelf, thing)
    expectError("it is in use by a call that has not returned", shelf.clear, shelf)
  end)
  expectEqual(thing.name, "a")
end)

test("destroying a whole ends its parts", function()
  local shelf = Shelf.new()
  local thing = shelf:create("a")
  shelf:destroy()
  expectEnded(thing)
  expectEqual(deleted(), { "shelf", "spare", "a" })
end)

for _, method in ipairs({ "adopt", "place" }) do
  test("an instance stays usable after " .. method, function()
    local shelf, thing = Shelf.new(), Thing.new("a")
    shelf[method](shelf, thing)
    expectError("it is a part of another object", shelf[method], Shelf.new(), thing)
    collect()
    shelf = nil -- luacheck: ignore 311
    expectEqual(collect(), {})
    expectEqual(thing.name, "a")
    thing = nil -- luacheck: ignore 311
    expectEqual(collect(), { "shelf", "spare", "a" })
  end)
end

test("ReturnsOwned gives Lua the instance", function()
  local thing = Thing.new("a")
  thing:clone()
  expectEqual(collect(), { "a2" })
  expectEqual(thing.name, "a")
end)

test("a keeper is deleted before what it keeps", function()
  local older = Thing.new("a")
  older.partner = Thing.new("b")
  older.partner.partner = Thing.new("c")
  expectEqual(collect(), {})
  older = nil -- luacheck: ignore 311
  expectEqual(collect(), { "a+b", "b+c", "c" })
end)

test("KeepsLast and Releases let go", function()
  local thing, shelf = Thing.new("a"), Shelf.new()
  thing.partner = Thing.new("b")
  thing.partner = Thing.new("c")
  expectEqual(collect(), { "b" })
  shelf:watch(thing.partner)
  local partner = thing.partner
  thing.partner = nil
  shelf:unwatch(partner)
  partner = nil -- luacheck: ignore 311
  expectEqual(collect(), { "c" })
  expectEqual({ thing.name, ahu.isValid(shelf) }, { "a", true })
end)

test("a keeper ends with what it keeps", function()
  local shelf, watcher = Shelf.new(), Shelf.new()
  watcher:watch(shelf:create("a"))
  shelf:clear()
  expectEnded(watcher)
end)

test("a policy shows a value in place", function()
  local shelf = Shelf.new()
  local corner = shelf:corner()
  corner.x = 4
  expectEqual(shelf:corner().x, 4)
  shelf = nil -- luacheck: ignore 311
  expectEqual(collect(), {})
  expectEqual(corner.x, 4)
end)

test("a value that points into a whole keeps it alive", function()
  local leaf = Document.new():root():append("a"):append("b")
  local copy = ahu.copy(leaf)
  leaf = nil -- luacheck: ignore 311
  expectEqual(collect(), {})
  expectEqual(copy.text, "b")
  copy = nil -- luacheck: ignore 311
  expectEqual(collect(), { "document" })
end)

test("it ends with what it points into, and with any equal handle", function()
  local document = Document.new()
  local root = document:root()
  local a, b = root:append("a"), root:append("b")
  local leaf, sameAsA = a:append("leaf"), document:root():first()
  root:remove(sameAsA)
  expectError("attempt to use a destroyed Cursor", function() return a.text end)
  expectEnded(leaf)
  expectEqual(b.text, "b")
  document:root():clear()
  expectEnded(b)
  expectEqual(root.text, "")
  document:reset()
  expectEnded(root)
end)

test("a value keeps what it stores, and so does each copy", function()
  local order, desk = Order.new(), Desk.new()
  order.thing = Thing.new("a")
  desk.order = order
  order.thing = Thing.new("b")
  local copy = ahu.copy(order)
  order = nil -- luacheck: ignore 311
  expectEqual(collect(), {})
  expectEqual({ desk.order:describe(), copy:describe() }, { "a", "b" })
  desk, copy = nil, nil -- luacheck: ignore 311
  expectEqual(#collect(), 2)
end)

test("a field's old value still keeps what it stores", function()
  local desk = Desk.new()
  desk.order.thing = Thing.new("a")
  local old = desk.order
  desk.order = Order.new()
  desk = nil -- luacheck: ignore 311
  collect()
  expectEqual(old:describe(), "a")
end)

test("a value ends with what it keeps", function()
  local shelf, order = Shelf.new(), Order.new()
  order.thing = shelf:create("a")
  shelf:clear()
  expectError("attempt to use a destroyed Order", function() return order:describe() end)
end)

test("a value that is assigned from a field keeps what that stores", function()
  local first, second = Desk.new(), Desk.new()
  first.order.thing = Thing.new("a")
  second.order = first.order
  first = nil -- luacheck: ignore 311
  expectEqual(collect(), {})
  expectEqual(second.order:describe(), "a")
end)

test("swapping such values builds up nothing", function()
  local first, second = Desk.new(), Desk.new()
  first.order.thing, second.order.thing = Thing.new("a"), Thing.new("b")
  local function swap(times)
    for _ = 1, times do first.order, second.order = second.order, first.order end
    collect()
    return collectgarbage("count")
  end
  local before = swap(200)
  assert(swap(2001) < before + 100)
  expectEqual({ first.order:describe(), second.order:describe() }, { "b", "a" })
end)

test("a copy of a plain field has nothing to do with what its whole keeps", function()
  local thing = Thing.new("a")
  thing.partner = Thing.new("b")
  local copy = ahu.copy(thing.at)
  thing = nil -- luacheck: ignore 311
  expectEqual(collect(), { "a+b", "b" })
  expectEqual(copy.x, 0)
end)

test("a keeper that has ended does not come back", function()
  local shelf = Shelf.new()
  local keeper, kept = shelf:create("keeper"), shelf:create("kept")
  keeper.guide = kept
  shelf:remove(kept)
  expectEnded(keeper)
  expectEnded(shelf:get(0))
end)

test("a result may have the address of what its own call has ended", function()
  local desk = Desk.new()
  local first = desk:refill()
  first.guide = Thing.new()
  expectEqual(desk:refill().name, "slot")
  expectEnded(first)
end)

test("a handle ends when its whole is destroyed, and does not delay that", function()
  local document = Document.new()
  local leaf = document:root():append("a")
  document:destroy()
  expectEnded(leaf)
  expectEqual(deleted(), { "document" })
end)

test("a field that an assignment would end gives out no handle", function()
  expectEqual(Note.new():root().text, "")
  expectError("a Note that is a field cannot show a part", function() Board.new().note:root() end)
end)

test("a container refuses a value that keeps something", function()
  local desk, order = Desk.new(), Order.new()
  desk.orders = { order }
  order.thing = Thing.new()
  expectError("this Order keeps an object", function() desk.orders = { order } end)
  expectError("this Order keeps an object", function() desk.orders[1] = order end)
  expectEqual(desk.orders[1].thing, nil)
end)

test("the keeper of a value depends on what that keeps later, until it releases it", function()
  local shelf, order, first, second = Shelf.new(), Order.new(), Desk.new(), Desk.new()
  order.thing = Thing.new()
  first:begin(order)
  second:begin(order)
  second:finish(order)
  order.thing = shelf:create("b")
  shelf:clear()
  expectEqual({ ahu.isValid(first), ahu.isValid(second) }, { false, true })
end)

test("a copy of a handle in a field ends with what that points into", function()
  local document, board = Document.new(), Board.new()
  board.mark = document:root():append("a")
  local copy = ahu.copy(board.mark)
  expectEqual(copy.text, "a")
  document:reset()
  expectEnded(copy)
end)

test("a copy of a field keeps what its whole has stored there", function()
  local desk = Desk.new()
  desk:assign(Thing.new("a"))
  local copy = ahu.copy(desk.order)
  desk = nil -- luacheck: ignore 311
  expectEqual(collect(), {})
  expectEqual(copy:describe(), "a")
end)

test("a part that its whole hands out while it ends the rest still keeps", function()
  local shelf = Shelf.new()
  shelf:create("a").partner = Thing.new("b")
  local last = shelf:popAndClear()
  expectEqual(collect(), {})
  expectEqual(last.partner.name, "b")
end)

test("a call may end what self kept, keep another, and return that", function()
  local shelf, thing = Shelf.new(), Thing.new("a")
  local first, second = shelf:create("b"), shelf:create("c")
  thing:replaceGuide(shelf, nil, first)
  expectEqual(thing:replaceGuide(shelf, first, second).name, "c")
  expectEqual(thing.name, "a")
end)

test("what a static field has kept outlasts the next assignment", function()
  local order = Order.new()
  order.thing = Thing.new("a")
  Desk.standing = order
  local old = Desk.standing
  order.thing = Thing.new("b")
  Desk.standing = order
  expectEqual(collect(), {})
  expectEqual(old:describe(), "a")
end)
