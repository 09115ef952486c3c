// The second piece of a margin: a variance equation with known parameters. Each is of the form
//
//   s[t] = omega + sum_{l <= p} news_l(e[t-l]) + sum_{l <= q} beta_l s[t-l]
//
// where e is the residual, and the scale s is a power of the volatility or the log of the variance.
// An equation supplies its news terms; this class runs the recursion and differentiates it.
//
// Parameters come in the order omega, those of the news, the betas, and any others of its own.
// Before the sample, s is that of the mean squared residual, and news has its mean given that s.
#pragma once

#include <memory>
#include <vector>

#include "base/registry.h"
#include "base/types.h"
#include "estimate/margin_slopes.h"
#include "law/law.h"

namespace dyncov {

struct VarianceSetup {
  Index p = 1, q = 1;
  Vector parameters;
  SharedLaw law;
};

// A number with its derivatives in the equation's parameters and then in the law's.
struct Differentiated {
  double value = 0.0;
  Vector gradient;
};

// One lag's news for each date of a sample, with its derivatives.
struct News {
  Vector values;
  Vector by_residual;
  Vector by_scale;                         // empty if the news does not depend on s
  std::vector<DirectEffect> by_parameter;  // with lags of zero
};

// The residuals, scales and variances of a sample, padded to whole lanes.
struct MarginPath {
  Index dates = 0;
  Vector residuals, scales, variances, log_variances;
};

// A state has an element for each lag: element i is the part of s, i dates after the coming one,
// that is known already.
class VarianceEquation {
 public:
  // `news_count` is the number of parameters that the news terms have between omega and the betas.
  VarianceEquation(VarianceSetup setup, Index news_count);
  virtual ~VarianceEquation() = default;

  // The power of the volatility that s is, or zero if s is the log of the variance.
  virtual double power() const = 0;
  // The news that a date passes on to the one `lag` + 1 after it, for one date and for a sample.
  // The path has scales and variances only if `news_uses_variance`.
  virtual double news(Index lag, double residual, double variance) const = 0;
  virtual News news(Index lag, const MarginPath& path) const = 0;
  // The mean of that news under the law, over the date's s.
  virtual Differentiated news_weight(Index lag) const = 0;

  // The position of the parameter that is the power, or -1.
  virtual Index power_parameter() const { return -1; }
  virtual bool news_uses_variance() const { return false; }

  Index lags() const { return std::max(setup_.p, setup_.q); }
  Index beta_parameter() const { return first_beta_; }
  Differentiated persistence() const;

  // The state before a sample with these residuals or, with none, at the long-run level.
  Vector start(const MarginPath& sample) const;
  double scale(const Vector& state, Index /*date*/) const { return state[0]; }
  double variance_of(double s) const;
  // Move a state past a date whose scale is s, having seen its residual or not.
  void update(Vector& state, double s, double variance, double residual) const;
  void expect(Vector& state, double s, const Vector& news_weights) const;
  Vector news_weights() const;

  // Fills the path's scales and variances from its residuals. Returns the news, if it came to hand.
  std::vector<News> filter(Vector state, MarginPath& path) const;
  // Fills its log variances, and its variances if they are not there, from its scales.
  void convert_scales(MarginPath& path) const;
  // `sample` is the one given to `start`, and `known` is what `filter` returned.
  VarianceSlopes slopes(const MarginPath& path, const MarginPath& sample,
                        std::vector<News> known) const;

 protected:
  Index news_lags() const { return setup_.p; }
  double parameter(Index position) const { return setup_.parameters.at(position); }
  const Law& law() const { return *setup_.law; }
  Index law_parameter(Index position) const { return length(setup_.parameters) + position; }
  // A zero, with room for every derivative.
  Differentiated zero() const { return {0.0, Vector(law_parameter(law().parameter_count()), 0.0)}; }
  double beta(Index lag) const {
    return lag < setup_.q ? setup_.parameters[first_beta_ + lag] : 0.0;
  }

 private:
  template <class NewsOf>
  void shift(Vector& state, double s, const NewsOf& news_of) const;
  double scale_of(double variance) const;
  void add_start_slopes(const MarginPath& sample, VarianceSlopes& slopes) const;

  VarianceSetup setup_;
  Index first_beta_;
};

using SharedVariance = std::shared_ptr<const VarianceEquation>;
using VarianceRegistry = Registry<SharedVariance (*)(const VarianceSetup& setup)>;

}  // namespace dyncov
