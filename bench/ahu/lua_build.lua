-- Which Lua the program was built on. ./dev bench reads these to describe a run.
return {
  { name = "vm_path", measure = function() return has_vm_path() and 1 or 0 end },
  { name = "release", measure = function() return tonumber(lua_ident:match("5%.4%.(%d+)")) end },
}
