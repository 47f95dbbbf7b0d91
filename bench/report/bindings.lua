-- The names under which ./dev bench records each contender, on each of the two builds of Lua.
local bindings = {}

---@class Build
---@field label string
---@field suffix string  Of its bindings' names.

---@type Build
bindings.VM_PATH = { label = "VM path", suffix = "" }
---@type Build
bindings.STOCK = { label = "stock Lua", suffix = "_stock" }

---@param checks string[]
---@return string[]
local function sol2Forms(checks)
  local names = {}
  for _, check in ipairs(checks) do
    for _, form in ipairs({ "pointers", "c_call", "repeated" }) do
      table.insert(names, ("sol2_%s_%s"):format(check, form))
    end
  end
  return names
end

bindings.AHU = { "ahu" }
bindings.CHECKED = sol2Forms({ "checked" })
bindings.UNCHECKED = sol2Forms({ "unchecked" })
bindings.SOL2 = sol2Forms({ "checked", "unchecked" })

---@param results Results
---@param row string
---@param forms string[]
---@param suffix string
---@return number?
local function best(results, row, forms, suffix)
  local names = {}
  for i, form in ipairs(forms) do names[i] = form .. suffix end
  return (results:best(row, names))
end

---The nanoseconds of the best of the forms.
---@param results Results
---@param row string
---@param forms string[]
---@param build Build
---@return number?
function bindings.time(results, row, forms, build)
  return best(results, row, forms, build.suffix)
end

---The time of the best of the forms over that of plain Lua.
---@param results Results
---@param row string
---@param forms string[]
---@param build Build
---@return number?
function bindings.ratio(results, row, forms, build)
  return best(results, row, forms, build.suffix .. "/twin")
end

---The geometric mean of those ratios, or nil unless every row has one.
---@param results Results
---@param rows string[]
---@param forms string[]
---@param build Build
---@return number?
function bindings.meanRatio(results, rows, forms, build)
  local product = 1
  for _, row in ipairs(rows) do
    local ratio = bindings.ratio(results, row, forms, build)
    if not ratio then return nil end
    product = product * ratio
  end
  return product ^ (1 / #rows)
end

return bindings
