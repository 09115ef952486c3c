#include "vol/garch.h"

#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "core/lanes.h"
#include "core/law.h"

namespace dyncov {
namespace {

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

  // `loss` is the residual's negative part. Signs are a coin toss, so it is found without a branch.
  static double loss(double residual) { return 0.5 * (residual - std::abs(residual)); }
  double next(double square, double loss_square, double variance) const {
    return (omega + alpha * square + gamma * loss_square) + beta * variance;
  }
  double expected_next(double variance) const { return next(variance, 0.5 * variance, variance); }

  double mu, omega, alpha, gamma, beta, nu;
};

// A sum of logarithms that takes one only when the running product nears the range of a double.
class LogSum {
 public:
  void add(double x) {
    product_ *= x;
    if (__builtin_expect(static_cast<long>(product_ > 1e-150 && product_ < 1e150), 1) != 0) return;
    total_ += std::log(product_);
    product_ = 1.0;
  }
  double total() const { return total_ + std::log(product_); }

 private:
  double product_ = 1.0;
  double total_ = 0.0;
};

class GarchLikelihood : public Likelihood {
 public:
  GarchLikelihood(const GarchForm& form, Vector returns)
      : slots_(slots_in_use(form)), returns_(std::move(returns)) {
    const auto dates = static_cast<double>(returns_.size());
    for (const double x : returns_) mean_ += x;
    mean_ /= dates;
    for (const double x : returns_) variance_ += (x - mean_) * (x - mean_);
    variance_ /= dates;
  }

  Index parameter_count() const override { return length(slots_); }

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    const Garch garch(slots_, parameters);
    const Law law(garch.nu, 1);
    Evaluation result;
    if (wanted == Derivatives::kScores) result.scores = Matrix(length(returns_), length(slots_));
    if (wanted == Derivatives::kNone) {
      dispatch([&] { run<Derivatives::kNone>(garch, law, result); });
    } else if (wanted == Derivatives::kGradient) {
      dispatch([&] { run<Derivatives::kGradient>(garch, law, result); });
    } else {
      dispatch([&] { run<Derivatives::kScores>(garch, law, result); });
    }
    return std::isfinite(result.value) ? result : Evaluation{};
  }

 private:
  // The lanes carry the variance's derivatives in omega, alpha, gamma and beta.
  template <Derivatives Wanted>
  DYNCOV_INLINE void run(const Garch garch, const Law law, Evaluation& result) const {
    const double offset = mean_ - garch.mu;
    const double mean_square = variance_ + offset * offset;
    double h = garch.expected_next(mean_square);
    Lanes tangents{Lanes::Raw{1.0, mean_square, 0.5 * mean_square, mean_square}};
    double mu_tangent = -2.0 * offset * (garch.alpha + 0.5 * garch.gamma + garch.beta);
    Lanes gradient = broadcast(0.0);
    double mu_gradient = 0.0, weighted_distances = 0.0;
    LogSum log_variances, tails;
    const Index dates = length(returns_);
    for (Index t = 0; t < dates; ++t) {
      const double e = returns_[t] - garch.mu, loss = Garch::loss(e);
      const double precision = 1.0 / h, distance = e * e * precision;
      const double weight = law.weight(distance);
      log_variances.add(h);
      if (!law.is_normal()) tails.add(law.tail_factor(distance));
      weighted_distances += weight * distance;
      if constexpr (Wanted != Derivatives::kNone) {
        const double slope = 0.5 * (weight * distance - 1.0) * precision;
        const Lanes score = slope * tangents;
        const double mu_score = slope * mu_tangent + weight * e * precision;
        gradient = gradient + score;
        mu_gradient += mu_score;
        if constexpr (Wanted == Derivatives::kScores) {
          const double nu_score =
              law.is_normal() ? 0.0 : law.nu_score(law.tail(distance), weight * distance);
          write(mu_score, score, nu_score, &result.scores(t, 0), dates);
        }
        tangents = mul_add(broadcast(garch.beta), tangents, Lanes{Lanes::Raw{1.0, e * e, loss * loss, h}});
        mu_tangent = garch.beta * mu_tangent - 2.0 * (garch.alpha * e + garch.gamma * loss);
      }
      h = garch.next(e * e, loss * loss, h);
    }
    const auto count = static_cast<double>(dates);
    const double tail = law.is_normal() ? weighted_distances : tails.total();
    result.value = law.log_density(log_variances.total(), tail, count);
    result.gradient.resize(slots_.size());
    write(mu_gradient, gradient, law.nu_score(tail, weighted_distances, count),
          result.gradient.data(), 1);
  }

  DYNCOV_INLINE void write(double mu, const Lanes& others, double nu, double* out,
                           Index stride) const {
    const Slots all{mu, others.v[0], others.v[1], others.v[2], others.v[3], nu};
    for (Index p = 0; p < length(slots_); ++p) out[p * stride] = all[slots_[p]];
  }

  Indices slots_;
  Vector returns_;
  double mean_ = 0.0;
  double variance_ = 0.0;
};

class GarchProcess : public Process {
 public:
  GarchProcess(const Garch& garch, double variance)
      : garch_(garch), law_(garch.nu, 1), variance_(variance) {}

  std::unique_ptr<Process> clone() const override { return std::make_unique<GarchProcess>(*this); }
  Index dimension() const override { return 1; }
  Law law() const override { return law_; }
  Vector state() const override { return {variance_}; }
  double variance(Index /*asset*/) const override { return variance_; }
  Matrix covariance(const Indices& /*assets*/) const override { return {1, 1, variance_}; }
  void observe(const double* residuals) override {
    const double e = residuals[0], loss = Garch::loss(e);
    variance_ = garch_.next(e * e, loss * loss, variance_);
  }
  void skip() override { variance_ = garch_.expected_next(variance_); }

 private:
  Garch garch_;
  Law law_;
  double variance_;
};

}  // namespace

std::unique_ptr<Likelihood> garch_likelihood(const GarchForm& form, Vector returns) {
  return std::make_unique<GarchLikelihood>(form, std::move(returns));
}

std::unique_ptr<Process> garch_process(const GarchForm& form, const Vector& parameters,
                                       double variance) {
  return std::make_unique<GarchProcess>(Garch(slots_in_use(form), parameters), variance);
}

}  // namespace dyncov
