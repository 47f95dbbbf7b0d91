-- What edition 2 changes about containers.

test("a container field is a fresh table", function()
  local bag = Bag()
  bag.ids[1] = 99
  expectEqual({ type(bag.ids), bag.ids, bag.item.counts }, { "table", { 10, 20, 30 }, {} })
  expectError("const", function() bag.points[1].x = 5 end)
  bag.ids = { 1 }
  expectEqual(bag:getIds(), { 1 })
end)
