# What find_package(ahu) loads, once installed. The targets come first, since
# they may include a Lua.
include("${CMAKE_CURRENT_LIST_DIR}/ahu-targets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/cmake/dependencies.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/cmake/lua_module.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/cmake/lua_tools.cmake")
set_property(GLOBAL PROPERTY AHU_INTERNAL_ADDONS_DIR "${CMAKE_CURRENT_LIST_DIR}/addons")
