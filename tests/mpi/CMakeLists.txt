set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)

# The ranks start MPI themselves, so this program has a main() of its own.
add_executable(test_mpi ranks.cpp)
target_include_directories(test_mpi PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_compile_definitions(test_mpi PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
target_compile_options(test_mpi PRIVATE -O0)
target_link_libraries(test_mpi PRIVATE canonica_problems doctest::doctest MPI::MPI_CXX)

# Open MPI keeps to shared memory and loopback, and may have more ranks than there are cores. Other
# implementations ignore these variables. It leaks by itself, so leaks are not looked for.
set(environment
    OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_btl_vader_single_copy_mechanism=none
    OMPI_MCA_osc=sm OMPI_MCA_plm=isolated OMPI_MCA_oob_tcp_if_include=lo PMIX_MCA_ptl_tcp_if_include=lo
    OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
    OMPI_MCA_mpi_yield_when_idle=1 HWLOC_COMPONENTS=-gl ASAN_OPTIONS=detect_leaks=0)
execute_process(COMMAND id -u OUTPUT_VARIABLE user OUTPUT_STRIP_TRAILING_WHITESPACE)
if(user STREQUAL "0")
  list(APPEND environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1)
endif()

foreach(ranks 2 3)
  add_test(NAME mpi_${ranks}_ranks
           COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:test_mpi>)
  set_tests_properties(mpi_${ranks}_ranks PROPERTIES TIMEOUT 300
                       ENVIRONMENT "${environment};CANONICA_TEST_RANKS=${ranks}")
endforeach()

list(TRANSFORM MPI_CXX_INCLUDE_DIRS PREPEND -isystem OUTPUT_VARIABLE mpi_includes)
canonica_add_rejections(misuse.cpp -DOMPI_SKIP_MPICXX ${mpi_includes})
