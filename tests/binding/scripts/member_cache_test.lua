-- The cache in front of the three tables must be indistinguishable from them. This changes classes
-- at random, and compares each read and write with what the tables alone say.

local LONG = ("long"):rep(11)
local NAMES = {
  "a", "b", "describe", "sum", "add", "total", "rustle", ("n"):rep(40), ("n"):rep(41), LONG,
  LONG .. "er", "", "a\0b",
}
local NATIVE = {
  "x", "id", "name", "secret", "clash", "frame", "weight", "kind", "new", "find", "MAX_DEPTH",
  "gravity", "seed", "__name", "aFieldWhoseNameIsTooLongForLuaToInternIt_x",
  "aMethodWhoseNameIsTooLongForLuaToInternIt", "nope",
}
local OTHERS = { 1, 0, 1.5, true, false, {}, print, io.stdout }

local function any(list) return list[math.random(#list)] end

local function randomKey()
  if math.random(8) == 1 then return any(OTHERS) end
  -- Built afresh: a long name then has an address of its own, perhaps one just freed.
  local name = any(math.random(2) == 1 and NAMES or NATIVE)
  return name:sub(1, 1) .. name:sub(2)
end

local function declareSome(target)
  for _ = 1, math.random(0, 4) do
    local serial = math.random(1000)
    target[any(NAMES)] = any({ serial, function() return serial end })
  end
end

-- `fields` models the object's member table, and `open` its class.
local function checkRead(subject, key, fields, open)
  local methods, getters = threeTables(subject)
  local ok, actual = pcall(function() return subject[key] end)
  local method, getter = rawget(methods, key), rawget(getters, key)
  if fields[key] ~= nil and (open or (getter and not method)) then
    assert(ok and actual == fields[key])
  elseif method then
    assert(ok and rawequal(actual, method))
  elseif getter then
    assert(ok and actual == runGetter(subject, key, getter))
  elseif open then
    assert(ok and actual == nil)
  else
    assert(not ok and actual:find("member not"))
  end
  return method and "method" or getter and "getter" or "miss"
end

local function checkWrite(subject, key, fields, open)
  local _, getters, setters = threeTables(subject)
  local value = key == "name" and "renamed" or math.random(1000)
  if open and key == "new" and type(subject) == "table" then return end -- It takes a function.
  local ok, message = pcall(function() subject[key] = value end)
  local setter = rawget(setters, key)
  expectEqual(ok, setter ~= nil or (open and not rawget(getters, key)))
  if not ok then
    assert(message:find("member not"))
  elseif key == "secret" and setter and type(subject) == "userdata" then
    expectEqual(subject:reveal(), value)
  elseif rawget(getters, key) and key ~= "clash" then
    expectEqual(subject[key], value)
  end
  local isNative = false
  for _, name in ipairs(NATIVE) do isNative = isNative or (name == key and setter ~= nil) end
  local isOwn = type(subject) == "userdata" or type(key) ~= "string"
  if ok and isOwn and not isNative then fields[key] = value end
end

for seed = 1, 4 do
  test("the front agrees with the tables, seed " .. seed, function()
    math.randomseed(seed)
    local bases = { Unit = Sprite, Tally = Counter, Sack = Bag }
    local function reload(name)
      bases[name].extend(name, function(interface, class)
        declareSome(interface)
        declareSome(class)
      end)
    end
    local reloadable = { "Unit", "Tally", "Sack" }
    for _, name in ipairs(reloadable) do reload(name) end
    local classes = { Node, Sprite, Counter, Bag, Unit, Tally, Sack }
    local subjects, fields, outcomes = {}, {}, {}
    for i, class in ipairs(classes) do subjects[i], subjects[i + #classes] = class.new(), class end
    for _, subject in ipairs(subjects) do fields[subject] = {} end

    for _ = 1, 4000 do
      local choice, subject = math.random(100), any(subjects)
      local open = ahu.isA(subject, Bag) or subject == Bag or subject == Sack
      if choice == 1 then
        reload(any(reloadable))
      elseif choice == 2 then
        any(classes).getInterfaceTable()[any(NAMES)] = any({ 5, print, nil, 6 })
      elseif choice == 3 then
        collectgarbage()
      elseif choice < 25 then
        checkWrite(subject, randomKey(), fields[subject], open)
      else
        outcomes[checkRead(subject, randomKey(), fields[subject], open)] = true
      end
    end
    expectEqual(outcomes, { method = true, getter = true, miss = true })
  end)
end
