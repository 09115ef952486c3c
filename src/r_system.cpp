// Bindings for a whole fit. Those that take `rows` work at `origins` dates in turn, and move R's
// system over one row of returns after each.
#include <algorithm>
#include <functional>

#include "core/parallel.h"
#include "core/simulation.h"
#include "core/system.h"
#include "eval/risk.h"
#include "r_convert.h"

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

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_system(const Rcpp::List& parts) {
  System::Parts system{as_vector(parts["means"]), {}, nullptr, as_calendar(parts["calendar"]), {}};
  for (SEXP margin : Rcpp::as<Rcpp::List>(parts["margins"])) {
    system.margins.push_back(&pointee<Process>(margin));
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
           [&](Index path, Index step, const Vector& returns) {
             for (Index i = 0; i < k; ++i) values[(path * k + i) * horizon + step] = returns[i];
           });
  mark_missing(out.begin(), out.end());
  return out;
}

// The covariances of `assets`, or with `diagonal` their variances, `h` steps ahead.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_system_covariances(SEXP pointer, SEXP rows, int origins,
                                           const Rcpp::List& request, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  auto& system = pointee<System>(pointer);
  const Indices assets = as_indices(request["assets"], system.dimension());
  const Index h = integer(request, "h"), m = length(assets);
  const bool diagonal = flag(request, "diagonal"), cumulative = flag(request, "cumulative");
  const auto add = [&](const System& at, double* out) {
    if (diagonal) {
      for (Index i = 0; i < m; ++i) out[i] += at.variance(assets[i]);
    } else {
      const Matrix covariance = at.covariance(assets);
      std::transform(out, out + m * m, covariance.data(), out, std::plus<>());
    }
  };
  return at_origins(system, rows, origins, diagonal ? m : m * m, [&](Index /*t*/, double* out) {
    if (h == 1) return add(system, out);
    System ahead = system;
    for (Index step = 1; step <= h; ++step, ahead.skip()) {
      if (cumulative || step == h) add(ahead, out);
    }
  });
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

// See `measure_risk`. `origins` are row numbers, each of which gets random numbers of its own.
// `outcomes` has a column for each, or is NULL.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_system_risk(SEXP pointer, SEXP rows, const Rcpp::IntegerVector& origins,
                                    SEXP outcomes, const Rcpp::List& request,
                                    const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  auto& system = pointee<System>(pointer);
  RiskRequest risk{as_matrix(request["weights"]),
                   as_vector(request["level"]),
                   as_indices(request["steps"], INT_MAX),
                   flag(request, "cumulative"),
                   flag(request, "normal"),
                   integer(request, "nsim")};
  const std::uint32_t seed = as_seed(request["seed"]);
  const Matrix seen = as_matrix(outcomes);
  const Index width = length(risk.steps) * risk.weights.cols() * (2 * length(risk.levels) + 1);
  return at_origins(system, rows, static_cast<int>(origins.size()), width,
                    [&](Index t, double* out) {
                      risk.seed = seed + 0x9e3779b9U * static_cast<std::uint32_t>(origins[t]);
                      measure_risk(system, risk, seen.cols() > 0 ? seen.col(t) : nullptr, out);
                    });
}
