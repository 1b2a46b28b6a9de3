if(NOT CANONICA_TEST_DELIVERY)
  return()
endif()
set_directory_properties(PROPERTIES LABELS extended)

add_test(NAME script_need COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/need.sh)
add_test(NAME script_ci COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/ci.sh)
add_test(NAME script_layers COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/layers.sh)
