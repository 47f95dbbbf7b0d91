-- What a host does with Lua. Each function of `host` does n operations in a C++ loop: with Ahu, or
-- for the twin with Lua's C API by hand. Each row checks its own result.
bind_host_rows()

local globals, host, rows = _G, host, {}

---@param name string
---@param run fun(n: integer)
---@param batch? integer
local function add(name, run, batch)
  rows[#rows + 1] = { name = name, run = run, batch = batch or 20000 }
end

globals.volume, globals.config = 0.0, { window = { width = 0.0 } }
function globals.twice(value) return 2 * value end

add("host_set_global", function(n)
  host.setGlobal(n)
  assert(globals.volume == n)
end)

add("host_set_path", function(n)
  host.setPath(n)
  assert(globals.config.window.width == n)
end)

add("host_get_global", function(n)
  globals.volume = 0.5
  assert(host.getGlobal(n) == n / 2)
end)

add("host_get_path", function(n)
  globals.config.window.width = 1.5
  assert(host.getPath(n) == 1.5 * n)
end)

add("host_get_missing", function(n) assert(host.getMissing(n) == 2 * n) end)

add("host_table_set", function(n)
  local unit = { speed = 0.0, name = "scout" }
  host.tableSet(n, unit)
  assert(unit.speed == n)
end)

add("host_table_get", function(n)
  assert(host.tableGet(n, { speed = 1.5, name = "scout" }) == 1.5 * n)
end)

add("host_call_by_name", function(n) assert(host.callByName(n) == n * (n + 1)) end)

add("host_function", function(n) assert(host.callFunction(n, globals.twice) == n * (n + 1)) end)

add("host_two_results", function(n)
  assert(host.callForTwo(n, function(value) return value, value end) == n * (n + 1))
end)

-- A std::vector<double>, as the global `list`. Here an operation is one element.
for _, size in ipairs({ { "10", 10 }, { "100k", 100000 } }) do
  local count = size[2]

  add("list_to_lua_" .. size[1], function(n)
    host.setList((n + count - 1) // count, count)
    assert(#globals.list == count and globals.list[count] == 0.5)
  end, 200000)

  local list = {}
  for i = 1, count do list[i] = 1.5 end
  add("list_from_lua_" .. size[1], function(n)
    local times = (n + count - 1) // count
    globals.list = list
    assert(host.getList(times) == times * (count + 1.5))
  end, 200000)
end

return rows
