#!/usr/bin/env bash
# Builds the packages into dist/, and uses each one outside the checkout. Takes a Python with pip.
set -euo pipefail
python=$1
root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

(cd build && cpack -B "$scratch/cpack" >/dev/null)
mkdir -p dist
cp "$scratch"/cpack/*.deb dist/
cmake --install build --prefix "$scratch/prefix" >/dev/null
cd "$scratch"

echo "== the installed program and library"
prefix/bin/freshsim validate prefix/share/freshsim/chains/bdc4.csv --rate 0.3 --precision 1e-3
prefix/bin/freshsim campaign prefix/share/freshsim/campaigns/paper.toml --out paper
"$root/tests/package/formats.sh" prefix/bin/freshsim
grep -q '^.TH FRESHSIM' prefix/share/man/man1/freshsim.1
bash -n prefix/share/bash-completion/completions/freshsim
cp -r "$root/tests/package/consumer" .
cmake -S consumer -B consumer/build -G Ninja -DCMAKE_PREFIX_PATH="$scratch/prefix" >/dev/null
cmake --build consumer/build >/dev/null
consumer/build/consumer

echo "== the .deb"
depends=$(dpkg-deb --field cpack/freshsim_*.deb Depends)
echo "Depends: $depends"
[[ $depends == *libtbb* && $depends == *libsqlite3* && $depends == *libmatio* && $depends == *libzip* && $depends != *mpi* ]]
dpkg-deb --extract cpack/freshsim_*.deb unpacked
[[ $(unpacked/usr/bin/freshsim simulate example:bdc4 --rate 1 --engine gpu 2>&1) == *"the packages have none"* ]]
unpacked/usr/bin/freshsim validate example:ring4 -e map --rate 1 --precision 1e-3
unpacked/usr/bin/freshsim campaign unpacked/usr/share/freshsim/campaigns/paper.toml --out paper >/dev/null
"$root/tests/package/formats.sh" unpacked/usr/bin/freshsim

use_python_package() {
  "$python" -m venv --clear venv
  venv/bin/pip install --quiet --disable-pip-version-check "$1"
  venv/bin/python -I -c '
import freshsim
rows = freshsim.validate([[-1, 1], [2, -2]], estimators=["me", "map"], rate=[0.3, 1], precision=1e-3)
assert [row["verdict"] for row in rows] == ["agree"] * 4, rows
'
  "$root/tests/package/formats.sh" venv/bin/freshsim
}

echo "== the wheel"
"$python" -m venv --clear venv
SECONDS=0
venv/bin/pip install --quiet --disable-pip-version-check --no-index --find-links "$root/dist" --only-binary :all: freshsim
venv/bin/freshsim validate example:bdc4 --rate 0.3 --precision 1e-3
echo "From pip install to a verdict: $SECONDS s"
outside=$(ldd venv/lib/*/site-packages/freshsim/_core*.so | grep -Ev 'site-packages|linux-vdso|ld-linux|lib(c|m|z|dl|rt|resolv|pthread|gcc_s|stdc\+\+)\.so' || true)
[[ -z $outside ]] || { echo "The wheel needs: $outside" >&2 && exit 1; }
grep -q '^tbb ' venv/lib/*/site-packages/freshsim-*.dist-info/licenses/BUNDLED.txt
PATH=/nowhere venv/bin/freshsim analyze example:bdc4 --rate 1,2 --plot figure.svg 2>&1 | grep 'gnuplot was not found'
use_python_package "$(ls "$root"/dist/*-"$("$python" -c 'import sys; print("cp%d%d" % sys.version_info[:2])')"-*.whl)"

echo "== the source archive"
"$python" -m build --sdist --outdir archive "$root" >/dev/null
cp archive/*.tar.gz "$root/dist"
use_python_package "$scratch"/archive/*.tar.gz

echo "== pip install from the last commit"
use_python_package "git+file://$root"
echo "All packages work."
