#include "process/margin.h"

#include <cmath>
#include <stdexcept>
#include <utility>

namespace dyncov {
namespace {

class EquationProcess : public VarianceProcess {
 public:
  EquationProcess(SharedVariance equation, Vector state)
      : equation_(std::move(equation)), state_(std::move(state)) {
    if (length(state_) != equation_->lags()) throw std::invalid_argument("wrong size of state");
  }

  EquationProcess(const EquationProcess& other)
      : equation_(other.equation_),
        state_(other.state_),
        news_weights_(other.news_weights_),
        forecast_(other.forecast_ ? other.forecast_->clone() : nullptr),
        ratio_(other.ratio_) {}

  std::unique_ptr<VarianceProcess> clone() const override {
    return std::make_unique<EquationProcess>(*this);
  }
  Vector state() const override { return state_; }
  double variance(Index date) const override {
    const double s = equation_->scale(state_, date);
    if (s < 0.0 && equation_->power() > 0.0) throw std::range_error("a variance is negative");
    return ratio_ * equation_->variance_of(s);
  }
  void observe(Index date, double /*variance*/, double residual) override {
    if (!news_weights_.empty()) throw std::logic_error("a forecast cannot observe a residual");
    equation_->update(state_, equation_->scale(state_, date), residual);
  }
  void skip(Index date) override {
    if (news_weights_.empty()) {
      news_weights_ = equation_->news_weights();
      forecast_ = equation_->forecast(state_);
    }
    if (forecast_) ratio_ = forecast_->skip(date);
    equation_->expect(state_, equation_->scale(state_, date), news_weights_);
  }

 private:
  SharedVariance equation_;
  Vector state_;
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

 private:
  double variance_;
};

}  // namespace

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

void Margin::skip() {
  if (!constant_mean_) mean_equation_->update(mean_state_, date_, variance_, 0.0);
  process_->skip(date_);
  look_ahead();
}

void Margin::look_ahead() {
  variance_ = process_->variance(++date_);
  if (!constant_mean_) mean_ = mean_equation_->value(mean_state_, date_, variance_);
}

std::unique_ptr<Margin> simple_margin(double mean, std::unique_ptr<VarianceProcess> variance) {
  return std::make_unique<Margin>(MeanRegistry::find("constant")({{}, {mean}, {}, {}}), Vector(),
                                  std::move(variance), make_law("normal", {}));
}

}  // namespace dyncov
