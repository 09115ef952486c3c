// Bindings for a whole fit. Those that take `rows` work at `origins` dates in turn, and move R's
// system over one row of returns after each.
#include <algorithm>
#include <functional>

#include "base/parallel.h"
#include "process/forecast.h"
#include "process/simulation.h"
#include "process/system.h"
#include "r/convert.h"
#include "risk/risk.h"

using namespace dyncov;

namespace {

// Calls visit(origin, out) for each origin, with room for `width` numbers.
Rcpp::NumericVector at_origins(System& system, SEXP rows, int origins, Index width,
                               const std::function<void(Index, double*)>& visit) {
  const Matrix dates = by_date(as_matrix(rows));
  if (dates.cols() > 0 && dates.rows() != system.dimension()) Rcpp::stop("wrong column count");
  Rcpp::NumericVector out(width * origins);
  for (Index t = 0; t < origins; ++t) {
    visit(t, out.begin() + t * width);
    if (t < dates.cols()) system.observe(dates.col(t));
    report_progress(t, origins);
  }
  mark_missing(out.begin(), out.end());
  return out;
}

// R's function raises an error if a count is too large. It is not asked about one that has passed.
std::function<void(double)> size_check(SEXP check) {
  return [check = Rcpp::Function(check), passed = 0.0](double count) mutable {
    if (count > passed) check(count);
    passed = std::max(passed, count);
  };
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_system(const Rcpp::List& parts) {
  System::Parts system{{}, nullptr, as_calendar(parts["calendar"]), nullptr, {}};
  SEXP joint_mean = parts["joint_mean"];
  if (Rf_isNull(joint_mean) == FALSE) system.joint_mean = &pointee<JointMean>(joint_mean);
  for (SEXP margin : Rcpp::as<Rcpp::List>(parts["margins"])) {
    system.margins.push_back(&pointee<Margin>(margin));
  }
  SEXP resampled = parts["history"];
  if (Rf_isNull(resampled) == FALSE) {
    const Rcpp::List history(resampled);
    system.history = {as_indices(history["assets"], length(system.margins)),
                      by_date(as_matrix(history["innovations"])), flag(history, "separate")};
  }
  SEXP dependence = parts["dependence"];
  if (Rf_isNull(dependence) == FALSE) system.dependence = &pointee<Process>(dependence);
  return to_r(std::make_unique<System>(system));
}

// Steps by assets by paths.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_simulate(SEXP pointer, int horizon, int paths, SEXP seed,
                                 const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const System& system = pointee<System>(pointer);
  const Index k = system.dimension();
  Rcpp::NumericVector out = Rcpp::no_init(k * horizon * paths);
  double* const values = out.begin();
  simulate(system, {horizon, paths, as_seed(seed)},
           [&](Index first, Index count, Index step, const Matrix& returns) {
             for (Index p = 0; p < count; ++p) {
               double* const path = values + (first + p) * k * horizon;
               for (Index i = 0; i < k; ++i) path[i * horizon + step] = returns(p, i);
             }
           });
  mark_missing(out.begin(), out.end());
  return out;
}

// For each of `h` steps, a column with the margins' means and then their volatilities.
// [[Rcpp::export(rng = false)]]
SEXP cpp_system_margins(SEXP pointer, int h, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  System ahead(pointee<System>(pointer), /*hold_dependence=*/true);
  const Index k = ahead.dimension();
  Matrix out(2 * k, h);
  for (Index step = 0; step < h; ++step) {
    if (step > 0) ahead.skip();
    for (Index i = 0; i < k; ++i) out(i, step) = ahead.mean(i), out(k + i, step) = ahead.scale(i);
    if (step % 64 == 0) report_progress(step, h);
  }
  return to_r(out);
}

// For each origin and within it each of the `steps` ahead, which increase, the forecast for
// `assets`: a list of their `means` and their `covariances` or, with `diagonal`, their variances.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_system_moments(SEXP pointer, SEXP rows, int origins, const Rcpp::List& request,
                              const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  auto& system = pointee<System>(pointer);
  const MomentRequest wanted{as_indices(request["assets"], system.dimension()),
                             flag(request, "cumulative"), flag(request, "diagonal")};
  const Indices steps = as_indices(request["steps"], INT_MAX);
  const Index count = length(steps), m = length(wanted.assets), cells = wanted.diagonal ? m : m * m;
  Matrix means(m, count * origins);
  const Rcpp::RObject covariances =
      static_cast<SEXP>(at_origins(system, rows, origins, count * cells, [&](Index t, double* out) {
        forecast_moments(system, wanted, steps, [&](Index step, const Moments& moments) {
          std::copy_n(moments.means.data(), m, means.col(t * count + step));
          std::copy_n(moments.covariance.data(), cells, out + step * cells);
        });
      }));
  return named_list({{"means", to_r(means)}, {"covariances", covariances}});
}

// The innovations behind `values`, which are `rows` with any assets that are not wanted set to NA.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_system_whiten(SEXP pointer, SEXP rows, SEXP values,
                                      const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  auto& system = pointee<System>(pointer);
  const Matrix dates = by_date(as_matrix(values));
  return at_origins(system, rows, Rf_nrows(rows), dates.rows(), [&](Index t, double* out) {
    std::copy_n(dates.col(t), dates.rows(), out);
    system.whiten(out);
  });
}

// Moves R's system over `rows`.
// [[Rcpp::export(rng = false)]]
void cpp_system_observe(SEXP pointer, SEXP rows, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  at_origins(pointee<System>(pointer), rows, Rf_nrows(rows), 0,
             [](Index /*t*/, double* /*out*/) {});
}

// See `measure_risk`. `origins` are row numbers, each of which gets random numbers of its own.
// `outcomes` has a column for each, or is NULL. If the request is `dated`, there is one portfolio,
// and its `weights` and any `standardised` returns have a column for each origin.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_system_risk(SEXP pointer, SEXP rows, const Rcpp::IntegerVector& origins,
                                    SEXP outcomes, const Rcpp::List& request,
                                    const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  auto& system = pointee<System>(pointer);
  const Matrix weights = as_matrix(request["weights"]), seen = as_matrix(outcomes);
  const Matrix standardised = as_matrix(request["standardised"]);
  const bool dated = flag(request, "dated");
  RiskRequest risk{dated ? Matrix(weights.rows(), 1) : weights,
                   as_vector(request["level"]),
                   as_indices(request["steps"], INT_MAX),
                   flag(request, "cumulative"),
                   text(request, "method") == "normal",
                   integer(request, "nsim"),
                   0,
                   {number(request, "unit"), flag(request, "log")},
                   static_cast<AssetMeasure>(integer(request, "by_asset")),
                   flag(request, "all_assets"),
                   text(request, "method") == "evt",
                   standardised,
                   size_check(request["check_size"])};
  const std::uint32_t seed = as_seed(request["seed"]);
  const Index width = length(risk.steps) * risk.weights.cols() * risk.width();
  const auto measure = [&](Index t, double* out) {
    if (dated) risk.weights = Matrix(weights.rows(), 1, weights.col(t));
    if (dated && standardised.rows() > 0) {
      risk.standardised = Matrix(standardised.rows(), 1, standardised.col(t));
    }
    risk.seed = seed + 0x9e3779b9U * static_cast<std::uint32_t>(origins[t]);
    measure_risk(system, risk, seen.cols() > 0 ? seen.col(t) : nullptr, out);
  };
  return at_origins(system, rows, static_cast<int>(origins.size()), width, measure);
}
