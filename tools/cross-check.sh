#!/usr/bin/env bash
# Compiles all the C++ that does not need R for Windows and for 64-bit ARM, runs a few likelihoods on
# ARM under qemu and on Windows under wine if that is installed, and compares them with this
# machine's. It takes about five minutes, and needs RcppEigen and these Debian packages:
#   g++-mingw-w64-x86-64-posix g++-aarch64-linux-gnu qemu-user, and optionally wine64 and wine
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

eigen=$(Rscript -e 'cat(system.file("include", package = "RcppEigen", mustWork = TRUE))')
# parallel.cpp needs RcppParallel's library, so tools/cross/host.cpp stands in for it.
mapfile -t sources < <(find src tools/cross -name '*.cpp' -path '*/*/*' ! -path 'src/r/*' \
  ! -name parallel.cpp)

build() {
  mkdir "$work/$1"
  printf '%s\n' "${sources[@]}" | xargs -P 2 -I{} sh -c \
    '$0 -std=gnu++17 -O2 -DNDEBUG -Wall -Wno-psabi -Isrc -isystem "$1" -c {} -o "$2/$(echo {} | tr / _).o"' \
    "$2" "$eigen" "$work/$1"
  $2 -static "$work/$1"/*.o -o "$work/$1.exe"
}

compare() {
  Rscript -e 'files <- commandArgs(TRUE); ours <- read.table(files[1]); theirs <- read.table(files[2])' \
    -e 'stopifnot(nrow(ours) > 30, identical(ours$V1, theirs$V1))' \
    -e 'error <- max(abs(theirs$V2 - ours$V2) / (1 + abs(ours$V2)))' \
    -e 'cat(files[3], "gives", nrow(ours), "values within", format(error, digits = 2), "\n")' \
    -e 'stopifnot(error < 1e-9)' "$work/native.txt" "$work/$1.txt" "$1"
}

build native g++
"$work/native.exe" >"$work/native.txt"

build aarch64 aarch64-linux-gnu-g++
qemu-aarch64 "$work/aarch64.exe" >"$work/aarch64.txt"
compare aarch64

build windows x86_64-w64-mingw32-g++-posix
if command -v wine >/dev/null; then
  WINEDEBUG=-all WINEPREFIX="$work/wine" wine "$work/windows.exe" >"$work/windows.txt"
  WINEPREFIX="$work/wine" wineserver -w
  compare windows
else
  echo "windows compiles and links; install wine to run it"
fi
