-- In edition 2, a class's name belongs to one file.

local function define(chunk, base, member)
  local source = ("%s.extend('Door', function(interface) interface.%s = 1 end)")
    :format(base, member)
  assert(load(source, chunk))()
end

test("a second file cannot take a class's name, whatever its base", function()
  define("@castle.lua", "Leaf", "hinges")
  local door = Door()
  define(nil, "Leaf", "hinges")
  for _, base in ipairs({ "Leaf", "Bag" }) do
    expectError("cannot define Door in dungeon.lua: castle.lua has defined it already",
      define, "@dungeon.lua", base, "bolts")
  end
  define("@dungeon.lua", "Door", "bolts")
  define("@./castle.lua", "Leaf", "planks")
  expectEqual({ door.planks, door.bolts, ahu.has(door, "hinges") }, { 1, 1, false })
end)
