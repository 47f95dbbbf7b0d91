-- A pendulum knocks a crate along the ground, and the crate is then removed.

local world = b2World.new(b2Vec2.new(0, -10))

---@param name string
---@param type b2BodyType
---@param x number
---@param y number
---@param shape b2Shape
---@return b2Body
local function addBody(name, type, x, y, shape)
  local def = b2BodyDef.new()
  def.type = type
  def.position = b2Vec2.new(x, y)
  local body = world:createBody(def)
  body:createFixture(shape, 1)
  body.name = name
  return body
end

local floor, cube, disc = b2PolygonShape.new(), b2PolygonShape.new(), b2CircleShape.new()
floor:setAsBox(50, 1)
cube:setAsBox(0.5, 0.5)
disc.radius = 0.75
local ground = addBody("ground", b2BodyType.STATIC, 0, -1, floor)
local crate = addBody("crate", b2BodyType.DYNAMIC, 0.5, 0.6, cube)
local bob = addBody("bob", b2BodyType.DYNAMIC, -4, 5, disc)

local hingeDef = b2RevoluteJointDef.new()
hingeDef:initialize(ground, bob, b2Vec2.new(0, 5))
local hinge = world:createJoint(hingeDef) --[[@as b2RevoluteJoint]]

local Reporter = b2ContactListener.extend("Reporter", function(interface)
  ---@param contact b2Contact
  function interface:beginContact(contact)
    print(contact.fixtureA.body.name .. " meets " .. contact.fixtureB.body.name)
  end
  ---@param contact b2Contact
  function interface:endContact(contact)
    print(contact.fixtureA.body.name .. " leaves " .. contact.fixtureB.body.name)
  end
end)
world:setContactListener(Reporter.new())

for _ = 1, 120 do
  world:step(1 / 60, 6, 2)
  print(("%.9g %.9g %.9g"):format(hinge.angle, crate.position.x, crate.position.y))
end
world:destroyBody(crate)
