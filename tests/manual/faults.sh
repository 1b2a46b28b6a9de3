# faults.sh <cmake>: the checks of the manual find faults planted in a made-up one, and say where.
source "$(dirname "$0")/../support/checks.sh"
cmake=$1
mkdir docs
touch docs/plot.png
printf '%s\n' '# The `a_hat` page: q, p' '![plot](plot.png) [home](../README.md)' >docs/page.md

links() {
  printf '%s\n' 'a[0]; `f[0](x)` [web](https://example.org)' '```text' '[0](code)' '```' "$1" >README.md
  "$cmake" -DROOT="$scratch" -P "$root/tests/manual/links.cmake"
}
links '[`a`](docs/page.md#the-a_hat-page-q-p) <img src="docs/plot.png">'
refused "README.md:5: no such file: docs/lost.md" links '[a](docs/page.md), [b](docs/lost.md)'
refused "README.md:5: no such file: plot.png" links '<img src="plot.png">'
refused "README.md:5: no such file: lost.md" links '[a]: lost.md'
refused "README.md:5: no such heading" links '[a](docs/page.md#lost)'
refused "README.md:5: this block is never closed" links '```cpp'
refused "README.md:6: a block must follow" links '<!-- test: output -->'

cat >CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.21)
project(made_up LANGUAGES CXX)
enable_testing()
add_library(canonica::canonica INTERFACE IMPORTED)
set(CANONICA_TEST_DELIVERY ON)
include("$root/tools/cmake/eigen.cmake")
set(CMAKE_DISABLE_FIND_PACKAGE_OpenMP ON)
add_subdirectory("$root/tests/manual" manual)
END
cat >README.md <<'END'
```cpp
int main() { return sizeof("[;@line@${line}\n") == 17 ? 3 : 0; }
```
- A list
  ```c++
  int main() {
    return undeclared;
  }
  ```
END

# page <name> <line>...: a page with one fault, or none.
page() { printf '%s\n' "${@:2}" >"docs/$1.md"; }
fence='```'
not_run=('<!-- test: not run, because it is slow -->' "${fence}sh")
page sound '<!-- test: file in.txt -->' "${fence}text" '[;@line@${line}' "$fence" \
  "${fence}sh" 'cat in.txt' "$fence" '<!-- test: output -->' "${fence}text" '[;@line@${line}' "$fence" \
  "${not_run[@]}" 'false && cmake --build --preset bench --target bench_twins # tools/lost' "$fence"
page command "${fence}sh" 'true' 'false | cat' 'true' "$fence"
page output "${fence}sh" 'echo 1' "$fence" '<!-- test: output -->' "${fence}text" '2' "$fence"
page mark '<!-- test: not run -->' "${fence}sh" 'true' "$fence"
page syntax "${not_run[@]}" 'if true' "$fence"
page script "${not_run[@]}" 'tools/scripts/lost' "$fence"
page preset "${not_run[@]}" 'cmake --preset lost' "$fence"
page target "${not_run[@]}" 'cmake --build build --target bench_twins bench_lost' "$fence"
page option "${not_run[@]}" 'cmake -DCANONICA_LOST=ON' "$fence"
page configure "${fence}cmake" 'target_link_libraries(lost_program PRIVATE m)' "$fence"
page result "${fence}cmake" 'target_compile_definitions(your_program PRIVATE RESULT=3)' "$fence" \
  "${fence}cpp" 'int main() { return RESULT; }' "$fence"

"$cmake" -S . -B build
refused "README.md:7:" "$cmake" --build build --target manual_README_line_5
"$cmake" --build build --target manual_README_line_1
refused "manual_README_line_1 (Failed)" "${cmake%cmake}ctest" --test-dir build -R line_1

commands() { "${cmake%cmake}ctest" --test-dir build --output-on-failure --no-tests=error -R "_$1_commands"; }
commands sound
refused "docs/command.md:3: failed" commands command
refused "docs/output.md:5: this text block" commands output
refused "docs/mark.md:2: a sh block cannot have the mark" commands mark
refused "docs/syntax.md:2: this sh block" commands syntax
refused "docs/script.md:3: the project has no tools/scripts/lost" commands script
refused "docs/preset.md:3: the project has no lost" commands preset
refused "docs/target.md:3: the project has no bench_lost" commands target
refused "docs/option.md:3: the project has no CANONICA_LOST" commands option
refused "docs/configure.md:1: this cmake block" commands configure
refused "your_program FAILED: docs/result.md:1:" commands result
