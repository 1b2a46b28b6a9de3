if(NOT CANONICA_TEST_DELIVERY)
  return()
endif()
set_directory_properties(PROPERTIES LABELS extended)

foreach(route find_package fetch_content add_subdirectory archive too_old)
  add_test(NAME packaging_${route}
           COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/routes.sh ${route} ${PROJECT_VERSION})
  set_tests_properties(packaging_${route} PROPERTIES LABELS slow ENVIRONMENT
      "CMAKE=${CMAKE_COMMAND};CPACK=${CMAKE_CPACK_COMMAND};CXX=${CMAKE_CXX_COMPILER};CMAKE_GENERATOR=${CMAKE_GENERATOR};BOOST_INCLUDEDIR=${Boost_INCLUDE_DIRS}")
endforeach()
