# What find_package(canonica) reads: it defines canonica::canonica, or says what is missing.
include("${CMAKE_CURRENT_LIST_DIR}/canonica-requirements.cmake")
if(canonica_unmet)
  set(canonica_FOUND FALSE)
  set(canonica_NOT_FOUND_MESSAGE "${canonica_unmet}")
else()
  include("${CMAKE_CURRENT_LIST_DIR}/canonica-targets.cmake")
endif()
unset(canonica_unmet)
