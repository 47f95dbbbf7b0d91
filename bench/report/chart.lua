-- Draws the call times as an SVG: a panel of bars for each row, scaled to its slowest binding.
local quantity = require("judge").quantity

local COLORS <const> = { "#1565c0", "#9e9e9e", "#f2b56b", "#d9730d" }
local MARGIN <const>, HEADER <const>, PANEL_WIDTH <const> = 20, 64, 400
local LABEL_WIDTH <const>, BAR_LENGTH <const>, BAR_PITCH <const> = 100, 215, 17

---@param x number
---@param y number
---@param text string
---@param attributes? string
---@return string
local function label(x, y, text, attributes)
  return ('<text x="%.0f" y="%.0f"%s>%s</text>'):format(x, y, attributes or "", text)
end

---@param row string
---@param peers Peer[]
---@param results Results
---@return string
local function panel(row, peers, results)
  local slowest = 0
  for _, peer in ipairs(peers) do
    slowest = math.max(slowest, results:best(row, peer.bindings) or 0)
  end

  local parts = { label(0, 12, row, ' font-weight="bold" font-size="13"') }
  for i, peer in ipairs(peers) do
    local time = results:best(row, peer.bindings)
    local top, length = 3 + i * BAR_PITCH, time and BAR_LENGTH * time / slowest or 0
    table.insert(parts, label(0, top + 11, peer.label))
    table.insert(parts, ('<rect x="%d" y="%d" width="%.1f" height="%d" fill="%s"/>')
      :format(LABEL_WIDTH, top, length, BAR_PITCH - 3, COLORS[i]))
    table.insert(parts,
      label(LABEL_WIDTH + length + 5, top + 11, time and quantity(time, "ns") or "not measured"))
  end
  return table.concat(parts, "\n")
end

---@param chart { rows: string[], peers: Peer[] }
---@param results Results
---@return string
return function(chart, results)
  local panelHeight = (#chart.peers + 2) * BAR_PITCH
  local width, height = 2 * PANEL_WIDTH + MARGIN, HEADER + (#chart.rows + 1) // 2 * panelHeight
  local parts = {
    ('<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %d %d"')
      :format(width, height, width, height),
    ' font-family="sans-serif" font-size="11" fill="#212121">',
    '<rect width="100%" height="100%" fill="#ffffff"/>',
    label(MARGIN, 28, "CPU time per operation", ' font-weight="bold" font-size="16"'),
    label(MARGIN, 46, "Shorter is better. Each panel has its own scale."),
  }
  for i, row in ipairs(chart.rows) do
    local x, y = MARGIN + (i - 1) % 2 * PANEL_WIDTH, HEADER + (i - 1) // 2 * panelHeight
    table.insert(parts, ('<g transform="translate(%d %d)">\n%s\n</g>')
      :format(x, y, panel(row, chart.peers, results)))
  end
  table.insert(parts, "</svg>\n")
  return table.concat(parts, "\n")
end
