-- What would be a use after free in C++ raises in a script.

local function newWorld()
  return b2World.new(b2Vec2.new(0, -10))
end

local function addBall(world, y)
  local def, shape = b2BodyDef.new(), b2CircleShape.new()
  def.type = b2BodyType.DYNAMIC
  def.position.y = y
  shape.radius = 1
  local body = world:createBody(def)
  return body, body:createFixture(shape, 1)
end

local function join(world, a, b)
  local def = b2RevoluteJointDef.new()
  def:initialize(a, b, a.position)
  return world:createJoint(def), def
end

local function listen(world, beginContact)
  local Listener = b2ContactListener.extend("Listener", function(interface)
    interface.beginContact = beginContact
  end)
  world:setContactListener(Listener.new())
end

test("a destroyed body raises, with its fixtures and their shapes", function()
  local world = newWorld()
  local body, fixture = addBall(world, 0)
  local shape = fixture.shape
  local center = shape.center
  world:destroyBody(body)
  expectError("attempt to use a destroyed b2Body", function() return body.angle end)
  expectError("attempt to use a destroyed b2Fixture", function() return fixture.friction end)
  expectError("attempt to use a destroyed b2CircleShape", function() return shape.radius end)
  expectError("attempt to use a destroyed b2CircleShape", function() return center.x end)
  expectError("attempt to use a destroyed b2Body", world.destroyBody, world, body)
end)

test("a body at a destroyed one's address is another value", function()
  local world = newWorld()
  local first = addBall(world, 0)
  first.name = "first"
  world:destroyBody(first)
  local second = addBall(world, 0)
  expectEqual(rawequal(first, second), false)
  expectEqual(second.name, nil)
  expectEqual(ahu.isValid(first), false)
end)

test("a body is one value, and keeps its fields while the world lives", function()
  local world = newWorld()
  addBall(world, 0).name = "ball"
  collectgarbage()
  local body = world:getBodyList()
  expectEqual(body.name, "ball")
  expectEqual(rawequal(body:getFixtureList().body, body), true)
  expectEqual(body:getNext(), nil)
end)

test("a fixture keeps its world alive", function()
  local _, fixture = addBall(newWorld(), 3)
  collectgarbage()
  collectgarbage()
  expectEqual(fixture.body.position.y, 3)
end)

test("a description keeps its shape alive", function()
  local def = b2FixtureDef.new()
  def.shape = b2CircleShape.new()
  def.shape.radius = 2
  collectgarbage()
  collectgarbage()
  expectEqual(addBall(newWorld(), 0):createFixture(def).shape.radius, 2)
end)

test("a joint ends with either of its bodies", function()
  local world = newWorld()
  local a, b, c = addBall(world, 0), addBall(world, 5), addBall(world, 10)
  local first, def = join(world, a, b)
  def:initialize(b, c, b.position)
  local second = world:createJoint(def)
  expectEqual(rawequal(first.bodyB, b), true)
  world:destroyBody(a)
  expectError("attempt to use a destroyed b2RevoluteJoint", function() return first.angle end)
  expectEqual(second.angle, 0)
  world:destroyBody(c)
  expectEqual(ahu.isValid(second), false)
  expectError("attempt to use a destroyed b2RevoluteJointDef", world.createJoint, world, def)
  world:step(1 / 60, 6, 2)
end)

test("a destroyed joint leaves its bodies", function()
  local world = newWorld()
  local a, b = addBall(world, 0), addBall(world, 5)
  local joint = join(world, a, b)
  world:destroyJoint(joint)
  expectEqual({ ahu.isValid(joint), ahu.isValid(a), ahu.isValid(b) }, { false, true, true })
end)

test("a saved contact raises, and the world keeps its listener", function()
  local world = newWorld()
  local saved, wasTouching
  listen(world, function(_, contact)
    saved, wasTouching = contact, contact:isTouching()
  end)
  addBall(world, 0)
  addBall(world, 1)
  collectgarbage()
  collectgarbage()
  world:step(1 / 60, 6, 2)
  expectEqual(wasTouching, true)
  expectError("attempt to use a destroyed b2Contact", function() return saved:isTouching() end)
end)

test("an error in a listener is reported, and the step goes on", function()
  local world = newWorld()
  listen(world, function() error("no sound") end)
  local ball = addBall(world, 0)
  addBall(world, 1)
  expectReported("no sound", world.step, world, 1 / 60, 6, 2)
  expectEqual(ball.position.y < 0, true)
end)

test("nil is refused where Box2D would follow the pointer", function()
  local world = newWorld()
  expectError("b2BodyDef expected, got no value", world.createBody, world)
  expectError("b2Body expected, got nil", world.destroyBody, world, nil)
  world:setContactListener(nil)
end)
