// The law of one series' standardised residuals: normal, Student's t, or a sample's own.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "core/law.h"
#include "core/special.h"
#include "core/student_map.h"
#include "core/types.h"

namespace dyncov {

class Marginal {
 public:
  // An empty sample leaves the law to nu, which is infinite for the normal.
  Marginal(double nu, Vector sorted)
      : law_(nu, 1), sorted_(std::make_shared<const Vector>(std::move(sorted))) {
    if (!is_empirical() && !std::isinf(nu)) student_ = std::make_shared<const StudentMap>(nu);
  }

  double nu() const { return law_.nu(); }
  const Vector& sample() const { return *sorted_; }
  bool is_normal() const { return !is_empirical() && !student_; }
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
    return student_ ? student_->to_normal(x) : x;
  }

  double from_normal(double score) const {
    if (is_empirical()) {
      const Index n = length(*sorted_);
      return (*sorted_)[std::min(n - 1,
                                 static_cast<Index>(normal_cdf(score) * static_cast<double>(n)))];
    }
    return student_ ? student_->from_normal(score) : score;
  }

  // Under nu, even for a sample.
  double log_density(double x) const { return law_.log_density(0.0, law_.tail(x * x)); }

 private:
  Law law_;
  std::shared_ptr<const Vector> sorted_;
  std::shared_ptr<const StudentMap> student_;
};

}  // namespace dyncov
