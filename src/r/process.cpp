// Bindings for running any process. Each works on a copy, so R's pointer stays at its date.
#include "base/parallel.h"
#include "process/constant.h"
#include "process/paths.h"
#include "process/present.h"
#include "r/convert.h"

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
  const Matrix rows = residuals_for(*copy, residuals);
  const Rcpp::RObject sigma =
      to_r(dates == rows.rows() ? copy->filter(rows) : volatility_path(*copy, rows, dates));
  return named_list({{"sigma", sigma}, {"state", to_r(copy->state())}});
}

// The state after `residuals`, which some processes find sooner than they could the volatilities.
// [[Rcpp::export(rng = false)]]
SEXP cpp_last_state(SEXP process, SEXP residuals, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const std::unique_ptr<Process> copy = pointee<Process>(process).clone();
  copy->observe_all(residuals_for(*copy, residuals));
  return to_r(copy->state());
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
