# Fails if the OBJECTS compiled for the instruction set ISA hold code that could run on another
# path: a function that the linker can see whose name lacks ISA, or a static initialiser.
#
#   cmake -DNM=nm -DISA=avx2 "-DOBJECTS=a.o;b.o" -P check_symbols.cmake

execute_process(COMMAND ${NM} --defined-only ${OBJECTS}
  OUTPUT_VARIABLE listing COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL " [TW] [^\n]+|_GLOBAL__sub_I[^\n]+" shared "${listing}")
list(FILTER shared EXCLUDE REGEX "^ [TW] .*(${ISA}|__clang_call_terminate)")
if(shared)
  list(JOIN shared "\n" names)
  message(FATAL_ERROR "${ISA} code could run on a processor without it, through:\n${names}")
endif()
