-- Writes the parts of the manual's performance page that depend on a run. Every claim about who is
-- faster is worked out here, so that it stays true when the figures change.
local bindings = require("bindings")
local game = require("game")
local tables = require("tables")

local AHU <const>, VM_PATH <const>, STOCK <const> = bindings.AHU, bindings.VM_PATH, bindings.STOCK

-- A smaller difference is within the noise of a run.
local SLOWER <const> = 1.03

local page = {}

---Breaks a paragraph into lines of at most 100 characters.
---@param text string
---@param indent? string
---@return string
local function wrap(text, indent)
  local lines = {}
  for word in text:gmatch("%S+") do
    if #lines > 0 and #lines[#lines] + 1 + #word <= 100 then
      lines[#lines] = lines[#lines] .. " " .. word
    else
      table.insert(lines, (#lines > 0 and indent or "") .. word)
    end
  end
  return table.concat(lines, "\n")
end

---@param items string[]
---@return string
local function enumerate(items)
  if #items == 1 then return items[1] end
  return table.concat(items, ", ", 1, #items - 1) .. " and " .. items[#items]
end

---@param goals table
---@param results Results
---@return string
local function headline(goals, results)
  ---@param build Build
  ---@return string
  local function sentence(build)
    local ratios = {}
    for i, row in ipairs({ "field_get", "method_call", "frame_update" }) do
      ratios[i] = bindings.ratio(results, row, AHU, build)
        or error(("--docs needs Ahu's %s on %s"):format(row, build.label), 0)
    end
    return ("reading a C++ field takes %.2f times as long as reading a table's, a call of a C++ "
      .. "method %.2f times as long as one of a Lua method, and a frame that updates 1,000 objects "
      .. "%.2f times as long"):format(table.unpack(ratios))
  end

  local worst = 0
  for _, section in ipairs(goals.sections) do
    for _, line in ipairs(section.lines) do
      if line.ratio == "overhead" then
        local ratio = results:figure(line.row, "ahu") / results:best(line.row, line.peer.bindings)
        worst = math.max(worst, ratio)
      end
    end
  end
  return wrap(("On the VM path, %s. Lua code that touches no bound object runs at most %.1f%% more "
    .. "instructions there, in the programs measured.")
    :format(sentence(VM_PATH), math.max(0, 100 * (worst - 1))))
    .. "\n\n" .. wrap(("On stock Lua, %s."):format(sentence(STOCK)))
end

---Says on which rows Ahu takes longer than a peer.
---@param subject string
---@param rows string[]
---@param compare fun(row: string): number?  Ahu's time over the peer's.
---@return string
local function slowerRows(subject, rows, compare)
  local slower, measured = {}, 0
  for _, row in ipairs(rows) do
    local ratio = compare(row)
    if ratio then measured = measured + 1 end
    if ratio and ratio > SLOWER then table.insert(slower, { row = row, ratio = ratio }) end
  end
  table.sort(slower, function(a, b)
    return a.ratio > b.ratio or a.ratio == b.ratio and a.row < b.row
  end)

  local words = {}
  for i, entry in ipairs(slower) do words[i] = ("`%s` (%.2f)"):format(entry.row, entry.ratio) end
  local outcome = ("Ahu is slower on %d of %d rows"):format(#slower, measured)
  if measured == 0 then
    outcome = "Ahu was not measured"
  elseif #slower == 0 then
    outcome = ("Ahu is slower on none of the %d rows"):format(measured)
  elseif #slower > 12 then
    outcome = ("%s, from %s to %s"):format(outcome, words[#words], words[1])
  else
    outcome = ("%s: %s"):format(outcome, enumerate(words))
  end
  return wrap(("- %s, %s."):format(subject, outcome), "  ")
end

---@param goals table
---@param results Results
---@return string
function page.slower(goals, results)
  local twinRows, allRows, hasTwin = {}, {}, {}
  for _, group in ipairs(goals.groups) do
    for _, row in ipairs(group.rows) do
      table.insert(twinRows, row)
      table.insert(allRows, row)
      hasTwin[row] = true
    end
  end
  for _, row in ipairs(goals.callRows) do
    if not hasTwin[row] then table.insert(allRows, row) end
  end

  local items = {}
  for _, build in ipairs({ VM_PATH, STOCK }) do
    local where = build == VM_PATH and "On the VM path" or "On stock Lua"
    table.insert(items, slowerRows(where .. ", against plain Lua", twinRows, function(row)
      return bindings.ratio(results, row, AHU, build)
    end))
    for _, peer in ipairs({ { "with", bindings.CHECKED }, { "without", bindings.UNCHECKED } }) do
      local subject = ("%s, against sol2 %s its checks"):format(where, peer[1])
      table.insert(items, slowerRows(subject, allRows, function(row)
        local figure = hasTwin[row] and bindings.ratio or bindings.time
        local ahu, sol2 = figure(results, row, AHU, build), figure(results, row, peer[2], build)
        return ahu and sol2 and ahu / sol2
      end))
    end
  end
  return table.concat(items, "\n")
end

---Replaces what stands between the comments that enclose one part of the page.
---@param text string
---@param name string
---@param content string
---@return string
local function fill(text, name, content)
  local opening = ("<!-- ./dev bench writes the %s, from here -->\n"):format(name)
  local _, head = text:find(opening, 1, true)
  local tail = head and text:find("<!-- to here. -->", head, true)
  if not tail then error(("the page lacks the comments that enclose its %s"):format(name), 0) end
  return ("%s\n%s\n\n%s"):format(text:sub(1, head), content, text:sub(tail))
end

---@param text string  README.md, or the page, as it stands.
---@param results Results
---@return string
function page.rewriteGame(text, results)
  local sentence, grid = game.headline(results)
  return fill(text, "game", wrap(sentence) .. "\n\n" .. grid)
end

---@param text string  README.md as it stands.
---@param results Results
---@return string
function page.rewriteBuildCost(text, results)
  local function share(row)
    return results:figure(row, "ahu") / results:figure(row, "sol2_checked_pointers")
  end
  local sentence = "Bindings of 600 members compile %.0f times as fast as with sol2's plain form, "
    .. "in %.0f%% of the memory."
  return fill(text, "build cost",
    wrap(sentence:format(1 / share("build_cpu_time"), 100 * share("build_memory"))))
end

---Rewrites one part of the page.
---@param text string
---@param part Part
---@param goals table
---@param results Results
---@param sections Judged[]
---@return string
function page.rewrite(text, part, goals, results, sections)
  local own = {}
  for _, section in ipairs(sections) do
    if section.part == part then table.insert(own, section) end
  end
  local notes = wrap(("The run: %s."):format(table.concat(results.notes, "; ")))
  text = fill(text, part .. " figures", tables.markdown(own) .. "\n\n" .. notes)
  if part == "game" then return page.rewriteGame(text, results) end
  if part ~= "other" then return text end
  text = fill(text, "results", headline(goals, results))
  return fill(text, "slower rows", page.slower(goals, results))
end

return page
