-- Calls every target: as it should be, with each wrong value in each place, and with a callback
-- that wrecks the arguments.

local function pick(param) return misuse.fitting(param, pick) end

local function fittingArguments(target)
  local arguments = { n = #target.params }
  for position, param in ipairs(target.params) do arguments[position] = pick(param) end
  return arguments
end

-- In a coroutine, so that a yield gets as far as it can.
local function call(target, arguments)
  local thread = coroutine.create(target.run)
  local ok, message = coroutine.resume(thread, table.unpack(arguments, 1, arguments.n))
  coroutine.close(thread)
  return ok, message
end

local function isBrief(message)
  return #message < 4300 and utf8.len(message) and not message:find("\0", 1, true)
end

local function checkMisuse(target, position, wrong)
  local param, arguments, value = target.params[position], fittingArguments(target), wrong[2]()
  arguments[position] = value
  local defaulted = value == nil and position > #target.params - target.defaults
  local refuse = target.strictFrom and position >= target.strictFrom and not defaulted
    and misuse.mustRefuse(param, value, wrong[3])
  local ok, message = call(target, arguments)
  local what = ("%s, given %s as #%d"):format(target.label, wrong[1], position)
  if refuse then
    assert(not ok, what .. ", succeeded")
    assert(message:find("ahu: ", 1, true), what .. ": " .. message)
  end
  if not ok and type(message) == "string" and message:find("ahu: ", 1, true) then
    assert(isBrief(message), what .. ": " .. message)
  end
  return refuse
end

-- Puts the wrong value where a container has its elements.
local function checkInside(target, position, wrong)
  local arguments = fittingArguments(target)
  arguments[position] = misuse.fitting(target.params[position], function() return (wrong[2]()) end)
  call(target, arguments)
end

local function checkWrecking(target)
  local arguments
  local harmless = misuse.callback
  function misuse.callback()
    misuse.wreck(arguments)
    collectgarbage()
    collectgarbage()
    return 1
  end
  arguments = fittingArguments(target)
  misuse.callback = harmless
  call(target, arguments)
end

local function isMeantToFail(target, message)
  return target.label:find("Tools.fail", 1, true) or message:find("the specimen declines", 1, true)
    or message:find("at most 0 bytes", 1, true) -- A buffer of size 1 has no room for text.
end

local refusals = 0
for index = 1, misuse.targetCount do
  local target = misuse.targets[index]
  local ok, message = call(target, fittingArguments(target))
  assert(ok or not target.declared or isMeantToFail(target, message), message)
  for position, param in ipairs(target.params) do
    for _, wrong in ipairs(misuse.wrong) do
      if checkMisuse(target, position, wrong) then refusals = refusals + 1 end
      if param[1] and param.kind ~= "function" then checkInside(target, position, wrong) end
    end
  end
  checkWrecking(target)
end
assert(misuse.targetCount > 190 and refusals > 6000, misuse.targetCount .. " targets, " .. refusals)
