-- Writes random Lua functions that use the classes of probes.cc. Each takes the tables `o` of
-- subjects and `w` of helpers, from trace.lua, and a last value.

local LONG <const> = "aNameThatIsLongerThanAnyThatLuaWouldIntern"

local INTEGERS <const> = {
  "0", "1", "2", "3", "-1", "127", "128", "-128", "-129", "255", "256", "32767", "32768", "-32769",
  "65535", "65536", "0x7fffffff", "0x80000000", "-0x80000001", "0xffffffff", "0x100000000",
  "math.maxinteger", "math.mininteger", "(1 << 53) + 1", "(1 << 60) + (1 << 36) + 1",
}
local FLOATS <const> = { "0.1", "-0.0", "3.0", "2.5", "3e38", "1e39", "-1e39", "1 / 0", "0 / 0" }
local OTHERS <const> = {
  "nil", "true", "false", "'word'", "'1'", "'a\\0b'", "('x'):rep(300)", "{}", "Thing", "w.light",
  "w.grow", "w.collect", "w.raise", "w.hook", "w.destroyAll", "w.reload", "print",
}

-- For each field, the values that most often fit it.
local FIELDS <const> = {
  { "flag", { "true", "false" } }, { "letter", INTEGERS }, { "i8", INTEGERS }, { "u8", INTEGERS },
  { "i16", INTEGERS }, { "u16", INTEGERS }, { "i32", INTEGERS }, { "u32", INTEGERS },
  { "i64", INTEGERS }, { "u64", INTEGERS }, { "huge", INTEGERS }, { "f32", FLOATS },
  { "f32", INTEGERS }, { "f64", FLOATS }, { "f64", INTEGERS }, { "wide", FLOATS },
  { "fixed", INTEGERS }, { "side", INTEGERS }, { "sparse", INTEGERS }, { "text", OTHERS },
  { "at", { "Point.new(1, 2)" } }, { "other", { "b", "nil" } }, { "watched", INTEGERS },
  { "watcher", { "w.grow", "w.collect", "w.raise", "w.hook", "w.destroyAll", "w.reload" } },
  { "paused", INTEGERS }, { "pair", INTEGERS }, { "secret", FLOATS }, { "both", INTEGERS },
  { "weight", FLOATS }, { "own", INTEGERS }, { "x", FLOATS }, { "y", INTEGERS }, { LONG, INTEGERS },
  { "hp", INTEGERS }, { "hp", OTHERS }, { "hp", { "b", "nil" } }, { "name", OTHERS },
  { "extra", INTEGERS }, { "extra", OTHERS }, { "extra", { "b", "nil" } }, { "peek", OTHERS },
  { "score", OTHERS }, { LONG .. "Too", INTEGERS }, { "part", OTHERS }, { "version", INTEGERS },
  { "LIMIT", INTEGERS }, { "LEFT", INTEGERS }, { "count", INTEGERS }, { "__name", OTHERS },
  { "bytes", { "{ 4, 5, 6 }" } }, { "reals", { "b.reals" } }, { "corners", { "b.corners" } },
}

-- The last two reach what a script has kept.
local ELEMENTS <const> = {
  { "a.bytes[%s]", INTEGERS }, { "a.reals[%s]", FLOATS }, { "a.corners[%s].y", INTEGERS },
  { "a.corners[%s]", { "Point.new(1, 2)" } }, { "a[%s]", INTEGERS }, { "o.bytes[%s]", INTEGERS },
  { "o.corner.x", FLOATS },
}

local METHODS <const> = {
  { "peek" }, { "poke", FLOATS }, { "poke", INTEGERS }, { "score", INTEGERS }, { "both" },
  { "rescore", INTEGERS }, { "mix", FLOATS, INTEGERS, { "true", "false" } }, { "say", OTHERS },
  { "turn", INTEGERS }, { "skip", INTEGERS }, { "link", { "b", "nil" } }, { "weigh", { "b" } },
  { "watch" }, { "pause", INTEGERS }, { "fail" }, { "raw", OTHERS }, { "sum" }, { "greet" },
  { "shift", INTEGERS }, { "getClassName" }, { "missing" }, { LONG },
  { "fill", FLOATS }, { "fill", FLOATS, { "1", "3", "nil" }, OTHERS }, { "hold", { "b", "nil" } },
  { "slide", INTEGERS, { "true", "false" } }, { "pick", INTEGERS }, { "pick", { "b" } },
  { "list", { "{ 1, 2.5 }", "{ [2] = 1, [1] = 2 }", "{ 1, nil, 3 }", "{ 1, x = 2 }", "{ 1e39 }" } },
}

