#include "vol/fused_garch.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <stdexcept>

#include "base/lanes_math.h"
#include "law/elliptical.h"

namespace dyncov {
namespace {

struct GarchForm {
  bool has_mean, asymmetric, student;
};

enum Slot : Index { kMu, kOmega, kAlpha, kGamma, kBeta, kNu, kSlots };
using Slots = std::array<double, kSlots>;

Indices slots_in_use(const GarchForm& form) {
  Indices slots;
  for (Index slot = 0; slot < kSlots; ++slot) {
    const bool absent = (slot == kMu && !form.has_mean) || (slot == kGamma && !form.asymmetric) ||
                        (slot == kNu && !form.student);
    if (!absent) slots.push_back(slot);
  }
  return slots;
}

struct Garch {
  Garch(const Indices& slots, const Vector& parameters) {
    if (parameters.size() != slots.size()) throw std::invalid_argument("wrong parameter count");
    Slots all{0.0, 0.0, 0.0, 0.0, 0.0, kInfinity};
    for (Index p = 0; p < length(slots); ++p) all[slots[p]] = parameters[p];
    mu = all[kMu], omega = all[kOmega], alpha = all[kAlpha];
    gamma = all[kGamma], beta = all[kBeta], nu = all[kNu];
  }

  // `loss` is the residual's negative part.
  template <class Number>
  DYNCOV_INLINE Number next(const Number& square, const Number& loss_square,
                            const Number& variance) const {
    return (alpha * square + omega + gamma * loss_square) + beta * variance;
  }
  double expected_next(double variance) const { return next(variance, 0.5 * variance, variance); }

  double mu, omega, alpha, gamma, beta, nu;
};

// The variance and its derivatives. The sample is cut into four stretches, one to a lane.
struct State {
  template <bool WithTangents>
  DYNCOV_INLINE void step(const Garch& garch, const Lanes& residual) {
    const Lanes loss = min(residual, broadcast(0.0));
    const Lanes square = residual * residual, loss_square = loss * loss;
    if (WithTangents) {
      const Lanes effects[kNu] = {(-2.0 * garch.alpha) * residual - (2.0 * garch.gamma) * loss,
                                  broadcast(1.0), square, loss_square, variance};
      DYNCOV_UNROLL for (Index p = 0; p < kNu; ++p) {
        tangents[p] = mul_add(broadcast(garch.beta), tangents[p], effects[p]);
      }
    }
    variance = garch.next(square, loss_square, variance);
  }

  Lanes variance{};
  Lanes tangents[kNu]{};
};

struct SampleMoments {
  explicit SampleMoments(const Vector& x) : mean(std::reduce(x.begin(), x.end())) {
    const auto count = static_cast<double>(x.size());
    mean /= count;
    const auto square = [this](double value) { return (value - mean) * (value - mean); };
    variance = std::transform_reduce(x.begin(), x.end(), 0.0, std::plus<>(), square) / count;
  }

  double mean, variance;
};

class GarchLikelihood : public Likelihood {
 public:
  GarchLikelihood(const GarchForm& form, const Vector& returns)
      : slots_(slots_in_use(form)),
        dates_(length(returns)),
        steps_(pad_to_lanes(dates_) / kLanes),
        sample_(returns),
        returns_(kLanes, steps_),
        present_(kLanes, steps_) {
    for (Index lane = 0; lane < kLanes; ++lane) {
      for (Index t = 0; t < dates_in(lane); ++t) {
        returns_(lane, t) = returns[lane * steps_ + t];
        present_(lane, t) = 1.0;
      }
    }
  }

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    const Garch garch(slots_, parameters);
    const EllipticalLaw law(garch.nu, 1);
    Evaluation result;
    if (wanted == Derivatives::kNone) {
      dispatch([&] { run<false>(garch, law, result, nullptr); });
    } else if (wanted == Derivatives::kGradient) {
      dispatch([&] { run<true>(garch, law, result, nullptr); });
    } else {
      Matrix scores = Matrix::unset(kLanes * kSlots, steps_);
      dispatch([&] { run<true>(garch, law, result, scores.data()); });
      result.scores = in_date_order(scores);
    }
    if (!std::isfinite(result.value)) return {};
    return result;
  }

 private:
  Index dates_in(Index lane) const { return std::clamp<Index>(dates_ - lane * steps_, 0, steps_); }

