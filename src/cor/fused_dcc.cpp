// In this form Q[t] = C + a S[t], with S[t+1] = b S[t] + w w' - C. So the derivatives of Q are S
// and a D, where D[t+1] = b D[t] + S[t].
//
// The sample is cut into stretches, one to a lane. The recursion is linear, so a stretch ends at
// what it makes of a zero start, which is a weighted sum of its outer products, plus what remains
// of its true start. Once those sums are known, no stretch waits for another, and no matrix has to
// be moved into the lanes or out of them.
#include "cor/fused_dcc.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "base/lanes.h"
#include "base/parallel.h"
#include "estimate/bordered.h"
#include "estimate/gaps.h"
#include "law/elliptical.h"

namespace dyncov {
namespace {

// Stretches come in blocks of this many, so that every path cuts the sample in the same places.
constexpr Index kBlock = EightLanes::kCount;
// Above this many series the factorisation is nearly all the work, and the states grow large.
constexpr Index kMostSeries = 200;

// The weights in S and in D of an outer product that is some dates old.
struct Weight {
  double in_s, in_d;
};

// Returns the weights for the ages 0 to `oldest`. Those that are negligible are zero.
std::vector<Weight> weights_by_age(double b, Index oldest) {
  std::vector<Weight> weights(oldest + 1, {0.0, 0.0});
  Weight weight{1.0, 0.0};
  for (Index age = 0; age <= oldest && std::abs(weight.in_s) + std::abs(weight.in_d) > 1e-40;
       ++age) {
    weights[age] = weight;
    weight = {b * weight.in_s, b * weight.in_d + weight.in_s};
  }
  return weights;
}

// Holds the residuals by stretch. Dates after the last are zeros.
class Stretches {
 public:
  explicit Stretches(const Matrix& residuals) : dates_(residuals.rows()), k_(residuals.cols()) {
    // Larger matrices repay more threads, and each thread needs stretches of its own.
    constexpr Index kMostBlocks = 8, kFewestSteps = 16;
    const Index blocks =
        std::clamp<Index>(std::min(1 + k_ / 8, dates_ / (kBlock * kFewestSteps)), 1, kMostBlocks);
    count_ = blocks * kBlock;
    steps_ = (dates_ + count_ - 1) / count_;
    // The last step of a stretch prepares the next date, so one more column can be read.
    values_ = Matrix(kBlock * k_, blocks * steps_ + 1);
    for (Index stretch = 0; stretch < count_; ++stretch) {
      for (Index step = 0; step < steps_ && date(stretch, step) < dates_; ++step) {
        double* const row = values_.data() + offset(stretch, step);
        for (Index i = 0; i < k_; ++i) row[i * kBlock] = residuals(date(stretch, step), i);
      }
    }
  }

  Index dates() const { return dates_; }
  Index dimension() const { return k_; }
  Index count() const { return count_; }
  Index steps() const { return steps_; }
  Index date(Index stretch, Index step) const { return stretch * steps_ + step; }
  // Asset i is at i * kBlock from here, and is followed by the block's later stretches.
  const double* row(Index stretch, Index step) const {
    return values_.data() + offset(stretch, step);
  }

 private:
  Index offset(Index stretch, Index step) const {
    return (stretch / kBlock * steps_ + step) * values_.rows() + stretch % kBlock;
  }

  Index dates_, k_;
  Index count_ = 0, steps_ = 0;
  Matrix values_;
};

// One evaluation. A task takes as many stretches as there are lanes. Its state has a row for each,
// and a column for each element of S's lower triangle, by rows. With `Slopes`, D's element follows
// each of those.
template <bool Slopes>
class FusedPass {
 public:
  FusedPass(const Stretches& sample, const Vector& target, Scaling scaling, double a, double b,
            double nu)
      : sample_(sample),
        target_(target),
        scaling_(scaling),
        a_(a),
        b_(b),
        law_(nu, sample.dimension()),
        weights_(weights_by_age(b, sample.steps())),
        lanes_(widest_lanes()),
        states_(sample.count() / lanes_) {}

  Evaluation run(Derivatives wanted) {
    const Index tasks = length(states_);
    const auto elements = static_cast<double>(sample_.steps() * lanes_ * length(target_));
    parallel_for_sized(
        tasks, elements, [&](Index task) { sum_products(task); }, /*counts_as_progress=*/false);
    find_starts();
    Matrix terms = Matrix::unset(sample_.dates(), Slopes ? (law_.is_normal() ? 3 : 4) : 1);
    const double work = elements * (4.0 + 0.1 * static_cast<double>(sample_.dimension()));
    parallel_for_sized(
        tasks, work, [&](Index task) { write_terms(task, terms); }, /*counts_as_progress=*/false);
    return feasible_ ? add_up(terms, sample_.dates(), wanted) : Evaluation{};
  }

