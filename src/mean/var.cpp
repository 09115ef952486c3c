#include "mean/var.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "base/linalg.h"

namespace dyncov {
namespace {

class VarMean : public JointMean {
 public:
  VarMean(Matrix coefficients, Vector centre, Vector state)
      : coefficients_(std::make_shared<const Matrix>(std::move(coefficients))),
        centre_(std::move(centre)),
        lags_(std::move(state)),
        means_(centre_.size()) {
    if (coefficients_->cols() != length(centre_) || coefficients_->rows() != 1 + length(lags_)) {
      throw std::invalid_argument("wrong size of state");
    }
    look_ahead();
  }

  std::unique_ptr<JointMean> clone() const override { return std::make_unique<VarMean>(*this); }
  Vector state() const override { return lags_; }
  double mean(Index asset) const override { return means_[asset]; }

  void observe(const double* returns) override {
    const Index k = length(centre_);
    std::copy_backward(lags_.begin(), lags_.end() - k, lags_.end());
    for (Index i = 0; i < k; ++i) lags_[i] = std::isnan(returns[i]) ? centre_[i] : returns[i];
    look_ahead();
  }

  std::vector<Matrix> shock_weights(Index count) const override {
    const Index k = length(centre_), p = length(lags_) / k;
    std::vector<Matrix> slopes(p, Matrix(k, k)), weights{identity(k)};
    for (Index j = 0; j < p * k; ++j) {
      for (Index i = 0; i < k; ++i) slopes[j / k](i, j % k) = (*coefficients_)(1 + j, i);
    }
    for (Index negligible = 0; length(weights) < count && negligible < p;) {
      Matrix next(k, k);
      for (Index l = 0; l < std::min(p, length(weights)); ++l) {
        const Matrix term = multiply(slopes[l], weights[length(weights) - 1 - l]);
        std::transform(term.data(), term.col(k), next.data(), next.data(), std::plus<>());
      }
      negligible = dot(next.data(), next.data(), k * k) < 1e-40 ? negligible + 1 : 0;
      weights.push_back(std::move(next));
    }
    return weights;
  }

 private:
  void look_ahead() {
    for (Index i = 0; i < length(means_); ++i) {
      const double* const own = coefficients_->col(i);
      means_[i] = own[0] + dot(own + 1, lags_.data(), length(lags_));
    }
  }

  std::shared_ptr<const Matrix> coefficients_;
  Vector centre_, lags_, means_;
};

}  // namespace

std::unique_ptr<JointMean> var_mean(Matrix coefficients, Vector centre, Vector state) {
  return std::make_unique<VarMean>(std::move(coefficients), std::move(centre), std::move(state));
}

}  // namespace dyncov
