-- Gives the entities of game_engine.cc an `extend` like Ahu's, in one of two forms:
--
--   stored   An instance is sol2's userdata, which keeps its script fields in a table.
--   wrapped  An instance is a table of its script fields and its methods, and only what that lacks
--            goes to the userdata. It is faster, and takes more memory.
local form = ...

local function copy(from, to)
  for name, value in pairs(from) do to[name] = value end
  return to
end

---Each makes an instance of the base one of the class, which adds `own` to have `all`.
local adopt = {}

function adopt.stored(self, class, native)
  setmetatable(native.fieldsOf(self), class.metatable)
  if class.own.update then native.setUpdate(self, class.own.update) end
  return self
end

function adopt.wrapped(self, class, native)
  if class.isFirstLevel then
    self = setmetatable(copy(class.all, { self }), { __index = self, __newindex = self })
  else
    for name, value in pairs(class.own) do rawset(self, name, value) end
  end
  if class.own.update then native.setUpdate(self[1], class.own.update) end
  return self
end

local function addExtend(base, native, inherited)
  function base.extend(name, extender)
    local new, adoptInstance = base.new, adopt[form]
    local class = { own = {}, isFirstLevel = base.own == nil }
    function class.new(...) return adoptInstance(new(...), class, native) end
    extender(class.own, class, inherited, base)
    class.all = copy(class.own, copy(inherited, {}))
    class.metatable = { __index = class.all }
    addExtend(class, native, class.all)
    _G[name] = class
    return class
  end
end

for _, name in ipairs({ "Unit", "Projectile", "Pickup" }) do
  local bound = _G[name]
  local class = { new = bound.new }
  addExtend(class, { setUpdate = bound.setUpdate, fieldsOf = bound.fieldsOf }, {
    update = bound.update, kill = bound.kill, distanceTo = bound.distanceTo, on = bound.on,
    hit = name == "Unit" and bound.hit or nil,
  })
  _G[name] = class
end
return _G
