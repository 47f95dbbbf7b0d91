# Installs the headers, the library, a CMake package and a pkg-config file. The
# result can be moved: nothing in it names the prefix.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(AHU_LUA_PKG_CONFIG lua5.4 CACHE STRING "The name of Lua in ahu.pc's requirements")
set(ahu_config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/ahu)

install(TARGETS ahu ahu_tools EXPORT ahu INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
foreach(header IN LISTS ahu_headers)
  get_filename_component(directory ${header} DIRECTORY)
  install(FILES ${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/ahu/${directory})
endforeach()
file(GLOB ahu_documents LICENSE* README.md)
install(FILES ${ahu_documents} DESTINATION ${CMAKE_INSTALL_DOCDIR})

install(EXPORT ahu NAMESPACE ahu:: FILE ahu-targets.cmake DESTINATION ${ahu_config_dir})
write_basic_package_version_file(ahu-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES tools/cmake/ahu-config.cmake tools/lua_module.lds
              "${PROJECT_BINARY_DIR}/ahu-config-version.cmake"
        DESTINATION ${ahu_config_dir})
install(FILES tools/cmake/dependencies.cmake tools/cmake/lua_module.cmake
              tools/cmake/lua_tools.cmake
        DESTINATION ${ahu_config_dir}/cmake)
foreach(source IN LISTS ahu_main_sources)
  get_filename_component(directory ${source} DIRECTORY)
  install(FILES ${source} DESTINATION ${ahu_config_dir}/${directory})
endforeach()

file(RELATIVE_PATH ahu_pc_to_include
     "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")

# A library built for the VM path needs its own Lua, so that is installed too.
set(ahu_pc_lua ${AHU_LUA_PKG_CONFIG})
if(TARGET ahu_vm_lua)
  install(TARGETS ahu_vm_lua EXPORT ahu INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/ahu/lua)
  install(DIRECTORY "${ahu_lua_copy}/include/" DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/ahu/lua)
  set(ahu_pc_lua ahu-lua)
  list(JOIN ahu_lua_link_flags " " ahu_pc_lua_link_flags)
  configure_file(tools/cmake/ahu-lua.pc.in ahu-lua.pc @ONLY)
  install(FILES "${PROJECT_BINARY_DIR}/ahu-lua.pc" DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endif()

list(JOIN ahu_abseil " absl_" ahu_pc_abseil)
configure_file(tools/cmake/ahu.pc.in ahu.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/ahu.pc" DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
