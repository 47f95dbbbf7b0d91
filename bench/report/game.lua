-- The figures of the whole game, and the manual's words on them.
local bindings = require("bindings")
local tables = require("tables")

local game = {}

local FORMS <const> = {
  ahu = bindings.AHU, plain = { "plain_lua" }, sol2 = { "sol2_game_stored", "sol2_game_wrapped" },
}

---A row's figure for Ahu, for the better form of sol2, and for plain Lua.
---@param results Results
---@param row string
---@param build Build
---@return { ahu: number?, sol2: number?, plain: number? }
function game.figures(results, row, build)
  local figures = {}
  for name, forms in pairs(FORMS) do figures[name] = bindings.time(results, row, forms, build) end
  return figures
end

---Raises unless every run of every binding ended in the same state.
---@param results Results
function game.checkStates(results)
  for _, row in ipairs({ "game_state", "game_10x_state" }) do
    local first, firstBinding
    for binding, states in pairs(results.figures[row] or {}) do
      for _, state in ipairs(states) do
        if not first then first, firstBinding = state, binding end
        if state ~= first then
          error(("%s differs between %s and %s"):format(row, firstBinding, binding), 0)
        end
      end
    end
  end
end

---A sentence and a table, for a run that has measured all of the game's goals.
---@param results Results
---@return string sentence
---@return string table
function game.headline(results)
  local rows, speedups = {}, {}
  for i, build in ipairs({ bindings.VM_PATH, bindings.STOCK }) do
    local frame = game.figures(results, "game_frame", build)
    speedups[i] = frame.sol2 / frame.ahu
    for _, who in ipairs({ { "ahu", "Ahu" }, { "sol2", "sol2" }, { "plain", "Plain Lua" } }) do
      local cells = { ("%s, %s"):format(who[2], build.label) }
      for _, size in ipairs({ "game_", "game_10x_" }) do
        for _, figure in ipairs({ { "frame", "ms" }, { "frame_p99", "ms" }, { "memory", "MB" } }) do
          local value = game.figures(results, size .. figure[1], build)[who[1]]
          table.insert(cells, tables.quantity(value, figure[2]))
        end
      end
      table.insert(rows, cells)
    end
  end
  local columns = {
    "Engine", "Frame", "99th percentile", "Peak memory", "10x: frame", "99th percentile",
    "Peak memory",
  }
  local sentence = "A whole game of 2,000 scripted units runs **%.1f times** as fast as with sol2 "
    .. "on the VM path, and **%.1f times** as fast on stock Lua. "
    .. "Both bindings have their checks on. "
    .. "The last three columns are for 20,000 units."
  return sentence:format(speedups[1], speedups[2]), tables.grid(columns, rows)
end

return game
