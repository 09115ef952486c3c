// Takes one series' standardised residuals to normal scores and back, through a law or by their
// ranks in a sample.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "base/types.h"
#include "law/law.h"
#include "law/score_table.h"
#include "law/special.h"

namespace dyncov {

class NormalScores {
 public:
  // With an empty sample, the law is used.
  NormalScores(SharedLaw law, Vector sorted)
      : law_(std::move(law)), sorted_(std::make_shared<const Vector>(std::move(sorted))) {
    if (!is_empirical() && !law_->is_normal()) table_ = std::make_shared<const ScoreTable>(law_);
  }

  const SharedLaw& law() const { return law_; }
  const Vector& sample() const { return *sorted_; }
  bool is_normal() const { return !is_empirical() && !table_; }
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
    return table_ ? table_->to_normal(x) : x;
  }

  // Each of the sample's values takes an equal share of the probabilities.
  double sample_quantile(double p) const {
    const Index n = length(*sorted_);
    return (*sorted_)[std::min(n - 1, static_cast<Index>(p * static_cast<double>(n)))];
  }

  double from_normal(double score) const {
    if (is_empirical()) return sample_quantile(normal_cdf(score));
    return table_ ? table_->from_normal(score) : score;
  }

  // Under the law, even if there is a sample.
  double log_density(double x) const { return law_->log_density(x); }

 private:
  SharedLaw law_;
  std::shared_ptr<const Vector> sorted_;
  std::shared_ptr<const ScoreTable> table_;
};

}  // namespace dyncov
