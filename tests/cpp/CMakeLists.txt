# The core, once for each instruction set.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(test_core ${sources})
obserr_warn(test_core)
target_link_libraries(test_core PRIVATE obserr::obserr Threads::Threads)
target_compile_options(test_core PRIVATE -O1)
foreach(isa baseline avx2 avx512)
  add_test(NAME core_${isa} COMMAND test_core)
  set_tests_properties(core_${isa} PROPERTIES ENVIRONMENT OBSERR_ISA=${isa} SKIP_RETURN_CODE 77)
endforeach()

add_test(NAME umbrella_header COMMAND ${CMAKE_COMMAND}
  -DHEADERS=${PROJECT_SOURCE_DIR}/cpp/include/obserr
  -P ${CMAKE_CURRENT_SOURCE_DIR}/check_umbrella.cmake)

# The check that keeps instruction sets apart must pass clean code, and name each kind of leak.
foreach(case clean inline_function initialiser)
  add_library(symbols_${case} OBJECT symbols/${case}.cpp)
  target_compile_options(symbols_${case} PRIVATE -fno-sanitize=all)
  add_test(NAME symbols_${case} COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} -DISA=avx2
    -DOBJECTS=$<TARGET_OBJECTS:symbols_${case}> -P ${PROJECT_SOURCE_DIR}/cmake/check_symbols.cmake)
endforeach()
set_tests_properties(symbols_inline_function PROPERTIES
  PASS_REGULAR_EXPRESSION "CMake Error.*_Z5twicei")
set_tests_properties(symbols_initialiser PROPERTIES
  PASS_REGULAR_EXPRESSION "CMake Error.*_GLOBAL__sub_I")

enable_language(C)
add_executable(test_c_api test_c_api.c)
obserr_warn(test_c_api)
set_target_properties(test_c_api PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_link_libraries(test_c_api PRIVATE obserr::obserr)
add_test(NAME c_api COMMAND test_c_api)

include(CheckLanguage)
check_language(Fortran)
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
  obserr_add_fortran(${obserr_fortran_sources})
  add_executable(test_fortran test_fortran.f90)
  target_link_libraries(test_fortran PRIVATE obserr::fortran)
  if(CMAKE_Fortran_COMPILER_ID STREQUAL "GNU")
    foreach(target obserr_fortran test_fortran)
      obserr_warn(${target})
      target_compile_options(${target} PRIVATE -std=f2018 -fcheck=bounds,pointer)
    endforeach()
  endif()
  add_test(NAME fortran COMMAND test_fortran)
  add_test(NAME fortran_without_stat COMMAND test_fortran without-stat)
  set_tests_properties(fortran_without_stat PROPERTIES
    PASS_REGULAR_EXPRESSION "obserr: model is NULL.*(ERROR STOP|2)")
endif()
