#include "vol/fused_garch.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <type_traits>

#include "base/lanes_math.h"
#include "base/spread.h"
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

  double persistence() const { return alpha + 0.5 * gamma + beta; }

  double mu, omega, alpha, gamma, beta, nu;
};

enum class Output { kValue, kGradient, kExpected, kObserved };

// What a pass over the dates computes, and for which form. The loops are compiled for each.
template <Output Wanted, bool Student, bool HasMean = true, bool Asymmetric = true>
struct Pass {
  static constexpr bool kStudent = Student, kAsymmetric = Asymmetric;
  static constexpr bool kObserved = Wanted == Output::kObserved;
  static constexpr bool kInformation = kObserved || Wanted == Output::kExpected;
  static constexpr bool differentiates(Index slot) {
    return Wanted != Output::kValue && (slot != kMu || HasMean) && (slot != kGamma || Asymmetric);
  }
};

// Calls `call` with the condition as a compile-time constant.
template <class Call>
void with_constant(bool condition, const Call& call) {
  condition ? call(std::true_type()) : call(std::false_type());
}

// The variance and its derivatives. The sample is cut into four stretches, one to a lane.
// clang-tidy objects to an index in the compiler's own code for copying the arrays.
template <class Number>
struct State {  // NOLINT(bugprone-reserved-identifier)
  template <class P>
  DYNCOV_INLINE void step(const Garch& garch, const Lanes& residual) {
    const Lanes zero = broadcast(0.0), beta = broadcast(garch.beta);
    const Lanes loss = min(residual, zero);
    const Lanes square = residual * residual, loss_square = loss * loss;
    if constexpr (P::kObserved) {
      DYNCOV_UNROLL for (Index p = 0; p < kNu; ++p) {
        if (!P::differentiates(p)) continue;
        with_beta[p] = mul_add(beta, with_beta[p], p == kBeta ? 2.0 * tangents[p] : tangents[p]);
      }
      if (P::differentiates(kMu)) {
        const Lanes bend = if_less(residual, zero, broadcast(2.0 * (garch.alpha + garch.gamma)),
                                   broadcast(2.0 * garch.alpha));
        with_mu[kMu] = mul_add(beta, with_mu[kMu], bend);
        with_mu[kAlpha] = mul_add(beta, with_mu[kAlpha], -2.0 * residual);
        if (P::differentiates(kGamma))
          with_mu[kGamma] = mul_add(beta, with_mu[kGamma], -2.0 * loss);
      }
    }
    const Lanes effects[kNu] = {(-2.0 * garch.alpha) * residual - (2.0 * garch.gamma) * loss,
                                broadcast(1.0), square, loss_square, variance};
    DYNCOV_UNROLL for (Index p = 0; p < kNu; ++p) {
      if (P::differentiates(p)) tangents[p] = mul_add(beta, tangents[p], effects[p]);
    }
    Lanes news = garch.alpha * square + garch.omega;
    if (P::kAsymmetric) news = news + garch.gamma * loss_square;
    variance = mul_add(beta, variance, news);
  }

  Number variance{};
  Number tangents[kNu]{};
  // The second derivatives that are not zero: in beta and any parameter, and in mu and one of mu,
  // alpha and gamma.
  Number with_beta[kNu]{};
  Number with_mu[kBeta]{};
};

// The terms of four dates' log densities.
struct Density {
  Lanes residual;
  Lanes precision;  // one over the variance, or zero for the padding after the last date
  Lanes distance;   // the squared innovation
  Lanes weight;     // see `EllipticalLaw`
  Lanes slope;      // in the variance
};

// Sums the information over the dates, in its lower triangle. For a t law, it leaves out what
// `constant_information` gives.
struct InformationSum {
  template <class P>
  DYNCOV_INLINE void add_expected(double nu, const State<Lanes>& state, const Lanes& precision) {
    const double share = P::kStudent ? nu / (nu + 3.0) : 1.0;
    add_outer_product<P>(state, (0.5 * share) * precision * precision);
    if (P::differentiates(kMu)) {
      add(kMu, kMu, precision, broadcast(P::kStudent ? share * (nu + 1.0) / (nu - 2.0) : 1.0));
    }
    if (P::kStudent) {
      add_row<P>(kNu, state.tangents, (3.0 / ((nu + 1.0) * (nu - 2.0) * (nu + 3.0))) * precision);
    }
  }

