// The reader's passes over whole columns, for which R would need several copies of each.
#include <algorithm>
#include <cmath>
#include <vector>

#include "r/convert.h"

// The `size` values from position `first`, which counts from one.
// [[Rcpp::export(rng = false)]]
Rcpp::IntegerVector cpp_slice(const Rcpp::IntegerVector& values, int first, int size) {
  if (first < 1 || size < 0 || size > values.size() - first + 1) Rcpp::stop("No such values.");
  Rcpp::IntegerVector slice(Rcpp::no_init(size));
  std::copy_n(values.begin() + first - 1, size, slice.begin());
  return slice;
}

// As `which(wanted[codes])`.
// [[Rcpp::export(rng = false)]]
std::vector<int> cpp_which_codes(const Rcpp::IntegerVector& codes,
                                 const Rcpp::LogicalVector& wanted) {
  const R_xlen_t count = wanted.size();
  std::vector<int> rows;
  int row = 0;
  for (const int code : codes) {
    if (code < 1 || code > count) Rcpp::stop("No such code.");
    ++row;
    if (wanted.begin()[code - 1] != 0) rows.push_back(row);
  }
  return rows;
}

// A long table's `values` as `count` `series` of `length` rows. `rows` and `columns` give each
// value's place, from one. Of values that share a place the last is kept, and `repeats` says so.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_spread_values(const Rcpp::NumericVector& values, const Rcpp::IntegerVector& rows,
                             const Rcpp::IntegerVector& columns, int length, int count) {
  const R_xlen_t size = values.size();
  if (rows.size() != size || columns.size() != size) Rcpp::stop("Each value needs a place.");
  Rcpp::List series(count);
  std::vector<double*> starts(count);
  for (int j = 0; j < count; ++j) {
    series[j] = Rcpp::NumericVector(length, NA_REAL);
    starts[j] = REAL(series[j]);
  }
  std::vector<bool> filled(static_cast<size_t>(length) * count);
  bool repeats = false;
  for (R_xlen_t i = 0; i < size; ++i) {
    const int row = rows.begin()[i], column = columns.begin()[i];
    if (row < 1 || row > length || column < 1 || column > count) Rcpp::stop("No such place.");
    starts[column - 1][row - 1] = values.begin()[i];
    auto seen = filled[static_cast<size_t>(column - 1) * length + row - 1];
    repeats = repeats || seen;
    seen = true;
  }
  return Rcpp::List::create(Rcpp::_["series"] = series, Rcpp::_["repeats"] = repeats);
}

// Whether no value is infinite or a NaN other than R's NA.
// [[Rcpp::export(rng = false)]]
bool cpp_is_finite_or_na(const Rcpp::NumericVector& values) {
  return std::all_of(values.begin(), values.end(),
                     [](double value) { return std::isfinite(value) || R_IsNA(value) != 0; });
}
