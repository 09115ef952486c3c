// The law of one series' standardised residuals: normal, Student's t, or a sample's own.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "core/special.h"
#include "core/types.h"

namespace dyncov {

class Marginal {
 public:
  // An empty sample leaves the law to nu, which is infinite for the normal.
  Marginal(double nu, Vector sorted)
      : nu_(nu),
        spread_(std::sqrt(1.0 - 2.0 / nu)),
        sorted_(std::make_shared<const Vector>(std::move(sorted))) {}

  bool is_empirical() const { return !sorted_->empty(); }

  // A sample value's mean rank over n + 1, with other values half-way between their neighbours.
  double rank(double x) const {
    const auto [first, last] = std::equal_range(sorted_->begin(), sorted_->end(), x);
    const auto twice =
        static_cast<double>((first - sorted_->begin()) + (last - sorted_->begin()) + 1);
    return std::isnan(x) ? x : 0.5 * twice / static_cast<double>(sorted_->size() + 1);
  }

  // The normal quantile of x's probability, accurate in both tails.
  double to_normal(double x) const {
    if (is_empirical()) return normal_quantile(rank(x));
    if (std::isinf(nu_)) return x;
    return std::copysign(normal_quantile(student_cdf(-std::abs(x) / spread_, nu_)), x);
  }

  double from_normal(double score) const {
    if (is_empirical()) {
      const Index n = length(*sorted_);
      return (*sorted_)[std::min(n - 1,
                                 static_cast<Index>(normal_cdf(score) * static_cast<double>(n)))];
    }
    if (std::isinf(nu_)) return score;
    return std::copysign(spread_ * student_quantile(normal_cdf(-std::abs(score)), nu_), score);
  }

  // Under nu, even for a sample.
  double log_density(double x) const {
    if (std::isinf(nu_)) return -0.5 * (x * x + std::log(2.0 * kPi));
    return student_log_density(x / spread_, nu_) - std::log(spread_);
  }

 private:
  double nu_;
  double spread_;
  std::shared_ptr<const Vector> sorted_;
};

}  // namespace dyncov
