-- The game: two armies fight, drop coins, and get reinforcements. It is the same on every engine.
-- An engine provides Vec2, newWorld, and the entities Unit, Projectile and Pickup.
local population = ...

-- The engine reads these in every frame, and for every entity that it is given.
settings = {
  timeScale = 1.0,
  physics = { drag = 0.4 },
  arena = { size = 120.0 },
  rules = { healthScale = 0.5 },
}

local random = math.random
local world = newWorld()
local stats = { spawned = 0, hits = 0, deaths = 0, arrows = 0, gold = 0 }
local army = { 0, 0 }

local function somewhere()
  local size = settings.arena.size
  return Vec2.new(random() * size, random() * size)
end

-- Tasks: coroutines that sleep in game time.

local tasks, now = {}, 0.0
local wait = coroutine.yield

local function start(body, ...)
  local thread = coroutine.create(body)
  local _, delay = assert(coroutine.resume(thread, ...))
  tasks[#tasks + 1] = { thread = thread, due = now + delay }
end

local function runTasks()
  for i = #tasks, 1, -1 do
    local task = tasks[i]
    if task.due <= now then
      local _, delay = assert(coroutine.resume(task.thread))
      if delay then
        task.due = now + delay
      else
        tasks[i] = tasks[#tasks]
        tasks[#tasks] = nil
      end
    end
  end
end

-- What the dead leave behind.

Pickup.extend("Coin", function(interface)
  interface.age = 0.0

  function interface:update(dt)
    self.age = self.age + dt
    self.at.y = self.at.y + math.sin(self.age * 6) * dt
    if self.age > 2 then
      stats.gold = stats.gold + self.value
      self:kill()
    end
  end
end)

local function explode(unit)
  for _ = 1, 3 do
    local spark = Projectile.new()
    spark.speed = Vec2.new(random() - 0.5, random() - 0.5) * 20
    spark.at = unit.at + spark.speed * 0.05
    spark.lifetime = 0.5
    world:add(spark)
  end
  local coin = Coin.new()
  coin.at = unit.at + Vec2.new(0, unit.radius)
  coin.value = random(5)
  world:add(coin)
end

-- The armies.

Unit.extend("Fighter", function(interface, class)
  interface.pace = 18.0

  local new = class.new
  function class.new(team)
    local self = new()
    self.team = team
    self.at = somewhere()
    army[team] = army[team] + 1
    self:on("onHit", function(damage)
      stats.hits = stats.hits + 1
      self.pace = math.max(6.0, self.pace - damage * 0.1)
    end)
    self:on("onDeath", function()
      army[team] = army[team] - 1
      stats.deaths = stats.deaths + 1
      explode(self)
    end)
    return self
  end
end)

Fighter.extend("Soldier", function(interface, _, superInterface)
  interface.target = false
  interface.cooldown = 0.0
  interface.range = 4.0

  function interface:attack(target)
    target:hit(12 + random(10))
    self.cooldown = 0.6
  end

  function interface:update(dt)
    local target = self.target
    if not (target and target.alive) then
      target = world:findEnemy(self.team, random(1000000)) or false
      self.target = target
    end
    self.cooldown = self.cooldown - dt
    if target then
      if self:distanceTo(target) > self.range + target.radius then
        self.speed = (target.at - self.at):normalized() * self.pace
      elseif self.cooldown <= 0 then
        self:attack(target)
      end
    end
    superInterface.update(self, dt)
  end
end)

Projectile.extend("Arrow", function(interface, _, superInterface)
  interface.target = false

  function interface:update(dt)
    local target = self.target
    if target.alive then
      local offset = target.at - self.at
      if offset:length() < 3 + target.radius then
        target:hit(self.damage)
        return self:kill()
      end
      self.speed = self.speed + offset:normalized() * (150 * dt)
    end
    superInterface.update(self, dt)
  end
end)

Soldier.extend("Archer", function(interface)
  interface.range = 35.0

  function interface:attack(target)
    local aim = (target.at - self.at):normalized()
    local arrow = Arrow.new()
    arrow.target = target
    arrow.at = self.at + aim * self.radius
    arrow.speed = aim * 50
    arrow.damage = 14
    world:add(arrow)
    stats.arrows = stats.arrows + 1
    self.cooldown = 1.0
  end
end)

-- A scout is steered by a task, and moved by the engine's own update.
Fighter.extend("Scout", function(interface, class)
  local new = class.new
  function class.new(team)
    local self = new(team)
    self.armor = 0
    start(self.patrol, self)
    return self
  end

  function interface:patrol()
    local waypoint = somewhere()
    while self.alive do
      local way = waypoint - self.at
      if way:length() < 10 then waypoint = somewhere() end
      self.speed = way:normalized() * self.pace
      wait(0.1 + random() * 0.3)
    end
  end
end)

-- A ghost ignores the engine's physics, and moves by itself.
Fighter.extend("Ghost", function(interface)
  function interface:update(dt)
    self.speed.x = self.speed.x + (random() - 0.5) * self.pace
    self.speed.y = self.speed.y + (random() - 0.5) * self.pace
    self.at = self.at + self.speed * dt
    self.health = math.min(50, self.health + dt)
  end
end)

local RECRUITS = { Soldier, Archer, Scout, Soldier, Ghost }

local function reinforce(team)
  while true do
    while army[team] < population // 2 do
      stats.spawned = stats.spawned + 1
      world:add(RECRUITS[stats.spawned % #RECRUITS + 1].new(team))
    end
    wait(0.05)
  end
end

start(reinforce, 1)
start(reinforce, 2)

return {
  world = world,
  stats = stats,
  frame = function(dt)
    now = now + dt
    runTasks()
    world:step(dt)
  end,
}
