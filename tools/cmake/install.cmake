# The headers, the CMake package and the pkg-config file. None names the prefix, so an installation
# can be moved.
include(CMakePackageConfigHelpers)

install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/canonica TYPE INCLUDE FILES_MATCHING PATTERN *.hpp)
install(TARGETS canonica EXPORT canonica-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

set(package_folder ${CMAKE_INSTALL_DATADIR}/cmake/canonica)
write_basic_package_version_file(${PROJECT_BINARY_DIR}/canonica-config-version.cmake
                                 COMPATIBILITY SameMajorVersion ARCH_INDEPENDENT)
install(EXPORT canonica-targets NAMESPACE canonica:: DESTINATION ${package_folder})
install(FILES ${CMAKE_CURRENT_LIST_DIR}/canonica-config.cmake
              ${CMAKE_CURRENT_LIST_DIR}/canonica-requirements.cmake
              ${PROJECT_BINARY_DIR}/canonica-config-version.cmake
        DESTINATION ${package_folder})

if(IS_ABSOLUTE ${CMAKE_INSTALL_INCLUDEDIR} OR IS_ABSOLUTE ${CMAKE_INSTALL_DATADIR})
  set(pc_includedir ${CMAKE_INSTALL_FULL_INCLUDEDIR})
else()
  file(RELATIVE_PATH pc_includedir /${CMAKE_INSTALL_DATADIR}/pkgconfig /${CMAKE_INSTALL_INCLUDEDIR})
  string(PREPEND pc_includedir "\${pcfiledir}/")
endif()
configure_file(${CMAKE_CURRENT_LIST_DIR}/canonica.pc.in ${PROJECT_BINARY_DIR}/canonica.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/canonica.pc DESTINATION ${CMAKE_INSTALL_DATADIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  include(CPack)
endif()
