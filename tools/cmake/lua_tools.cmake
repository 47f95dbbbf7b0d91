# The functions for Lua tests and for stubs. Each builds a program from a main()
# of Ahu's and the DEPS, one of which defines ahu::SetUpBindings. The main() is
# compiled in the project that asks for it, so only tests need GoogleTest.

# Adds the object library <name> once, from files of addons/.
function(ahu_internal_add_main name library)
  if(TARGET ${name})
    return()
  endif()
  get_property(addons GLOBAL PROPERTY AHU_INTERNAL_ADDONS_DIR)
  list(TRANSFORM ARGN PREPEND "${addons}/" OUTPUT_VARIABLE sources)
  add_library(${name} OBJECT EXCLUDE_FROM_ALL ${sources})
  target_link_libraries(${name} PUBLIC ${library})
endfunction()

function(ahu_internal_edition_flag result caller edition)
  if(edition STREQUAL "")
    set(edition 1)
  elseif(NOT edition MATCHES "^[12]$")
    message(FATAL_ERROR "${caller}: EDITION is 1 or 2, got ${edition}")
  endif()
  set(${result} --edition=${edition} PARENT_SCOPE)
endfunction()

# ahu_lua_test(<name> SRCS <file>... DEPS <target>... [EDITION <n>]
#              [COLLECTORS <mode>...])
#
# Adds the CTest test <name>, which runs each case of the Lua files in a fresh
# runtime, in the current source directory.
function(ahu_lua_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "EDITION" "SRCS;DEPS;COLLECTORS")
  if(arg_UNPARSED_ARGUMENTS OR arg_KEYWORDS_MISSING_VALUES OR NOT arg_SRCS OR NOT arg_DEPS)
    message(FATAL_ERROR "usage: ahu_lua_test(<name> SRCS <file>... DEPS <target>... "
                        "[EDITION <n>] [COLLECTORS <mode>...])")
  endif()
  ahu_internal_edition_flag(flags ahu_lua_test "${arg_EDITION}")
  foreach(mode IN LISTS arg_COLLECTORS)
    if(NOT mode MATCHES "^(incremental|generational)$")
      message(FATAL_ERROR "ahu_lua_test: COLLECTORS takes incremental and generational, got ${mode}")
    endif()
    list(APPEND flags --${mode})
  endforeach()
  if(NOT TARGET GTest::gtest)
    find_package(GTest REQUIRED)
  endif()
  ahu_internal_add_main(ahu_lua_test_main "ahu::ahu;GTest::gtest"
                        testing/lua_test_file.cc testing/lua_test_main.cc)
  add_executable(${name} $<TARGET_OBJECTS:ahu_lua_test_main>)
  target_link_libraries(${name} PRIVATE ${arg_DEPS} ahu::ahu GTest::gtest)
  add_test(NAME ${name} COMMAND ${name} ${flags} ${arg_SRCS}
           WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
endfunction()

# ahu_lua_stubs(<name> DEPS <target>... [EDITION <n>] [WITH_TESTS]
#               [DATA <file>...])
#
# Adds the target <name>, which writes <name>.lua for the Lua Language Server in
# the current binary directory. The set-up runs in the current source directory,
# and again whenever a file of DATA changes.
function(ahu_lua_stubs name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "WITH_TESTS" "EDITION" "DEPS;DATA")
  if(arg_UNPARSED_ARGUMENTS OR arg_KEYWORDS_MISSING_VALUES OR NOT arg_DEPS)
    message(FATAL_ERROR "usage: ahu_lua_stubs(<name> DEPS <target>... [EDITION <n>] "
                        "[WITH_TESTS] [DATA <file>...])")
  endif()
  ahu_internal_edition_flag(flags ahu_lua_stubs "${arg_EDITION}")
  if(arg_WITH_TESTS)
    list(APPEND flags --with-tests)
  endif()
  ahu_internal_add_main(ahu_lua_stubs_main ahu::tools stubs/stubs_main.cc)
  add_executable(${name}_writer $<TARGET_OBJECTS:ahu_lua_stubs_main>)
  target_link_libraries(${name}_writer PRIVATE ${arg_DEPS} ahu::tools)
  set(output "${CMAKE_CURRENT_BINARY_DIR}/${name}.lua")
  add_custom_command(OUTPUT "${output}" COMMAND ${name}_writer ${flags} "${output}"
                     DEPENDS ${name}_writer ${arg_DATA}
                     WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}" VERBATIM)
  add_custom_target(${name} ALL DEPENDS "${output}")
endfunction()
