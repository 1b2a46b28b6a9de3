# The Debian 12 packages that each job needs, and `need`, which installs those that are missing.
# To be sourced.

build_packages=(g++ cmake ninja-build libboost1.81-dev)
build_packages+=(libcli11-dev nlohmann-json3-dev)
test_packages=("${build_packages[@]}" doctest-dev)
test_packages+=(gfortran python3)
test_packages+=(libeigen3-dev)
test_packages+=(libopenmpi-dev openmpi-bin)
test_packages+=(git pkgconf)
bench_packages=("${test_packages[@]}" libbenchmark-dev libgsl-dev python3 time)
ci_packages=("${bench_packages[@]}" clang-16 clang-19 clang-format-19 clang-tidy-19 libclang-rt-19-dev)

# need <package>...: never removes a package. Without the rights it prints the command and fails.
need() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed. The equivalents of these are needed: $*" >&2
    return 0
  fi
  local package missing=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}\n' "$package" 2>/dev/null | head -n 1) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  local install=(apt-get install -y --no-remove --no-install-recommends "${missing[@]}") as_root=()
  if (($(id -u) != 0)); then
    if ! sudo -n true 2>/dev/null; then
      printf 'Packages are missing. Run this as root, and then start again:\n  apt-get update && %s\n' \
        "${install[*]}" >&2
      return 1
    fi
    as_root=(sudo -n)
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2 || true # a stale index may still do
  if ! "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive "${install[@]}" -qq >&2; then
    printf '%s\n' "The installation failed, and nothing was removed. If a package is in the way, as" \
      "libboost1.74-dev is of libboost1.81-dev, see what would have to go with:" \
      "  apt-get install ${missing[*]}" >&2
    return 1
  fi
}
