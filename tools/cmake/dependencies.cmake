# Finds Abseil and Lua, unless the project has its own. Both Ahu's build and its
# installed package use this file.

if(NOT TARGET absl::status)
  find_package(absl CONFIG REQUIRED)
endif()

if(TARGET ahu::lua)
  return()
endif()

if(TARGET ahu::vm_lua)
  if(AHU_LUA_TARGET)
    message(FATAL_ERROR "AHU_LUA_TARGET is set, but this Ahu brings its own Lua, built from "
                        "AHU_LUA_SOURCE_DIR. Unset one of them, and link your code to ahu::lua.")
  endif()
  set(ahu_lua ahu::vm_lua)
elseif(AHU_LUA_SOURCE_DIR)
  message(FATAL_ERROR "AHU_LUA_SOURCE_DIR is set, but this Ahu was installed without the VM "
                      "path. Set it when you build Ahu.")
elseif(AHU_LUA_TARGET)
  set(ahu_lua ${AHU_LUA_TARGET})
else()
  find_package(Lua 5.4 EXACT REQUIRED)
  set(ahu_lua ahu::system_lua)
  add_library(${ahu_lua} INTERFACE IMPORTED GLOBAL)
  target_include_directories(${ahu_lua} INTERFACE ${LUA_INCLUDE_DIR})
  target_link_libraries(${ahu_lua} INTERFACE ${LUA_LIBRARIES})
endif()

# Lua's headers for every target, and its library for all but Lua modules.
add_library(ahu::lua INTERFACE IMPORTED GLOBAL)
target_include_directories(ahu::lua INTERFACE
  "$<TARGET_PROPERTY:${ahu_lua},INTERFACE_INCLUDE_DIRECTORIES>")
target_compile_definitions(ahu::lua INTERFACE
  "$<TARGET_PROPERTY:${ahu_lua},INTERFACE_COMPILE_DEFINITIONS>")
target_link_libraries(ahu::lua INTERFACE
  "$<$<NOT:$<BOOL:$<TARGET_PROPERTY:AHU_LUA_MODULE>>>:${ahu_lua}>")
