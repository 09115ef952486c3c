// Bindings for evaluating and maximising any likelihood.
#include <algorithm>
#include <utility>

#include "base/parallel.h"
#include "estimate/explore.h"
#include "estimate/penalty.h"
#include "r/search.h"

using namespace dyncov;

namespace {

Space as_space(const Rcpp::List& space) {
  const Rcpp::LogicalVector reciprocal = space["reciprocal"];
  return {as_vector(space["lower"]),
          as_vector(space["upper"]),
          std::vector<bool>(reciprocal.begin(), reciprocal.end()),
          as_matrix(space["constraints"]),
          as_vector(space["limits"]),
          as_vector(space["widths"])};
}

}  // namespace

Problem dyncov::as_problem(const Rcpp::List& problem, int max_iterations, double precision) {
  const auto option = [&](const char* name) {
    return problem.containsElementNamed(name) ? integer(problem, name) : 0;
  };
  return {nullptr,
          as_space(problem["space"]),
          as_matrix(problem["starts"]),
          number(problem, "start_gap"),
          max_iterations,
          precision,
          option("has_kinks") != 0,
          option("trusts_boundary") != 0,
          option("extra_starts"),
          option("memory") - 1};
}

Rcpp::List dyncov::to_r(const Estimate& estimate) {
  return named_list({{"parameters", to_r(estimate.parameters)},
                     {"value", Rcpp::wrap(estimate.value)},
                     {"stationarity", Rcpp::wrap(estimate.stationarity)},
                     {"converged", Rcpp::wrap(estimate.converged)},
                     {"iterations", Rcpp::wrap(static_cast<int>(estimate.iterations))}});
}

// `derivatives` is 0 for none, 1 for the gradient and 2 for the scores too.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_evaluate(SEXP likelihood, SEXP parameters, int derivatives,
                        const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const Evaluation result =
      pointee<Likelihood>(likelihood)
          .evaluate(as_vector(parameters), static_cast<Derivatives>(derivatives));
  Rcpp::List out = Rcpp::List::create(Rcpp::Named("value") = result.value);
  if (derivatives > 0) out["gradient"] = to_r(result.gradient);
  if (derivatives > 1) out["scores"] = to_r(result.scores);
  return out;
}

// The observed or expected information, for a likelihood that has second derivatives.
// [[Rcpp::export(rng = false)]]
SEXP cpp_information(SEXP likelihood, SEXP parameters, bool observed, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const auto& own = dynamic_cast<const TwiceDifferentiable&>(pointee<Likelihood>(likelihood));
  const Information kind = observed ? Information::kObserved : Information::kExpected;
  return to_r(own.expand(as_vector(parameters), kind).information);
}

// The value at each column of `points`.
// [[Rcpp::export(rng = false)]]
SEXP cpp_likelihood_values(SEXP likelihood, SEXP points, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const Matrix all = as_matrix(points);
  const Likelihood& own = pointee<Likelihood>(likelihood);
  Vector values(all.cols());
  const auto task = [&](Index i) {
    values[i] = own.evaluate({all.col(i), all.col(i + 1)}, Derivatives::kNone).value;
  };
  parallel_for(all.cols(), task, /*counts_as_progress=*/false);
  return to_r(values);
}

// Frees a likelihood's copy of the data now. R's collector does not see how large that is.
// [[Rcpp::export(rng = false)]]
void cpp_release(SEXP likelihood) { Rcpp::XPtr<Likelihood>(likelihood).release(); }

// The result keeps R from collecting `likelihood`.
// [[Rcpp::export(rng = false)]]
SEXP cpp_penalised_likelihood(SEXP likelihood, const Rcpp::List& penalty) {
  Penalty parts{{}, as_vector(penalty["multipliers"]), number(penalty, "stiffness")};
  for (SEXP rule : Rcpp::as<Rcpp::List>(penalty["rules"])) parts.rules.push_back(as_matrix(rule));
  SEXP result = to_r(penalised_likelihood(pointee<Likelihood>(likelihood), std::move(parts)));
  R_SetExternalPtrProtected(result, likelihood);
  return result;
}

// Solves the problems in parallel. A single problem keeps the threads for its own likelihood.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_maximise(const Rcpp::List& problems, int max_iterations, double precision,
                        const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  std::vector<Problem> tasks;
  for (const Rcpp::List problem : problems) {
    tasks.push_back(as_problem(problem, max_iterations, precision));
    tasks.back().likelihood = &pointee<Likelihood>(problem["likelihood"]);
  }
  std::vector<Estimate> estimates(tasks.size());
  parallel_for(length(tasks), [&](Index i) { estimates[i] = maximise(tasks[i]); });

  Rcpp::List out(length(tasks));
  for (Index i = 0; i < length(tasks); ++i) out[i] = to_r(estimates[i]);
  return out;
}

// Where each of the problem's starts leads: the `parameters` in columns, and their `values`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_explore(const Rcpp::List& problem, SEXP maximum, int max_iterations,
                       const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  Problem task = as_problem(problem, max_iterations, 0.0);
  task.likelihood = &pointee<Likelihood>(problem["likelihood"]);
  Matrix parameters = task.starts;
  Vector values;
  Index iterations = 0;
  for (const Estimate& end : explore(task, as_vector(maximum))) {
    std::copy(end.parameters.begin(), end.parameters.end(), parameters.col(length(values)));
    values.push_back(end.value);
    iterations += end.iterations;
  }
  return named_list({{"parameters", to_r(parameters)},
                     {"values", to_r(values)},
                     {"iterations", Rcpp::wrap(static_cast<int>(iterations))}});
}

// [[Rcpp::export(rng = false)]]
bool cpp_is_feasible(const Rcpp::List& space, SEXP parameters) {
  return move_inside(as_space(space), as_vector(parameters)).has_value();
}