  template <class P>
  DYNCOV_INLINE void add_observed(double nu, const State<Lanes>& state, const Density& at) {
    const Lanes one = broadcast(1.0), weighted = at.weight * at.distance;
    // The weight falls by this share for each relative rise in the distance.
    const Lanes fall = (1.0 / (nu + 1.0)) * weighted;
    const Lanes damped = P::kStudent ? mul_sub(at.weight, fall, at.weight) : one;
    add_outer_product<P>(
        state, at.precision * mul_add(0.5 * at.precision, damped * at.distance, at.slope));
    add_row<P>(kBeta, state.with_beta, -at.slope);
    const Lanes standard = at.residual * at.precision;
    if (P::differentiates(kMu)) {
      const Lanes cross = damped * standard * at.precision;
      DYNCOV_UNROLL for (Index p = 0; p < kNu; ++p) {
        if (!P::differentiates(p)) continue;
        add(p, kMu, p == kMu ? 2.0 * cross : cross, state.tangents[p]);
        if (p != kOmega && p != kBeta) add(p, kMu, -at.slope, state.with_mu[p]);
      }
      add(kMu, kMu, at.precision, P::kStudent ? 2.0 * damped - at.weight : one);
    }
    if (P::kStudent) {
      const Lanes drop = (1.0 / (nu + 1.0)) * at.weight * (at.weight - one);  // as nu rises
      add_row<P>(kNu, state.tangents, 0.5 * drop * at.distance * at.precision);
      if (P::differentiates(kMu)) add(kNu, kMu, drop, standard);
      const double scale = 1.0 / (nu - 2.0);
      add(kNu, kNu, broadcast(0.5 * scale), mul_add(drop, at.distance, scale * weighted - fall));
    }
  }

  template <class P>
  DYNCOV_INLINE void add_outer_product(const State<Lanes>& state, const Lanes& factor) {
    DYNCOV_UNROLL for (Index p = 0; p < kNu; ++p) {
      if (P::differentiates(p)) add_row<P>(p, state.tangents, factor * state.tangents[p]);
    }
  }
  template <class P>
  DYNCOV_INLINE void add_row(Index p, const Lanes (&values)[kNu], const Lanes& factor) {
    DYNCOV_UNROLL for (Index q = 0; q < kNu; ++q) {
      if (q <= p && P::differentiates(q)) add(p, q, factor, values[q]);
    }
  }
  DYNCOV_INLINE void add(Index p, Index q, const Lanes& x, const Lanes& y) {
    cells[position(p, q)] = mul_add(x, y, cells[position(p, q)]);
  }
  static constexpr Index position(Index p, Index q) { return p * (p + 1) / 2 + q; }

  static constexpr Index kCells = kSlots * (kSlots + 1) / 2;
  Lanes cells[kCells];
};

// The part of one date's information on nu that does not depend on its return.
double constant_information(double nu, Information kind) {
  const double step = 1e-3 * (nu - 2.0);
  const auto slope = [](double at) { return EllipticalLaw(at, 1).nu_score(0.0, 0.0); };
  const double observed = (slope(nu - step) - slope(nu + step)) / (2.0 * step);
  if (kind == Information::kObserved) return observed;
  return observed + 1.5 * (nu + 5.0) / ((nu + 1.0) * (nu + 3.0) * (nu - 2.0) * (nu - 2.0));
}

struct Totals {
  double value = -kInfinity;
  Slots gradient{};
  std::array<double, InformationSum::kCells> information{};
};

