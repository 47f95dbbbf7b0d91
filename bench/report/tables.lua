-- Lays out the judged results: for a terminal with their goals, and as Markdown without.
local tables = {}

local LEFT_ALIGNED <const> = {
  Row = true, Engine = true, Lua = true, Against = true, Goal = true, Verdict = true,
}

---Shows about three significant digits.
---@param figure? number
---@param unit string
---@return string
function tables.quantity(figure, unit)
  if not figure then return "" end
  local decimals = (figure >= 100 or figure % 1 == 0) and 0 or figure >= 10 and 1 or 2
  return ("%." .. decimals .. "f %s"):format(figure, unit)
end

---@param section Judged
---@return string
local function textTable(section)
  local grid, count = { { table.unpack(section.columns) } }, #section.columns
  local header = grid[1]
  for _, row in ipairs(section.rows) do
    local cells = { table.unpack(row) }
    if row.goal then
      header[count + 1], header[count + 2] = "Goal", "Verdict"
      cells[count + 1], cells[count + 2] = row.goal, row.verdict
    end
    table.insert(grid, cells)
  end

  local widths, lines = {}, { "-- " .. section.title }
  for _, cells in ipairs(grid) do
    for i, cell in ipairs(cells) do widths[i] = math.max(widths[i] or 0, #cell) end
  end
  for _, cells in ipairs(grid) do
    local padded = {}
    for i, cell in ipairs(cells) do
      padded[i] = ("%" .. (LEFT_ALIGNED[header[i]] and "-" or "") .. widths[i] .. "s"):format(cell)
    end
    table.insert(lines, (table.concat(padded, "  "):gsub(" +$", "")))
  end
  return table.concat(lines, "\n")
end

---@param sections Judged[]
---@return string
function tables.text(sections)
  local parts = {}
  for i, section in ipairs(sections) do parts[i] = textTable(section) end
  return table.concat(parts, "\n\n")
end

---@param columns string[]
---@param rows string[][]
---@return string
function tables.grid(columns, rows)
  local rule, lines = {}, {}
  for i, title in ipairs(columns) do rule[i] = LEFT_ALIGNED[title] and "---" or "--:" end
  for i, cells in ipairs({ columns, rule, table.unpack(rows) }) do
    lines[i] = "| " .. table.concat(cells, " | ") .. " |"
  end
  return table.concat(lines, "\n")
end

---@param sections Judged[]
---@return string
function tables.markdown(sections)
  local parts = {}
  for i, section in ipairs(sections) do
    parts[i] = ("### %s\n\n%s")
      :format(section.title, tables.grid(section.columns, section.rows))
  end
  return table.concat(parts, "\n\n")
end

return tables
