-- A box falls on the ground, as in Box2D's first example.

local world = b2World.new(b2Vec2.new(0, -10))

---Adds a box of the given half width and half height.
---@param type b2BodyType
---@param y number
---@param width number
---@param height number
---@return b2Body
local function addBox(type, y, width, height)
  local bodyDef = b2BodyDef.new()
  bodyDef.type = type
  bodyDef.position.y = y
  local body = world:createBody(bodyDef)

  local shape = b2PolygonShape.new()
  shape:setAsBox(width, height)
  local fixtureDef = b2FixtureDef.new()
  fixtureDef.shape = shape
  fixtureDef.density = 1
  fixtureDef.friction = 0.3
  body:createFixture(fixtureDef)
  return body
end

addBox(b2BodyType.STATIC, -10, 50, 10)
local box = addBox(b2BodyType.DYNAMIC, 4, 1, 1)
for _ = 1, 60 do
  world:step(1 / 60, 6, 2)
  print(("%.9g %.9g %.9g"):format(box.position.x, box.position.y, box.angle))
end
