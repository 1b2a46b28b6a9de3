// Prints the version of the headers that were found.
#include <canonica/version.hpp>

#include <cstdio>

int main() {
  std::printf("%d.%d.%d\n", CANONICA_VERSION / 10000, CANONICA_VERSION / 100 % 100,
              CANONICA_VERSION % 100);
}
