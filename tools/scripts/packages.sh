# The Debian 12 packages that each job needs, and `need`, which installs those that are missing.
# To be sourced.

build_packages=(g++ cmake ninja-build libboost-dev)
build_packages+=(libcli11-dev nlohmann-json3-dev)
test_packages=("${build_packages[@]}" doctest-dev)
test_packages+=(gfortran python3)
test_packages+=(libeigen3-dev libthrust-dev)
test_packages+=(libopenmpi-dev openmpi-bin)
test_packages+=(git pkgconf)
bench_packages=("${test_packages[@]}" libbenchmark-dev libgsl-dev python3 time)
python_packages=(g++ git libboost-dev libeigen3-dev python3-dev python3-venv)
ci_packages=("${bench_packages[@]}" clang-16 clang-19 clang-format-19 clang-tidy-19 libclang-rt-19-dev)
ci_packages+=(g++-aarch64-linux-gnu qemu-user)
ci_packages+=("${python_packages[@]}" pybind11-dev)

# The versions of Boost conflict with each other, so whichever is installed stands for the default.
is_installed() {
  local pattern=${1/#libboost-dev/libboost1.*-dev}
  [[ $'\n'$(dpkg-query -W -f='${db:Status-Status}\n' "$pattern" 2>/dev/null) == *$'\n'installed* ]]
}

# need <package>...: never removes a package. Without the rights it prints the command and fails.
need() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed. The equivalents of these are needed: $*" >&2
    return 0
  fi
  local package missing=()
  for package in "$@"; do
    is_installed "$package" || missing+=("$package")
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
    printf '%s\n' "The installation failed, and nothing was removed. If a package is in the way," \
      "see what would have to go with:" \
      "  apt-get install ${missing[*]}" >&2
    return 1
  fi
}

# unpack <folder> <package>...: the packages' files, without installing them. Does nothing if the
# folder is there.
unpack() (
  [[ ! -d $1 ]] || return 0
  rm -rf "$1.partial" && mkdir -p "$1.partial" && cd "$1.partial" || return
  apt-get download -qq "${@:2}" || { apt-get update -qq && apt-get download -qq "${@:2}"; } || return
  local archive
  for archive in *.deb; do dpkg -x "$archive" . && rm "$archive" || return; done
  mv "$1.partial" "$1"
)
