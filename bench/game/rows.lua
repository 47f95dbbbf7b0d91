-- The whole game on the engine that is linked in.
return dofile("bench/game/play.lua").rows(function()
  bind_game()
  return _G
end)
