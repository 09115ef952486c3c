#include "eval/scores.h"

#include <cmath>
#include <optional>

#include "base/linalg.h"

namespace dyncov {
namespace {

// Finds the assets for which neither the forecast variance nor other(i) is NaN, and the Cholesky
// factor of the forecast for those assets.
struct ObservedAssets {
  template <class Other>
  ObservedAssets(const Matrix& forecast, const Other& other) {
    for (Index i = 0; i < forecast.rows(); ++i) {
      if (!std::isnan(forecast(i, i) + other(i))) assets.push_back(i);
    }
    if (!assets.empty()) factor = cholesky(select(forecast, assets));
  }

  Vector pick(const double* all) const {
    Vector some;
    for (const Index asset : assets) some.push_back(all[asset]);
    return some;
  }

  Indices assets;
  std::optional<Matrix> factor;
};

}  // namespace

double qlike(const Matrix& forecast, const Matrix& target) {
  const ObservedAssets observed(forecast, [&](Index i) { return target(i, i); });
  if (!observed.factor) return kMissing;
  const Matrix inverse = invert_factored(*observed.factor), seen = select(target, observed.assets);
  return log_determinant(*observed.factor) +
         dot(inverse.data(), seen.data(), seen.rows() * seen.cols());
}

double qlike(const Matrix& forecast, const double* residuals) {
  const ObservedAssets observed(forecast, [&](Index i) { return residuals[i]; });
  if (!observed.factor) return kMissing;
  Vector x = observed.pick(residuals);
  solve_lower(*observed.factor, x.data());
  return log_determinant(*observed.factor) + dot(x.data(), x.data(), length(x));
}

Vector min_variance(const Matrix& forecast, const Vector& expected) {
  const ObservedAssets observed(forecast, [&](Index i) { return expected[i]; });
  Vector weights(forecast.rows(), kMissing);
  if (!observed.factor) return weights;
  const Vector wanted = observed.pick(expected.data());
  Vector direction = wanted;
  solve_factored(*observed.factor, direction.data());
  const double total = dot(direction.data(), wanted.data(), length(wanted));
  for (Index i = 0; i < length(wanted); ++i) weights[observed.assets[i]] = direction[i] / total;
  return weights;
}

}  // namespace dyncov
