#include "vol/har.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "base/linalg.h"
#include "vol/measured.h"

namespace dyncov {
namespace {

class HarProcess : public MeasuredVariance {
 public:
  HarProcess(HarForm form, Matrix measures, Vector state)
      : MeasuredVariance(std::move(measures)),
        form_(std::make_shared<const HarForm>(std::move(form))),
        lags_(std::move(state)) {
    if (lags_.size() != form_->first.weights.size() + 1) {
      throw std::invalid_argument("wrong size of state");
    }
    interaction_ = lags_.back();
    lags_.pop_back();
  }

  std::unique_ptr<VarianceProcess> clone() const override {
    return std::make_unique<HarProcess>(*this);
  }
  Vector state() const override {
    Vector all = lags_;
    all.push_back(interaction_);
    return all;
  }
  double variance(Index /*date*/) const override { return form_->scale * forecast(); }

  // A forecast of the logarithm carries the errors of all the dates skipped, each by its effect.
  void skip(Index /*date*/) override {
    push_lag(lags_, form_->logarithmic ? fitted() : forecast());
    follows_observed_ = false;
    if (!form_->logarithmic) return;
    if (effects_.empty()) effects_.assign(lags_.size(), 0.0), effects_[0] = 1.0;
    push_lag(effects_, dot(form_->later.weights.data(), effects_.data(), length(effects_)));
    squared_effects_ += effects_[0] * effects_[0];
  }

 private:
  void take_measure(const Matrix& measures, Index date) override {
    const double measure = measures(date, 0);
    push_lag(lags_, form_->logarithmic ? std::log(measure) : measure);
    interaction_ = measures.cols() > 1 ? measure * std::sqrt(measures(date, 1)) : 0.0;
  }

  void take_draw(double /*innovation*/, double noise) override {
    const double log_ratio = form_->spread * (noise - 0.5 * form_->spread);
    push_lag(lags_, form_->logarithmic ? std::log(forecast()) + log_ratio
                                       : forecast() * std::exp(log_ratio));
    follows_observed_ = false;
  }

  double fitted() const {
    const HarEquation& equation = follows_observed_ ? form_->first : form_->later;
    return equation.intercept + dot(equation.weights.data(), lags_.data(), length(lags_)) +
           equation.quarticity * interaction_;
  }
  double forecast() const {
    if (!form_->logarithmic) return std::max(fitted(), form_->floor);
    return std::exp(fitted() + 0.5 * form_->spread * form_->spread * squared_effects_);
  }

  std::shared_ptr<const HarForm> form_;
  Vector lags_;
  double interaction_ = 0.0;
  bool follows_observed_ = true;
  Vector effects_;  // of one error on the latest logarithms
  double squared_effects_ = 1.0;
};

}  // namespace

std::unique_ptr<VarianceProcess> har_process(HarForm form, Matrix measures, Vector state) {
  return std::make_unique<HarProcess>(std::move(form), std::move(measures), std::move(state));
}

}  // namespace dyncov
