-- Plays the game on an engine, and measures it.
local play = {}

-- Units. Their arrows, sparks and coins are entities too.
local POPULATION <const> = 2000
local FRAMES <const>, DT <const> = 200, 0.05

---A number that depends on every bit of the state that the game has reached.
---@param game table
---@return integer
local function digest(game)
  local hash = 0
  local function mix(...)
    for _, number in ipairs({ ... }) do
      -- Adding 0.0 makes a float of an integer, and 0 of -0.
      hash = (hash ~ string.unpack("i8", string.pack("d", number + 0.0))) * 0x100000001b3
      hash = hash ~ hash >> 32
    end
  end
  local stats = game.stats
  mix(stats.spawned, stats.hits, stats.deaths, stats.arrows, stats.gold)
  for i = 1, game.world:count() do
    local entity = game.world:get(i)
    mix(entity.id, entity.health, entity.at.x, entity.at.y, entity.speed.x, entity.speed.y)
  end
  return hash >> 16
end

---The kilobytes of one of Linux's figures for this process, or nil elsewhere.
---@param name string
---@return integer?
local function processMemory(name)
  local status <close> = io.open("/proc/self/status")
  return status and tonumber(status:read("a"):match(name .. ":%s*(%d+)"))
end

---Returns the figures of one game, and its counts of what happened.
---@param globals table  The engine's.
---@param population integer
---@return table<string, number>
---@return table<string, integer>
function play.game(globals, population)
  collectgarbage()
  local memoryBefore, times, total, heap = processMemory("VmRSS"), {}, 0, 0
  math.randomseed(1)
  local game = assert(loadfile("bench/game/battle.lua", "t", globals))(population)
  for frame = 1, FRAMES do
    local start = os.clock()
    game.frame(DT)
    times[frame] = os.clock() - start
    total = total + times[frame]
    heap = math.max(heap, collectgarbage("count"))
  end
  table.sort(times)
  return {
    frame = 1000 * total / FRAMES,
    frame_p99 = 1000 * times[math.ceil(0.99 * FRAMES)],
    lua_heap = heap / 1024,
    memory = memoryBefore and (processMemory("VmHWM") - memoryBefore) / 1024,
    state = digest(game),
  }, game.stats
end

---The rows of the benchmark, on the engine whose globals `open` returns.
---@param open fun(): table
---@return table[]
function play.rows(open)
  local rows = {}
  for i, size in ipairs({ { "game", POPULATION }, { "game_10x", 10 * POPULATION } }) do
    rows[i] = { name = size[1], measure = function() return (play.game(open(), size[2])) end }
  end
  return rows
end

return play
