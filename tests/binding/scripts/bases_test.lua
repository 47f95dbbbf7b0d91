-- Several bases, and bases that are not at the start of the object.

test("members of every base reach the right part of the object", function()
  local prop = Prop.new()
  expectEqual({ prop.angle, prop.red, prop.depth, prop.tag }, { 1, 2, 3, "untagged" })
  prop.angle, prop.red, prop.depth, prop.tag = 10, 20, 30, "crate"
  expectEqual({ angleOf(prop), redOf(prop), depthOf(prop), tagOf(prop) }, { 10, 20, 30, "crate" })
  expectEqual(Prop.BLACK, 0)
end)

test("members of a plain mixin are bound on the class", function()
  local prop = Prop.new()
  prop.weight = prop.weight + 1
  expectEqual(prop:getWeight(), 13)
end)

test("the first base wins a clash", function()
  local prop = Prop.new()
  expectEqual({ prop:which(), Color.new().which(prop) }, { "Transform", "Color" })
end)

test("an object is the same userdata through any base", function()
  local prop = Prop.new()
  assert(rawequal(asColor(prop), prop) and rawequal(asObject(prop), prop))
end)

test("an object that arrives as one base casts down and across", function()
  local prop = makePropAsColor()
  expectEqual({ prop:getClassName(), depthOf(prop), angleOf(prop) }, { "Prop", 3, 1 })
  assert(ahu.isA(prop, Transform) and ahu.isA(prop, Color) and ahu.isA(prop, Tagged))
end)

test("a base is not its sibling or its subclass", function()
  expectError("Transform expected, got Color", angleOf, Color.new())
  expectError("Prop expected, got Transform", depthOf, Transform.new())
  expectError("Object expected, got Tagged", asObject, Tagged.new())
end)

test("Object need not be at offset 0", function()
  local object, parent = Offset.new(), Node.new()
  object.x, object.weight = 4, 5
  parent:add(object)
  engineUpdate(parent, 1)
  expectEqual({ object.x, object.frame, object.weight }, { 5, 1, 5 })
  assert(rawequal(parent.children[1], object) and rawequal(asObject(object), object))
end)

test("a script extends a class with several bases", function()
  Prop.extend("Crate", function(interface) interface.broken = false end)
  local crate = Crate.new()
  expectEqual({ redOf(crate), tagOf(crate), asColor(crate).broken }, { 2, "untagged", false })
end)
