-- The scripts of docs/libraries.md.

test("smart pointers", function()
  local mixer, echo, reverb = Mixer.new(), Effect.new(), Effect.new()
  mixer:give(echo)
  expectError("attempt to use a destroyed Effect", function() return echo.gain end)
  mixer:add(reverb)
  reverb.gain = 0.5

  mixer.playing = Sound.new()
  mixer.playing.mood = "calm"
  collectgarbage()
  assert(mixer.playing.mood == "calm")
end)

test("an engine's own pointer", function()
  expectEqual(Bank.new().count, 1)
end)

test("borrowing", function()
  local saved
  function configure(settings) -- luacheck: ignore 111
    settings.volume = 0.5
    saved = settings
  end
  expectEqual(configuredVolume(), 0.5)
  expectEqual(ahu.isValid(saved), false)
end)
