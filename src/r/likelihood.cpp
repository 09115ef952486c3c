// Bindings for evaluating and maximising any likelihood.
#include <utility>

#include "base/parallel.h"
#include "estimate/optimiser.h"
#include "estimate/penalty.h"
#include "r/convert.h"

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

// The value at each column of `points`.
// [[Rcpp::export(rng = false)]]
SEXP cpp_likelihood_values(SEXP likelihood, SEXP points, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const Matrix all = as_matrix(points);
  const Likelihood& own = pointee<Likelihood>(likelihood);
  Vector values(all.cols());
  for (Index i = 0; i < all.cols(); ++i) {
    values[i] = own.evaluate({all.col(i), all.col(i + 1)}, Derivatives::kNone).value;
  }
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
    const auto option = [&](const char* name) {
      return problem.containsElementNamed(name) && flag(problem, name);
    };
    tasks.push_back({&pointee<Likelihood>(problem["likelihood"]), as_space(problem["space"]),
                     as_matrix(problem["starts"]), Rcpp::as<double>(problem["start_gap"]),
                     max_iterations, precision, option("has_kinks"), option("trusts_boundary")});
  }
  std::vector<Estimate> estimates(tasks.size());
  parallel_for(length(tasks), [&](Index i) { estimates[i] = maximise(tasks[i]); });

  Rcpp::List out(length(tasks));
  for (Index i = 0; i < length(tasks); ++i) {
    const Estimate& estimate = estimates[i];
    out[i] = Rcpp::List::create(Rcpp::Named("parameters") = to_r(estimate.parameters),
                                Rcpp::Named("value") = estimate.value,
                                Rcpp::Named("stationarity") = estimate.stationarity,
                                Rcpp::Named("converged") = estimate.converged,
                                Rcpp::Named("iterations") = static_cast<int>(estimate.iterations));
  }
  return out;
}

// [[Rcpp::export(rng = false)]]
bool cpp_is_feasible(const Rcpp::List& space, SEXP parameters) {
  return move_inside(as_space(space), as_vector(parameters)).has_value();
}
