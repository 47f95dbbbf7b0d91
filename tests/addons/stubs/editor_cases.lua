-- A script over stubs.golden, for tools/check_editor.sh. LuaLS must report each line that is marked
-- as bad, and no other. It is never run.

local sprite = Sprite.new()
print(ahu.isA(sprite, Node), ahu.isA(sprite, Clock), ahu.isA(sprite, Vec2))
print(ahu.isA(sprite, sprite:getClass()))
print(sprite:getClass().new(), sprite:getClass().getClassName())
print(ahu.isA(sprite, 5)) -- BAD
print(Body.new():getClass().nwe()) -- BAD

-- With no annotation, an extender knows what its base has.
Node.extend("Plain", function(interface, _, superInterface)
  function interface:move(by)
    superInterface.move(self, by)
    print(self.positoin) -- BAD
    self:move("x") -- BAD
  end
end)

---@class Boss.class: Node.class
---@field new fun(): Boss
Boss = Node.extend("Boss", function(interface)
  ---@class Boss: Node
  local interface = interface
  interface.hp = 100
  function interface:roar()
    print(self.hp, self.position.x)
    print(self.hq) -- BAD
  end
end)

local boss = Boss.new()
boss:roar()
boss.hp = 3
boss.hq = 3 -- BAD
boss:raor() -- BAD

Node.extend("Tower", function(interface)
  ---@class (exact) Tower: Node
  ---@field height number
  local interface = interface
  interface.height = 1
  function interface:grow()
    self.height = 2
    self.hieght = 2 -- BAD
  end
end)

-- External classes and smart pointers.
local body, wheel = Body.new(), Wheel.new()
body:attach(wheel)
body:share(wheel)
body:attach(body) -- BAD
print(assert(body:clone()).label, assert(body:share(body)).label)
local following = body:next()
print(following.label) -- BAD
body:visit(function(point) print(point.y) end) -- BAD
body:centre().x = 1
print(math.floor(wheel.friction), string.len(wheel.label))

-- Out parameters.
local found, distance, normal, budget = body:cast(Vec2())
print(found and distance + normal.x + budget, body:cast(Vec2(), 3), body:scale({ 1.5 })[1])
body:cast(1.5, Vec2()) -- BAD
print(normal.y) -- BAD

-- Live containers.
table.insert(body.points, Vec2())
body.points[1].x = #body.matrix + body.tags.hot + body.ids[1]
for _, point in ipairs(body.points) do
  print(point.y) -- BAD
end
body.tags = 5 -- BAD

-- An open class takes any field, and a script class has operators.
Sprite.LIMIT = 3
sprite.owner, sprite[body] = Sprite.LIMIT, Enemy.new() .. Enemy.new()()
