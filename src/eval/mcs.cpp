#include "eval/mcs.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/lanes.h"
#include "base/linalg.h"
#include "base/parallel.h"
#include "base/random.h"

namespace dyncov {
namespace {

// Draws block-bootstrap means of the centred losses, for the eight models that start at column
// `first`. A block's sum is the difference of two cumulative sums, so the cost of a draw grows with
// the number of blocks and not of dates.
class Resampler {
 public:
  static constexpr Index kWidth = 2 * kLanes;

  Resampler(const Matrix& losses, const Matrix& means, Index first, const Bootstrap& bootstrap)
      : dates_(losses.rows()),
        bootstrap_(bootstrap),
        running_(kWidth, 2 * dates_ + 1),
        blocks_(kWidth, dates_) {
    const double share = 1.0 / static_cast<double>(dates_);
    for (Index t = 0; t < 2 * dates_; ++t) {
      for (Index m = 0; m < std::min(kWidth, losses.cols() - first); ++m) {
        const double loss = losses(t < dates_ ? t : t - dates_, first + m);
        running_(m, t + 1) = running_(m, t) + share * (loss - means(0, first + m));
      }
    }
    for (Index e = 0; e < kWidth * dates_; ++e) {
      blocks_.data()[e] = running_.col(bootstrap.block)[e] - running_.data()[e];
    }
  }

  DYNCOV_INLINE void draw(Random& random, double* sums) const {
    const Index block = bootstrap_.block, dates = dates_;
    Lanes low, high;
    Index left = dates;
    const double* const blocks = blocks_.data();
    for (; !bootstrap_.stationary && left >= 2 * block; left -= 2 * block) {
      const auto [i, j] = random.two_below(dates);
      const double *const first = blocks + kWidth * i, *const second = blocks + kWidth * j;
      low = low + (load(first) + load(second));
      high = high + (load(first + kLanes) + load(second + kLanes));
    }
    const double rate = bootstrap_.stationary ? std::log1p(-1.0 / static_cast<double>(block)) : 0.0;
    while (left > 0) {
      const Index wanted =
          bootstrap_.stationary ? 1 + static_cast<Index>(std::log(random.uniform()) / rate) : block;
      const Index size = std::min(left, wanted);
      const double* const begin = running_.col(random.below(dates));
      const double* const end = begin + kWidth * size;
      low = low + (load(end) - load(begin));
      high = high + (load(end + kLanes) - load(begin + kLanes));
      left -= size;
    }
    store(sums, low), store(sums + kLanes, high);
  }

