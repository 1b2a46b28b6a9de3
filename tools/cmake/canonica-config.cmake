# What find_package(canonica) reads: it defines canonica::canonica, or says what is missing.
include("${CMAKE_CURRENT_LIST_DIR}/canonica-requirements.cmake")
foreach(canonica_component IN LISTS canonica_FIND_COMPONENTS)
  set(canonica_${canonica_component}_FOUND FALSE)
  if(canonica_FIND_REQUIRED_${canonica_component})
    string(CONCAT canonica_unmet "canonica has no component '${canonica_component}', nor any other. "
           "Leave out COMPONENTS: the target canonica::canonica has every header.")
  endif()
endforeach()

if(canonica_unmet)
  set(canonica_FOUND FALSE)
  set(canonica_NOT_FOUND_MESSAGE "${canonica_unmet}")
else()
  include("${CMAKE_CURRENT_LIST_DIR}/canonica-targets.cmake")
endif()
unset(canonica_unmet)
