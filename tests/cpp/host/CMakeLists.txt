# A host with an Eigen and flags of its own. It takes obserr from OBSERR_SOURCE, or else installed.
cmake_minimum_required(VERSION 3.20)
project(host LANGUAGES CXX)

if(OBSERR_SOURCE)
  add_subdirectory(${OBSERR_SOURCE} obserr)
else()
  find_package(obserr REQUIRED)
endif()

add_executable(host host.cpp)
target_include_directories(host SYSTEM PRIVATE ${OBSERR_EIGEN_INCLUDE})
target_link_libraries(host PRIVATE obserr::obserr)
# Unoptimised, the host offers the linker its own copy of every Eigen function that it uses, built
# for another vector width and alignment than ours.
target_compile_options(host PRIVATE -march=native -O0)
