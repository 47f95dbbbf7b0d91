-- The example engine's own script. `./dev run` runs it.

---@param format string
---@param ... any
local function say(format, ...)
  print(("[%.1f s] "):format(Clock.now()) .. format:format(...))
end

---@return integer
local function countNodes()
  collectgarbage()
  return Node.count
end

-- Stands in for an edit to enemy.lua, and running it again. Only a class's own file can reload it.
local function editEnemy()
  local directory = scriptDirectory == "" and "." or scriptDirectory
  local edited <close> = assert(io.open(directory .. "/enemy_edited.lua"))
  assert(load(edited:read("a"), "@" .. directory .. "/enemy.lua"))()
end

run("enemy.lua")

Clock.spawn(function()
  -- Lua makes an enemy, and keeps no reference to it.
  Scene.root:add(Enemy.new("orc"))
  say("Lua made an orc, and gave it to the scene: %d nodes", countNodes())

  wait(2.0)
  local orc ---@type Enemy?
  orc = Scene.root:find("orc") --[[@as Enemy]]
  orc.layer = Layer.EFFECTS
  orc:hit(30)
  say("it has walked to %s, and is hit: %d hp", orc.position, orc.hp)

  editEnemy()
  say("its script is reloaded")
  wait(1.0)
  say("it has fled to %s, still with %d hp", orc.position, orc.hp)

  ---@diagnostic disable-next-line: inject-field
  say("a typo: %s", select(2, pcall(function() orc.hq = 0 end)):match("ahu: .*"))

  Scene.recycle(orc)
  orc = nil -- luacheck: ignore 331
  say("only a C++ pool holds it now: %d nodes", countNodes())

  orc = Scene.reuse() --[[@as Enemy]]
  say("C++ hands back an %s with %d hp", orc:getClassName(), orc.hp)

  -- The orc's handler mentions the orc, and the orc and its shadow hold each other.
  orc:add(Sprite.new("shadow"))
  say("only Lua holds it, and its shadow: %d nodes", countNodes())
  orc = nil -- luacheck: ignore 331
  say("Lua lets go, and both cycles are collected: %d node", countNodes())
end)
