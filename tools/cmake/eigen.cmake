# Eigen 5 turns down a request for 3.4, and Eigen 3.4 one for a range that reaches 5.
macro(canonica_find_eigen)
  find_package(Eigen3 REQUIRED NO_MODULE)
  if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "Eigen 3.4 or later is needed, but ${Eigen3_DIR} has ${Eigen3_VERSION}.")
  endif()
endmacro()
