# Each method of the reference data is named there as a type; the tests compile those names.
set(reference ${PROJECT_SOURCE_DIR}/tests/data/tableaux.json)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${reference})
file(READ ${reference} text)
string(REGEX MATCHALL "\"type\": \"[^\"]+\"" types "${text}")
list(TRANSFORM types REPLACE "\"type\": \"(.+)\"" "\\1")
list(JOIN types ",\n" types)
file(CONFIGURE OUTPUT reference_types.inc CONTENT "${types}\n" @ONLY)

canonica_add_test(method reference_types.cpp values.cpp)
target_include_directories(test_method PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
canonica_add_rejections(rejections.cpp)
