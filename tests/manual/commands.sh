# commands.sh <page> <folder>: runs the shell and CMake blocks of a page from top to bottom, as a
# reader would, and stops at the first that fails. The folder has a file for each block, named after
# the line that opens it, and an index with the rows "<line> <language> <mark>". CTest sets CMAKE,
# CXX, BOOST_INCLUDEDIR and, if the program is built, CANONICA.
#
# The blocks share a scratch folder, which holds
#   main.cpp                          the page's first C++ block, or else user_program.cpp
#   canonica, third_party/canonica    a copy of the sources
# A shell block runs there in a new shell. A CMake block becomes part of a project with the target
# your_program, which is configured, built and run. $HOME is a scratch folder too.
#
# A comment <!-- test: MARK --> on the line before a block changes what is done with it:
#   in the source folder      the shell block runs in the copy of the sources
#   file NAME                 the block is saved as NAME, for the commands that follow
#   output                    the block is the whole standard output of the last shell block
#   not run, because REASON   of a shell block, only the syntax and the names are checked
source "$(dirname "$0")/../support/checks.sh"
page=$1 blocks=$2

prepare_folder() {
  mkdir -p work/canonica work/third_party
  cp -r "$root"/{CMakeLists.txt,include,tools} work/canonica
  ln -s ../canonica work/third_party/canonica
  local first
  first=$(awk '$2 == "cpp" { print $1; exit }' "$blocks/index")
  if [[ $first ]]; then
    cp "$blocks/$first" work/main.cpp
  else
    cp "$root/tests/manual/user_program.cpp" work/main.cpp
  fi
}

# The commands g++, cmake and canonica are those of the build that is being tested.
prepare_environment() {
  mkdir bin home
  printf '#!/usr/bin/env bash\nPATH=%q exec %q "$@" -idirafter %q\n' \
    "$PATH" "$CXX" "${BOOST_INCLUDEDIR:-/usr/include}" >bin/g++
  chmod +x bin/g++
  ln -s "$CMAKE" bin/cmake
  if [[ ${CANONICA:-} ]]; then ln -s "$CANONICA" bin/canonica; fi

  # Every new CMake build reads this file, so these settings need no change to a block's text.
  cat >settings.cmake <<END
# Compiling the program a second time would take minutes.
set(CANONICA_BUILD_PROGRAM OFF CACHE BOOL "")
# Nothing is downloaded.
set(FETCHCONTENT_FULLY_DISCONNECTED ON CACHE BOOL "")
set(FETCHCONTENT_SOURCE_DIR_CANONICA "$scratch/work/canonica" CACHE PATH "")
END
  export HOME=$scratch/home PATH=$scratch/bin:$PATH CMAKE_TOOLCHAIN_FILE=$scratch/settings.cmake
  unset CXXFLAGS CMAKE_BUILD_TYPE CMAKE_PREFIX_PATH DESTDIR PKG_CONFIG_PATH
}

# The present block after enough empty lines that bash and CMake report the page's line numbers.
numbered_as_in_page() {
  printf '\n%.0s' $(seq "$line")
  cat "$blocks/$line"
}

# run_shell <folder>
run_shell() {
  local report='trap '\''echo "$0:$LINENO: failed: $BASH_COMMAND" >&2'\'' ERR'
  (cd "$1" && bash -euo pipefail -c "$report$(numbered_as_in_page)" "$page") >printed ||
    { cat printed; return 1; }
}

run_cmake() {
  numbered_as_in_page >work/block.cmake
  cat >work/CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.21)
project(reader LANGUAGES CXX)
add_executable(your_program main.cpp)
include(block.cmake)
END
  cmake -S work -B "build_$line" -DCMAKE_PREFIX_PATH="$HOME/.local" &&
    cmake --build "build_$line" && "build_$line/your_program"
}

# The targets of the benchmarks and fuzzers are looked up in the CMake files, because configuring
# their presets needs packages that the tests do without.
is_target() {
  local pattern="^ *(add_executable\(|foreach\(name( \w+)* )$1[ )]"
  if [[ $1 == bench_* ]]; then pattern="^canonica_add_benchmark\(${1#bench_} "; fi
  grep -rqE --include=CMakeLists.txt "$pattern" "$root"/{bench,tests,tools}
}

# Every file, preset, target and option of ours that the present block names must exist.
check_names() {
  local number=$line words word option previous
  while read -ra words; do
    number=$((number + 1)) option="" previous=""
    for word in "${words[@]}"; do
      case $word in
        \#*) break ;;
        -* | '&&' | '||' | '|') option=$word ;;
      esac
      case $option:$word in
        *:tools/scripts/* | *:.ci/*) [[ -x $root/$word ]] ;;
        *:tools/* | *:tests/* | *:bench/* | *:docs/* | *:include/*) [[ -e $root/$word ]] ;;
        *:build/*/bench_* | *:build/*/fuzz_*) is_target "${word##*/}" ;;
        *:-DCANONICA_*)
          word=${word#-D} word=${word%%=*}
          grep -rqF --include=CMakeLists.txt "option($word " "$root"/{CMakeLists.txt,bench,tests,tools}
          ;;
        --target:[!-]*) is_target "$word" ;;
        --preset:*) [[ $previous != --preset ]] || grep -qF "\"name\": \"$word\"" "$root/CMakePresets.json" ;;
      esac || fail "$page:$number: the project has no $word"
      previous=$word
    done
  done <"$blocks/$line"
}

prepare_folder
prepare_environment
while read -r -u 3 line language mark; do
  case $language:$mark in
    sh:) run_shell work ;;
    "sh:in the source folder") run_shell work/canonica ;;
    "sh:not run, because "?*) bash -n -c "$(numbered_as_in_page)" "$page" && check_names ;;
    cmake:) run_cmake ;;
    text:output) diff -u --label "$page" --label printed "$blocks/$line" printed ;;
    *":file "?*) cp "$blocks/$line" "work/${mark#file }" ;;
    "text:not run, because "?* | *:) ;;
    *) fail "$page:$line: a $language block cannot have the mark '$mark'" ;;
  esac </dev/null || fail "$page:$line: this $language block does not work as the page says"
done 3<"$blocks/index"