 private:
  static constexpr Index kParts = Slopes ? 2 : 1;
  static constexpr Index kAgesAtOnce = 4;

  // Sets the task's state to the weighted sums of its stretches' outer products.
  void sum_products(Index task) {
    states_[task] = Matrix(lanes_, kParts * length(target_));
    for (Index age = 0; age < sample_.steps(); age += kAgesAtOnce) {
      if (weights_[age].in_s == 0.0 && weights_[age].in_d == 0.0) return;
      const double* rows[kAgesAtOnce];
      Weight weights[kAgesAtOnce];
      for (Index p = 0; p < kAgesAtOnce; ++p) {
        const Index step = sample_.steps() - 1 - age - p;
        rows[p] = sample_.row(task * lanes_, std::max<Index>(step, 0));
        weights[p] = step >= 0 ? weights_[age + p] : Weight{0.0, 0.0};
      }
      dispatch(lanes_, [&](auto width) {
        add_products<typename decltype(width)::Lanes>(rows, weights, states_[task].data());
      });
    }
  }

  template <class L>
  DYNCOV_INLINE void add_products(const double* const* from, const Weight* weights,
                                  double* state) const {
    const double* const rows[kAgesAtOnce] = {from[0], from[1], from[2], from[3]};
    for (Index i = 0, k = sample_.dimension(); i < k; ++i) {
      L in_s[kAgesAtOnce], in_d[kAgesAtOnce];
      DYNCOV_UNROLL for (Index p = 0; p < kAgesAtOnce; ++p) {
        const L w = load<L>(rows[p] + i * kBlock);
        in_s[p] = weights[p].in_s * w, in_d[p] = weights[p].in_d * w;
      }
      for (Index j = 0; j <= i; ++j, state += kParts * L::kCount) {
        L s = load<L>(state), d = load<L>(state + (kParts - 1) * L::kCount);
        DYNCOV_UNROLL for (Index p = 0; p < kAgesAtOnce; ++p) {
          const L w = load<L>(rows[p] + j * kBlock);
          s = mul_add(in_s[p], w, s), d = mul_add(in_d[p], w, d);
        }
        store(state, s);
        if (Slopes) store(state + L::kCount, d);
      }
    }
  }

  // Replaces each stretch's sums by its first state.
  void find_starts() {
    const Weight remains = weights_.back();
    Weight total{0.0, 0.0};
    for (Index age = 0; age < sample_.steps(); ++age) {
      total.in_s += weights_[age].in_s, total.in_d += weights_[age].in_d;
    }
    Matrix next(kParts, length(target_));
    for (Matrix& state : states_) {
      for (Index e = 0; e < length(target_); ++e) {
        double s = next(0, e), d = next(kParts - 1, e);
        for (Index lane = 0; lane < lanes_; ++lane) {
          if (Slopes) {
            const double news = state(lane, kParts * e + 1) - total.in_d * target_[e];
            state(lane, kParts * e + 1) = d;
            d = remains.in_s * d + (remains.in_d * s + news);
          }
          const double news = state(lane, kParts * e) - total.in_s * target_[e];
          state(lane, kParts * e) = s;
          s = remains.in_s * s + news;
        }
        next(kParts - 1, e) = d, next(0, e) = s;
      }
    }
  }

  // Writes the log densities of the task's dates to column 0 of `terms`, and their scores after it.
  void write_terms(Index task, Matrix& terms) {
    const Index first = task * lanes_;
    BorderedMatrix matrix(sample_.dimension(), lanes_, scaling_);
    double weights[kBlock] = {}, scores[2 * kBlock];
    advance<false>(task, 0, matrix, scores);
    for (Index step = 0; step < sample_.steps() && feasible_; ++step) {
      if (!matrix.factor()) feasible_ = false;
      if (Slopes) {
        for (Index lane = 0; lane < lanes_; ++lane)
          weights[lane] = law_.weight(matrix.distance()[lane]);
        matrix.differentiate(weights);
      }
      advance<true>(task, step + 1, matrix, scores);
      for (Index lane = 0; lane < lanes_; ++lane) {
        const Index t = sample_.date(first + lane, step);
        if (t >= sample_.dates()) break;
        const double distance = matrix.distance()[lane], tail = law_.tail(distance);
        terms(t, 0) = law_.log_density(matrix.log_det()[lane], tail);
        if (!Slopes) continue;
        terms(t, 1) = scores[lane], terms(t, 2) = a_ * scores[kBlock + lane];
        if (!law_.is_normal()) terms(t, 3) = law_.nu_score(tail, weights[lane] * distance);
      }
      if (step % 256 == 255 || sample_.dimension() > 100) report_progress(0, 0);
    }
  }

