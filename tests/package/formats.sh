#!/usr/bin/env bash
# Has a freshsim read each binary format, since each rests on a library that a package could lack.
set -euo pipefail
samples=$(dirname "${BASH_SOURCE[0]}")/../samples/chains
for file in "$samples"/*.mat "$samples"/*.npy "$samples"/*.npz "$samples"/*.gz "$samples"/*.xlsx; do
  "$@" analyze "$file" -e me --rate 1 >/dev/null
done
echo "It reads every binary format."
