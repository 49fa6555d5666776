cmake_minimum_required(VERSION 3.20)
project(radiances LANGUAGES Fortran)

find_package(obserr 0.1 REQUIRED)

add_executable(radiances radiances.f90)
target_link_libraries(radiances PRIVATE obserr::fortran)