local FUNCTIONS <const> = {
  { "Thing.twice", FLOATS }, { "Heavy.nothing" }, { "Clock.peek" }, { "Clock.poke", FLOATS },
  { "Clock:poke", FLOATS }, { "Thing:nothing" }, { "f64Of", { "a" } }, { "half", FLOATS },
  { "Point.new", FLOATS, INTEGERS }, { "a.peek", { "b" } }, { "a.poke", { "b" }, FLOATS },
}

-- Each has a $ for a read or a call.
local USES <const> = {
  "return $", "return ($)", "local r, s, t = $ return r, s, t", "local _ = $ return last",
  "return { $ }", "a = $ return a", "return select('#', $)", "last = $ return last",
}

local CHANGES <const> = {
  "a:destroy()", "w.reload()", "w.collect()", "collectgarbage('step', 0)", "w.resurrect(a)",
  "w.lendMetatable(a, b)", "w.intercept(a, '__index')",
  "w.intercept(a, '__newindex')", "w.swapIndexers(a)", "w.rehash(a)", "w.renew()", "w.renew()",
  "debug.setuservalue(o.bag, 5)", "rawset(Thing, 'twice', w.raise) return Thing.twice(1)",
}

return function(seed)
  -- Not math.random, which differs between releases.
  local state = seed
  local function random(count)
    state = state * 6364136223846793005 + 1442695040888963407
    return (state >> 33) % count + 1
  end
  local function pick(list) return list[random(#list)] end

  local function value(likely)
    if random(5) > 1 then return pick(likely) end
    return pick(pick({ INTEGERS, FLOATS, OTHERS, { "a", "b" } }))
  end

  local function arguments(signature)
    local list = {}
    for i = 2, #signature do list[i - 1] = value(signature[i]) end
    if random(12) == 1 then table.remove(list) end
    if random(12) == 1 then table.insert(list, pick({ "1", "nil", "..." })) end
    return table.concat(list, ", ")
  end

  local function field(name)
    local form = random(12)
    if form == 1 then return ("a[%s]"):format(pick({ "1", "1.5", "true", "b", "nil", "''" })) end
    if form == 2 then return ("a[('%s'):sub(1)]"):format(name) end
    return "a." .. name
  end

  local function use(expression)
    return (pick(USES):gsub("%$", function() return expression end))
  end

  local function element()
    local place, likely = table.unpack(pick(ELEMENTS))
    place = place:format(pick({ "1", "2", "3", "0", "last - 41", "last - 40", "1.0", "'1'" }))
    local write = random(3) > 1 and ("%s = %s "):format(place, value(likely)) or ""
    return write .. use(place)
  end

  local function statement()
    local kind = random(46)
    if kind > 40 then return element() end
    local member, method, call = pick(FIELDS), pick(METHODS), pick(FUNCTIONS)
    if kind <= 9 then return use(field(member[1])) end
    if kind <= 22 then
      -- The second write finds the field set.
      return ("%s = %s %s = %s return a.%s"):format(
        field(member[1]), value(member[2]), field(member[1]), value(member[2]), member[1])
    end
    if kind <= 32 then return use(("a:%s(%s)"):format(method[1], arguments(method))) end
    if kind <= 36 then return use(("%s(%s)"):format(call[1], arguments(call))) end
    if kind == 37 then return ("return pcall(a.%s, a, %s)"):format(method[1], value(INTEGERS)) end
    if kind == 38 then return use("a + b") end
    return pick(CHANGES)
  end

  -- Past 255 constants, a name is no longer a part of the instruction that uses it.
  local constants = {}
  for i = 1, 260 do constants[i] = i + 0.5 end
  local padding = ("if not o then return { %s } end "):format(table.concat(constants, ", "))

  return function(subjects)
    local body = (random(10) == 1 and padding or "") .. statement()
    -- Upvalues are indexed by instructions of their own.
    if random(4) == 1 then body = ("return (function(...) %s end)(...)"):format(body) end
    return ("local o, w, last = ...\nlocal a, b = o.%s, o.%s\n%s"):format(
      pick(pick(subjects)), pick(pick(subjects)), body), random
  end
end
