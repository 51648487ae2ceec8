# shellcheck shell=bash
# Sourced by the scripts that install and build popfield on Debian. Sets $root and $build.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${POPFIELD_BUILD:-$root/build}

build_packages=(
  g++ make cmake pkg-config openmpi-bin libopenmpi-dev libhdf5-openmpi-dev libfftw3-dev libfftw3-mpi-dev libboost-dev libcli11-dev
  libeigen3-dev libfmt-dev libhwy-dev libsleef-dev librandom123-dev libtomlplusplus-dev nlohmann-json3-dev
  libjs-chart.js
)

# Open MPI refuses to start as root unless it is told twice.
if [ "$(id -u)" = 0 ]; then export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1; fi

# Installs those of the named packages that are missing.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed; docs/install.md lists what is needed." >&2
    return
  fi
  local package missing=() elevate=()
  for package in "$@"; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  if [ "$(id -u)" != 0 ]; then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      echo "Without root, build with plain CMake: see docs/install.md." >&2
      exit 1
    fi
    elevate=(sudo)
  fi
  echo "Installing with ${elevate[*]:+sudo }apt-get: ${missing[*]}" >&2
  "${elevate[@]}" apt-get update -qq
  "${elevate[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# build_target TARGET [CMAKE OPTION...]
build_target() {
  local target=$1
  shift
  install_packages "${build_packages[@]}"
  echo "Building in $build" >&2
  cmake -S "$root" -B "$build" --log-level=WARNING "$@" >&2
  cmake --build "$build" --target "$target" --parallel "$(nproc)" >&2
}
