#include "cov/factor_process.h"

#include <cmath>
#include <stdexcept>
#include <utility>

#include "base/linalg.h"
#include "base/parallel.h"
#include "process/blocks.h"
#include "process/nested.h"

namespace dyncov {
namespace {

// A `BlockSampler` that draws the factors and the residuals apart. Each path has its own filter.
class FactorSampler {
 public:
  FactorSampler(FactorFilter start, BlockSampler factors, BlockSampler residuals)
      : start_(std::move(start)), factors_(std::move(factors)), residuals_(std::move(residuals)) {}

  void operator()(Index step, BulkRandom& random, Matrix& block) {
    if (step == 1) filters_.assign(kBlockPaths, start_);
    const Indices& others = start_.form().others;
    const Matrix before = by_date(block);
    Matrix factors(start_.form().count(), kBlockPaths), left(length(others), kBlockPaths);
    for (Index p = 0; p < kBlockPaths; ++p) {
      filters_[p].observe(before.col(p), factors.col(p), left.col(p));
    }
    factors = drawn(factors_, step, random, factors);
    left = drawn(residuals_, step, random, left);
    Matrix after = Matrix::unset(block.cols(), kBlockPaths);
    for (Index p = 0; p < kBlockPaths; ++p) {
      multiply(filters_[p].exposures(), factors.col(p), after.col(p));
      for (Index i = 0; i < length(others); ++i) after(others[i], p) += left(i, p);
    }
    block = by_date(after);
  }

 private:
  // Takes and gives a column for each path.
  static Matrix drawn(const BlockSampler& draw, Index step, BulkRandom& random,
                      const Matrix& before) {
    Matrix block = by_date(before);
    draw(step, random, block);
    return by_date(block);
  }

  FactorFilter start_;
  BlockSampler factors_, residuals_;
  std::vector<FactorFilter> filters_;
};

class FactorProcess : public Process {
 public:
  FactorProcess(const FactorFilter& filter, const Process& factors, const Process& residuals,
                double nu)
      : filter_(filter),
        factors_(factors),
        residuals_(residuals),
        nu_(nu),
        places_(form().dimension(), -1) {
    if (factors.dimension() != form().count() || residuals.dimension() != length(form().others)) {
      throw std::invalid_argument("wrong number of series");
    }
    for (Index i = 0; i < length(form().others); ++i) places_[form().others[i]] = i;
    look_ahead();
  }

  std::unique_ptr<Process> clone() const override { return std::make_unique<FactorProcess>(*this); }
  Index dimension() const override { return form().dimension(); }
  EllipticalLaw law() const override { return {nu_, dimension()}; }
  Vector state() const override {
    return join_states({filter_.state(), factors_->state(), residuals_->state()});
  }

  double variance(Index asset) const override {
    const Index place = places_[asset];
    return common(asset, asset) + (place < 0 ? 0.0 : residuals_->variance(place));
  }
  Matrix covariance(const Indices& assets) const override {
    Matrix matrix = tabulate(assets, [&](Index i, Index j) { return common(i, j); });
    Indices rows, places;
    for (Index i = 0; i < length(assets); ++i) {
      if (places_[assets[i]] >= 0) rows.push_back(i), places.push_back(places_[assets[i]]);
    }
    if (rows.empty()) return matrix;
    const Matrix own = residuals_->covariance(places);
    for (Index j = 0; j < own.cols(); ++j) {
      for (Index i = 0; i < own.rows(); ++i) matrix(rows[i], rows[j]) += own(i, j);
    }
    return matrix;
  }

  void observe(const double* returns) override {
    Vector left(form().others.size());
    observe_factors(returns, left.data());
    residuals_->observe(left.data());
  }
  void skip() override {
    filter_.skip();
    factors_->skip();
    residuals_->skip();
    look_ahead();
  }

  // The residuals' process takes all its rows at once, which may be much faster.
  Matrix filter(const Matrix& returns) override {
    const Matrix dates = by_date(returns);
    Matrix variances = Matrix::unset(dimension(), dates.cols());
    Matrix left = Matrix::unset(length(form().others), dates.cols());
    for (Index t = 0; t < dates.cols(); ++t) {
      for (Index i = 0; i < dimension(); ++i) variances(i, t) = common(i, i);
      observe_factors(dates.col(t), left.col(t));
      if (t % 256 == 0) report_progress(t, dates.cols());
    }
    const Matrix own = residuals_->filter(by_date(left));
    Matrix path = by_date(variances);
    for (Index i = 0; i < dimension(); ++i) {
      for (Index t = 0; t < path.rows(); ++t) {
        const double volatility = places_[i] < 0 ? 0.0 : own(t, places_[i]);
        path(t, i) = std::sqrt(path(t, i) + volatility * volatility);
      }
    }
    return path;
  }

  void start_paths() override {
    factors_->start_paths();
    residuals_->start_paths();
  }
  BlockSampler later_block_sampler(Index horizon) const override {
    return student_blocks(later_normal_sampler(horizon), nu_);
  }
  BlockSampler later_normal_sampler(Index horizon) const override {
    return FactorSampler(filter_, factors_->later_normal_sampler(horizon),
                         residuals_->later_normal_sampler(horizon));
  }

 private:
  const FactorForm& form() const { return filter_.form(); }

  double common(Index i, Index j) const {
    double total = 0.0;
    for (Index f = 0; f < root_.cols(); ++f) total += root_(i, f) * root_(j, f);
    return total;
  }

  void observe_factors(const double* returns, double* left) {
    Vector factors(form().count());
    filter_.observe(returns, factors.data(), left);
    factors_->observe(factors.data());
    look_ahead();
  }

  void look_ahead() {
    const Matrix covariance = factors_->covariance(factors_->all_assets());
    const Index q = covariance.rows();
    const Matrix lower =
        std::isnan(covariance(0, 0)) ? Matrix(q, q, kMissing) : simulation_factor(covariance);
    root_ = multiply(filter_.exposures(), lower);
  }

  FactorFilter filter_;
  Nested factors_;
  Nested residuals_;
  double nu_;
  Indices places_;  // of each series among the residuals, or -1 for a named factor
  Matrix root_;     // of B F B', with a column for each factor
};

}  // namespace

std::unique_ptr<Process> factor_process(const FactorFilter& filter, const Process& factors,
                                        const Process& residuals, double nu) {
  return std::make_unique<FactorProcess>(filter, factors, residuals, nu);
}

}  // namespace dyncov
