-- The game's test, in the form of a row, which workloads_test.cc runs.
local play = dofile("bench/game/play.lua")

local function run()
  bind_game()
  local bound, stats = play.game(_G, 40)
  for name, count in pairs(stats) do assert(count > 0, name) end
  assert(bound.state == play.game(dofile("bench/game/plain_engine.lua"), 40).state)
  assert(bound.state ~= play.game(dofile("bench/game/plain_engine.lua"), 42).state)
end

return { { name = "TheBoundEngineAndThePlainOneReachTheSameState", run = run } }
