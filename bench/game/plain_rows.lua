-- The whole game on plain Lua tables.
return dofile("bench/game/play.lua").rows(loadfile("bench/game/plain_engine.lua"))
