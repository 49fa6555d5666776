cmake_minimum_required(VERSION 3.20)

file(STRINGS pyproject.toml obserr_version_line REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" obserr_version "${obserr_version_line}")
project(obserr VERSION ${obserr_version} LANGUAGES CXX)

option(OBSERR_OPENMP "Spread work over threads, if the compiler has OpenMP" ON)
option(OBSERR_PYTHON "Build the Python extension" ${SKBUILD})
option(OBSERR_STRICT "Fail on compiler warnings and on symbols shared by instruction sets" OFF)

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR AND NOT CMAKE_BUILD_TYPE)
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
if(OBSERR_OPENMP AND OpenMP_CXX_FOUND)
  target_link_libraries(obserr PRIVATE OpenMP::OpenMP_CXX)
endif()
set_source_files_properties(cpp/src/runtime.cpp PROPERTIES
  COMPILE_DEFINITIONS OBSERR_VERSION="${PROJECT_VERSION}")

obserr_add_kernels(baseline "")
if(OBSERR_X86)
  obserr_add_kernels(avx2 "-mavx2;-mfma")
  obserr_add_kernels(avx512 "-mavx512f;-mavx512dq;-mavx512vl;-mfma;-mprefer-vector-width=512")
endif()

if(OBSERR_PYTHON)
  add_subdirectory(cpp/bindings)
endif()
