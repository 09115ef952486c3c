#include "cov/structures.h"

#include <cmath>
#include <optional>

#include "base/linalg.h"

namespace dyncov {
namespace {

Matrix with_diagonal(Matrix common, const Matrix& average) {
  for (Index i = 0; i < common.rows(); ++i) common(i, i) = average(i, i);
  return common;
}

Matrix volatility_products(const Matrix& average) {
  return tabulate(sequence(average.rows()),
                  [&](Index i, Index j) { return std::sqrt(average(i, i) * average(j, j)); });
}

}  // namespace

Matrix principal_structure(const Matrix& average, Index components, bool standardise) {
  const Index k = average.rows();
  const Spectrum all = spectrum(standardise ? to_correlation(average) : average);
  Matrix common = compose({{all.values.end() - components, all.values.end()},
                           {k, components, all.vectors.col(k - components)}});
  if (standardise) {
    const Matrix scale = volatility_products(average);
    for (Index e = 0; e < k * k; ++e) common.data()[e] *= scale.data()[e];
  }
  return with_diagonal(common, average);
}

Matrix factor_structure(const Matrix& average, const Indices& factors) {
  const Index k = average.rows(), m = length(factors);
  const std::optional<Matrix> factor = cholesky(select(average, factors));
  if (!factor) return {k, k, kMissing};
  Matrix loadings(m, k);  // on uncorrelated factors with unit variances
  for (Index i = 0; i < k; ++i) {
    for (Index f = 0; f < m; ++f) loadings(f, i) = average(factors[f], i);
    solve_lower(*factor, loadings.col(i));
  }
  const auto common = [&](Index i, Index j) { return dot(loadings.col(i), loadings.col(j), m); };
  return with_diagonal(tabulate(sequence(k), common), average);
}

Matrix equicorrelation_structure(const Matrix& average, bool by_moments) {
  const Index k = average.rows();
  Matrix common = volatility_products(average);
  double correlations = 0.0, weights = 0.0;
  for_each_pair(k, [&](Index /*pair*/, Index i, Index j) {
    const double weight = by_moments ? common(i, j) : 1.0;
    correlations += weight * average(i, j) / common(i, j), weights += weight;
  });
  // With unequal variances, the moment estimator can pass the bound of positive definiteness.
  const double rho = std::max(correlations / weights, -0.999 / static_cast<double>(k - 1));
  for (Index e = 0; e < k * k; ++e) common.data()[e] *= rho;
  return with_diagonal(common, average);
}

}  // namespace dyncov
