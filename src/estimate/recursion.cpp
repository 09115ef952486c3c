#include "estimate/recursion.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <memory>
#include <mutex>
#include <random>
#include <thread>
#include <utility>

#include "base/parallel.h"
#include "estimate/criterion.h"

namespace dyncov {
namespace {

// The recursion is sequential, so only one thread runs it at a time. In its turn, a thread advances
// the recursion over the next few dates and keeps their states. It then computes their densities
// while other threads take their turns.
struct SharedRecursion {
  Matrix state;  // before date `next`
  Index next = 0;
  // Draws the length of each turn. No result depends on these draws.
  std::minstd_rand lengths;
  std::mutex turn;
  std::atomic<bool> feasible{true};
};

// Returns the number of threads to use. It is capped by the matrix's size, because further threads
// would only wait for their turn at the sequential recursion.
Index useful_threads(Index dates, const Bands& bands) {
  constexpr Index kSmallestWork = 100000;  // matrix elements that repay waking a thread
  const Index k = bands.dimension();
  const Index most = std::min(available_threads(), bands.is_whole() ? 2 + k / 8 : 4);
  return std::clamp<Index>(dates * k * bands.count() / kSmallestWork, 1, most);
}

// Returns the most dates in one turn: enough to be worth passing the state between cores, and few
// enough for their states to stay in the cache.
Index dates_per_turn(const Matrix& state) {
  constexpr Index kNumbersInCache = 50000;
  return std::clamp<Index>(pad_to_lanes(kNumbersInCache / (state.rows() * state.cols())), kLanes,
                           64);
}

// Computes the log densities and scores of the dates that one thread takes, four dates at a time.
class DateWorker {
 public:
  DateWorker(const Recursion& recursion, const Matrix& start, const Shocks& shocks,
             const Criterion::Form& form, Index dates_per_turn)
      : recursion_(recursion),
        bands_(recursion.bands()),
        shocks_(shocks),
        criterion_(make_criterion(bands_, form)),
        states_(dates_per_turn, start),
        slopes_(start.rows(), kLanes),
        sided_(recursion.sided()),
        plain_(start.cols() - 1 - 2 * sided_),
        student_(std::isfinite(form.nu)) {}

  // Writes each date's log density to column 0 of `terms`, and its scores to the other columns. The
  // number of rows of `terms` must be a multiple of `kLanes`.
  void run(SharedRecursion& shared, Matrix& terms) {
    while (shared.feasible) {
      const auto [begin, end] = take_turn(shared);
      if (begin == end) return;
      for (Index t = begin; t < end; t += kLanes) {
        if (!record(t, std::min(kLanes, end - t), &states_[t - begin], terms)) {
          shared.feasible = false;
        }
        if (t % 256 == 0 || bands_.count() > 100) report_progress(0, 0);
      }
    }
  }

 private:
  // Advances the shared recursion and returns the range of dates [begin, end) that it passed.
  // Afterwards `states_[t - begin]` holds the state for date t, given the dates before it.
  std::pair<Index, Index> take_turn(SharedRecursion& shared) {
    // Spinning is quicker than blocking, since a turn takes less time than waking a thread.
    while (!shared.turn.try_lock()) std::this_thread::yield();
    const std::lock_guard<std::mutex> lock(shared.turn, std::adopt_lock);
    // The length is random because, with equal turns, a faster thread would catch up with a slower
    // one and then always wait for it.
    const Index most = length(states_) / kLanes;
    const Index groups = most - static_cast<Index>(shared.lengths()) % (most - most / 4);
    const Index begin = shared.next, end = std::min(begin + kLanes * groups, shocks_.dates());
    std::swap(states_[0], shared.state);
    for (Index t = begin; t < end; ++t) {
      const Shock shock{shocks_.filled(t),
                        shocks_.is_ragged() ? packed_gap_(bands_, shocks_.gap(t)) : nullptr};
      Matrix& after = t + 1 < end ? states_[t + 1 - begin] : shared.state;
      recursion_.step(shock, states_[t - begin], after, scratch_);
    }
    shared.next = end;
    return {begin, end};
  }

  // Writes the terms of `count` dates from t. Returns false if a matrix is not positive definite.
  bool record(Index t, Index count, const Matrix* states, Matrix& terms) {
    LanePointers matrices{}, rows{};
    for (Index lane = 0; lane < kLanes; ++lane) {
      const Index source = std::min(lane, count - 1);  // spare lanes repeat the last date
      matrices[lane] = states[source].data();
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
    if (plain_ > 0) record_plain(t, states, terms);
    for (Index s = 0; s < sided_; ++s) {
      for (Index lane = 0; lane < count; ++lane) {
        record_sided(s, t + lane, slopes_.col(lane), states[lane], terms);
      }
    }
    return true;
  }

  void record_plain(Index t, const Matrix* states, Matrix& terms) {
    dispatch([&] {
      for (Index p = 1; p <= plain_; ++p) {
        Lanes totals[kLanes] = {};
        for (Index e = 0; e < slopes_.rows(); e += kLanes) {
          DYNCOV_UNROLL for (Index lane = 0; lane < kLanes; ++lane) {
            totals[lane] =
                mul_add(load(slopes_.col(lane) + e), load(states[lane].col(p) + e), totals[lane]);
          }
        }
        transpose(totals[0], totals[1], totals[2], totals[3]);
        store(&terms(t, p), (totals[0] + totals[2]) + (totals[1] + totals[3]));
      }
    });
  }

  void record_sided(Index s, Index t, const double* slopes, const Matrix& state, Matrix& terms) {
    const Index k = bands_.dimension(), first = 1 + plain_ + 2 * s;
    const double *const in_row = state.col(first), *const in_column = state.col(first + 1);
    by_asset_.assign(k, 0.0);
    bands_.for_each([&](Index e, Index i, Index j) {
      by_asset_[i] += slopes[e] * in_row[e];
      by_asset_[j] += slopes[e] * in_column[e];
    });
    for (Index i = 0; i < k; ++i) terms(t, 1 + plain_ + s * k + i) = by_asset_[i];
  }

  const Recursion& recursion_;
  const Bands& bands_;
  const Shocks& shocks_;
  std::unique_ptr<Criterion> criterion_;
  std::vector<Matrix> states_;
  Matrix slopes_;
  Matrix scratch_;
  PackedGap packed_gap_;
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
  const Index sided_columns = recursion.sided() * (recursion.bands().dimension() - 2);
  Matrix terms(pad_to_lanes(shocks.dates()),
               start.cols() + sided_columns + (std::isfinite(nu) ? 1 : 0));
  const Index threads = useful_threads(shocks.dates(), recursion.bands());
  const Index turn = threads > 1 ? dates_per_turn(start) : kLanes;
  SharedRecursion shared;
  shared.state = start;
  const auto run = [&](Index /*thread*/) {
    DateWorker(recursion, start, shocks, form, turn).run(shared, terms);
  };
  const Index elements = shocks.dates() * recursion.bands().elements();
  // Each element costs a step of the recursion, and its share of a factorisation in the lanes.
  const double work = static_cast<double>(elements) *
                      (20.0 + 0.05 * static_cast<double>(recursion.bands().count()));
  parallel_for_sized(threads, work, run, /*counts_as_progress=*/false);
  return shared.feasible ? add_up(terms, shocks.dates(), wanted) : Evaluation{};
}

}  // namespace dyncov
