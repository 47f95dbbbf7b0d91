-- Reads a run's results: lines of "ROW<tab>BINDING<tab>FIGURE", and "# " lines that describe it.
-- A binding that ends in "/twin" has its time over that of plain Lua for a figure.

---@class Results
---@field notes string[]
---@field figures table<string, table<string, number[]>>  Each round's, by row and binding.
local Results = {}
Results.__index = Results

---@param text string
---@return Results
function Results.parse(text)
  local self = setmetatable({ notes = {}, figures = {} }, Results)
  local noted = {}
  for line in text:gmatch("[^\n]+") do
    if line:sub(1, 2) == "# " then
      if not noted[line] then table.insert(self.notes, line:sub(3)) end
      noted[line] = true
    else
      local row, binding, digits = line:match("^(%S+)\t(%S+)\t(%S+)$")
      local figure = digits and tonumber(digits) or error("not a result: " .. line, 0)
      local figures = self.figures[row] or {}
      figures[binding] = figures[binding] or {}
      table.insert(figures[binding], figure)
      self.figures[row] = figures
    end
  end
  return self
end

---Noise only adds to a time, so the least counts. It moves a ratio either way, so the median does.
---The same goes for a game, which is too long for any run to be free of noise.
---@param row string
---@param binding string
---@return number?
function Results:figure(row, binding)
  local rounds = (self.figures[row] or {})[binding]
  if not rounds then return nil end
  table.sort(rounds)
  if not binding:find("/twin$") and not row:find("^game") then return rounds[1] end
  return (rounds[(#rounds + 1) // 2] + rounds[#rounds // 2 + 1]) / 2
end

---Returns the row's best figure among the bindings, and the binding that had it.
---@param row string
---@param bindings string[]
---@return number?
---@return string?
function Results:best(row, bindings)
  local least, winner
  for _, binding in ipairs(bindings) do
    local figure = self:figure(row, binding)
    if figure and (not least or figure < least) then least, winner = figure, binding end
  end
  return least, winner
end

return Results
