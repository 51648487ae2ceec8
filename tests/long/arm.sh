#!/bin/bash
# Builds popfield for Arm64 on an x86 Debian, and checks under qemu that it gives the same bits.
#
#     tests/long/arm.sh FOLDER [CMAKE_OPTION...]
#
# It needs g++-aarch64-linux-gnu and qemu-user, besides what the build and the tests need. Debian's Arm64 libraries are
# unpacked in FOLDER, so it needs no root and changes nothing in the system.
set -euo pipefail

root=$(cd "$(dirname "$0")/../.." && pwd)
folder=$(realpath -m "${1:?usage: tests/long/arm.sh FOLDER [CMAKE_OPTION...]}")
shift
sysroot=$folder/sysroot
libraries=$sysroot/usr/lib/aarch64-linux-gnu
build=$folder/build
export PKG_CONFIG_SYSROOT_DIR=$sysroot PKG_CONFIG_LIBDIR=$libraries/pkgconfig

for tool in aarch64-linux-gnu-g++ qemu-aarch64; do
  if ! command -v "$tool" >/dev/null; then
    echo "error: $tool is missing. Install g++-aarch64-linux-gnu and qemu-user" >&2
    exit 2
  fi
done

arm_apt() {
  apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State="$folder/apt" \
    -o Dir::State::status="$folder/apt/status" -o Dir::Cache="$folder/apt" "$@"
}

unpack_libraries() (
  mkdir -p "$folder/apt/lists/partial" "$folder/apt/archives/partial" "$sysroot"
  touch "$folder/apt/status"
  cd "$folder/apt/archives"
  arm_apt update
  arm_apt install --download-only --no-install-recommends libc6-dev libopenmpi3 'libhdf5-openmpi-[0-9]+(-1)?$' \
    libfftw3-mpi3 libfftw3-dev libboost-dev libeigen3-dev libfmt-dev libhwy-dev libsleef-dev librandom123-dev \
    libtomlplusplus-dev libcli11-dev nlohmann-json3-dev libgmock-dev
  # Without their dependencies, which include a Fortran compiler.
  arm_apt download libopenmpi-dev openmpi-common libhdf5-openmpi-dev libfftw3-mpi-dev
  for package in ./*.deb; do dpkg -x "$package" "$sysroot"; done
  find "$sysroot" -type l -lname '/*' | while read -r link; do ln -sfn "$sysroot$(readlink "$link")" "$link"; done
  touch "$sysroot/complete"
)

# The wrappers mpicxx and h5pcc would describe this machine's libraries, so CMake is told the paths.
configure() {
  cmake -S "$root" -B "$build" \
    --log-level=WARNING -DPOPFIELD_TESTS=ON -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
    -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_SYSROOT="$sysroot" \
    -DCMAKE_FIND_ROOT_PATH_MODE_{LIBRARY,PACKAGE}=ONLY -DCMAKE_FIND_ROOT_PATH_MODE_PROGRAM=NEVER \
    -DCMAKE_EXE_LINKER_FLAGS="-Wl,-rpath-link,$libraries:$sysroot/lib/aarch64-linux-gnu" \
    -DMPI_SKIP_COMPILER_WRAPPER=ON -DMPI_CXX_HEADER_DIR="$libraries/openmpi/include" -DMPI_CXX_LIB_NAMES=mpi \
    -DMPI_mpi_LIBRARY="$libraries/openmpi/lib/libmpi.so" \
    -DHDF5_ROOT="$libraries/hdf5/openmpi" -DHDF5_C_COMPILER_EXECUTABLE= "$@"
}

[ -f "$sysroot/complete" ] || unpack_libraries
configure "$@"
cmake --build "$build" --target popfield expression_test random_test split_kernel_test split_bits_test exact_bits_test

# One rank, and no daemon: an emulated program cannot start another.
export QEMU_LD_PREFIX=$sysroot OMPI_MCA_ess_singleton_isolated=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self OMPI_MCA_osc=sm
export QEMU_CPU

# The first has NEON alone. The others have SVE of 128, 256 and 512 bits.
for QEMU_CPU in neoverse-n1 max,sve-default-vector-length={16,32} a64fx; do
  echo "== $QEMU_CPU"
  qemu-aarch64 "$build/tests/model/expression/expression_test" --gtest_brief=1 --gtest_filter='*VectorWidth'
  qemu-aarch64 "$build/tests/split/split_kernel_test" --gtest_brief=1
  qemu-aarch64 "$build/tests/split/split_bits_test" --gtest_brief=1 --gtest_filter='*SimdTarget'
  qemu-aarch64 "$build/tests/exact/exact_bits_test" --gtest_brief=1 --gtest_filter='*SimdTarget'
done

echo "== the random numbers, the elementary functions, and the trajectories pinned on x86"
QEMU_CPU=neoverse-n1
qemu-aarch64 "$build/tests/random/random_test" --gtest_brief=1 --gtest_filter='Philox.*:VectorRandom.*'
qemu-aarch64 "$build/tests/model/expression/expression_test" --gtest_brief=1 --gtest_filter='*PinnedBits'
printf '#!/bin/bash\nexec qemu-aarch64 %q "$@"\n' "$build/bin/popfield" >"$folder/popfield"
chmod +x "$folder/popfield"
POPFIELD=$folder/popfield /usr/bin/python3 -B -m pytest -q -p no:cacheprovider \
  "$root/tests/commands/test_pinned.py::test_trajectory"
