-- Whether the collector keeps up. Each row needs a fresh state.
bind_object_model()

local MEGABYTE <const> = 1024 * 1024

---@return number bytes
local function heap() return collectgarbage("count") * 1024 end

---@return number bytes
local function settledHeap()
  for _ = 1, 3 do collectgarbage() end
  return heap()
end

---@param count integer
---@return userdata[]
local function create(count)
  local objects = {}
  for i = 1, count do objects[i] = Tracked.new() end
  return objects
end

---Makes ten million short-lived objects, and returns the most that the Lua heap held.
---@return number bytes
local function churn()
  local new, peak = Tracked.new, 0
  for _ = 1, 10000000 do
    new()
    peak = math.max(peak, heap())
  end
  return peak
end

---@type { [1]: string, [2]: fun(): number }[]
local figures = {
  { "churn_peak", function()
    local peak = churn()
    settledHeap()
    assert(Tracked.live() == 0)
    return peak / MEGABYTE
  end },

  { "churn_over_live", function()
    local objects = create(100000)
    local live = settledHeap()
    local peak = churn()
    settledHeap()
    assert(Tracked.live() == #objects)
    return peak / live
  end },

  -- Each texture holds one megabyte outside Lua, and says so.
  { "texture_peak", function()
    local peak = 0
    for _ = 1, 10000 do
      Texture.new(MEGABYTE)
      peak = math.max(peak, Texture.liveBytes())
    end
    settledHeap()
    assert(peak >= MEGABYTE and Texture.liveBytes() == 0)
    return peak / MEGABYTE
  end },

  { "freed_while_stopped", function()
    local count = 100000
    collectgarbage("stop")
    for _ = 1, count do Tracked.new() end
    for _ = 1, 100 do Texture.new(MEGABYTE) end
    assert(not collectgarbage("isrunning"))
    return count - Tracked.live() + 100 - Texture.liveBytes() / MEGABYTE
  end },

  -- The percentage of a million objects' Lua heap that stays after they have gone.
  { "kept_after_spike", function()
    local before = settledHeap()
    local spike = (function()
      local objects = create(1000000)
      local size = settledHeap()
      assert(Tracked.live() == #objects)
      return size
    end)()
    local after = settledHeap()
    assert(Tracked.live() == 0)
    return 100 * (after - before) / (spike - before)
  end },
}

local rows = {}
for _, mode in ipairs({ "incremental", "generational" }) do
  for _, figure in ipairs(figures) do
    local name, measure = table.unpack(figure)
    rows[#rows + 1] = {
      name = name .. "_" .. mode,
      measure = function()
        collectgarbage(mode)
        return measure()
      end,
    }
  end
end

---One operation makes ten objects and frees them in a minor collection, beside `count` old ones.
---@param name string
---@param count integer
local function addMinorCollection(name, count)
  local old
  rows[#rows + 1] = {
    name = name,
    batch = 100,
    setup = function()
      collectgarbage("generational")
      old = create(count)
      settledHeap()
      -- After a heap has grown, Lua makes full collections until one finds it steady.
      for _ = 1, 3 do collectgarbage("step") end
      -- Now old garbage, which only a major collection frees.
      old[count] = nil
    end,
    run = function(n)
      for _ = 1, n do
        for _ = 1, 10 do Tracked.new() end
        collectgarbage("step")
      end
      assert(Tracked.live() == #old + 1, "not every collection was a complete minor one")
    end,
  }
end
addMinorCollection("minor_collection_10k", 10000)
addMinorCollection("minor_collection_1m", 1000000)

return rows
