#include "vol/novas.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/linalg.h"

namespace dyncov {
namespace {

Vector geometric(double rate, Index count) {
  Vector powers(count);
  const double ratio = std::exp(-rate);
  double power = 1.0;
  for (double& value : powers) value = power *= ratio;
  return powers;
}

double total(const Vector& x) { return std::accumulate(x.begin(), x.end(), 0.0); }

class NovasProcess : public VarianceProcess {
 public:
  NovasProcess(const NovasWeights& weights, bool squared, double level, double factor,
               const Vector& state)
      : weights_(std::make_shared<const NovasWeights>(weights)),
        p_(length(weights.lags)),
        squared_(squared),
        level_(level),
        factor_(factor),
        state_(state) {
    if (state.empty()) {
      state_ = {0.0, 0.0};
      state_.resize(kLags + p_, level);
      state_.resize(kLags + p_ + weights.loss_lags.size(), 0.5 * level);
    }
    update();
  }

  std::unique_ptr<VarianceProcess> clone() const override {
    return std::make_unique<NovasProcess>(*this);
  }
  Vector state() const override { return state_; }
  double variance(Index /*date*/) const override { return variance_; }

  void observe(Index /*date*/, double /*variance*/, double residual) override {
    const double x = residual, g = squared_ ? x * x : std::abs(x);
    state_[kCount] += 1.0, state_[kSum] += g;
    std::copy_backward(state_.begin() + kLags, state_.end() - 1, state_.end());
    state_[kLags] = g;
    if (!weights_->loss_lags.empty()) state_[kLags + p_] = x < 0.0 ? g : 0.0;
    update();
  }
  void skip(Index /*date*/) override {}

 private:
  static constexpr Index kCount = 0, kSum = 1, kLags = 2;

  double kernel_mean(const double* lags) const {
    const double mean = std::accumulate(lags, lags + p_, 0.0) / static_cast<double>(p_);
    if (mean == 0.0) return 0.0;
    double sum = 0.0, shares = 0.0;
    for (Index j = 0; j < p_; ++j) {
      const double distance = (lags[j] / mean - 1.0) / weights_->bandwidth;
      const double share = std::exp(-0.5 * distance * distance);
      sum += share * lags[j], shares += share;
    }
    return sum / shares;
  }

  void update() {
    const NovasWeights& weights = *weights_;
    const double* const lags = state_.data() + kLags;
    double memory = std::isnan(weights.bandwidth)
                        ? dot(weights.lags.data(), lags, p_) +
                              dot(weights.loss_lags.data(), lags + p_, length(weights.loss_lags))
                        : (1.0 - weights.a0 - weights.alpha) * kernel_mean(lags);
    memory += weights.alpha * (state_[kCount] > 0.0 ? state_[kSum] / state_[kCount] : level_);
    if (!(memory > 0.0)) memory = (1.0 - weights.a0) * level_;
    variance_ = factor_ * (squared_ ? memory : memory * memory);
  }

  std::shared_ptr<const NovasWeights> weights_;
  Index p_;
  bool squared_;
  double level_;
  double factor_;
  Vector state_;
  double variance_ = 0.0;
};

}  // namespace

NovasWeights::NovasWeights(NovasScheme scheme, const NovasCoefficients& coefficients)
    : a0(coefficients.a0), alpha(coefficients.alpha), bandwidth(coefficients.h) {
  const auto p = static_cast<Index>(coefficients.p);
  if (scheme == NovasScheme::kKernel) {
    lags.assign(p, (1.0 - a0 - alpha) / coefficients.p);
    return;
  }
  lags = geometric(scheme == NovasScheme::kSimple ? 0.0 : coefficients.b, p);
  if (!std::isnan(coefficients.c)) loss_lags = geometric(coefficients.c, p);
  a0 = (1.0 - alpha) / (1.0 + total(lags) + total(loss_lags));
  for (double& weight : lags) weight *= a0;
  for (double& weight : loss_lags) weight *= a0;
}

std::unique_ptr<VarianceProcess> novas_process(const NovasWeights& weights, bool squared,
                                               double level, double factor, const Vector& state) {
  return std::make_unique<NovasProcess>(weights, squared, level, factor, state);
}

}  // namespace dyncov
