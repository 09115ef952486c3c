// The forms that the law of one portfolio's return takes. `tail_mean` is the mean of the
// returns at or under a threshold. NaN in gives NaN out.
#pragma once

#include <utility>

#include "base/types.h"
#include "law/law.h"
#include "risk/holdings.h"

namespace dyncov {

// A mixture of one law at several scales around one mean. A negative scale reflects the law, as a
// short position does.
class MixtureLaw {
 public:
  MixtureLaw(double mean, Vector probabilities, Vector scales, SharedLaw law)
      : mean_(mean),
        probabilities_(std::move(probabilities)),
        scales_(std::move(scales)),
        law_(std::move(law)) {}

  double cdf(double x) const;
  double quantile(double p) const;
  double tail_mean(double threshold) const;

 private:
  double mean_;
  Vector probabilities_;
  Vector scales_;
  SharedLaw law_;
};

// The profit on an amount of one asset, whose return has the law given. The amount is positive.
class RevaluedLaw {
 public:
  RevaluedLaw(MixtureLaw returns, double amount, Valuation valuation)
      : returns_(std::move(returns)), amount_(amount), valuation_(valuation) {}

  double cdf(double x) const;
  double quantile(double p) const;
  double tail_mean(double threshold) const;

 private:
  MixtureLaw returns_;
  double amount_;
  Valuation valuation_;
};

// Equally likely values, of which NaNs are left out.
class SampleLaw {
 public:
  explicit SampleLaw(Vector values) : values_(std::move(values)) {}

  // (rank - 1/2) / (n + 1) among the values and x, so strictly between 0 and 1.
  double cdf(double x) const;
  // R's default, type 7.
  double quantile(double p);
  double tail_mean(double threshold) const;
  // If the values are independent draws: the standard errors of the quantile at p, and of the mean
  // under it.
  double quantile_error(double p);
  double tail_mean_error(double p);
  // Those that are known, in no order.
  const Vector& values();

 private:
  // Returns a count of at least `wanted`, having moved that many of the lowest values to the front.
  Index gather_lowest(Index wanted);

  Vector values_;
  bool all_known_ = false;
  Index lowest_ = 0;  // the values at the front that are under all the others
};

// A sample whose lowest tenth is replaced by a generalised Pareto law, fitted by maximum likelihood
// (McNeil and Frey, 2000). Its figures are cut off at `floor`.
class ParetoTailLaw {
 public:
  ParetoTailLaw(SampleLaw sample, double floor);

  double cdf(double x) const;
  double quantile(double p);
  double tail_mean(double threshold) const;

 private:
  SampleLaw sample_;
  double floor_;
  double threshold_ = kMissing;
  double share_ = 0.0;  // of the sample under the threshold
  double shape_ = kMissing, scale_ = kMissing;
};

// Nodes in (0, 1) with their weights, which crowd towards both ends, for integrating a function of
// a probability.
const Quadrature& probability_rule();

}  // namespace dyncov
