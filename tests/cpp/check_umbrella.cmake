# Fails if obserr.hpp leaves out a public header of the folder HEADERS.

file(READ ${HEADERS}/obserr.hpp umbrella)
file(GLOB_RECURSE missing RELATIVE ${HEADERS} ${HEADERS}/*.hpp)
string(REGEX MATCHALL "\n#include \"obserr/[^\"]+" included "${umbrella}")
list(TRANSFORM included REPLACE ".*\"obserr/" "")
list(REMOVE_ITEM missing obserr.hpp ${included})
if(missing)
  message(FATAL_ERROR "obserr.hpp does not include: ${missing}")
endif()