  // Where each stretch starts. The recursion is linear, so a stretch ends at what it makes of a
  // zero start, which all four can find at once, plus what remains of its true start.
  template <bool WithTangents>
  DYNCOV_INLINE State start(const Garch& garch) const {
    State from_zero;
    for (Index t = 0; t < steps_; ++t) {
      from_zero.step<WithTangents>(garch, load(returns_.col(t)) + -garch.mu);
    }
    const State end = from_zero;
    const double offset = sample_.mean - garch.mu;
    const double level = sample_.variance + offset * offset;
    const auto steps = static_cast<double>(steps_);
    const double almost = std::pow(garch.beta, steps - 1.0), remains = almost * garch.beta;
    double variance = garch.expected_next(level);
    double tangents[kNu] = {-2.0 * offset * (garch.alpha + 0.5 * garch.gamma + garch.beta), 1.0,
                            level, 0.5 * level, level};
    State state;
    for (Index lane = 0; lane < kLanes; ++lane) {
      state.variance.v[lane] = variance;
      for (Index p = 0; p < kNu; ++p) {
        state.tangents[p].v[lane] = tangents[p];
        tangents[p] = end.tangents[p].v[lane] + remains * tangents[p];
      }
      tangents[kBeta] += steps * almost * variance;
      variance = end.variance.v[lane] + remains * variance;
    }
    return state;
  }

  template <bool WithTangents>
  DYNCOV_INLINE void run(const Garch garch, const EllipticalLaw law, Evaluation& result,
                         double* scores) const {
    State state = start<WithTangents>(garch);
    const double unit = 1.0 / sample_.variance;  // keeps the product of variances near one
    Lanes gradient[kNu]{}, weighted_distances{};
    LogSum log_variances, tails;
    for (Index first = 0; first < steps_; first += LogSum::kFactorsPerCheck) {
      for (Index t = first; t < std::min(steps_, first + LogSum::kFactorsPerCheck); ++t) {
        const Lanes present = load(present_.col(t));
        const Lanes e = load(returns_.col(t)) + -garch.mu;
        const Lanes precision = present / state.variance, distance = e * e * precision;
        const Lanes weight = law.weight(distance), weighted = weight * distance;
        log_variances.add(mul_add(unit * state.variance, present, broadcast(1.0) - present));
        if (!law.is_normal()) tails.add(law.tail_factor(distance));
        weighted_distances = weighted_distances + weighted;
        const Lanes slope = 0.5 * precision * (weighted + -1.0);
        DYNCOV_UNROLL for (Index p = 0; WithTangents && p < kNu; ++p) {
          Lanes score = slope * state.tangents[p];
          if (p == kMu) score = mul_add(weight * e, precision, score);
          gradient[p] = gradient[p] + score;
          if (scores != nullptr) store(scores + (t * kSlots + p) * kLanes, score);
        }
        if (scores != nullptr && !law.is_normal()) {
          store(scores + (t * kSlots + kNu) * kLanes,
                law.nu_score(log(law.tail_factor(distance)), weighted));
        }
        state.step<WithTangents>(garch, e);
      }
      log_variances.check_range();
      if (!law.is_normal()) tails.check_range();
    }
    const auto dates = static_cast<double>(dates_);
    const double tail = law.is_normal() ? sum(weighted_distances) : tails.total();
    result.value = law.log_density(log_variances.total() - dates * std::log(unit), tail, dates);
    Slots totals{};
    DYNCOV_UNROLL for (Index p = 0; p < kNu; ++p) totals[p] = sum(gradient[p]);
    totals[kNu] = law.nu_score(tail, sum(weighted_distances), dates);
    for (const Index slot : slots_) result.gradient.push_back(totals[slot]);
  }

  Matrix in_date_order(const Matrix& scores) const {
    Matrix out = Matrix::unset(dates_, length(slots_));
    for (Index p = 0; p < out.cols(); ++p) {
      for (Index lane = 0; lane < kLanes; ++lane) {
        const Index row = slots_[p] * kLanes + lane, first = lane * steps_;
        for (Index t = 0, end = dates_in(lane); t < end; ++t) out(first + t, p) = scores(row, t);
      }
    }
    return out;
  }

  Indices slots_;
  Index dates_;
  Index steps_;  // dates in a stretch
  SampleMoments sample_;
  Matrix returns_;  // one row a stretch
  Matrix present_;  // 1 for a date, and 0 for the padding after the last
};

}  // namespace

bool is_fused_garch(const MarginForm& form) {
  return form.mean == "constant" && (form.variance == "garch" || form.variance == "gjr") &&
         form.p == 1 && form.q == 1 && !form.integrated && form.variance_regressors.count() == 0 &&
         (form.law == "normal" || form.law == "t");
}

std::unique_ptr<Likelihood> fused_garch_likelihood(const MarginForm& form, const Vector& returns) {
  const GarchForm fused{form.mean_count == 1, form.variance == "gjr", form.law == "t"};
  return is_fused_garch(form) ? std::make_unique<GarchLikelihood>(fused, returns) : nullptr;
}

}  // namespace dyncov
