-- The scripts of docs/signatures.md.

test("out parameters", function()
  local changed, volume = ui.slider("volume", 1.5, 0, 1)
  assert(changed and volume == 1)
  local width, height = ui.getSize()
  assert(width == 640 and height == 480)
  assert(ui.begin("tools"))                  -- `open` is null.
end)

test("an override's out parameters", function()
  Filter.extend("Armor", function(interface)
    function interface:accept(damage) return true, damage // 2 end
  end)
  assert(Armor.new():hit(10) == 5)
end)

test("arrays", function()
  local color = ui.brighten({ 0.25, 0.5, 0 })
  assert(color[2] == 1 and ui.total({ 1, 2, 3 }) == 6)
  local _, text = ui.input("hello", 64)
  assert(text == "hello!")
end)

test("parameters that scripts do not pass", function()
  assert(ui.width("four", "ignored") == 4 and ui.text("100%s") == 5)
end)

test("move-only values", function()
  local texture = Texture.new()
  upload(texture)
  expectError("a Texture that was moved into C++", upload, texture)
end)

test("handles and hashes", function()
  assert(ui.isOpen(ui.window()) and not ui.isOpen(nil))
  assert(ui.hash("a") == 0xFFFFFFFFFFFFFFFE)
end)
