-- An enemy written in Lua. The engine calls a C++ virtual, and `update` runs.

Sprite.extend("Enemy", function(interface, class, superInterface)
  interface.hp = 100

  local new = class.new

  ---@param name string
  ---@return Sprite
  function class.new(name)
    local self = new(name)
    self:on("onHit", function(damage) self.hp = self.hp - damage end)
    return self
  end

  ---@param dt number
  function interface:update(dt)
    self.velocity.x = 2
    superInterface.update(self, dt)
  end
end)
