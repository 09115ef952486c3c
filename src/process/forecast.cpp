#include "process/forecast.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "base/linalg.h"
#include "base/parallel.h"

namespace dyncov {
namespace {

Matrix coming_covariance(const System& system, const Indices& assets, bool diagonal) {
  if (!diagonal) return system.covariance(assets);
  Matrix variances(length(assets), 1);
  for (Index i = 0; i < length(assets); ++i) variances(i, 0) = system.variance(assets[i]);
  return variances;
}

Vector coming_means(const System& system, const Indices& assets) {
  Vector means;
  for (const Index asset : assets) means.push_back(system.mean(asset));
  return means;
}

// An empty total counts as zero.
void add(const Matrix& x, Matrix& total) {
  if (total.rows() == 0) total = Matrix(x.rows(), x.cols());
  std::transform(x.data(), x.col(x.cols()), total.data(), total.data(), std::plus<>());
}

// The covariance of a forecast's error, which is a weighted sum of the residuals of the steps so
// far. Those are uncorrelated over time, and their weights depend on their age.
class ErrorCovariance {
 public:
  ErrorCovariance(const System& system, const MomentRequest& request, Index steps)
      : request_(request), joint_(system.joint_mean() != nullptr) {
    const Index count = request.cumulative || request.with_earlier_shocks ? steps : 1;
    weights_ = joint_ ? system.joint_mean()->shock_weights(count) : own_weights(system, count);
    joint_ = joint_ && length(weights_) > 1;
    for (Index age = 1; request.cumulative && age < length(weights_); ++age) {
      add(weights_[age - 1], weights_[age]);
    }
  }

  // Takes in the residuals of the system's coming date.
  void add_step(const System& system) {
    recent_.push_front(joint_ ? system.covariance(sequence(system.dimension()))
                              : coming_covariance(system, request_.assets, request_.diagonal));
    if (length(recent_) <= length(weights_)) return;
    // In a sum, every residual beyond the last weight has that weight.
    if (request_.cumulative) add(recent_.back(), recent_[recent_.size() - 2]);
    recent_.pop_back();
  }

  Matrix value() const {
    if (length(weights_) == 1) return recent_.front();
    Matrix total;
    for (Index age = 0; age < length(recent_); ++age) {
      add(joint_ ? mixed(weights_[age], recent_[age]) : scaled(weights_[age], recent_[age]), total);
    }
    return total;
  }

 private:
  // For each age, one column with each asset's weight on its own residual.
  std::vector<Matrix> own_weights(const System& system, Index count) const {
    const Index m = length(request_.assets);
    std::vector<Matrix> weights;
    for (Index i = 0; i < m; ++i) {
      const Vector own = system.margin(request_.assets[i]).mean_equation().shock_weights(count);
      if (own.size() > weights.size()) weights.resize(own.size(), Matrix(m, 1));
      for (Index age = 0; age < length(own); ++age) weights[age](i, 0) = own[age];
    }
    return weights;
  }

  Matrix scaled(const Matrix& weights, Matrix covariance) const {
    for (Index j = 0; j < covariance.cols(); ++j) {
      for (Index i = 0; i < covariance.rows(); ++i) {
        covariance(i, j) *= weights(i, 0) * weights(request_.diagonal ? i : j, 0);
      }
    }
    return covariance;
  }

  // W H W' for the assets wanted. An asset with no forecast adds nothing to the others' returns.
  Matrix mixed(const Matrix& weights, const Matrix& covariance) const {
    Matrix known = covariance;
    std::replace_if(
        known.data(), known.col(known.cols()), [](double x) { return std::isnan(x); }, 0.0);
    const Matrix rows = by_date(weights), products = multiply(known, rows);
    const auto element = [&](Index i, Index j) {
      return std::isnan(covariance(i, j)) ? kMissing
                                          : dot(rows.col(i), products.col(j), rows.rows());
    };
    if (!request_.diagonal) return tabulate(request_.assets, element);
    Matrix variances(length(request_.assets), 1);
    for (Index i = 0; i < variances.rows(); ++i) {
      variances(i, 0) = element(request_.assets[i], request_.assets[i]);
    }
    return variances;
  }

  const MomentRequest& request_;
  bool joint_;  // whether the weights are whole matrices, which mix the assets' residuals
  std::vector<Matrix> weights_;
  std::deque<Matrix> recent_;  // the residuals' covariances, latest first
};

}  // namespace

void forecast_moments(const System& system, const MomentRequest& request, const Indices& steps,
                      const std::function<void(Index, const Moments&)>& visit) {
  if (steps.back() == 0) {
    return visit(0, {coming_means(system, request.assets),
                     coming_covariance(system, request.assets, request.diagonal)});
  }
  System ahead = system;
  ErrorCovariance errors(system, request, steps.back() + 1);
  Vector means(request.assets.size(), 0.0);
  for (Index step = 0, next = 0; next < length(steps); ++step) {
    if (step > 0) ahead.skip();
    if (step % 64 == 63) report_progress(0, 0);
    if (!request.cumulative && !request.with_earlier_shocks && step != steps[next]) continue;
    errors.add_step(ahead);
    const Vector own = coming_means(ahead, request.assets);
    for (Index i = 0; i < length(own); ++i)
      means[i] = own[i] + (request.cumulative ? means[i] : 0.0);
    if (step == steps[next]) visit(next++, {means, errors.value()});
  }
}

}  // namespace dyncov
