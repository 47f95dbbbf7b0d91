-- Draws an SVG with a panel of bars for each kind of operation: its time over that of plain Lua.
local bindings = require("bindings")

local MARGIN <const>, HEADER <const>, PANEL_WIDTH <const> = 20, 64, 400
local LABEL_WIDTH <const>, BAR_LENGTH <const>, BAR_PITCH <const> = 125, 205, 17

-- Plain Lua is the unit, so it has no bindings.
---@type { label: string, color: string, forms: string[]?, build: Build? }[]
local BARS <const> = {
  { label = "Plain Lua tables", color = "#9e9e9e" },
  { label = "Ahu, VM path", color = "#1565c0", forms = bindings.AHU, build = bindings.VM_PATH },
  { label = "sol2, same Lua", color = "#d9730d", forms = bindings.SOL2, build = bindings.VM_PATH },
  { label = "Ahu, stock Lua", color = "#8ab8ec", forms = bindings.AHU, build = bindings.STOCK },
  { label = "sol2, stock Lua", color = "#f2b56b", forms = bindings.SOL2, build = bindings.STOCK },
}

---@param x number
---@param y number
---@param text string
---@param attributes? string
---@return string
local function label(x, y, text, attributes)
  return ('<text x="%.0f" y="%.0f"%s>%s</text>'):format(x, y, attributes or "", text)
end

---@param group Group
---@param results Results
---@return string
local function panel(group, results)
  local ratios, slowest = {}, 0
  for i, bar in ipairs(BARS) do
    ratios[i] = not bar.forms and 1 or bindings.meanRatio(results, group.rows, bar.forms, bar.build)
    slowest = math.max(slowest, ratios[i] or 0)
  end

  local parts = { label(0, 12, group.label, ' font-weight="bold" font-size="13"') }
  for i, bar in ipairs(BARS) do
    local top, length = 3 + i * BAR_PITCH, BAR_LENGTH * (ratios[i] or 0) / slowest
    table.insert(parts, label(0, top + 11, bar.label))
    table.insert(parts, ('<rect x="%d" y="%d" width="%.1f" height="%d" fill="%s"/>')
      :format(LABEL_WIDTH, top, length, BAR_PITCH - 3, bar.color))
    table.insert(parts, label(LABEL_WIDTH + length + 5, top + 11,
      ratios[i] and ("%.2f"):format(ratios[i]) or "not measured"))
  end
  return table.concat(parts, "\n")
end

---@param groups Group[]
---@param results Results
---@return string
return function(groups, results)
  local panelHeight = (#BARS + 2) * BAR_PITCH
  local width, height = 2 * PANEL_WIDTH + MARGIN, HEADER + (#groups + 1) // 2 * panelHeight
  local parts = {
    ('<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %d %d"')
      :format(width, height, width, height),
    ' font-family="sans-serif" font-size="11" fill="#212121">',
    '<rect width="100%" height="100%" fill="#ffffff"/>',
    label(MARGIN, 28, "Time as a multiple of plain Lua's", ' font-weight="bold" font-size="16"'),
    label(MARGIN, 46, "Shorter is better. Each panel has its own scale. "
      .. "sol2 is in its fastest form, with or without its checks."),
  }
  for i, group in ipairs(groups) do
    local x, y = MARGIN + (i - 1) % 2 * PANEL_WIDTH, HEADER + (i - 1) // 2 * panelHeight
    table.insert(parts,
      ('<g transform="translate(%d %d)">\n%s\n</g>'):format(x, y, panel(group, results)))
  end
  table.insert(parts, "</svg>\n")
  return table.concat(parts, "\n")
end
