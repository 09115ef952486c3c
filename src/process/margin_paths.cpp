#include "process/margin_paths.h"

#include <algorithm>
#include <cmath>

#include "base/lanes_math.h"
#include "process/blocks.h"

namespace dyncov {
namespace {

constexpr Index kMean = 0, kVariance = 1, kScale = 2, kResidual = 3, kColumns = 4;

DYNCOV_INLINE Lanes raise(const Lanes& x, double power) {
  return exp(power * log(max(broadcast(1e-300), x)));
}

}  // namespace

// News that does not use the scale has a mean proportional to it (see `news_weight`), so it is a
// multiple of |e|^power on each side of zero. Weights that could make the scale negative are left
// to the copies, which check for that.
MarginPaths::MarginPaths(const Margin& margin)
    : start_(margin),
      equation_(margin.process_->equation()),
      constant_(margin.process_->is_constant()),
      in_lanes_(constant_),
      values_(Matrix::unset(kBlockPaths, kColumns)) {
  if (equation_ == nullptr || !equation_->has_one_term()) return;
  first_scale_ = margin.process_->state()[0];
  if (equation_->power() > 0.0 && !equation_->news_uses_scale()) {
    omega_ = equation_->next_scale(0.0, 0.0), beta_ = equation_->beta(0);
    loss_weight_ = equation_->news(0, -1.0, 1.0), gain_weight_ = equation_->news(0, 1.0, 1.0);
    is_power_ = std::min({omega_, beta_, loss_weight_, gain_weight_}) >= 0.0;
  }
  in_lanes_ = is_power_ || equation_->power() == 0.0;
  is_garch_ = is_power_ && equation_->power() == 2.0 && margin.constant_mean_;
}

void MarginPaths::restart() {
  const double firsts[] = {start_.mean(), start_.variance(), first_scale_};
  for (Index p = 0; p < kBlockPaths; p += kLanes) {
    for (const Index c : {kMean, kVariance, kScale}) store(&values_(p, c), broadcast(firsts[c]));
  }
  if (!in_lanes_) {
    copies_.clear();
    copies_.reserve(kBlockPaths);
    for (Index p = 0; p < kBlockPaths; ++p) copies_.emplace_back(start_).start_paths();
  } else if (!start_.constant_mean_) {
    mean_states_.assign(kBlockPaths, start_.mean_state_);
  }
}

void MarginPaths::apply(Index step, const double* draws, double stretch, bool moves,
                        double* returns) {
  if (is_garch_ && (moves || step > 0)) return apply_garch(step, draws, stretch, returns);
  double *const means = values_.col(kMean), *const variances = values_.col(kVariance);
  double* const residuals = values_.col(kResidual);
  const bool fixed = step == 0 || constant_;
  dispatch([=, mean = start_.mean(), volatility = std::sqrt(start_.variance())] {
    for (Index p = 0; p < kBlockPaths; p += kLanes) {
      const Lanes residual =
          load(draws + p) * (fixed ? broadcast(volatility) : sqrt(load(variances + p)));
      store(residuals + p, residual);
      store(returns + p, stretch * residual + (step == 0 ? broadcast(mean) : load(means + p)));
    }
  });
  if (!moves) return;
  if (step == 0) restart();
  if (!in_lanes_) return move_copies();
  const MeanEquation& mean = start_.mean_equation();
  const Index date = start_.date_ + step;
  for (Index p = 0; p < length(mean_states_); ++p) {
    mean.update(mean_states_[p], date, variances[p], residuals[p]);
  }
  if (equation_ != nullptr) move_scales();
  for (Index p = 0; p < length(mean_states_); ++p) {
    means[p] = mean.value(mean_states_[p], date + 1, variances[p]);
  }
}

void MarginPaths::apply_garch(Index step, const double* draws, double stretch, double* returns) {
  dispatch([&] {
    const Lanes omega = broadcast(omega_), beta = broadcast(beta_), zero = broadcast(0.0);
    const Lanes loss = broadcast(loss_weight_), gain = broadcast(gain_weight_);
    const Lanes mean = broadcast(start_.mean()), factor = broadcast(stretch);
    const double* const from = draws;
    double *const variances = values_.col(kVariance), *const to = returns;
    const auto move = [&](Index p, const Lanes& variance, const Lanes& root) DYNCOV_INLINE_LAMBDA {
      const Lanes z = load(from + p);
      const Lanes growth = mul_add(if_less(z, zero, loss, gain), z * z, beta);
      store(variances + p, mul_add(growth, variance, omega));
      store(to + p, mul_add(factor * z, root, mean));
    };
    if (step == 0) {
      const Lanes variance = broadcast(start_.variance()), root = sqrt(variance);
      for (Index p = 0; p < kBlockPaths; p += kLanes) move(p, variance, root);
      return;
    }
    for (Index p = 0; p < kBlockPaths; p += kLanes) {
      move(p, load(variances + p), sqrt(load(variances + p)));
    }
  });
}

void MarginPaths::move_scales() {
  double *const scales = values_.col(kScale), *const variances = values_.col(kVariance);
  const double *const residuals = values_.col(kResidual), power = equation_->power();
  if (!is_power_) {
    for (Index p = 0; p < kBlockPaths; ++p) {
      scales[p] = equation_->next_scale(scales[p], residuals[p]);
    }
    return dispatch([=] {
      for (Index p = 0; p < kBlockPaths; p += kLanes) store(variances + p, exp(load(scales + p)));
    });
  }
  dispatch([=] {
    const Lanes omega = broadcast(omega_), beta = broadcast(beta_), zero = broadcast(0.0);
    const Lanes loss = broadcast(loss_weight_), gain = broadcast(gain_weight_);
    const auto next = [&](const Lanes& s, const Lanes& e, const Lanes& size) DYNCOV_INLINE_LAMBDA {
      return mul_add(if_less(e, zero, loss, gain), size, mul_add(beta, s, omega));
    };
    if (power == 2.0) {
      for (Index p = 0; p < kBlockPaths; p += kLanes) {
        const Lanes e = load(residuals + p);
        store(variances + p, next(load(variances + p), e, e * e));
      }
      return;
    }
    for (Index p = 0; p < kBlockPaths; p += kLanes) {
      const Lanes e = load(residuals + p);
      store(scales + p, next(load(scales + p), e, raise(max(e, -e), power)));
    }
    for (Index p = 0; p < kBlockPaths; p += kLanes) {
      store(variances + p, raise(load(scales + p), 2.0 / power));
    }
  });
}

void MarginPaths::move_copies() {
  for (Index p = 0; p < kBlockPaths; ++p) {
    copies_[p].observe(values_(p, kResidual));
    values_(p, kMean) = copies_[p].mean(), values_(p, kVariance) = copies_[p].variance();
  }
}

}  // namespace dyncov
