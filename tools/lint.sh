#!/usr/bin/env bash
# Checks style and runs the static analysers.
set -euo pipefail
cd "$(dirname "$0")/.."

Rscript tools/check-layers.R
Rscript tools/check-names.R
Rscript -e 'lints <- lintr::lint_dir(pattern = "[.](R|Rmd|orig)$"); print(lints)' \
  -e 'quit(status = as.integer(length(lints) > 0))'

mapfile -t sources < <(find src -name '*.cpp' ! -name exports.cpp | sort)
mapfile -t headers < <(find src -name '*.h')
clang-format --dry-run --Werror "${sources[@]}" "${headers[@]}"

# Other people's headers are system headers, so that only our code is judged.
read -ra flags < <(Rscript -e 'linked <- c("Rcpp", "RcppEigen", "RcppParallel", "nloptr")' \
  -e 'folders <- c(R.home("include"), file.path(find.package(linked), "include"))' \
  -e 'cat(paste0("-isystem", folders), "-Isrc -std=gnu++17 -DNDEBUG\n")')
printf '%s\n' "${sources[@]}" | xargs -P 2 -I{} \
  g++ "${flags[@]}" -fsyntax-only -Wall -Wextra -Wpedantic -Wshadow -Werror {}
printf '%s\n' "${sources[@]}" | xargs -P 2 -I{} clang-tidy --quiet {} -- "${flags[@]}" \
  2> >(grep -v 'warnings\? generated' >&2)
