# Builds the library as ahu::ahu, the stub writer and leak tools as ahu::tools,
# and Lua with the VM path if AHU_LUA_SOURCE_DIR is set. It also defines the
# functions of tools/cmake/. Bazel builds everything else, and
# `./dev check-install in-step` checks that the two agree.
cmake_minimum_required(VERSION 3.20)

file(STRINGS core/version.h ahu_version REGEX "^#define AHU_VERSION_")
string(REGEX MATCHALL "[0-9]+" ahu_version "${ahu_version}")
list(JOIN ahu_version . ahu_version)
project(ahu VERSION ${ahu_version} LANGUAGES CXX
        DESCRIPTION "Binds reference-counted C++ objects to Lua 5.4")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" ahu_top_level)
option(AHU_INSTALL "Generate Ahu's install rules" ${ahu_top_level})
option(AHU_LUA_AS_CXX "Compile the Lua of AHU_LUA_SOURCE_DIR as C++" OFF)

set(ahu_abseil cleanup cord flat_hash_map flat_hash_set function_ref hash inlined_vector span
    status statusor str_format strings)

# Each pattern matches in its folder and in all folders below that.
function(ahu_glob result)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" ${ARGN})
  set(${result} ${files} PARENT_SCOPE)
endfunction()
ahu_glob(ahu_sources refs/*.cc core/*.cc binding/*.cc addons/module/*.cc)
ahu_glob(ahu_tools_sources addons/leaks/*.cc addons/stubs/*.cc addons/support/*.cc)
list(REMOVE_ITEM ahu_tools_sources addons/stubs/stubs_main.cc)
ahu_glob(ahu_headers refs/*.h core/*.h binding/*.h vm/hooks/bridge.h addons/leaks/*.h
         addons/stubs/*.h addons/support/*.h)
list(APPEND ahu_headers ahu.h addons/leaks.h addons/lua_module.h addons/stubs.h
     addons/set_up.h addons/testing/lua_test_file.h addons/testing/lua_test_prelude.h)
# A project compiles these itself, through lua_tools.cmake.
ahu_glob(ahu_main_sources addons/stubs/stubs_main.cc addons/testing/lua_test_*.cc)
ahu_glob(ahu_hooks vm/*.h)
list(REMOVE_ITEM ahu_hooks ${ahu_headers})

if(AHU_LUA_SOURCE_DIR)
  include(tools/cmake/lua_source.cmake)
endif()
include(tools/cmake/dependencies.cmake)
include(tools/cmake/lua_module.cmake)
include(tools/cmake/lua_tools.cmake)
set_property(GLOBAL PROPERTY AHU_INTERNAL_ADDONS_DIR "${PROJECT_SOURCE_DIR}/addons")

# Includes read "ahu/core/object.h", whatever the checkout is called.
foreach(header IN LISTS ahu_headers)
  configure_file(${header} include/ahu/${header} COPYONLY)
endforeach()

add_library(ahu STATIC ${ahu_sources})
add_library(ahu::ahu ALIAS ahu)
set_target_properties(ahu PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(ahu PUBLIC cxx_std_20)
target_include_directories(ahu PUBLIC "$<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>")
list(TRANSFORM ahu_abseil PREPEND absl:: OUTPUT_VARIABLE ahu_abseil_targets)
target_link_libraries(ahu PUBLIC ${ahu_abseil_targets} ahu::lua)

# Parsing these is half of the build.
target_precompile_headers(ahu PRIVATE <algorithm> <functional> <map> <memory> <thread>
  <absl/container/flat_hash_map.h> <absl/status/statusor.h> <absl/strings/str_cat.h>
  <absl/strings/str_format.h>)

# Built only for a project that links or installs it.
add_library(ahu_tools STATIC ${ahu_tools_sources})
add_library(ahu::tools ALIAS ahu_tools)
set_target_properties(ahu_tools PROPERTIES EXPORT_NAME tools POSITION_INDEPENDENT_CODE ON
                      EXCLUDE_FROM_ALL $<NOT:$<BOOL:${AHU_INSTALL}>>)
target_link_libraries(ahu_tools PUBLIC ahu)
target_precompile_headers(ahu_tools REUSE_FROM ahu)

if(AHU_INSTALL)
  include(tools/cmake/install.cmake)
endif()
