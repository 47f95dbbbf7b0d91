-- An enemy written in Lua. The engine calls a C++ virtual, and `update` runs.

---@class Enemy.class: Sprite.class
---@field new fun(name: string): Enemy
Enemy = Sprite.extend("Enemy", function(interface, class, superInterface)
  ---@class Enemy: Sprite
  local interface = interface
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
    self.velocity.x = 2
    superInterface.update(self, dt)
  end
end)
