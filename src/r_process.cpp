// Bindings for running any process. Each works on a copy, so R's pointer stays at its date.
#include "core/constant.h"
#include "core/parallel.h"
#include "core/paths.h"
#include "core/present.h"
#include "r_convert.h"

using namespace dyncov;

namespace {

Matrix residuals_for(const Process& process, SEXP residuals) {
  Matrix matrix = as_matrix(residuals);
  if (matrix.rows() > 0 && matrix.cols() != process.dimension()) Rcpp::stop("wrong column count");
  return matrix;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_constant_process(SEXP covariance) {
  return to_r<Process>(std::make_unique<ConstantProcess>(as_matrix(covariance)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_present_process(SEXP process, SEXP residuals) {
  const Process& start = pointee<Process>(process);
  return to_r<Process>(std::make_unique<PresentProcess>(start, residuals_for(start, residuals)));
}

// The volatilities over `dates` dates and the state after them. NULL residuals give forecasts.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_filter(SEXP process, SEXP residuals, int dates, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const std::unique_ptr<Process> copy = pointee<Process>(process).clone();
  const Rcpp::RObject sigma = to_r(volatility_path(*copy, residuals_for(*copy, residuals), dates));
  return named_list({{"sigma", sigma}, {"state", to_r(copy->state())}});
}

// The same for a margin over each column of `returns`, less its mean, with a list of the `states`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_filter_margins(const Rcpp::List& margins, const Rcpp::NumericMatrix& returns,
                              const Rcpp::NumericVector& means, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const Index dates = returns.nrow(), k = returns.ncol();
  if (margins.size() != k || means.size() != k) Rcpp::stop("wrong column count");
  std::vector<std::unique_ptr<Process>> copies;
  for (SEXP margin : margins) copies.push_back(pointee<Process>(margin).clone());
  Rcpp::NumericMatrix sigma = Rcpp::no_init(returns.nrow(), returns.ncol());
  const double *const values = returns.begin(), *const centres = means.begin();
  double* const out = sigma.begin();
  parallel_for(k, [&](Index j) {
    Matrix residuals(dates, 1, values + j * dates);
    for (Index t = 0; t < dates; ++t) residuals(t, 0) -= centres[j];
    std::copy_n(volatility_path(*copies[j], residuals, dates).data(), dates, out + j * dates);
  });
  mark_missing(sigma.begin(), sigma.end());
  sigma.attr("dimnames") = returns.attr("dimnames");
  Rcpp::List states(k);
  for (Index j = 0; j < k; ++j) states[j] = to_r(copies[j]->state());
  return named_list({{"sigma", static_cast<SEXP>(sigma)}, {"states", static_cast<SEXP>(states)}});
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_matrix_path(SEXP process, SEXP residuals, const Rcpp::List& calendar,
                                    SEXP at, SEXP assets, SEXP scale, bool correlation,
                                    const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const std::unique_ptr<Process> copy = pointee<Process>(process).clone();
  const Indices dates = as_indices(at, INT_MAX), columns = as_indices(assets, copy->dimension());
  Rcpp::NumericVector out = Rcpp::no_init(length(columns) * length(columns) * length(dates));
  matrix_path(*copy, residuals_for(*copy, residuals), as_calendar(calendar), dates, columns,
              as_matrix(scale), correlation, out.begin());
  mark_missing(out.begin(), out.end());
  return out;
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_whiten(SEXP process, SEXP residuals, SEXP values, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const std::unique_ptr<Process> copy = pointee<Process>(process).clone();
  return to_r(whiten(*copy, residuals_for(*copy, residuals), residuals_for(*copy, values)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_log_densities(SEXP process, SEXP residuals, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const Process& start = pointee<Process>(process);
  return to_r(start.log_densities(residuals_for(start, residuals)));
}

// The residuals that a margin makes of standardised innovations, with a column for each path.
// [[Rcpp::export(rng = false)]]
SEXP cpp_drive(SEXP margin, SEXP innovations) {
  Matrix paths = as_matrix(innovations);
  for (Index p = 0; p < paths.cols(); ++p) {
    const std::unique_ptr<Process> copy = pointee<Process>(margin).clone();
    for (double* x = paths.col(p); x < paths.col(p + 1); copy->observe(x++)) {
      *x *= std::sqrt(copy->variance(0));
    }
  }
  return to_r(paths);
}
