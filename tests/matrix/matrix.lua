-- The script's side of each route. A cell runs twice: once to see what becomes of a write, and
-- once `dropping`, when the script lets go of all that it can at every step.

local function collect()
  for _ = 1, 3 do collectgarbage() end
end

local function dropOwner()
  if dropping then owner = nil end
  collect()
end

-- Lets a string stand in for an instance. A write goes to the string, which refuses it.
function textItem(text)
  return setmetatable({ run = function(_, action) return action() or tonumber(text) end }, {
    __index = function() return tonumber(text) end,
    __newindex = function(_, key, value) text[key] = value end,
  })
end

-- Every route but the argument ends here.
local function receive(x)
  dropOwner()
  assert(item(x).n == initial, "the wrong number arrived")
  if dropping then
    kept = x
  else
    refusal = select(2, pcall(function() item(x).n = written end))
  end
  arrivals = arrivals + 1
end

function setUp()
  arrivals, entries = 0, {}
  owner = Owner.extend("Scripted", function(interface)
    function interface.visit(_, x) receive(x) end
  end).new()
  owner.callback = receive
  owner:listen(receive)
end

local function takeFrom(holder)
  local x = holder.sent
  holder.sent = nil
  return x
end

-- What is left to do once C++ has done its share of a route.
routes = {
  argument = function()
    local ok, result = pcall(Owner.take, field() or owner:result(), dropOwner)
    assert(not ok or result == initial, "the wrong number arrived")
    refusal, arrivals = not ok and result or nil, 1
  end,
  result = function() receive(owner:result()) end,
  field = function() receive(field()) end,
  property = function() receive(owner.property) end,
  global = function() receive(takeFrom(_G)) end,
  entry = function() receive(takeFrom(entries)) end,
  callback = collect,
  event = collect,
  override = collect,
  yield = function()
    local thread = coroutine.create(function() owner:yield() end)
    local _, x = assert(coroutine.resume(thread))
    coroutine.close(thread)
    receive(x)
  end,
}

-- By now a variable is all that keeps what arrived, and then only the call on it does.
function finish(wasBorrowed)
  owner = nil
  collect()
  if wasBorrowed then
    assert(not ahu.isValid(kept), "a loan has outlived its call")
    kept = nil
  elseif kept ~= nil then
    local number = item(kept):run(function()
      kept = nil
      collect()
    end)
    assert(number == initial, "the number changed")
  end
  collect()
end
