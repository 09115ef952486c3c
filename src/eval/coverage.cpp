#include "eval/coverage.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/parallel.h"
#include "base/random.h"

namespace dyncov {
namespace {

// Returns the Bernoulli log-likelihood of `hits` successes in `trials`, each with probability p.
double log_likelihood(double hits, double trials, double p) {
  return (hits > 0.0 ? hits * std::log(p) : 0.0) +
         (hits < trials ? (trials - hits) * std::log1p(-p) : 0.0);
}

double best_log_likelihood(double hits, double trials) {
  return trials > 0.0 ? log_likelihood(hits, trials, hits / trials) : 0.0;
}

}  // namespace

CoverageTests::CoverageTests(Vector limits, double level, Index lags)
    : limits_(std::move(limits)), level_(level), lags_(lags) {
  const auto first = limits_.begin() + lags;
  const auto [least, most] = std::minmax_element(first, limits_.end());
  const double size = std::max(std::abs(*least), std::abs(*most));
  const bool varies = *most - *least > 1e-7 * size;
  const double mean =
      std::accumulate(first, limits_.end(), 0.0) / static_cast<double>(limits_.end() - first);
  for (double& limit : limits_) limit = varies ? (limit - mean) / size : 0.0;
  limit_squares_ = std::inner_product(first, limits_.end(), first, 0.0);
}

double CoverageTests::independence(const Indices& breaches) const {
  const Index last = length(limits_) - 1;
  double repeats = 0.0, starts = 0.0, followed = 0.0;
  for (Index i = 0; i < length(breaches); ++i) {
    if (breaches[i] > 0) ++(i > 0 && breaches[i - 1] + 1 == breaches[i] ? repeats : starts);
    if (breaches[i] < last) ++followed;
  }
  const auto moves = static_cast<double>(last);
  return 2.0 *
         (best_log_likelihood(repeats, followed) + best_log_likelihood(starts, moves - followed) -
          best_log_likelihood(repeats + starts, moves));
}

// Returns the lower triangle of the cross-product matrix for the dynamic quantile regression. Its
// variables are the constant, the value at risk, the breach indicator at lags 1 to `lags_`, and the
// response, which is the indicator minus the level. The last diagonal element is not centred, and
// is not used.
Matrix CoverageTests::regression_moments(const Indices& breaches) const {
  const Index dates = length(limits_), response = lags_ + 2;
  const auto slot = [&](Index lag) { return lag == 0 ? response : lag + 1; };
  Matrix sums(response + 1, response + 1);
  sums(0, 0) = static_cast<double>(dates - lags_);
  sums(1, 1) = limit_squares_;
  for (Index i = 0; i < length(breaches); ++i) {
    for (Index lag = 0; lag <= lags_; ++lag) {
      const Index t = breaches[i] + lag;
      if (t < lags_ || t >= dates) continue;
      sums(slot(lag), 0) += 1.0;
      sums(slot(lag), 1) += limits_[t];
      for (Index j = i; j < length(breaches) && breaches[j] <= t; ++j) {
        const Index other = slot(t - breaches[j]);
        sums(std::max(slot(lag), other), std::min(slot(lag), other)) += 1.0;
      }
    }
  }
  for (Index j = 0; j < response; ++j) sums(response, j) -= level_ * sums(j, 0);
  return sums;
}

CoverageTests::Result CoverageTests::evaluate(const Indices& breaches) const {
  const auto hits = static_cast<double>(breaches.size());
  const auto dates = static_cast<double>(limits_.size());
  const double coverage =
      std::max(0.0, 2.0 * (best_log_likelihood(hits, dates) - log_likelihood(hits, dates, level_)));
  const double chain = std::max(0.0, independence(breaches));
  // Gaussian elimination accumulates the explained sum of squares, and skips collinear regressors.
  const Matrix moments = regression_moments(breaches);
  Matrix left = moments;
  const Index response = left.rows() - 1;
  double explained = 0.0;
  Index regressors = 0;
  for (Index p = 0; p < response; ++p) {
    if (left(p, p) <= 1e-10 * moments(p, p)) continue;
    ++regressors;
    explained += left(response, p) * left(response, p) / left(p, p);
    for (Index j = p + 1; j < response; ++j) {
      const double factor = left(j, p) / left(p, p);
      for (Index i = j; i <= response; ++i) left(i, j) -= factor * left(i, p);
    }
  }
  return {{coverage, chain, coverage + chain, explained / (level_ * (1.0 - level_))}, regressors};
}

CoverageValues CoverageTests::simulated_p_values(const CoverageValues& statistics, Index draws,
                                                 std::uint32_t seed) const {
  Random random(seed, 0);
  const double rate = std::log1p(-level_);
  const auto draw_duration = [&] { return std::floor(std::log(random.uniform()) / rate); };
  CoverageValues shares{1.0, 1.0, 1.0, 1.0};
  Indices breaches;
  for (Index draw = 0; draw < draws; ++draw) {
    breaches.clear();
    double date = draw_duration();
    while (date < static_cast<double>(limits_.size())) {
      breaches.push_back(static_cast<Index>(date));
      date += 1.0 + draw_duration();
    }
    const CoverageValues drawn = evaluate(breaches).statistics;
    for (Index i = 0; i < length(shares); ++i) {
      if (drawn[i] >= statistics[i] * (1.0 - 1e-9)) ++shares[i];
    }
    if (draw % 256 == 0) report_progress(0, 0);
  }
  for (double& share : shares) share /= static_cast<double>(draws + 1);
  return shares;
}

}  // namespace dyncov
