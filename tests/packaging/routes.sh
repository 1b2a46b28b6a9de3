# routes.sh <route> <version>: builds and runs a consumer outside the checkout. CTest sets CMAKE,
# CPACK, CXX and BOOST_INCLUDEDIR.
#
# The test manual_installing_commands builds a real program by each route, as docs/installing.md
# spells it. Here the consumer only prints the version, and the checks are of what that page promises
# besides: moved folders, paths with spaces, a real clone, and no flags, tests or files of ours.
source "$(dirname "$0")/../support/checks.sh"
version=$2
unset CXXFLAGS CMAKE_BUILD_TYPE DESTDIR

# A consumer needs Boost's headers and nothing else.
bare=(--no-warn-unused-cli)
for package in doctest Eigen3 MPI OpenMP benchmark; do
  bare+=("-DCMAKE_DISABLE_FIND_PACKAGE_$package=ON")
done
cp -r "$root/tests/packaging/consumer" .

copy_sources() {
  mkdir "$1"
  cp -r "$root"/{CMakeLists.txt,include,tests,bench,tools,docs} "$1"
}

configure_library() {
  "$CMAKE" -S "$root" -B library "${bare[@]}" -DBUILD_TESTING=OFF -DCANONICA_BUILD_PROGRAM=OFF "$@"
}

install_library() {
  configure_library
  "$CMAKE" --build library
  "$CMAKE" --install library --prefix "$scratch/first" >/dev/null
  mv first "moved prefix"
  rm -r library
}

configure_consumer() {
  rm -rf build
  "$CMAKE" -S consumer -B build "${bare[@]}" -DCMAKE_EXPORT_COMPILE_COMMANDS=ON "$@"
}

consume() {
  configure_consumer "$@"
  "$CMAKE" --build build
  same "$(build/consumer)" "$version"

  same "$(grep -c '"command"' build/compile_commands.json)" 1
  # Boost's own target may define BOOST_ALL_NO_LIB.
  same "$(grep '"command"' build/compile_commands.json | grep -oE ' -[^ ]+' |
    grep -vE '^ -(I.*|isystem|DBOOST_ALL_NO_LIB|o|c)$')" " -std=gnu++20"
  same "$(find build -name CTestTestfile.cmake -exec cat {} + | grep -c add_test)" 0
  "$CMAKE" --install build --prefix "$scratch/theirs"
  [[ ! -e theirs ]] || fail "the consumer installs files of ours"
}

case $1 in
  find_package)
    install_library
    diff -r "$root/include" "moved prefix/include"
    consume -DCMAKE_PREFIX_PATH="$scratch/moved prefix" -DWANTED="$version"
    refused "version: $version" configure_consumer -DCMAKE_PREFIX_PATH="$scratch/moved prefix" -DWANTED=99
    installed=-DCMAKE_PREFIX_PATH="$scratch/moved prefix"
    refused "no component 'newton'" configure_consumer "$installed" "-DWANTED=COMPONENTS;newton"
    configure_consumer "$installed" "-DWANTED=OPTIONAL_COMPONENTS;newton"
    ;;
  fetch_content)
    # A repository of the files as they are now, committed or not. No setting of the user's applies.
    export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
    unset $(git rev-parse --local-env-vars)
    copy_sources origin
    git -C origin init -q -b main
    git -C origin add .
    git -C origin -c user.name=test -c user.email= commit -q -m test
    consume -DGIT_URL="file://$scratch/origin"
    ;;
  add_subdirectory)
    copy_sources "consumer/third party"
    consume -DSUBDIRECTORY="third party"
    configure_consumer -DSUBDIRECTORY="third party" -DCANONICA_INSTALL=ON
    "$CMAKE" --install build --prefix "$scratch/theirs" >/dev/null
    [[ -f theirs/share/cmake/canonica/canonica-config.cmake ]] || fail "CANONICA_INSTALL is ignored"
    ;;
  archive) # CPack's archive, unpacked and found with pkg-config
    configure_library
    (cd library && "$CPACK")
    mkdir unpacked
    tar -xzf library/canonica-"$version"-*.tar.gz -C unpacked --strip-components=1
    export PKG_CONFIG_PATH=$scratch/unpacked/share/pkgconfig
    same "$(pkg-config --modversion canonica)" "$version"
    "$CXX" $(pkg-config --cflags --libs canonica) -idirafter "$BOOST_INCLUDEDIR" consumer/main.cpp
    same "$(./a.out)" "$version"
    ;;
  too_old)
    install_library
    installed=-DCMAKE_PREFIX_PATH="$scratch/moved prefix"
    mkdir -p old/boost
    printf '#define BOOST_VERSION 107300\n#define BOOST_LIB_VERSION "1_73"\n' >old/boost/version.hpp
    echo 'set(CMAKE_CXX_COMPILER_ID GNU)
          set(CMAKE_CXX_COMPILER_VERSION 11.4)' >old/gcc.cmake
    sed 's/GNU/Clang/; s/11.4/15.0/' old/gcc.cmake >old/clang.cmake
    # The real Boost is hidden from the search for packages, and FindBoost is shown an old one.
    old_boost=(-DCMAKE_FIND_ROOT_PATH="$scratch" -DCMAKE_FIND_ROOT_PATH_MODE_PACKAGE=ONLY
      -DBoost_INCLUDE_DIR="$scratch/old")
    boost="Boost 1.74 or later" compiler="GCC 12, Clang 16 or a later"

    for route in "$installed" -DSUBDIRECTORY="$root"; do
      refused "$boost" configure_consumer "$route" "${old_boost[@]}"
    done
    refused "$compiler" configure_consumer "$installed" -DCMAKE_PROJECT_INCLUDE="$scratch/old/gcc.cmake"
    refused "$compiler" configure_library -DCMAKE_PROJECT_INCLUDE="$scratch/old/clang.cmake"

    preprocess() { "$CXX" -std=c++20 -E -o /dev/null -Wfatal-errors -w -I"$root/include" "${@:2}" \
      -idirafter "$BOOST_INCLUDEDIR" -x c++ - <<<"#include <canonica/$1>"; }
    refused "$boost" preprocess canonica.hpp -Iold
    preprocess stepping.hpp -Iold
    refused "$compiler" preprocess canonica.hpp -U__clang__ -U__GNUC__ -D__GNUC__=11
    refused "$compiler" preprocess stepping.hpp -D__clang__ -U__clang_major__ -D__clang_major__=15
    # With -Wfatal-errors only the first error shows, and it must be ours.
    for header in "$root"/include/canonica/*.hpp; do
      refused "needs C++20" "$CXX" -std=c++17 -fsyntax-only -Wfatal-errors -I"$root/include" \
        -x c++ - <<<"#include <canonica/${header##*/}>"
    done
    ;;
  *) fail "no such route: $1" ;;
esac
