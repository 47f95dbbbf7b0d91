-- Objects and classes in the hands of ordinary Lua code. docs/scripting.md quotes it.

test("pairs", function()
  local fields = {}
  for name, value in pairs(Prop.new()) do fields[name] = value end
  assert(fields.name == "prop" and fields.blend == Blend.NORMAL)

  local statics = {}
  for name, value in pairs(Volume) do statics[name] = value end
  assert(statics.level == 1)
end)

test("ipairs", function()
  local sheet, total = engine.gfx.Sheet.new(), 0
  sheet.pages = { { width = 64, height = 32 }, { width = 8, height = 8 } }
  for _, page in ipairs(sheet) do total = total + page.width end
  assert(total == 72)
end)

test("operators", function()
  Prop.extend("Coin", function(interface)
    interface.worth = 1
    function interface:__tostring() return self.worth .. " gold" end
    function interface.__lt(a, b) return a.worth < b.worth end
  end)
  local small, large = Coin(), Coin()
  large.worth = 5
  assert(small < large and tostring(large) == "5 gold")
end)

test("open classes", function()
  local Chest = Prop.extend("Chest", function(_, class) class.open = true end)
  Chest.CAPACITY = 20

  local chest, key = Chest(), Prop()
  chest.owner, chest[1], chest[key] = "me", "sword", "fits"
  assert(chest[key] == "fits" and chest.lid == nil and Chest.missing == nil)
end)

test("what a layer adds", function()
  local older = Prop.new()
  Transform.extend("Transform", function(interface)
    function interface:reset() self.position = Vec2(0, 0) end
  end)
  older:reset()
end)
