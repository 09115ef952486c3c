#include "vol/garch_fit.h"

#include <algorithm>
#include <cmath>
#include <memory>

#include "base/spread.h"
#include "vol/fused_garch.h"

namespace dyncov {
namespace {

// Dynamics that add less than this to the log-likelihood are weak. The likelihood then has long
// ridges with several maxima, and scoring steps may leap over some of them.
constexpr double kWeakDynamics = 30.0;

}  // namespace

GarchFit fit_garch(const GarchPlan& plan, const Vector& returns, const Vector& warm) {
  const Index omega = plan.form.mean_count;
  const Spread spread = spread_about(returns.data(), length(returns), omega > 0 ? kMissing : 0.0);
  const bool has_outlier = spread.furthest > plan.outlier_size * std::sqrt(spread.mean_square);
  const Problem& standard = has_outlier ? plan.with_outlier : plan.usual;
  const std::unique_ptr<TwiceDifferentiable> likelihood =
      fused_garch_likelihood(plan.form, returns);

  Problem problem = standard;
  problem.likelihood = likelihood.get();
  double& least_omega = problem.space.lower[omega];
  if (least_omega < problem.space.upper[omega]) least_omega *= spread.mean_square;
  const Index first = warm.empty() ? 0 : 1;
  problem.starts = Matrix(standard.starts.rows(), first + standard.starts.cols());
  std::copy(warm.begin(), warm.end(), problem.starts.col(0));
  for (Index s = first; s < problem.starts.cols(); ++s) {
    std::copy_n(standard.starts.col(s - first), problem.starts.rows(), problem.starts.col(s));
    problem.starts(omega, s) *= spread.mean_square;
    if (omega > 0) problem.starts(0, s) = spread.centre;
  }

  const auto static_value = [&](Vector at) {
    std::fill_n(at.begin() + omega, plan.form.variance_count, 0.0);
    at[omega] = spread.mean_square;
    return likelihood->evaluate(at, Derivatives::kNone).value;
  };
  GarchFit fit{maximise_by_newton(problem, *likelihood), least_omega, 0.0};
  if (!std::isfinite(fit.estimate.value)) return fit;
  fit.static_value = static_value(fit.estimate.parameters);
  const bool strong = fit.estimate.value > fit.static_value + kWeakDynamics;
  if (strong && fit.estimate.converged && problem.extra_starts == 0) return fit;
  const Estimate second = maximise(problem);
  const Index iterations = fit.estimate.iterations + second.iterations;
  if (second.value > fit.estimate.value + (fit.estimate.converged ? 1e-8 : -1e-8)) {
    fit.estimate = second;
    fit.static_value = static_value(second.parameters);
  }
  fit.estimate.iterations = iterations;
  return fit;
}

}  // namespace dyncov
