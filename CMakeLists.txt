cmake_minimum_required(VERSION 3.20)

file(STRINGS pyproject.toml obserr_version_line REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" obserr_version "${obserr_version_line}")
project(obserr VERSION ${obserr_version} LANGUAGES CXX)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" obserr_top_level)
if(obserr_top_level AND SKBUILD)
  set(obserr_wheel ON)
elseif(obserr_top_level)
  set(obserr_plain ON)
endif()

option(OBSERR_OPENMP "Spread work over threads, if the compiler has OpenMP" ON)
option(OBSERR_PYTHON "Build the Python extension" ${obserr_wheel})
option(OBSERR_TESTS "Build the C++ tests" ${obserr_plain})
option(OBSERR_INSTALL "Install the library, its headers and its CMake files" ${obserr_top_level})
option(OBSERR_STRICT "Fail on compiler warnings and on symbols shared by instruction sets" OFF)

if(obserr_top_level AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cmake/dependencies.cmake)
include(cmake/compile.cmake)

file(GLOB_RECURSE obserr_sources CONFIGURE_DEPENDS cpp/src/*.cpp)
file(GLOB obserr_kernel_sources CONFIGURE_DEPENDS cpp/src/kernels/*.cpp)
list(REMOVE_ITEM obserr_sources ${obserr_kernel_sources})

add_library(obserr STATIC ${obserr_sources})
add_library(obserr::obserr ALIAS obserr)
obserr_compile_core(obserr baseline)
target_include_directories(obserr PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>)
target_compile_features(obserr PUBLIC cxx_std_17)
target_link_libraries(obserr PRIVATE Threads::Threads)
if(obserr_uses_openmp)
  target_link_libraries(obserr PRIVATE OpenMP::OpenMP_CXX)
endif()
set_source_files_properties(cpp/src/runtime.cpp PROPERTIES
  COMPILE_DEFINITIONS OBSERR_VERSION="${PROJECT_VERSION}")

obserr_add_kernels(baseline "")
if(OBSERR_X86)
  obserr_add_kernels(avx2 "-mavx2;-mfma")
  obserr_add_kernels(avx512 "-mavx512f;-mavx512dq;-mavx512vl;-mfma;-mprefer-vector-width=512")
endif()

include(cmake/obserrFortran.cmake)
# Each module comes after those that it uses.
set(obserr_fortran_sources obserr_c.f90 obserr_support.f90 obserr_model.f90 obserr.f90)
list(TRANSFORM obserr_fortran_sources PREPEND ${PROJECT_SOURCE_DIR}/fortran/)
obserr_add_fortran(${obserr_fortran_sources})

if(OBSERR_INSTALL)
  include(cmake/install.cmake)
endif()
if(OBSERR_PYTHON)
  add_subdirectory(cpp/bindings)
endif()
if(OBSERR_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
