-- Lays out the judged results, for a terminal and as Markdown.
local COLUMNS <const> = require("judge").COLUMNS
local RIGHT_ALIGNED <const> = { [2] = true, [4] = true }

local tables = {}

---@param sections Judged[]
---@return string
function tables.text(sections)
  local widths = {}
  for i, title in ipairs(COLUMNS) do
    widths[i] = #title
    for _, section in ipairs(sections) do
      for _, cells in ipairs(section.rows) do widths[i] = math.max(widths[i], #cells[i]) end
    end
  end

  local lines = {}
  ---@param cells string[]
  local function add(cells)
    local padded = {}
    for i, cell in ipairs(cells) do
      padded[i] = ("%" .. (RIGHT_ALIGNED[i] and "" or "-") .. widths[i] .. "s"):format(cell)
    end
    table.insert(lines, (table.concat(padded, "  "):gsub(" +$", "")))
  end

  add(COLUMNS)
  for _, section in ipairs(sections) do
    table.insert(lines, "\n-- " .. section.title)
    for _, cells in ipairs(section.rows) do add(cells) end
  end
  return table.concat(lines, "\n")
end

---@param sections Judged[]
---@return string
function tables.markdown(sections)
  local rule = {}
  for i in ipairs(COLUMNS) do rule[i] = RIGHT_ALIGNED[i] and "--:" or "---" end

  local lines = {}
  ---@param cells string[]
  local function add(cells)
    local row = ("| " .. table.concat(cells, " | ") .. " |"):gsub("MISS", "**%0**")
    table.insert(lines, (row:gsub("[<>]=", { ["<="] = "≤", [">="] = "≥" })))
  end

  for _, section in ipairs(sections) do
    table.insert(lines, "\n### " .. section.title .. "\n")
    add(COLUMNS)
    add(rule)
    for _, cells in ipairs(section.rows) do add(cells) end
  end
  return table.concat(lines, "\n")
end

return tables