 private:
  Index dates_;
  Bootstrap bootstrap_;
  // Cumulative sums over two copies of the sample, so that a block can wrap round its end.
  Matrix running_;
  // Column t is the sum over the block of fixed length that starts at date t.
  Matrix blocks_;
};

// Returns a column for each model. Row 0 is its mean loss, and each later row is a bootstrap mean
// minus that mean. Rows of zeros pad the result to a multiple of `kLanes`.
Matrix bootstrap_means(const Matrix& losses, const Bootstrap& bootstrap) {
  constexpr Index kDrawsPerStream = 512;
  Matrix means(pad_to_lanes(1 + bootstrap.draws), losses.cols());
  for (Index m = 0; m < losses.cols(); ++m) {
    means(0, m) =
        std::reduce(losses.col(m), losses.col(m + 1)) / static_cast<double>(losses.rows());
  }
  for (Index first = 0; first < losses.cols(); first += Resampler::kWidth) {
    const Resampler resampler(losses, means, first, bootstrap);
    const Index width = std::min(Resampler::kWidth, losses.cols() - first);
    parallel_for((bootstrap.draws + kDrawsPerStream - 1) / kDrawsPerStream, [&](Index stream) {
      dispatch([&] {
        Random random(bootstrap.seed, stream);
        const Index end = std::min(bootstrap.draws, (stream + 1) * kDrawsPerStream);
        for (Index draw = stream * kDrawsPerStream; draw < end; ++draw) {
          double sums[Resampler::kWidth];
          resampler.draw(random, sums);
          for (Index m = 0; m < width; ++m) means(1 + draw, first + m) = sums[m];
        }
      });
    });
  }
  return means;
}

// Takes two columns laid out as in `bootstrap_means`, and divides their difference by its bootstrap
// standard error. Each row's t-ratio updates that row of `totals`, as a sum of squares or a maximum
// according to `statistic`. Returns the sample's t-ratio.
double compare(const double* first, const double* second, Index draws, McsStatistic statistic,
               Vector& totals) {
  double scale = 0.0;
  dispatch([&] {
    const Index rows = length(totals);
    double* const out = totals.data();
    Lanes squares = (load(first) - load(second)) * Lanes(Lanes::Raw{0.0, 1.0, 1.0, 1.0});
    squares = squares * squares;
    for (Index r = kLanes; r < rows; r += kLanes) {
      const Lanes difference = load(first + r) - load(second + r);
      squares = mul_add(difference, difference, squares);
    }
    // The floor makes a constant difference give a huge t-ratio, or zero if the difference is zero.
    const double factor = scale =
        1.0 / std::max(std::sqrt(sum(squares) / static_cast<double>(draws)), 1e-150);
    for (Index r = 0; r < rows; r += kLanes) {
      const Lanes ratio = factor * (load(first + r) - load(second + r)), total = load(out + r);
      store(out + r, statistic == McsStatistic::kSemiQuadratic ? mul_add(ratio, ratio, total)
                     : statistic == McsStatistic::kRange       ? max(total, max(ratio, -ratio))
                                                               : max(total, ratio));
    }
  });
  return scale * (first[0] - second[0]);
}

// One test of equal predictive ability among the remaining `models`. `statistics` holds the
// sample's statistic and then each draw's. `excess` holds each model's largest t-ratio, and the
// model with the highest is eliminated.
struct EquivalenceTest {
  EquivalenceTest(const Matrix& means, const Indices& models, Index draws, McsStatistic statistic)
      : statistics(means.rows(), 0.0), excess(models.size(), -kInfinity) {
    if (statistic == McsStatistic::kMax) {
      Vector weights(means.cols(), 0.0), average(means.rows());
      for (const Index m : models) weights[m] = 1.0 / static_cast<double>(models.size());
      multiply(means, weights.data(), average.data());
      for (Index i = 0; i < length(models); ++i) {
        excess[i] = compare(means.col(models[i]), average.data(), draws, statistic, statistics);
      }
      return;
    }
    for (Index i = 0; i < length(models); ++i) {
      for (Index j = 0; j < i; ++j) {
        const double ratio =
            compare(means.col(models[i]), means.col(models[j]), draws, statistic, statistics);
        excess[i] = std::max(excess[i], ratio), excess[j] = std::max(excess[j], -ratio);
      }
      report_progress(means.cols() - length(models), means.cols());
    }
  }

  Vector statistics;
  Vector excess;
};

}  // namespace

Elimination eliminate(const Matrix& losses, McsStatistic statistic, const Bootstrap& bootstrap) {
  const Matrix means = bootstrap_means(losses, bootstrap);
  Indices remaining = sequence(losses.cols());
  Elimination result;
  while (length(remaining) > 1) {
    const EquivalenceTest test(means, remaining, bootstrap.draws, statistic);
    const double observed = test.statistics[0];
    Index beyond = 0;
    for (Index draw = 0, next = 0; draw < bootstrap.draws; ++draw) {
      const double factor = bootstrap.inflation[next];
      if (++next == length(bootstrap.inflation)) next = 0;
      const double scale = statistic == McsStatistic::kSemiQuadratic ? factor * factor : factor;
      beyond += scale * test.statistics[1 + draw] >= observed ? 1 : 0;
    }
    const auto worst =
        remaining.begin() +
        (std::max_element(test.excess.begin(), test.excess.end()) - test.excess.begin());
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
