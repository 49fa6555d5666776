# How the core is compiled: once for any processor, and its kernels once per instruction set.

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM")
  message(FATAL_ERROR "obserr's kernels use GCC's vector types: build with GCC or Clang.")
endif()
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  set(OBSERR_X86 ON)
endif()

function(obserr_warn target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
    $<$<BOOL:${OBSERR_STRICT}>:-Werror>)
endfunction()

function(obserr_compile_core target isa)
  obserr_warn(${target})
  set_target_properties(${target} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_STANDARD 17 CXX_EXTENSIONS OFF)
  target_include_directories(${target} PRIVATE
    ${PROJECT_SOURCE_DIR}/cpp/include ${PROJECT_SOURCE_DIR}/cpp/src)
  target_include_directories(${target} SYSTEM PRIVATE ${OBSERR_EIGEN_INCLUDE})
  # A linker keeps one copy of each inline function, whatever flags it was compiled with. Giving
  # Eigen another namespace per instruction set keeps our copies apart, and apart from a host's.
  target_compile_definitions(${target} PRIVATE
    Eigen=obserr_eigen_${isa} EIGEN_DONT_PARALLELIZE $<$<BOOL:${OBSERR_X86}>:OBSERR_X86>)
  # NaN marks what is not used, so a host's -ffast-math must not reach this code.
  target_compile_options(${target} PRIVATE -fno-fast-math -fno-math-errno)
  # A host that names no build type would otherwise get Eigen unoptimised, and many times slower.
  target_compile_options(${target} PRIVATE $<$<CONFIG:>:-O2>)
endfunction()

function(obserr_add_kernels isa flags)
  set(target obserr_kernels_${isa})
  add_library(${target} OBJECT ${obserr_kernel_sources})
  obserr_compile_core(${target} ${isa})
  target_compile_definitions(${target} PRIVATE OBSERR_ISA=${isa} NDEBUG)
  # Optimised in every build type: unoptimised code would share std:: functions between sets.
  target_compile_options(${target} PRIVATE ${flags} -O3 -ffp-contract=fast)
  target_sources(obserr PRIVATE $<TARGET_OBJECTS:${target}>)
  if(OBSERR_STRICT AND NOT isa STREQUAL "baseline")
    add_custom_command(TARGET obserr POST_BUILD VERBATIM
      COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} -DISA=${isa} "-DOBJECTS=$<TARGET_OBJECTS:${target}>"
        -P ${PROJECT_SOURCE_DIR}/cmake/check_symbols.cmake)
  endif()
endfunction()
