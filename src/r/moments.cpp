// Bindings for sample statistics.
#include <algorithm>

#include "base/linalg.h"
#include "base/moments.h"
#include "base/profile.h"
#include "base/spread.h"
#include "estimate/gaps.h"
#include "measure/screen.h"
#include "r/convert.h"

using namespace dyncov;

// [[Rcpp::export(rng = false)]]
SEXP cpp_correlation(SEXP x, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  return to_r(correlation(as_matrix(x)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_unit_diagonal(SEXP x) { return to_r(to_correlation(as_matrix(x))); }

// A NULL `y` stands for `x`.
// [[Rcpp::export(rng = false)]]
SEXP cpp_mean_crossproduct(SEXP x, SEXP y, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  if (Rf_isNull(y) == TRUE) return to_r(mean_crossproduct(as_matrix(x)));
  return to_r(mean_crossproduct(as_matrix(x), as_matrix(y)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_expected_crossproduct(SEXP x, SEXP reference, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  return to_r(expected_crossproduct(as_matrix(x), as_matrix(reference)));
}

// The mean square of x about `centre`, or about its mean if that is NA; that centre; and the
// furthest that x lies from it.
// [[Rcpp::export(rng = false)]]
SEXP cpp_spread(const Rcpp::NumericVector& x, double centre) {
  const Spread spread = spread_about(x.begin(), x.size(), centre);
  return to_r(Vector{spread.mean_square, spread.centre, spread.furthest});
}

// One matrix above another, several times sooner than `rbind()`. The first gives the column names,
// and has no row names.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_stack(const Rcpp::NumericMatrix& top, const Rcpp::NumericMatrix& bottom) {
  if (top.ncol() != bottom.ncol()) Rcpp::stop("wrong column count");
  Rcpp::NumericMatrix out = Rcpp::no_init(top.nrow() + bottom.nrow(), top.ncol());
  double* next = out.begin();
  for (Index j = 0; j < top.ncol(); ++j) {
    next = std::copy_n(top.begin() + j * top.nrow(), top.nrow(), next);
    next = std::copy_n(bottom.begin() + j * bottom.nrow(), bottom.nrow(), next);
  }
  out.attr("dimnames") = top.attr("dimnames");
  return out;
}

// Column j of a matrix, several times sooner than R's subsetting gives it.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_column(const Rcpp::NumericMatrix& x, SEXP j) {
  const double* const first = x.begin() + as_indices(j, x.ncol()).at(0) * x.nrow();
  return {first, first + x.nrow()};
}

// A list of statistics, each with one value for each column.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_profile(const Rcpp::NumericVector& x) {
  const Index rows = Rf_nrows(x);
  std::vector<ColumnProfile> profiles(Rf_ncols(x));
  for (Index j = 0; j < length(profiles); ++j) {
    profiles[j] = profile_column(x.begin() + j * rows, rows);
  }
  const auto field = [&](auto member) {
    Vector values;
    for (const ColumnProfile& profile : profiles) {
      values.push_back(static_cast<double>(profile.*member));
    }
    return to_r(values);
  };
  using Profile = ColumnProfile;
  using Rcpp::Named;
  return Rcpp::List::create(
      Named("missing") = field(&Profile::missing), Named("infinite") = field(&Profile::infinite),
      Named("zeros") = field(&Profile::zeros),
      Named("longest_zero_run") = field(&Profile::longest_zero_run),
      Named("minimum") = field(&Profile::minimum), Named("maximum") = field(&Profile::maximum),
      Named("mean") = field(&Profile::mean), Named("variance") = field(&Profile::variance),
      Named("autocorrelation") = field(&Profile::autocorrelation));
}

// NULL if no column has a finding. Otherwise a matrix with a row for each: its kind (1 for a jump,
// 2 for a break and 3 for a stale run), its column, its row, and a break's ratio or a run's last
// row.
// [[Rcpp::export(rng = false)]]
SEXP cpp_screen(const Rcpp::NumericVector& x) {
  const Index rows = Rf_nrows(x);
  Vector table;
  for (Index j = 0; j < Rf_ncols(x); ++j) {
    const Screening found = screen_column(x.begin() + j * rows, rows);
    const auto add = [&](double kind, Index row, double detail) {
      table.insert(table.end(),
                   {kind, static_cast<double>(j + 1), static_cast<double>(row + 1), detail});
    };
    for (const Index row : found.jumps) add(1.0, row, kMissing);
    for (Index i = 0; i < length(found.breaks); ++i) add(2.0, found.breaks[i], found.ratios[i]);
    for (Index i = 0; i < length(found.stale_from); ++i) {
      add(3.0, found.stale_from[i], static_cast<double>(found.stale_to[i] + 1));
    }
  }
  if (table.empty()) return R_NilValue;
  return to_r(by_date(Matrix(4, length(table) / 4, table.data())));
}
