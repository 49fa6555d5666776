# Installs the CMake package. It holds no absolute path, so a wheel can carry it anywhere.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(obserr_package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/obserr)
set(obserr_fortran_dir ${CMAKE_INSTALL_DATADIR}/obserr)

install(TARGETS obserr EXPORT obserr INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT obserr NAMESPACE obserr:: FILE obserrTargets.cmake DESTINATION ${obserr_package_dir})
install(DIRECTORY cpp/include/obserr TYPE INCLUDE)

# One file is easier to add to a host's build than several in order.
add_custom_command(OUTPUT obserr.f90 DEPENDS ${obserr_fortran_sources}
  COMMAND ${CMAKE_COMMAND} -E cat ${obserr_fortran_sources} > obserr.f90)
add_custom_target(obserr_fortran_source ALL DEPENDS obserr.f90)
install(FILES ${PROJECT_BINARY_DIR}/obserr.f90 DESTINATION ${obserr_fortran_dir})

configure_package_config_file(cmake/obserrConfig.cmake.in package/obserrConfig.cmake
  INSTALL_DESTINATION ${obserr_package_dir} PATH_VARS obserr_fortran_dir)
write_basic_package_version_file(package/obserrConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(DIRECTORY ${PROJECT_BINARY_DIR}/package/ DESTINATION ${obserr_package_dir})
install(FILES cmake/obserrFortran.cmake DESTINATION ${obserr_package_dir})
