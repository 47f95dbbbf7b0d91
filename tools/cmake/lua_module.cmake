# ahu_lua_module(<name> SRCS <file>... [DEPS <target>...])
#
# Builds <name>.so, a module for Lua's `require`. It links Ahu but no Lua, and
# hides every symbol but its luaopen_ functions.
function(ahu_lua_module name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SRCS;DEPS")
  if(arg_UNPARSED_ARGUMENTS OR NOT arg_SRCS)
    message(FATAL_ERROR "usage: ahu_lua_module(<name> SRCS <file>... [DEPS <target>...])")
  endif()
  add_library(${name} MODULE ${arg_SRCS})
  set_target_properties(${name} PROPERTIES PREFIX "" AHU_LUA_MODULE ON)
  target_link_libraries(${name} PRIVATE ${arg_DEPS} ahu::ahu)
  target_link_options(${name} PRIVATE
    "LINKER:--version-script=${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../lua_module.lds")
endfunction()
