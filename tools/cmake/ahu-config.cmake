# What find_package(ahu) loads, once installed.
include("${CMAKE_CURRENT_LIST_DIR}/cmake/dependencies.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/cmake/lua_module.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/ahu-targets.cmake")
