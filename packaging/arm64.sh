#!/usr/bin/env bash
# Cross-compiles for ARM64, and runs the C++ tests under qemu-user. Takes the library packages, then `--` and any
# arguments for ctest. The libraries are unpacked into build/arm64, so the system's own stay as they are.
set -euo pipefail
folder=$PWD/build/arm64
sysroot=$folder/sysroot
packages=()
while [[ $1 != -- ]]; do
  packages+=("$1")
  shift
done
shift

if [[ ! -f $sysroot/unpacked ]]; then
  mkdir -p "$folder"/apt/{lists/partial,archives/partial} "$sysroot"
  touch "$folder/apt/status"
  apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Debug::NoLocking=1 -o APT::Sandbox::User="$(id -un)"
    -o Dir::State="$folder/apt" -o Dir::State::status="$folder/apt/status" -o Dir::Cache="$folder/apt")
  "${apt[@]}" update
  "${apt[@]}" install -y --download-only --no-install-recommends "${packages[@]}" >/dev/null
  for package in "$folder"/apt/archives/*.deb; do dpkg-deb --extract "$package" "$sysroot"; done
  find "$sysroot" -type l -lname '/*' | while read -r link; do ln -sfn "$sysroot$(readlink "$link")" "$link"; done
  touch "$sysroot/unpacked"
fi

export PKG_CONFIG_SYSROOT_DIR=$sysroot PKG_CONFIG_LIBDIR=$sysroot/usr/lib/aarch64-linux-gnu/pkgconfig
cmake -S . -B "$folder/build" -G Ninja --log-level=WARNING -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
  -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_SYSROOT="$sysroot" \
  -DCMAKE_FIND_ROOT_PATH_MODE_PROGRAM=NEVER -DCMAKE_FIND_ROOT_PATH_MODE_PACKAGE=ONLY \
  -DCMAKE_CROSSCOMPILING_EMULATOR="qemu-aarch64;-L;$sysroot" -DFRESHSIM_TESTS=ON -DFRESHSIM_MPI=OFF
cmake --build "$folder/build" --target freshsim unit_tests
qemu-aarch64 -L "$sysroot" "$folder/build/bin/freshsim" validate example:bdc4 --rate 0.3 --precision 2e-3 | tee "$folder/example.txt"
grep -q NEON "$folder/example.txt"
ctest --test-dir "$folder/build" --output-on-failure -j "$(getconf _NPROCESSORS_ONLN)" "$@"