class GarchLikelihood : public TwiceDifferentiable {
 public:
  GarchLikelihood(const GarchForm& form, const Vector& returns)
      : form_(form),
        slots_(slots_in_use(form)),
        dates_(length(returns)),
        steps_(pad_to_lanes(dates_) / kLanes),
        sample_(spread_about(returns.data(), dates_, kMissing)),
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
    Matrix scores = Matrix::unset(kLanes * kSlots, wanted == Derivatives::kScores ? steps_ : 0);
    Totals totals;
    with_constant(form_.student, [&](auto student) {
      constexpr bool kStudent = decltype(student)::value;
      totals = wanted == Derivatives::kNone
                   ? total<Pass<Output::kValue, kStudent>>(garch)
                   : total<Pass<Output::kGradient, kStudent>>(
                         garch, scores.cols() > 0 ? scores.data() : nullptr);
    });
    if (!std::isfinite(totals.value)) return {};
    return {totals.value,
            in_use(totals.gradient),
            scores.cols() > 0 ? in_date_order(scores) : Matrix(),
            {}};
  }

  Expansion expand(const Vector& parameters, Information kind) const override {
    const Garch garch(slots_, parameters);
    Totals totals = kind == Information::kObserved ? total_for_form<Output::kObserved>(garch)
                                                   : total_for_form<Output::kExpected>(garch);
    if (!std::isfinite(totals.value)) return {};
    if (form_.student) {
      totals.information.back() +=
          static_cast<double>(dates_) * constant_information(garch.nu, kind);
    }
    return {totals.value, in_use(totals.gradient), tabulate(slots_, [&](Index p, Index q) {
              return totals.information[InformationSum::position(p, q)];
            })};
  }

 private:
  Index dates_in(Index lane) const { return std::clamp<Index>(dates_ - lane * steps_, 0, steps_); }

  Vector in_use(const Slots& all) const {
    Vector result(slots_.size());
    for (Index p = 0; p < length(slots_); ++p) result[p] = all[slots_[p]];
    return result;
  }

  template <Output Wanted>
  Totals total_for_form(const Garch& garch) const {
    Totals totals;
    with_constant(form_.student, [&](auto student) {
      with_constant(form_.has_mean, [&](auto mean) {
        with_constant(form_.asymmetric, [&](auto asymmetric) {
          totals = total<Pass<Wanted, decltype(student)::value, decltype(mean)::value,
                              decltype(asymmetric)::value>>(garch);
        });
      });
    });
    return totals;
  }

  template <class P>
  Totals total(const Garch& garch, double* scores = nullptr) const {
    const EllipticalLaw law(garch.nu, 1);
    State<Lanes> state;
    dispatch([&] { state = from_zero<P>(garch); });
    join_stretches(garch, state);
    Totals totals;
    dispatch([&] { run<P>(garch, law, state, totals, scores); });
    return totals;
  }

  // What each stretch makes of a zero start.
  template <class P>
  DYNCOV_INLINE State<Lanes> from_zero(const Garch garch) const {
    State<Lanes> state;
    for (Index t = 0; t < steps_; ++t) state.step<P>(garch, load(returns_.col(t)) + -garch.mu);
    return state;
  }

  State<double> first_state(const Garch& garch) const {
    const double offset = sample_.centre - garch.mu;
    const double level = sample_.mean_square + offset * offset, persistence = garch.persistence();
    return {garch.omega + persistence * level,
            {-2.0 * offset * persistence, 1.0, level, 0.5 * level, level},
            {-2.0 * offset, 0.0, 0.0, 0.0, 0.0},
            {2.0 * persistence, 0.0, -2.0 * offset, -offset}};
  }

  // Turns the result of `from_zero` into where each stretch starts. The recursion is linear, so a
  // stretch ends at what it makes of a zero start, plus what remains of its true start.
  void join_stretches(const Garch& garch, State<Lanes>& stretches) const {
    // The share that remains, and its two derivatives in beta.
    const auto n = static_cast<double>(steps_);
    const double power = std::pow(garch.beta, std::max(n - 2.0, 0.0));
    const double almost = steps_ > 1 ? power * garch.beta : 1.0, remains = almost * garch.beta;
    const double slope = n * almost, bend = n * (n - 1.0) * power;
    State<double> next = first_state(garch);
    for (Index lane = 0; lane < kLanes; ++lane) {
      const State<double> start = next;
      const auto pass_on = [&](double& value, Lanes& own) {
        const double end = own.v[lane] + remains * value;
        own.v[lane] = value, value = end;
      };
      pass_on(next.variance, stretches.variance);
      for (Index p = 0; p < kNu; ++p) {
        pass_on(next.tangents[p], stretches.tangents[p]);
        pass_on(next.with_beta[p], stretches.with_beta[p]);
        if (p < kBeta) pass_on(next.with_mu[p], stretches.with_mu[p]);
        next.with_beta[p] += slope * start.tangents[p];
      }
      next.tangents[kBeta] += slope * start.variance;
      next.with_beta[kBeta] += slope * start.tangents[kBeta] + bend * start.variance;
    }
  }

  template <class P>
  DYNCOV_INLINE void run(const Garch garch, const EllipticalLaw law, const State<Lanes>& start,
                         Totals& totals, double* scores) const {
    State<Lanes> state = start;
    const double unit = 1.0 / sample_.mean_square;  // keeps the product of variances near one
    Lanes gradient[kNu]{}, weighted_distances{};
    InformationSum information;
    LogSum log_variances, tails;
    for (Index first = 0; first < steps_; first += LogSum::kFactorsPerCheck) {
      for (Index t = first; t < std::min(steps_, first + LogSum::kFactorsPerCheck); ++t) {
        const Lanes present = load(present_.col(t));
        const Lanes e = load(returns_.col(t)) + -garch.mu;
        const Lanes precision = present / state.variance, distance = e * e * precision;
        const Lanes weight = P::kStudent ? law.weight(distance) : broadcast(1.0);
        const Lanes weighted = weight * distance, slope = precision * (0.5 * weighted + -0.5);
        // The floor at zero stops two negative variances from giving a positive product.
        log_variances.add(
            mul_add(max(unit * state.variance, broadcast(0.0)), present, broadcast(1.0) - present));
        if (P::kStudent) tails.add(law.tail_factor(distance));
        weighted_distances = weighted_distances + weighted;
        DYNCOV_UNROLL for (Index p = 0; p < kNu; ++p) {
          if (!P::differentiates(p)) continue;
          Lanes score = slope * state.tangents[p];
          if (p == kMu) score = mul_add(weight * e, precision, score);
          gradient[p] = gradient[p] + score;
          if (!P::kInformation && scores != nullptr)
            store(scores + (t * kSlots + p) * kLanes, score);
        }
        if constexpr (P::kObserved) {
          information.add_observed<P>(garch.nu, state, {e, precision, distance, weight, slope});
        } else if constexpr (P::kInformation) {
          information.add_expected<P>(garch.nu, state, precision);
        } else if (P::kStudent && P::differentiates(kNu) && scores != nullptr) {
          store(scores + (t * kSlots + kNu) * kLanes,
                law.nu_score(log(law.tail_factor(distance)), weighted));
        }
        state.step<P>(garch, e);
      }
      log_variances.check_range();
      if (P::kStudent) tails.check_range();
    }
    const auto dates = static_cast<double>(dates_);
    const double tail = P::kStudent ? tails.total() : sum(weighted_distances);
    totals.value = law.log_density(log_variances.total() - dates * std::log(unit), tail, dates);
    DYNCOV_UNROLL for (Index p = 0; p < kNu; ++p) totals.gradient[p] = sum(gradient[p]);
    totals.gradient[kNu] = law.nu_score(tail, sum(weighted_distances), dates);
    DYNCOV_UNROLL for (Index p = 0; P::kInformation && p < kSlots; ++p) {
      DYNCOV_UNROLL for (Index q = 0; q <= p; ++q) {
        const Index cell = InformationSum::position(p, q);
        totals.information[cell] = sum(information.cells[cell]);
      }
    }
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

  GarchForm form_;
  Indices slots_;
  Index dates_;
  Index steps_;  // dates in a stretch
  Spread sample_;
  Matrix returns_;  // one row a stretch
  Matrix present_;  // 1 for a date, and 0 for the padding after the last
};

}  // namespace

bool is_fused_garch(const MarginForm& form) {
  return form.mean == "constant" && (form.variance == "garch" || form.variance == "gjr") &&
         form.p == 1 && form.q == 1 && !form.integrated && form.variance_regressors.count() == 0 &&
         (form.law == "normal" || form.law == "t");
}

std::unique_ptr<TwiceDifferentiable> fused_garch_likelihood(const MarginForm& form,
                                                            const Vector& returns) {
  const GarchForm fused{form.mean_count == 1, form.variance == "gjr", form.law == "t"};
  return is_fused_garch(form) ? std::make_unique<GarchLikelihood>(fused, returns) : nullptr;
}

}  // namespace dyncov
