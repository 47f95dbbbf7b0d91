-- The game's engine in plain Lua tables. It does what bench/ahu/game_engine.cc does.
local twin = dofile("bench/twin_classes.lua")
local define, Vec2 = twin.define, twin.Vec2

local Entity = define("Entity")

function Entity:on(name, handler)
  self[name] = self[name] or {}
  table.insert(self[name], handler)
end

local function fire(handlers, ...)
  for i = 1, handlers and #handlers or 0 do handlers[i](...) end
end

function Entity:kill()
  if not self.alive then return end
  self.alive = false
  fire(self.onDeath)
end

function Entity:hit(damage)
  if not self.alive then return end
  damage = damage - self.armor
  self.health = self.health - damage
  fire(self.onHit, damage)
  if self.health <= 0 then self:kill() end
end

function Entity:distanceTo(other)
  local a, b = other.at, self.at
  local x, y = a.x - b.x, a.y - b.y
  return math.sqrt(x * x + y * y)
end

function Entity:update(dt)
  local at, speed = self.at, self.speed
  at.x, at.y = at.x + speed.x * dt, at.y + speed.y * dt
end

local function settle(entity, damping, arena)
  local at, speed = entity.at, entity.speed
  local x, y = speed.x * damping, speed.y * damping
  if at.x < 0 and x < 0 or at.x > arena and x > 0 then x = -x end
  if at.y < 0 and y < 0 or at.y > arena and y > 0 then y = -y end
  speed.x, speed.y = x, y
end

local function entity(fields)
  fields.id, fields.team, fields.health, fields.radius, fields.alive = 0, 0, 100.0, 1.0, true
  fields.at, fields.speed = Vec2.new(0.0, 0.0), Vec2.new(0.0, 0.0)
  return fields
end

define("Unit", Entity, function() return entity({ armor = 2.0 }) end)
define("Pickup", Entity, function() return entity({ value = 0 }) end)
local Projectile =
  define("Projectile", Entity, function() return entity({ damage = 0.0, lifetime = 2.0 }) end)

function Projectile:update(dt)
  self.lifetime = self.lifetime - dt
  if self.lifetime <= 0 then self:kill() end
  Entity.update(self, dt)
end

local World = define("World", nil, function() return { entities = {}, lastId = 0 } end)

function World:add(added)
  self.lastId = self.lastId + 1
  added.id = self.lastId
  added.health = added.health * twin.settings.rules.healthScale
  table.insert(self.entities, added)
end

function World:findEnemy(team, start)
  local entities = self.entities
  for i = 0, #entities > 0 and 15 or -1 do
    local found = entities[(start + i) % #entities + 1]
    if found.alive and found.team ~= 0 and found.team ~= team then return found end
  end
  return nil
end

function World:step(dt)
  local entities, settings = self.entities, twin.settings
  dt = dt * settings.timeScale
  local damping, arena = 1 - settings.physics.drag * dt, settings.arena.size
  for i = 1, #entities do
    local updated = entities[i]
    if updated.alive then
      updated:update(dt)
      settle(updated, damping, arena)
    end
  end
  local kept = 0
  for i = 1, #entities do
    local each = entities[i]
    entities[i] = nil
    if each.alive then
      kept = kept + 1
      entities[kept] = each
    end
  end
end

function World:count() return #self.entities end
function World:get(position) return self.entities[position] end

twin.newWorld, twin.coroutine, twin.math = World.new, coroutine, math
return twin
