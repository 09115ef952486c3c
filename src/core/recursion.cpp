#include "core/recursion.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <memory>

#include "core/criterion.h"
#include "core/parallel.h"

namespace dyncov {
namespace {

// Splits the dates into one stretch for each thread. A thread reaches its stretch by running the
// recursion alone from the first date, which needs no synchronisation, so later stretches are
// shorter by what that costs.
Indices split_dates(Index dates, const Bands& bands) {
  constexpr Index kSmallestWork = 100000;  // matrix elements that repay waking a thread
  const Index k = bands.dimension();
  const Index threads =
      std::clamp<Index>(dates * k * bands.count() / kSmallestWork, 1, available_threads());
  const double shrink = bands.is_whole() ? 1.0 - 5.0 / (14.0 + static_cast<double>(k)) : 0.7;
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
  Walker(const Recursion& recursion, const Matrix& start, const Shocks& shocks,
         const Criterion::Form& form)
      : recursion_(recursion),
        bands_(recursion.bands()),
        shocks_(shocks),
        criterion_(make_criterion(bands_, form)),
        states_(kLanes, start),
        slopes_(start.rows(), kLanes),
        sided_(recursion.sided()),
        plain_(start.cols() - 1 - 2 * sided_),
        student_(std::isfinite(form.nu)) {}

  Index parameters() const { return plain_ + sided_ * bands_.dimension() + (student_ ? 1 : 0); }

  // Column 0 of `terms` takes each date's log density, and the others its scores. It has whole
  // lanes of rows.
  bool walk(Index begin, Index end, Matrix& terms) {
    for (Index t = 0; t < begin; ++t) step(t, 0, 0);
    for (Index t = begin; t < end; t += kLanes) {
      const Index count = std::min(kLanes, end - t);
      if (!evaluate(t, count, terms)) return false;
      if (plain_ > 0) record_plain(t, terms);
      for (Index s = 0; s < sided_; ++s) {
        for (Index lane = 0; lane < count; ++lane) record_sided(s, t, lane, terms);
      }
      step(t + count - 1, count - 1, 0);
      if (t % 256 == 0) report_progress(0, 0);
    }
    return true;
  }

 private:
  void step(Index t, Index from, Index to) {
    const Shock shock{shocks_.filled(t),
                      shocks_.is_ragged() ? rest_(bands_, shocks_.gap(t)) : nullptr};
    recursion_.step(shock, states_[from], states_[to], scratch_);
  }

  bool evaluate(Index t, Index count, Matrix& terms) {
    LanePointers matrices{}, rows{};
    for (Index lane = 0; lane < kLanes; ++lane) {
      const Index source = std::min(lane, count - 1);  // spare lanes repeat the last date
      if (lane > 0 && lane < count) step(t + lane - 1, lane - 1, lane);
      matrices[lane] = states_[source].data();
      rows[lane] = shocks_.observed(t + source);
    }
    Criterion::Terms here;
    if (!criterion_->evaluate(matrices, rows, here, plain_ + sided_ > 0 ? &slopes_ : nullptr)) {
      return false;
    }
    for (Index lane = 0; lane < kLanes; ++lane) {
      terms(t + lane, 0) = here.values[lane];
      if (student_) terms(t + lane, terms.cols() - 1) = here.nu_scores[lane];
    }
    return true;
  }

  void record_plain(Index t, Matrix& terms) {
    dispatch([&] {
      for (Index p = 1; p <= plain_; ++p) {
        Lanes totals[kLanes] = {};
        for (Index e = 0; e < slopes_.rows(); e += kLanes) {
          DYNCOV_UNROLL for (Index lane = 0; lane < kLanes; ++lane) {
            totals[lane] =
                mul_add(load(slopes_.col(lane) + e), load(states_[lane].col(p) + e), totals[lane]);
          }
        }
        transpose(totals[0], totals[1], totals[2], totals[3]);
        store(&terms(t, p), (totals[0] + totals[2]) + (totals[1] + totals[3]));
      }
    });
  }

  void record_sided(Index s, Index t, Index lane, Matrix& terms) {
    const Index k = bands_.dimension(), first = 1 + plain_ + 2 * s;
    const double* const slopes = slopes_.col(lane);
    const double *const in_row = states_[lane].col(first), *const in_column =
                                                               states_[lane].col(first + 1);
    by_asset_.assign(k, 0.0);
    bands_.for_each([&](Index e, Index i, Index j) {
      by_asset_[i] += slopes[e] * in_row[e];
      by_asset_[j] += slopes[e] * in_column[e];
    });
    for (Index i = 0; i < k; ++i) terms(t + lane, 1 + plain_ + s * k + i) = by_asset_[i];
  }

  const Recursion& recursion_;
  const Bands& bands_;
  const Shocks& shocks_;
  std::unique_ptr<Criterion> criterion_;
  std::vector<Matrix> states_;
  Matrix slopes_;
  Matrix scratch_;
  PackedGap rest_;
  Vector by_asset_;
  Index sided_;
  Index plain_;
  bool student_;
};

}  // namespace

Evaluation evaluate_recursion(const Recursion& recursion, const Shocks& shocks, Scaling scaling,
                              double nu, Derivatives wanted) {
  const Matrix start = recursion.start();
  const Criterion::Form form{scaling, nu, shocks.is_ragged()};
  Walker first(recursion, start, shocks, form);
  Matrix terms(pad_to_lanes(shocks.dates()), 1 + first.parameters());
  const Indices edges = split_dates(shocks.dates(), recursion.bands());
  std::atomic<bool> feasible{true};
  const auto walk = [&](Index i) {
    const bool done =
        i == 0 ? first.walk(edges[0], edges[1], terms)
               : Walker(recursion, start, shocks, form).walk(edges[i], edges[i + 1], terms);
    if (!done) feasible = false;
  };
  parallel_for(length(edges) - 1, walk, /*counts_as_progress=*/false);
  return feasible ? add_up(terms, shocks.dates(), wanted) : Evaluation{};
}

}  // namespace dyncov
