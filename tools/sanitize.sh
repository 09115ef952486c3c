#!/usr/bin/env bash
# Runs the tests under the address and undefined-behaviour sanitizers: with AVX2 and TBB, and then
# on the portable path with tinythread. The likelihoods' tests add the paths with eight lanes. The
# build can take half an hour and all the tests much longer, so a pattern can pick test files. It
# needs GCC and the packages that tools/test.R installs.
#   bash tools/sanitize.sh [pattern]
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

flags="-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
cat >"$work/Makevars" <<END
CXX17FLAGS = -O1 -g1 -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS $flags
LDFLAGS += $flags
END
R_MAKEVARS_USER="$work/Makevars" MAKEFLAGS=-j2 \
  R CMD INSTALL --preclean --clean --no-test-load -l "$work" . >"$work/log" 2>&1 ||
  { tail -40 "$work/log"; exit 1; }

# R itself is not built with the sanitizer, so its runtime is loaded first.
run() {
  LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)" \
    ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1 NOT_CRAN=true \
    R_LIBS="$work:${R_LIBS:-}" RCPP_PARALLEL_BACKEND=$1 Rscript -e "options(dyncov.avx2 = $2)" \
    -e 'testthat::test_dir("tests/testthat", filter = commandArgs(TRUE), package = "dyncov",' \
    -e '  load_package = "installed", reporter = "check")' "$3"
}
run tbb TRUE "${1:-.}" &
first=$!
run tinythread FALSE "${1:-.}"
wait $first
echo "The sanitizers found nothing."
