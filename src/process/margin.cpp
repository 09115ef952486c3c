#include "process/margin.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "base/lanes.h"

namespace dyncov {
namespace {

class EquationProcess : public VarianceProcess {
 public:
  EquationProcess(SharedVariance equation, Vector state)
      : equation_(std::move(equation)), state_(std::move(state)), power_(equation_->power()) {
    if (length(state_) != equation_->lags()) throw std::invalid_argument("wrong size of state");
  }

  EquationProcess(const EquationProcess& other)
      : equation_(other.equation_),
        state_(other.state_),
        power_(other.power_),
        news_weights_(other.news_weights_),
        forecast_(other.forecast_ ? other.forecast_->clone() : nullptr),
        ratio_(other.ratio_) {}

  std::unique_ptr<VarianceProcess> clone() const override {
    return std::make_unique<EquationProcess>(*this);
  }
  Vector state() const override { return state_; }
  double variance(Index date) const override {
    const double s = equation_->scale(state_, date);
    if (s < 0.0 && power_ > 0.0) throw std::range_error("a variance is negative");
    return power_ == 2.0 ? s : ratio_ * equation_->variance_of(s);
  }
  void observe(Index date, double /*variance*/, double residual) override {
    if (!news_weights_.empty()) throw std::logic_error("a forecast cannot observe a residual");
    equation_->update(state_, equation_->scale(state_, date), residual);
  }
  void observe_all(Index date, double* residuals, Index count) override {
    if (power_ != 2.0 || !equation_->has_one_term()) {
      return VarianceProcess::observe_all(date, residuals, count);
    }
    double s = state_[0];
    for (Index t = 0; t < count; ++t) s = equation_->next_scale(s, std::exchange(residuals[t], s));
    state_[0] = s;
  }
  void skip(Index date) override {
    if (news_weights_.empty()) {
      news_weights_ = equation_->news_weights();
      forecast_ = equation_->forecast(state_);
    }
    if (forecast_) ratio_ = forecast_->skip(date);
    equation_->expect(state_, equation_->scale(state_, date), news_weights_);
  }
  const VarianceEquation* equation() const override { return equation_.get(); }

 private:
  SharedVariance equation_;
  Vector state_;
  double power_;
  // These are set at the first date that is skipped.
  Vector news_weights_;
  std::unique_ptr<VarianceForecast> forecast_;
  double ratio_ = 1.0;
};

class ConstantVariance : public VarianceProcess {
 public:
  explicit ConstantVariance(double variance) : variance_(variance) {}

  std::unique_ptr<VarianceProcess> clone() const override {
    return std::make_unique<ConstantVariance>(*this);
  }
  Vector state() const override { return {}; }
  double variance(Index /*date*/) const override { return variance_; }
  void observe(Index /*date*/, double /*variance*/, double /*residual*/) override {}
  void skip(Index /*date*/) override {}
  bool is_constant() const override { return true; }

 private:
  double variance_;
};

}  // namespace

void VarianceProcess::observe_all(Index date, double* residuals, Index count) {
  for (Index t = 0; t < count; ++t) {
    const double own = variance(date + t);
    observe(date + t, own, std::exchange(residuals[t], own));
  }
}

std::unique_ptr<VarianceProcess> equation_process(SharedVariance equation, Vector state) {
  return std::make_unique<EquationProcess>(std::move(equation), std::move(state));
}

std::unique_ptr<VarianceProcess> constant_variance(double variance) {
  return std::make_unique<ConstantVariance>(variance);
}

Margin::Margin(SharedMean mean, Vector mean_state, std::unique_ptr<VarianceProcess> variance,
               SharedLaw law)
    : mean_equation_(std::move(mean)),
      mean_state_(std::move(mean_state)),
      process_(std::move(variance)),
      law_(std::move(law)),
      constant_mean_(mean_equation_->is_constant()),
      variance_(process_->variance(0)) {
  mean_ = mean_equation_->value(mean_state_, 0, variance_);
}

Margin::Margin(const Margin& other)
    : mean_equation_(other.mean_equation_),
      mean_state_(other.mean_state_),
      process_(other.process_->clone()),
      law_(other.law_),
      constant_mean_(other.constant_mean_),
      date_(other.date_),
      mean_(other.mean_),
      variance_(other.variance_) {}

Vector Margin::state() const {
  Vector all = process_->state();
  all.insert(all.end(), mean_state_.begin(), mean_state_.end());
  return all;
}

void Margin::observe(double residual) {
  if (!std::isnan(residual)) {
    if (!constant_mean_) mean_equation_->update(mean_state_, date_, variance_, residual);
    process_->observe(date_, variance_, residual);
  }
  look_ahead();
}

void Margin::filter(const double* returns, const double* spans, Index count, double* volatilities,
                    double* means) {
  const auto is_missing = [](double x) { return std::isnan(x); };
  if (constant_mean_ && spans == nullptr && means == nullptr &&
      std::none_of(returns, returns + count, is_missing)) {
    std::transform(returns, returns + count, volatilities,
                   [mean = mean_](double x) { return x - mean; });
    process_->observe_all(date_, volatilities, count);
    variance_ = process_->variance(date_ += count);
  } else {
    for (Index t = 0; t < count; ++t) {
      volatilities[t] = variance_;
      if (means != nullptr) means[t] = mean_;
      observe(spans != nullptr ? (returns[t] - mean_) / std::sqrt(spans[t]) : returns[t] - mean_);
    }
  }
  Index t = 0;
  for (; t + kLanes <= count; t += kLanes) store(volatilities + t, sqrt(load(volatilities + t)));
  for (; t < count; ++t) volatilities[t] = std::sqrt(volatilities[t]);
}

void Margin::skip() {
  if (!constant_mean_) mean_equation_->update(mean_state_, date_, variance_, 0.0);
  process_->skip(date_);
  look_ahead();
}

void Margin::look_ahead() {
  variance_ = process_->variance(++date_);
  if (!constant_mean_) mean_ = mean_equation_->value(mean_state_, date_, variance_);
}

std::unique_ptr<Margin> simple_margin(double mean, std::unique_ptr<VarianceProcess> variance,
                                      SharedLaw law) {
  return std::make_unique<Margin>(MeanRegistry::find("constant")({{}, {mean}, {}, {}}), Vector(),
                                  std::move(variance), std::move(law));
}

}  // namespace dyncov
