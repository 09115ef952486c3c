#include "cov/iterated.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/linalg.h"
#include "process/blocks.h"
#include "process/nested.h"

namespace dyncov {
namespace {

// NaN stays NaN.
double limited(double residual, double volatility, double limit) {
  return std::clamp(residual / volatility, -limit, limit);
}

Matrix limited(Matrix residuals, const Matrix& volatilities, double limit) {
  std::transform(residuals.data(), residuals.col(residuals.cols()), volatilities.data(),
                 residuals.data(), [limit](double x, double s) { return limited(x, s, limit); });
  return residuals;
}

class IteratedProcess : public Process {
 public:
  IteratedProcess(const Process& volatilities, const Process& correlations,
                  const IteratedForm& form)
      : volatilities_(volatilities), correlations_(correlations), form_(form) {}

  std::unique_ptr<Process> clone() const override {
    return std::make_unique<IteratedProcess>(*this);
  }
  Index dimension() const override { return volatilities_->dimension(); }
  Vector state() const override {
    return join_states(std::vector<Vector>{volatilities_->state(), correlations_->state()});
  }

  double variance(Index asset) const override {
    return (1.0 + form_.ridge) * volatilities_->variance(asset);
  }
  Matrix covariance(const Indices& assets) const override {
    Matrix matrix = correlations_->covariance(assets);
    if (form_.rescales) matrix = to_correlation(std::move(matrix));
    const Vector scales = volatilities(assets);
    for (Index j = 0; j < matrix.cols(); ++j) {
      matrix(j, j) += form_.ridge;
      for (Index i = 0; i < matrix.rows(); ++i) matrix(i, j) *= scales[i] * scales[j];
    }
    return matrix;
  }

  void observe(const double* residuals) override {
    Vector row = volatilities(all_assets());
    for (Index i = 0; i < dimension(); ++i) row[i] = limited(residuals[i], row[i], form_.limit);
    volatilities_->observe(residuals);
    correlations_->observe(row.data());
  }
  void skip() override {
    volatilities_->skip();
    correlations_->skip();
  }

  Matrix filter(const Matrix& residuals) override {
    Matrix path = volatilities_->filter(residuals);
    correlations_->observe_all(limited(residuals, path, form_.limit));
    const double factor = std::sqrt(1.0 + form_.ridge);
    std::for_each(path.data(), path.col(path.cols()), [factor](double& x) { x *= factor; });
    return path;
  }

  // `scales` has each path's volatilities at the step before.
  BlockSampler later_normal_sampler(Index horizon) const override {
    if (form_.rescales || form_.ridge > 0.0) return Process::later_normal_sampler(horizon);
    return [copies = PathCopies(*volatilities_),
            draw = correlations_->later_normal_sampler(horizon), scales = Matrix(),
            limit = form_.limit](Index step, BulkRandom& random, Matrix& block) mutable {
      if (step == 1) scales = Matrix::unset(kBlockPaths, block.cols());
      for (Index i = 0; step == 1 && i < block.cols(); ++i) {
        std::fill_n(scales.col(i), kBlockPaths, std::sqrt(copies.start().variance(i)));
      }
      copies.observe(step, block);
      block = limited(std::move(block), scales, limit);
      draw(step, random, block);
      for (Index p = 0; p < kBlockPaths; ++p) {
        for (Index i = 0; i < block.cols(); ++i) {
          block(p, i) *= scales(p, i) = std::sqrt(copies[p].variance(i));
        }
      }
    };
  }

 private:
  Vector volatilities(const Indices& assets) const {
    Vector scales;
    scales.reserve(assets.size());
    for (const Index asset : assets) scales.push_back(std::sqrt(volatilities_->variance(asset)));
    return scales;
  }

  Nested volatilities_;
  Nested correlations_;
  IteratedForm form_;
};

}  // namespace

std::unique_ptr<Process> iterated_process(const Process& volatilities, const Process& correlations,
                                          const IteratedForm& form) {
  return std::make_unique<IteratedProcess>(volatilities, correlations, form);
}

Matrix limited_residuals(Process& volatilities, const Matrix& residuals, double limit) {
  return limited(residuals, volatilities.filter(residuals), limit);
}

}  // namespace dyncov
