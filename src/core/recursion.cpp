#include "core/recursion.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>

#include "core/parallel.h"

namespace dyncov {
namespace {

// Splits the dates into one stretch for each thread. A thread reaches its stretch by running the
// recursion alone from the first date, which needs no synchronisation, so later stretches are
// shorter by what that costs.
Indices split_dates(Index dates, Index dimension) {
  constexpr Index kSmallestWork = 100000;  // matrix elements that repay waking a thread
  const Index threads =
      std::clamp<Index>(dates * dimension * dimension / kSmallestWork, 1, available_threads());
  const double shrink = 1.0 - 6.0 / (14.0 + static_cast<double>(dimension));
  const double whole = 1.0 - std::pow(shrink, static_cast<double>(threads));
  Indices edges(threads + 1, dates);
  for (Index i = 0; i < threads; ++i) {
    const double share = (1.0 - std::pow(shrink, static_cast<double>(i))) / whole;
    edges[i] = static_cast<Index>(share * static_cast<double>(dates)) / kLanes * kLanes;
  }
  return edges;
}

// One thread's pass over its dates, four at a time.
class Walker {
 public:
  Walker(const Recursion& recursion, const Matrix& start, const Matrix& residuals, Scaling scaling,
         const Law& law)
      : recursion_(recursion),
        residuals_(residuals),
        law_(law),
        kernel_(recursion.bands(), scaling),
        states_(kLanes, start),
        slopes_(start.rows(), kLanes),
        tangents_(start.cols() - 1) {}

  // Column 0 of `terms` takes each date's log density, and the others its scores.
  bool walk(Index begin, Index end, Matrix& terms) {
    for (Index t = 0; t < begin; ++t) {
      recursion_.step(residuals_.col(t), states_[0], states_[0], scratch_);
    }
    for (Index t = begin; t < end; t += kLanes) {
      const Index count = std::min(kLanes, end - t);
      if (!factor(t, count)) return false;
      record(t, count, terms);
      recursion_.step(residuals_.col(t + count - 1), states_[count - 1], states_[0], scratch_);
      if (t % 256 == 0) report_progress(0, 0);
    }
    return true;
  }

 private:
  bool factor(Index t, Index count) {
    LanePointers matrices{}, rows{};
    for (Index lane = 0; lane < kLanes; ++lane) {
      const Index source = std::min(lane, count - 1);  // spare lanes repeat the last date
      if (lane > 0 && lane < count) {
        recursion_.step(rows[lane - 1], states_[lane - 1], states_[lane], scratch_);
      }
      matrices[lane] = states_[source].data();
      rows[lane] = residuals_.col(t + source);
    }
    return kernel_.factor(matrices, rows, tangents_ > 0);
  }

  void record(Index t, Index count, Matrix& terms) {
    PerLane weights{};
    for (Index lane = 0; lane < count; ++lane) {
      const double distance = kernel_.distance(lane);
      const double tail = law_.tail(distance);
      weights[lane] = law_.weight(distance);
      terms(t + lane, 0) = law_.log_density(kernel_.log_det(lane), tail);
      if (law_.is_normal()) continue;
      terms(t + lane, tangents_ + 1) = law_.nu_score(tail, weights[lane] * distance);
    }
    if (tangents_ == 0) return;
    kernel_.slopes(weights, slopes_);
    dispatch([&] {
      for (Index p = 1; p <= tangents_; ++p) {
        Lanes totals[kLanes] = {};
        for (Index e = 0; e < slopes_.rows(); e += kLanes) {
          DYNCOV_UNROLL for (Index lane = 0; lane < kLanes; ++lane) {
            totals[lane] =
                mul_add(load(slopes_.col(lane) + e), load(states_[lane].col(p) + e), totals[lane]);
          }
        }
        DYNCOV_UNROLL for (Index lane = 0; lane < kLanes; ++lane) {
          if (lane < count) terms(t + lane, p) = sum(totals[lane]);
        }
      }
    });
  }

  const Recursion& recursion_;
  const Matrix& residuals_;
  const Law& law_;
  DensityKernel kernel_;
  std::vector<Matrix> states_;
  Matrix slopes_;
  Matrix scratch_;
  Index tangents_;
};

}  // namespace

Evaluation evaluate_recursion(const Recursion& recursion, const Matrix& residuals, Scaling scaling,
                              const Law& law) {
  const Index dates = residuals.cols();
  const Matrix start = recursion.start();
  Matrix terms(dates, start.cols() + (law.is_normal() ? 0 : 1));
  const Indices edges = split_dates(dates, recursion.bands().dimension());
  std::atomic<bool> feasible{true};
  const auto walk = [&](Index i) {
    Walker walker(recursion, start, residuals, scaling, law);
    if (!walker.walk(edges[i], edges[i + 1], terms)) feasible = false;
  };
  parallel_for(length(edges) - 1, walk, /*counts_as_progress=*/false);
  if (!feasible) return {};

  const auto total = [&](Index j) { return std::accumulate(terms.col(j), terms.col(j + 1), 0.0); };
  Evaluation result{total(0), {}, Matrix(dates, terms.cols() - 1, terms.col(1))};
  for (Index p = 1; p < terms.cols(); ++p) result.gradient.push_back(total(p));
  return result;
}

}  // namespace dyncov
