-- Reads a run's results: lines of "ROW<tab>BINDING<tab>FIGURE", and "# " lines that describe it.

---@class Results
---@field notes string[]
---@field figures table<string, table<string, number>>  The least figure, by row and binding.
local Results = {}
Results.__index = Results

---@param text string
---@return Results
function Results.parse(text)
  local self = setmetatable({ notes = {}, figures = {} }, Results)
  for line in text:gmatch("[^\n]+") do
    if line:sub(1, 2) == "# " then
      table.insert(self.notes, line:sub(3))
    else
      local row, binding, digits = line:match("^(%S+)\t(%S+)\t(%S+)$")
      local figure = digits and tonumber(digits) or error("not a result: " .. line, 0)
      local figures = self.figures[row] or {}
      figures[binding] = math.min(figure, figures[binding] or figure)
      self.figures[row] = figures
    end
  end
  return self
end

---Returns the row's best figure among the bindings, and the binding that had it.
---@param row string
---@param bindings string[]
---@return number?
---@return string?
function Results:best(row, bindings)
  local least, winner
  for _, binding in ipairs(bindings) do
    local figure = (self.figures[row] or {})[binding]
    if figure and (not least or figure < least) then least, winner = figure, binding end
  end
  return least, winner
end

return Results
