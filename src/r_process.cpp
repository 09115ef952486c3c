// Bindings for running any process. Each works on a copy, so R's pointer stays at its date.
#include "core/constant.h"
#include "core/parallel.h"
#include "core/paths.h"
#include "core/simulation.h"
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

// The volatilities over `dates` dates and the state after them. NULL residuals give forecasts.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_filter(SEXP process, SEXP residuals, int dates, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const std::unique_ptr<Process> copy = pointee<Process>(process).clone();
  const Rcpp::RObject sigma = to_r(volatility_path(*copy, residuals_for(*copy, residuals), dates));
  const Rcpp::RObject state = to_r(copy->state());
  return Rcpp::List::create(Rcpp::Named("sigma") = sigma, Rcpp::Named("state") = state);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_matrix_path(SEXP process, SEXP residuals, SEXP at, SEXP assets, SEXP scale,
                                    const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const std::unique_ptr<Process> copy = pointee<Process>(process).clone();
  const Indices dates = as_indices(at, INT_MAX), columns = as_indices(assets, copy->dimension());
  Rcpp::NumericVector out = Rcpp::no_init(length(columns) * length(columns) * length(dates));
  matrix_path(*copy, residuals_for(*copy, residuals), dates, columns, as_matrix(scale),
              out.begin());
  return out;
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_whiten(SEXP process, SEXP residuals, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const std::unique_ptr<Process> copy = pointee<Process>(process).clone();
  return to_r(whiten(*copy, residuals_for(*copy, residuals)));
}

// [[Rcpp::export(rng = false)]]
double cpp_log_likelihood(SEXP process, SEXP residuals, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const Process& start = pointee<Process>(process);
  return start.log_likelihood(residuals_for(start, residuals));
}

// Steps by assets by paths. `system` is what R's `live_system()` made.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_simulate(const Rcpp::List& system, int horizon, int paths, int seed,
                                 const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  Simulation simulation{as_vector(system["means"]),      {}, nullptr, horizon, paths,
                        static_cast<std::uint32_t>(seed)};
  for (SEXP margin : Rcpp::as<Rcpp::List>(system["margins"])) {
    simulation.margins.push_back(&pointee<Process>(margin));
  }
  SEXP dependence = system["dependence"];
  if (Rf_isNull(dependence) == FALSE) simulation.dependence = &pointee<Process>(dependence);
  const Index k = length(simulation.means);
  Rcpp::NumericVector out = Rcpp::no_init(k * horizon * paths);
  double* const values = out.begin();
  simulate(simulation, [&](Index path, Index step, const Vector& returns) {
    for (Index i = 0; i < k; ++i) values[(path * k + i) * horizon + step] = returns[i];
  });
  return out;
}
