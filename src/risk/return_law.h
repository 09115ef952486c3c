// The two forms that the law of one portfolio's return takes. `tail_mean` is the mean of the
// returns at or under a threshold. NaN in gives NaN out.
#pragma once

#include <utility>

#include "base/types.h"
#include "law/law.h"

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

// Equally likely values, of which NaNs are left out.
class SampleLaw {
 public:
  explicit SampleLaw(Vector values) : values_(std::move(values)) {}

  // (rank - 1/2) / (n + 1) among the values and x, so strictly between 0 and 1.
  double cdf(double x) const;
  // R's default, type 7.
  double quantile(double p);
  double tail_mean(double threshold) const;

 private:
  Vector values_;
};

}  // namespace dyncov
