-- The whole game on sol2, with script classes in the form "stored".
return dofile("bench/game/play.lua").rows(function()
  return loadfile("bench/sol2/game_classes.lua")("stored")
end)