  // Writes Q and the residuals for `step` to `matrix`. If it `Moves`, it first uses the derivatives
  // that `matrix` holds for the step before, and moves the state past that step.
  template <bool Moves>
  void advance(Index task, Index step, BorderedMatrix& matrix, double* scores) {
    // Dates after the last take Q = C, so that they cannot make the parameters infeasible.
    double news[kBlock];
    for (Index lane = 0; lane < lanes_; ++lane) {
      news[lane] = sample_.date(task * lanes_ + lane, step) < sample_.dates() ? a_ : 0.0;
    }
    dispatch(lanes_, [&](auto width) {
      using L = typename decltype(width)::Lanes;
      const Index k = sample_.dimension();
      const double* const before = sample_.row(task * lanes_, Moves ? step - 1 : step);
      const double *const residuals = sample_.row(task * lanes_, step), *target = target_.data();
      double *state = states_[task].data(), *const border = matrix.cell(k, 0);
      constexpr Index kNext = BorderedMatrix::kTile * L::kCount;
      const L a = load<L>(news), b = broadcast<L>(b_);
      L in_s, in_d;
      for (Index i = 0; i < k; ++i) {
        const L w = load<L>(before + i * kBlock);
        double* cell = matrix.cell(i, 0);
        for (Index j = 0; j <= i; ++j, cell += kNext, state += kParts * L::kCount) {
          const L c = broadcast<L>(*target++);
          L s = load<L>(state);
          if (Moves && Slopes) {
            const L slope = load<L>(cell), d = load<L>(state + L::kCount);
            in_s = mul_add(slope, s, in_s), in_d = mul_add(slope, d, in_d);
            store(state + L::kCount, mul_add(b, d, s));
          }
          if (Moves) {
            s = mul_add(b, s, w * load<L>(before + j * kBlock) - c);
            store(state, s);
          }
          store(cell, mul_add(a, s, c));
        }
        store(border + i * kNext, load<L>(residuals + i * kBlock));
      }
      store(scores, in_s), store(scores + kBlock, in_d);
    });
  }

  const Stretches& sample_;
  const Vector& target_;
  Scaling scaling_;
  double a_, b_;
  EllipticalLaw law_;
  std::vector<Weight> weights_;
  Index lanes_;
  std::vector<Matrix> states_;
  std::atomic<bool> feasible_{true};
};

class FusedDccLikelihood : public Likelihood {
 public:
  FusedDccLikelihood(const DccForm& form, const Matrix& residuals)
      : sample_(residuals), scaling_(form.scaling), student_(form.student) {
    for (Index i = 0; i < residuals.cols(); ++i) {
      for (Index j = 0; j <= i; ++j) target_.push_back(form.target(i, j));
    }
  }

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    if (length(parameters) != (student_ ? 3 : 2)) {
      throw std::invalid_argument("wrong parameter count");
    }
    const double a = parameters[0], b = parameters[1], nu = student_ ? parameters[2] : kInfinity;
    return wanted == Derivatives::kNone
               ? FusedPass<false>(sample_, target_, scaling_, a, b, nu).run(wanted)
               : FusedPass<true>(sample_, target_, scaling_, a, b, nu).run(wanted);
  }

 private:
  Stretches sample_;
  Vector target_;  // C's lower triangle, by rows
  Scaling scaling_;
  bool student_;
};

}  // namespace

std::unique_ptr<Likelihood> fused_dcc_likelihood(const DccForm& form, const Matrix& residuals) {
  const bool plain = !form.corrected && !form.composite && form.negative_target.rows() == 0;
  if (!plain || form.target.rows() == 0 || residuals.cols() > kMostSeries || has_gaps(residuals)) {
    return nullptr;
  }
  return std::make_unique<FusedDccLikelihood>(form, residuals);
}

}  // namespace dyncov
