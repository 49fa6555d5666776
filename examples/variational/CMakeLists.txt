cmake_minimum_required(VERSION 3.20)
project(variational LANGUAGES CXX)

find_package(obserr 0.1 REQUIRED)

add_executable(variational variational.cpp)
target_link_libraries(variational PRIVATE obserr::obserr)
