if(NOT SKBUILD)
  execute_process(COMMAND ${Python_EXECUTABLE} -m pybind11 --cmakedir
    OUTPUT_VARIABLE pybind11_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
find_package(pybind11 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_core NO_EXTRAS ${sources})
obserr_warn(_core)
target_link_libraries(_core PRIVATE obserr)
# No numerics live here, so quick compilation is worth more than quick code.
target_compile_options(_core PRIVATE -O1)
# Most of a file's time goes on pybind11's own templates, so the files are compiled in a few batches.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 5)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # Keeps this copy of the core apart from that of a host which embeds Python.
  target_link_options(_core PRIVATE LINKER:--exclude-libs,libobserr.a)
endif()
if(SKBUILD)
  install(TARGETS _core LIBRARY DESTINATION .)
endif()
