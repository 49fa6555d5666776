# Defines obserr::fortran from the sources given, if the project has enabled Fortran.
#
# A .mod file serves only the compiler that wrote it, so the module is installed as source and
# compiled in the host's own build.
function(obserr_add_fortran)
  if(NOT CMAKE_Fortran_COMPILER_LOADED OR TARGET obserr::fortran)
    return()
  endif()
  set(modules "${CMAKE_CURRENT_BINARY_DIR}/obserr_modules")
  add_library(obserr_fortran STATIC EXCLUDE_FROM_ALL ${ARGN})
  add_library(obserr::fortran ALIAS obserr_fortran)
  set_target_properties(obserr_fortran PROPERTIES
    Fortran_MODULE_DIRECTORY "${modules}" POSITION_INDEPENDENT_CODE ON)
  target_include_directories(obserr_fortran INTERFACE "${modules}")
  target_link_libraries(obserr_fortran PRIVATE obserr::obserr)
endfunction()
