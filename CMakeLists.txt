# Builds the library alone, as ahu::ahu. Bazel builds everything else, and
# `./dev check-install in-step` checks that the two agree.
cmake_minimum_required(VERSION 3.20)

file(STRINGS MODULE.bazel ahu_version REGEX "^ +version = ")
string(REGEX MATCH "[0-9.]+" ahu_version "${ahu_version}")
project(ahu VERSION ${ahu_version} LANGUAGES CXX
        DESCRIPTION "Binds reference-counted C++ objects to Lua 5.4")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" ahu_top_level)
option(AHU_INSTALL "Generate Ahu's install rules" ${ahu_top_level})

include(tools/cmake/dependencies.cmake)
include(tools/cmake/lua_module.cmake)

set(ahu_abseil statusor flat_hash_map strings)

file(GLOB_RECURSE ahu_sources CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
     refs/*.cc core/*.cc binding/*.cc)
file(GLOB_RECURSE ahu_headers CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
     refs/*.h core/*.h binding/*.h)
list(APPEND ahu_headers ahu.h)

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

if(AHU_INSTALL)
  include(tools/cmake/install.cmake)
endif()
