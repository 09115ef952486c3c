// The second piece of a margin: a variance equation with known parameters. Each is of the form
//
//   s[t] = omega + x[t]'c + sum_{l <= p} news_l(e[t-l]) + sum_{l <= q} beta_l s[t-l]
//
// where e is the residual, x holds any regressors, and the scale s is a power of the volatility or
// the log of the variance. An equation supplies its news terms; this class runs the recursion and
// differentiates it.
//
// Parameters come in the order omega, those of the news, the betas, any others of its own, and c.
// Before the sample, s is that of the mean squared residual, and news has its mean given that s
// or, if the equation says so, its mean in the sample.
#pragma once

#include <memory>
#include <vector>

#include "base/lags.h"
#include "base/registry.h"
#include "base/types.h"
#include "estimate/margin_slopes.h"
#include "law/law.h"

namespace dyncov {

struct VarianceSetup {
  Index p = 1, q = 1;
  Vector parameters;
  SharedLaw law;
  Regressors regressors;
};

// A number with its derivatives in the equation's parameters and then in the law's.
struct Differentiated {
  double value = 0.0;
  Vector gradient;
};

// One lag's news for each date of a sample, with its derivatives.
struct News {
  Vector values;  // not needed if the news depends on s
  Vector by_residual;
  Vector by_scale;                         // empty if the news does not depend on s
  std::vector<DirectEffect> by_parameter;  // with lags of zero
};

// The residuals, scales and variances of a sample, padded to whole lanes.
struct MarginPath {
  Index dates = 0;
  Vector residuals, scales, variances, log_variances;
};

// Over dates that are not seen, the mean of s follows the recursion. Unless s is the variance, the
// variance of that mean is not the mean of the variance, and this follows the ratio of the two.
class VarianceForecast {
 public:
  virtual ~VarianceForecast() = default;
  virtual std::unique_ptr<VarianceForecast> clone() const = 0;
  // Moves past `date`, and returns the ratio for the next one.
  virtual double skip(Index date) = 0;
};

// A state has an element for each lag: element i is the part of s, i dates after the coming one,
// that is known already, without the regressors' part.
class VarianceEquation {
 public:
  // `news_count` is the number of parameters that the news terms have between omega and the betas.
  VarianceEquation(VarianceSetup setup, Index news_count);
  virtual ~VarianceEquation() = default;

  // The power of the volatility that s is, or zero if s is the log of the variance.
  virtual double power() const = 0;
  // The news that a date passes on to the one `lag` + 1 after it, for one date and for a sample.
  // The path has scales and variances only if `news_uses_scale`.
  virtual double news(Index lag, double residual, double s) const = 0;
  virtual News news(Index lag, const MarginPath& path) const = 0;
  // The mean of that news under the law, over the date's s.
  virtual Differentiated news_weight(Index lag) const = 0;

  // The position of the parameter that is the power, or -1.
  virtual Index power_parameter() const { return -1; }
  virtual bool news_uses_scale() const { return false; }
  virtual bool starts_from_sample_news() const { return false; }
  // False for parameters that the search must not visit, beyond what bounds can say.
  virtual bool is_valid() const { return true; }
  // For dates after this state. It refers to the equation, and is null if s is the variance.
  virtual std::unique_ptr<VarianceForecast> forecast(const Vector& /*state*/) const {
    return nullptr;
  }

  Index lags() const { return std::max(setup_.p, setup_.q); }
  Index news_lags() const { return setup_.p; }
  Index last_beta_parameter() const { return first_beta_ + setup_.q - 1; }
  double beta(Index lag) const {
    return lag < setup_.q ? setup_.parameters[first_beta_ + lag] : 0.0;
  }
  const Law& law() const { return *setup_.law; }
  Differentiated persistence() const;

  // The news of each lag in a sample, or nothing if it depends on s.
  std::vector<News> sample_news(const MarginPath& sample) const;
  // The state before a sample with these residuals and that news.
  Vector start(const MarginPath& sample, const std::vector<News>& news) const;
  // The state at the long-run level, with the regressors at their means. An equation whose
  // persistence is one has no such level, and takes the one that it would settle at without news.
  Vector long_run_state() const;

  double regressor_effect(Index date) const {
    return setup_.regressors.effect(setup_.parameters.data() + first_slope_, date);
  }
  double scale(const Vector& state, Index date) const { return state[0] + regressor_effect(date); }
  double variance_of(double s) const;
  // With one lag and no regressors, the state is the scale, and this gives the next one.
  bool has_one_term() const { return lags() == 1 && setup_.regressors.count() == 0; }
  double next_scale(double s, double residual) const {
    return (parameter(0) + beta(0) * s) + news(0, residual, s);
  }
  // Move a state past a date whose scale is s, having seen its residual or not.
  void update(Vector& state, double s, double residual) const;
  void expect(Vector& state, double s, const Vector& news_weights) const;
  Vector news_weights() const;

  // Fills the path's scales from its residuals. `known` is their `sample_news`.
  void filter(Vector state, const std::vector<News>& known, MarginPath& path) const;
  // Fills its log variances, and its variances if they are not there, from its scales.
  void convert_scales(MarginPath& path) const;
  // `known` is the path's `sample_news`, or empty. The start's part is added by the next function.
  void add_slopes(const MarginPath& path, std::vector<News> known, VarianceSlopes& out) const;
  void add_start_slopes(const MarginPath& sample, const std::vector<News>& news,
                        VarianceSlopes& slopes) const;

 protected:
  double parameter(Index position) const { return setup_.parameters[position]; }
  Index law_parameter(Index position) const { return length(setup_.parameters) + position; }
  // A zero, with room for every derivative.
  Differentiated zero() const { return {0.0, Vector(law_parameter(law().parameter_count()), 0.0)}; }

 private:
  template <class NewsOf>
  void shift(Vector& state, double s, const NewsOf& news_of) const;
  template <class NewsOf>
  void run(Vector state, MarginPath& path, const NewsOf& news_of) const;
  Vector state_after(double s, const Vector& news) const;
  double scale_of(double variance) const;

  VarianceSetup setup_;
  Index first_beta_;
  Index first_slope_;  // the position of the first regressor's coefficient
};

using SharedVariance = std::shared_ptr<const VarianceEquation>;
using VarianceRegistry = Registry<SharedVariance (*)(const VarianceSetup& setup)>;

}  // namespace dyncov
