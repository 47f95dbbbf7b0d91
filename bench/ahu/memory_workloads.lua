-- The size of an object, in bytes.
bind_object_model()

---@return number
local function settledHeap()
  collectgarbage()
  collectgarbage()
  return collectgarbage("count") * 1024
end

---The Lua heap that each of `count` live objects takes, its ref table slots included.
---@param count integer
---@param adopt? fun(object: userdata)
---@return fun(): number
local function heapPerObject(count, adopt)
  return function()
    -- The list is sized beforehand: it is the script's cost, not the objects'.
    local objects = {}
    for i = 1, count do objects[i] = false end
    local before = settledHeap()
    for i = 1, count do
      objects[i] = Tracked.new()
      if adopt then adopt(objects[i]) end
    end
    local after = settledHeap()
    assert(Tracked.live() == count and #objects == count)
    return (after - before) / count
  end
end

return {
  { name = "sizeof_object", measure = sizeof_object },
  { name = "heap_per_object_100k", measure = heapPerObject(100000) },
  { name = "heap_per_object_1m", measure = heapPerObject(1000000) },
  { name = "heap_per_retained_object", measure = heapPerObject(100000, Keeper.keep) },
}
