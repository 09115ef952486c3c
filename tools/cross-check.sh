#!/usr/bin/env bash
# Compiles all the C++ that does not need R for Windows and for 64-bit ARM, runs a few likelihoods on
# ARM under qemu and on Windows under wine if that is installed, and compares them with this
# machine's on every vector path. It also reads the x86-64 disassembly for instructions that could
# fault. It takes about 20 minutes on one core, and needs RcppEigen and these Debian packages:
#   g++-mingw-w64-x86-64-posix g++-aarch64-linux-gnu qemu-user, and optionally wine64 and wine
#   [JOBS=2] bash tools/cross-check.sh
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

eigen=$(Rscript -e 'cat(system.file("include", package = "RcppEigen", mustWork = TRUE))')
# parallel.cpp needs RcppParallel's library, so tools/cross/host.cpp stands in for it.
mapfile -t sources < <(find src tools/cross -name '*.cpp' -path '*/*/*' ! -path 'src/r/*' \
  ! -name parallel.cpp)

# Takes the platform's name, its compiler and any further flags.
build() {
  mkdir "$work/$1"
  printf '%s\n' "${sources[@]}" | xargs -P "${JOBS:-2}" -I{} sh -c \
    '$0 -std=gnu++17 -O2 -DNDEBUG -Wall -Wno-psabi -Isrc -isystem "$1" -c {} -o "$2/$(echo {} | tr / _).o"' \
    "${*:2}" "$eigen" "$work/$1"
  $2 -static "$work/$1"/*.o -o "$work/$1.exe"
}

fail() {
  echo "$1" >&2
  exit 1
}

# Only the functions that `dispatch()` guards may hold instructions beyond the baseline, all of whose
# names start with v.
check_guarded() {
  $2 -d --no-show-raw-insn "$work/$1"/*.o >"$work/$1.s"
  awk '/>:$/ { name = $2 } $2 ~ /^v/ && name !~ /run_avx2|run_avx512|take_roots/ { print name }' \
    "$work/$1.s" | sort -u | c++filt >"$work/unguarded"
  [ ! -s "$work/unguarded" ] || fail "$1 has AVX outside dispatch(): $(cat "$work/unguarded")"
}

# These moves are the only AVX instructions that fault on an address which is not aligned to their
# size. Windows aligns its stack to 16 bytes, so none may have a wider operand there.
count_aligned_moves() { grep -cE '\sv(movap[sd]|movdqa(32|64)?|movnt[a-z]+)\s.*[yz]mm' "$work/$1.s" || true; }

# Runs a program on each path that its processor has, and compares the results with this machine's
# on the portable path.
compare() {
  local path status
  for path in portable avx2 avx512 eight_lanes; do
    status=0
    "${@:2}" "$work/$1.exe" $path >"$work/result.txt" || status=$?
    if [ $status -eq 77 ]; then
      echo "$1 $path: not on this processor"
      continue
    fi
    [ $status -eq 0 ] || fail "$1 $path stopped with status $status"
    Rscript -e 'files <- commandArgs(TRUE); ours <- read.table(files[1]); theirs <- read.table(files[2])' \
      -e 'stopifnot(nrow(ours) > 30, identical(ours$V1, theirs$V1))' \
      -e 'error <- max(abs(theirs$V2 - ours$V2) / (1 + abs(ours$V2)))' \
      -e 'cat(files[3], nrow(ours), "values within", format(error, digits = 2), "\n")' \
      -e 'stopifnot(error < 1e-9)' "$work/native.txt" "$work/result.txt" "$1 $path:"
  done
}

# The flags are those of Rtools.
build windows x86_64-w64-mingw32-g++-posix -mfpmath=sse -msse2 -mstackrealign
check_guarded windows x86_64-w64-mingw32-objdump
wide=$(grep -c '[yz]mm' "$work/windows.s") || fail "windows has no AVX2 code"
[ "$(count_aligned_moves windows)" -eq 0 ] || fail "windows has moves that need a 32-byte stack"
echo "windows: none of $wide wide instructions needs an aligned address"

build native g++
if [ "$(uname -m)" = x86_64 ]; then
  check_guarded native objdump
  [ "$(count_aligned_moves native)" -gt 0 ] || fail "the search misses this machine's aligned moves"
fi
"$work/native.exe" portable >"$work/native.txt"
compare native env

if command -v wine >/dev/null; then
  export WINEDEBUG=-all WINEPREFIX="$work/wine"
  compare windows wine
  wineserver -w
else
  echo "windows compiles and links; install wine to run it"
fi

build aarch64 aarch64-linux-gnu-g++
compare aarch64 qemu-aarch64
