-- Checks that each C++ or Lua block of a page is an excerpt of a file that the tests use, and that
-- each relative link leads somewhere. The line before a block names its file:
--
--   <!-- from: examples/hello/hello.cc -->
--
-- Indentation and blank lines are ignored, and a line `// ...` or `-- ...` skips ahead.
-- Usage: lua5.4 check_docs.lua PAGE... < the paths of the tested files

---@param path string
---@return string?
local function read(path)
  local file <close> = io.open(path)
  return file and (file:read("a") or "") -- A directory reads as nothing.
end

---Each line that is not blank, trimmed, between newlines.
---@param text string
---@return string
local function squeeze(text) return (("\n" .. text .. "\n"):gsub("%s*\n%s*", "\n")) end

---@param block string
---@param source string
---@return boolean
local function isExcerpt(block, source)
  source = squeeze(source)
  local position = 1
  for run in squeeze(block):gsub("\n[/-][/-] %.%.%.\n", "\n\0\n"):gmatch("[^\0]+") do
    position = select(2, source:find(run, position, true))
    if not position then return false end
  end
  return true
end

---@param page string
---@param anchor string
---@return boolean
local function hasHeading(page, anchor)
  for heading in page:gmatch("\n#+ ([^\n]+)") do
    if heading:lower():gsub("[^%w%s_-]", ""):gsub(" ", "-") == anchor then return true end
  end
  return false
end

local tested, failed = {}, false
for path in io.lines() do tested[path] = true end

for _, path in ipairs(arg) do
  local page = assert(read(path))

  ---@param position integer
  ---@param problem string
  local function report(position, problem)
    print(("%s:%d: %s"):format(path, select(2, page:sub(1, position):gsub("\n", "")) + 1, problem))
    failed = true
  end

  for before, position, language, block in page:gmatch("([^\n]*)\n()```(%a+)\n(.-)\n```") do
    local from = before:match("^<!%-%- from: (%S+) %-%->$")
    if language == "cpp" or language == "lua" then
      if not from then
        report(position, "this code does not say which file it is from")
      elseif not tested[from] then
        report(position, "no test uses " .. from)
      elseif not isExcerpt(block, assert(read(from))) then
        report(position, "this code is not in " .. from)
      end
    end
  end

  local prose = page:gsub("```.-```", function(code) return (code:gsub("[^\n]", " ")) end)
  for position, target, anchor in prose:gmatch("()%]%(([^#)]*)#?([^)]*)%)") do
    if not target:find("^%a+:") then
      local linked = target == "" and page or read((path:match(".*/") or "") .. target)
      if not linked or (anchor ~= "" and not hasHeading(linked, anchor)) then
        report(position, ("this link leads nowhere: %s#%s"):format(target, anchor))
      end
    end
  end
end
os.exit(not failed)
