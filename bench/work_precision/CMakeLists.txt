find_package(GSL REQUIRED)

canonica_add_benchmark(work_precision main.cpp ours.cpp splittings.cpp by_hand.cpp odeint.cpp gsl.cpp)
target_link_libraries(bench_work_precision PRIVATE GSL::gsl)
# Odeint copies its steppers' scratch arrays before it has filled them.
set_source_files_properties(odeint.cpp PROPERTIES COMPILE_OPTIONS -Wno-uninitialized)
