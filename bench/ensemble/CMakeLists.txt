find_package(OpenMP REQUIRED)
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)

canonica_add_benchmark(ensemble ensemble.cpp)
target_link_libraries(bench_ensemble PRIVATE OpenMP::OpenMP_CXX)

canonica_add_benchmark(ensemble_ranks ranks.cpp)
target_link_libraries(bench_ensemble_ranks PRIVATE MPI::MPI_CXX)
