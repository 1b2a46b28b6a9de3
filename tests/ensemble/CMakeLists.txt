# Clang's OpenMP runtime is a package of its own, so with Clang the tests may run on one thread.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  find_package(OpenMP REQUIRED)
else()
  find_package(OpenMP QUIET)
endif()

# Fused multiply-adds are what could make a member's bits depend on its place, so they are turned on.
canonica_add_test(ensemble members.cpp)
target_compile_options(test_ensemble PRIVATE -march=native)
target_link_libraries(test_ensemble PRIVATE $<TARGET_NAME_IF_EXISTS:OpenMP::OpenMP_CXX>)
set_tests_properties(ensemble PROPERTIES ENVIRONMENT OMP_WAIT_POLICY=passive)

# Many instantiations, in the 64-byte registers of AVX-512, and without OpenMP.
canonica_find_eigen()
canonica_add_test(ensemble_forms forms.cpp)
target_link_libraries(test_ensemble_forms PRIVATE Eigen3::Eigen)
target_compile_options(test_ensemble_forms PRIVATE -O0 -Wno-psabi)
target_compile_definitions(test_ensemble_forms PRIVATE CANONICA_DETAIL_REGISTER_BYTES=64
                           EIGEN_MAX_ALIGN_BYTES=64 EIGEN_MAX_STATIC_ALIGN_BYTES=64)
canonica_extended(ensemble_forms)

canonica_add_rejections(misuse.cpp)
