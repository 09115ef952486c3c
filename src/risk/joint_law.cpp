#include "risk/joint_law.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/linalg.h"
#include "law/special.h"

namespace dyncov {
namespace {

Vector probabilities_of(const std::vector<Component>& components) {
  Vector probabilities;
  for (const Component& component : components) probabilities.push_back(component.probability);
  return probabilities;
}

// The root of an increasing function, by steps that double and then the Illinois method.
template <class Function>
double find_root(const Function& f, double start, double step) {
  double a = start, at_a = f(a), b = a, at_b = at_a;
  for (int round = 0; round < 60 && at_a * at_b > 0.0; ++round, step *= 2.0) {
    a = b, at_a = at_b;
    b += at_b > 0.0 ? -step : step, at_b = f(b);
  }
  for (int round = 0; round < 100 && std::abs(at_b) > 1e-10; ++round) {
    const double next = b - at_b * (b - a) / (at_b - at_a), at_next = f(next);
    if (at_next * at_b < 0.0) {
      a = b, at_a = at_b;
    } else {
      at_a /= 2.0;
    }
    b = next, at_b = at_next;
  }
  return std::isnan(at_b) ? kMissing : b;
}

}  // namespace

MixtureLaw EllipticalReturns::of_asset(Index asset) const {
  Vector scales;
  for (const Component& each : components)
    scales.push_back(std::sqrt(each.covariance(asset, asset)));
  return {means[asset], probabilities_of(components), scales, law.marginal()};
}

EllipticalPortfolio::EllipticalPortfolio(const EllipticalReturns& returns, const Holdings& held)
    : returns_(returns),
      mean_(held.total(returns.means.data())),
      covariances_(length(returns.means), length(returns.components)) {
  for (Index c = 0; c < covariances_.cols(); ++c) {
    const Matrix& covariance = returns.components[c].covariance;
    for (Index j = 0; j < length(held.assets); ++j) {
      add_multiple(held.weights[j], covariance.col(held.assets[j]), covariance.rows(),
                   covariances_.col(c));
    }
    volatilities_.push_back(std::sqrt(held.total(covariances_.col(c))));
  }
}

MixtureLaw EllipticalPortfolio::law() const {
  return {mean_, probabilities_of(returns_.components), volatilities_, returns_.law.marginal()};
}

void EllipticalPortfolio::add_covariances(const Vector& factors, double* out) const {
  std::copy(returns_.means.begin(), returns_.means.end(), out);
  for (Index c = 0; c < length(factors); ++c) {
    add_multiple(factors[c], covariances_.col(c), covariances_.rows(), out);
  }
}

// Within a component, an asset's conditional mean is linear in the portfolio's return.
void EllipticalPortfolio::means_at(double x, double* out) const {
  const SharedLaw marginal = returns_.law.marginal();
  Vector factors = probabilities_of(returns_.components);
  double density = 0.0;
  for (Index c = 0; c < length(factors); ++c) {
    const double scale = volatilities_[c];
    if (length(factors) > 1)
      factors[c] *= std::exp(marginal->log_density((x - mean_) / scale)) / scale;
    density += factors[c];
    factors[c] *= (x - mean_) / (scale * scale);
  }
  for (double& factor : factors) factor /= density;
  add_covariances(factors, out);
}

void EllipticalPortfolio::means_under(double x, double* out) const {
  const SharedLaw marginal = returns_.law.marginal();
  const double level = law().cdf(x);
  Vector factors = probabilities_of(returns_.components);
  for (Index c = 0; c < length(factors); ++c) {
    factors[c] *=
        marginal->partial_mean((x - mean_) / volatilities_[c]) / (volatilities_[c] * level);
  }
  add_covariances(factors, out);
}

void EllipticalPortfolio::covars(double level, double* out) const {
  for (Index i = 0; i < covariances_.rows(); ++i) out[i] = covar(i, level);
}

// Given the asset's innovation z, the portfolio's is normal, or t with one more degree of freedom.
// Its law under the asset's tail is the mean of those over z.
double EllipticalPortfolio::covar(Index asset, double level) const {
  struct Conditional {
    double weight, centre, scale;
  };
  const SharedLaw marginal = returns_.law.marginal();
  const bool normal = returns_.law.is_normal();
  const double nu = returns_.law.nu();
  const double limit = returns_.of_asset(asset).quantile(level) - returns_.means[asset];
  if (std::isnan(limit + volatility())) return kMissing;
  const auto& [points, weights] = probability_rule();
  std::vector<Conditional> laws;
  for (Index c = 0; c < covariances_.cols(); ++c) {
    const Component& component = returns_.components[c];
    const double own = std::sqrt(component.covariance(asset, asset)), scale = volatilities_[c];
    const double rho = covariances_(asset, c) / (own * scale);
    if (rho > 1.0 - 1e-10) return law().quantile(level * level);  // the asset is the portfolio
    const double tail = marginal->probability(limit / own, Tail::kLower);
    for (Index n = 0; n < length(points) && tail > 1e-200; ++n) {
      const double z = marginal->quantile(tail * points[n], Tail::kLower);
      const double spread = normal ? 1.0 : (nu - 2.0 + z * z) / (nu + 1.0);
      laws.push_back({component.probability * tail * weights[n] / level, mean_ + scale * rho * z,
                      scale * std::sqrt(std::max(1.0 - rho * rho, 1e-20) * spread)});
    }
  }
  const auto excess = [&](double x) {
    double total = 0.0;
    for (const auto& [weight, centre, scale] : laws) {
      const double z = (x - centre) / scale;
      total += weight * (normal ? normal_cdf(z) : student_cdf(z, nu + 1.0));
    }
    return total / level - 1.0;
  };
  return find_root(excess, law().quantile(level), 0.5 * volatility());
}

void SampledPortfolio::weighted_means(const Indices& rows, const Vector& weights,
                                      double* out) const {
  for (Index i = 0; i < scenarios_.cols(); ++i) {
    out[i] = rows.empty() ? kMissing : 0.0;
    for (Index r = 0; r < length(rows); ++r) out[i] += weights[r] * scenarios_(rows[r], i);
  }
}

// The line uses as many scenarios as there are beyond x, and at least twenty.
void SampledPortfolio::means_at(double x, double* out) const {
  Indices rows;
  Index under = 0;
  for (Index s = 0; s < length(returns_) && !std::isnan(x); ++s) {
    if (!std::isnan(returns_[s])) rows.push_back(s);
    if (returns_[s] < x) ++under;
  }
  const Index count =
      std::min(length(rows), std::max<Index>(std::min(under, length(rows) - under), 20));
  std::partial_sort(rows.begin(), rows.begin() + count, rows.end(), [&](Index s, Index t) {
    return std::pair(std::abs(returns_[s] - x), s) < std::pair(std::abs(returns_[t] - x), t);
  });
  rows.resize(count);
  const double share = 1.0 / static_cast<double>(count);
  double centre = 0.0, squares = 0.0;
  for (const Index s : rows) centre += share * returns_[s];
  for (const Index s : rows) squares += (returns_[s] - centre) * (returns_[s] - centre);
  const double slope = squares > 1e-24 * centre * centre ? (x - centre) / squares : 0.0;
  Vector weights;
  for (const Index s : rows) weights.push_back(share + slope * (returns_[s] - centre));
  weighted_means(rows, weights, out);
}

void SampledPortfolio::means_under(double x, double* out) const {
  Indices rows;
  for (Index s = 0; s < length(returns_); ++s) {
    if (returns_[s] <= x) rows.push_back(s);
  }
  weighted_means(rows, Vector(rows.size(), 1.0 / static_cast<double>(rows.size())), out);
}

void SampledPortfolio::covars(double level, double* out) const {
  for (Index i = 0; i < scenarios_.cols(); ++i) {
    const double limit = SampleLaw({scenarios_.col(i), scenarios_.col(i + 1)}).quantile(level);
    Vector distressed;
    for (Index s = 0; s < length(returns_); ++s) {
      if (scenarios_(s, i) <= limit) distressed.push_back(returns_[s]);
    }
    out[i] = SampleLaw(std::move(distressed)).quantile(level);
  }
}

}  // namespace dyncov
