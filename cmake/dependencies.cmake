# Finds Eigen's headers (OBSERR_EIGEN_INCLUDE), threads and OpenMP.

if(OBSERR_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  # Without a system Eigen, pip's build requirement cmeel-eigen supplies one.
  execute_process(
    COMMAND ${Python_EXECUTABLE} -c "import sys; print(*(p + '/cmeel.prefix' for p in sys.path), sep=';')"
    OUTPUT_VARIABLE obserr_cmeel_prefixes OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()

find_path(OBSERR_EIGEN_INCLUDE signature_of_eigen3_matrix_library
  PATHS ${obserr_cmeel_prefixes} PATH_SUFFIXES eigen3 include/eigen3
  DOC "The folder that holds Eigen/Core")
if(NOT OBSERR_EIGEN_INCLUDE)
  message(FATAL_ERROR "obserr needs Eigen 3.3 or later. Install it (libeigen3-dev), or set "
    "OBSERR_EIGEN_INCLUDE to the folder that holds Eigen/Core.")
endif()

find_package(Threads REQUIRED)
set(obserr_uses_openmp OFF)
if(OBSERR_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
  set(obserr_uses_openmp ${OpenMP_CXX_FOUND})
endif()
