#include "eval/mcs.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/parallel.h"
#include "core/random.h"

namespace dyncov {
namespace {

// Each model's mean loss in row 0, and each draw's less that in the rows after. A block's sum is
// the difference of two running sums, so a draw costs one step a block and not one a date.
Matrix bootstrap_means(const Matrix& losses, const Bootstrap& bootstrap) {
  constexpr Index kDrawsPerStream = 128;
  const Index dates = losses.rows(), models = losses.cols();
  const auto count = static_cast<double>(dates);
  Matrix means(1 + bootstrap.draws, models), running(models, 2 * dates + 1);
  for (Index m = 0; m < models; ++m) {
    means(0, m) = std::accumulate(losses.col(m), losses.col(m + 1), 0.0) / count;
    for (Index t = 0; t < 2 * dates; ++t) {
      running(m, t + 1) = running(m, t) + (losses(t % dates, m) - means(0, m)) / count;
    }
  }
  const double rate = std::log1p(-1.0 / static_cast<double>(bootstrap.block));
  parallel_for((bootstrap.draws + kDrawsPerStream - 1) / kDrawsPerStream, [&](Index stream) {
    Random random(bootstrap.seed, stream);
    const Index end = std::min(bootstrap.draws, (stream + 1) * kDrawsPerStream);
    for (Index draw = stream * kDrawsPerStream; draw < end; ++draw) {
      Vector sums(models, 0.0);
      for (Index left = dates; left > 0;) {
        const Index first = random.below(dates);
        const Index size = std::min(
            left, bootstrap.stationary ? 1 + static_cast<Index>(std::log(random.uniform()) / rate)
                                       : bootstrap.block);
        for (Index m = 0; m < models; ++m) sums[m] += running(m, first + size) - running(m, first);
        left -= size;
      }
      for (Index m = 0; m < models; ++m) means(1 + draw, m) = sums[m];
    }
  });
  return means;
}

// The difference between two columns like those of `bootstrap_means`, over its standard error.
void standardise(const double* first, const double* second, Vector& out) {
  double squares = 0.0;
  for (Index r = 0; r < length(out); ++r) out[r] = first[r] - second[r];
  for (Index r = 1; r < length(out); ++r) squares += out[r] * out[r];
  // A difference that never varies is infinitely clear, unless it is zero.
  const double scale =
      1.0 / std::max(std::sqrt(squares / static_cast<double>(length(out) - 1)), 1e-150);
  for (double& value : out) value *= scale;
}

// One round: the statistic for the sample and for each draw, and how bad each remaining model
// looks.
struct Round {
  Vector statistics;
  Vector excess;
};

Round against_average(const Matrix& means, const Indices& models) {
  Round round{Vector(means.rows(), -kInfinity), {}};
  Vector average(means.rows(), 0.0), ratios(means.rows());
  for (const Index m : models) {
    for (Index r = 0; r < means.rows(); ++r)
      average[r] += means(r, m) / static_cast<double>(models.size());
  }
  for (const Index m : models) {
    standardise(means.col(m), average.data(), ratios);
    round.excess.push_back(ratios[0]);
    for (Index r = 0; r < means.rows(); ++r)
      round.statistics[r] = std::max(round.statistics[r], ratios[r]);
  }
  return round;
}

Round in_pairs(const Matrix& means, const Indices& models, McsStatistic statistic) {
  Round round{Vector(means.rows(), 0.0), Vector(models.size(), -kInfinity)};
  Vector ratios(means.rows());
  for (Index i = 0; i < length(models); ++i) {
    for (Index j = 0; j < i; ++j) {
      standardise(means.col(models[i]), means.col(models[j]), ratios);
      round.excess[i] = std::max(round.excess[i], ratios[0]);
      round.excess[j] = std::max(round.excess[j], -ratios[0]);
      for (Index r = 0; r < means.rows(); ++r) {
        double& total = round.statistics[r];
        total = statistic == McsStatistic::kRange ? std::max(total, std::abs(ratios[r]))
                                                  : total + ratios[r] * ratios[r];
      }
    }
    report_progress(means.cols() - length(models), means.cols());
  }
  return round;
}

}  // namespace

Elimination eliminate(const Matrix& losses, McsStatistic statistic, const Bootstrap& bootstrap) {
  const Matrix means = bootstrap_means(losses, bootstrap);
  Indices remaining = sequence(losses.cols());
  Elimination result;
  while (length(remaining) > 1) {
    const Round round = statistic == McsStatistic::kMax ? against_average(means, remaining)
                                                        : in_pairs(means, remaining, statistic);
    const double observed = round.statistics[0];
    const auto beyond = std::count_if(round.statistics.begin() + 1, round.statistics.end(),
                                      [&](double drawn) { return drawn >= observed; });
    const auto worst =
        remaining.begin() +
        (std::max_element(round.excess.begin(), round.excess.end()) - round.excess.begin());
    result.models.push_back(*worst);
    result.statistics.push_back(observed);
    result.p_values.push_back(static_cast<double>(beyond) / static_cast<double>(bootstrap.draws));
    remaining.erase(worst);
  }
  result.models.push_back(remaining.front());
  result.statistics.push_back(kMissing);
  result.p_values.push_back(1.0);
  return result;
}

}  // namespace dyncov
