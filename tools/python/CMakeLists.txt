# The extension module of the Python package, and the headers that the package compiles against.
# pip builds this, by way of pyproject.toml.
if(NOT SKBUILD)
  return()
endif()

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.12 CONFIG REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)

set(program ${PROJECT_SOURCE_DIR}/tools/program)
# The longest come first, so that no core is left waiting at the end.
pybind11_add_module(_core NO_EXTRAS
                    native/core/prebuilt_newton.cpp native/core/prebuilt_gauss.cpp
                    ${program}/maths/describe.cpp native/core/proofs.cpp
                    native/core/runs.cpp native/core/methods.cpp native/core/module.cpp
                    ${program}/read/expression.cpp ${program}/read/method_name.cpp
                    ${program}/read/text.cpp ${program}/write/code.cpp ${program}/write/readable.cpp)
target_include_directories(_core PRIVATE native ${program})
target_link_libraries(_core PRIVATE canonica::canonica Eigen3::Eigen)
target_compile_definitions(_core PRIVATE EIGEN_DONT_PARALLELIZE)
# These integrators call through pointers, and -O3 would only take longer to compile.
target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O1>)
install(TARGETS _core DESTINATION canonica)

set(headers canonica/include)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/canonica native/binding DESTINATION ${headers})

# Newton's method needs these parts of Eigen, which is under the Mozilla Public License 2.0.
get_target_property(eigen Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
install(FILES ${eigen}/Eigen/Core ${eigen}/Eigen/LU DESTINATION ${headers}/Eigen)
foreach(part Core LU misc plugins)
  install(DIRECTORY ${eigen}/Eigen/src/${part} DESTINATION ${headers}/Eigen/src)
endforeach()

# Part of every key of the cache, so that no code is served that other headers have made.
file(GLOB_RECURSE sources ${PROJECT_SOURCE_DIR}/include/*.hpp native/*pp ${program}/*pp)
set(digests ${Eigen3_VERSION})
foreach(source IN LISTS sources)
  file(SHA256 ${source} digest)
  string(APPEND digests ${digest})
endforeach()
string(SHA256 digest "${digests}")
set_source_files_properties(native/core/module.cpp PROPERTIES
                            COMPILE_DEFINITIONS CANONICA_SOURCE_DIGEST="${digest}")
