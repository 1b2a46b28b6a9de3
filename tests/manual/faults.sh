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

cat >CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.21)
project(made_up LANGUAGES CXX)
enable_testing()
add_library(canonica::canonica INTERFACE IMPORTED)
set(CANONICA_TEST_DELIVERY ON)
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
"$cmake" -S . -B build
refused "README.md:7:" "$cmake" --build build --target manual_README_line_5
"$cmake" --build build --target manual_README_line_1
refused "manual_README_line_1 (Failed)" "${cmake%cmake}ctest" --test-dir build -R line_1
