-- enemy.lua after an edit: a wounded enemy now runs away.

Sprite.extend("Enemy", function(interface, class, superInterface)
  ---@cast interface Enemy
  interface.hp = 100

  local new = class.new

  ---@param name string
  ---@return Enemy
  function class.new(name)
    local self = new(name)
    self:on("onHit", function(damage) self.hp = self.hp - damage end)
    return self
  end

  ---@param dt number
  function interface:update(dt)
    self.velocity = self.hp < 100 and Vec2(-8, 1) or Vec2(2, 0)
    superInterface.update(self, dt)
  end
end)
