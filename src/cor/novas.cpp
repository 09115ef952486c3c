#include "cor/novas.h"

#include <algorithm>
#include <cmath>

#include "base/linalg.h"
#include "base/parallel.h"
#include "cor/product_law.h"
#include "estimate/gaps.h"
#include "process/paths.h"

namespace dyncov {
namespace {

// The squares of a pair's two series, and their cross product.
struct Products {
  double first, second, cross;
};

Products products(const double* w, const Gap* gap, Index i, Index j) {
  Products z{w[i] * w[i], w[j] * w[j], w[i] * w[j]};
  if (gap == nullptr) return z;
  return {z.first + gap->between(i, i), z.second + gap->between(j, j),
          z.cross + gap->between(i, j)};
}

// Smooths the products of one pair of series. Before the sample, the squares are taken to be one
// and the cross product to be the target correlation.
class Smoother {
 public:
  Smoother(const NovasCorForm& form, const double* coefficients, Index count)
      : fisher_(form.fisher), gamma_(count > 1 ? coefficients[1] : 0.0) {
    const auto lags = static_cast<double>(form.lags);
    ratio_ = form.exponential ? std::exp(-coefficients[0]) : coefficients[0];
    newest_ = form.exponential ? 1.0 / lags : 1.0 - ratio_;
    if (form.lags == 0) return;
    leaving_ = newest_ * std::pow(ratio_, lags);
    total_ = (newest_ - leaving_) / (1.0 - ratio_);
    on_target_ = form.unbiased ? 1.0 - total_ : 0.0;
  }

  Products start(double target) const { return {total_, total_, total_ * target}; }

  void step(Products& sums, const Products& z, const Products& old) const {
    const double shift = z.cross < 0.0 ? gamma_ : 0.0, keep = ratio_ + shift,
                 gain = newest_ - shift;
    sums = {keep * sums.first + gain * z.first - leaving_ * old.first,
            keep * sums.second + gain * z.second - leaving_ * old.second,
            keep * sums.cross + gain * z.cross - leaving_ * old.cross};
  }

  double correlation(const Products& sums, double target) const {
    constexpr double kLargest = 1.0 - 1e-9;
    const double cross = sums.cross + on_target_ * target;
    const double rho =
        fisher_ ? std::tanh(cross)
                : cross / std::sqrt((sums.first + on_target_) * (sums.second + on_target_));
    return std::isnan(rho) ? target : std::clamp(rho, -kLargest, kLargest);
  }

 private:
  bool fisher_;
  double gamma_;
  double ratio_, newest_, leaving_ = 0.0, total_ = 1.0, on_target_ = 0.0;
};

class NovasCorProcess : public Process {
 public:
  NovasCorProcess(const NovasCorForm& form, const Matrix& coefficients, const Vector& state)
      : form_(std::make_shared<const NovasCorForm>(form)), imputer_(form.target) {
    for (Index c = 0; c < coefficients.cols(); ++c) {
      smoothers_.emplace_back(form, coefficients.col(c), coefficients.rows());
    }
    auto next = state.begin();
    for_each_pair(form_->target.rows(), [&](Index e, Index i, Index j) {
      sums_.push_back(state.empty() ? smoother(e).start(form.target(i, j))
                                    : Products{next[0], next[1], next[2]});
      if (!state.empty()) next += 3;
    });
    for (const Index k = form.target.rows(); next < state.end(); next += k) {
      window_.push_back(to_date(&*next));
    }
  }

  std::unique_ptr<Process> clone() const override {
    return std::make_unique<NovasCorProcess>(*this);
  }
  Index dimension() const override { return form_->target.rows(); }
  double variance(Index /*asset*/) const override { return 1.0; }

  Vector state() const override {
    Vector all;
    for (const Products& sums : sums_) all.insert(all.end(), {sums.first, sums.second, sums.cross});
    for (const auto& date : window_) {
      all.insert(all.end(), date->residuals.begin(), date->residuals.end());
    }
    return all;
  }

  Matrix unrepaired(const Indices& assets) const {
    const Index k = dimension();
    return tabulate(assets, [&](Index first, Index second) {
      const Index i = std::max(first, second), j = std::min(first, second),
                  e = j * (2 * k - j - 1) / 2 + i - j - 1;
      return i == j ? 1.0 : smoother(e).correlation(sums_[e], form_->target(i, j));
    });
  }

  Matrix covariance(const Indices& assets) const override {
    if (!form_->repairs) return unrepaired(assets);
    return to_correlation(select(make_definite(unrepaired(all_assets())), assets));
  }

  void observe(const double* residuals) override {
    const std::shared_ptr<const Date> date = to_date(residuals);
    const Date* const old =
        form_->lags > 0 && length(window_) == form_->lags ? window_.front().get() : nullptr;
    for_each_pair(form_->target.rows(), [&](Index e, Index i, Index j) {
      smoother(e).step(sums_[e], products(date->w.data(), date->gap.get(), i, j),
                       old != nullptr ? products(old->w.data(), old->gap.get(), i, j)
                                      : Products{1.0, 1.0, form_->target(i, j)});
    });
    if (old != nullptr) window_.erase(window_.begin());
    if (form_->lags > 0) window_.push_back(date);
  }
  void skip() override {}

 private:
  struct Date {
    Vector residuals, w;
    SharedGap gap;
  };

  const Smoother& smoother(Index e) const { return smoothers_[length(smoothers_) > 1 ? e : 0]; }

  std::shared_ptr<const Date> to_date(const double* residuals) {
    const Index k = form_->target.rows();
    Date date{{residuals, residuals + k}, Vector(k), nullptr};
    for (Index i = 0; i < k; ++i) date.w[i] = form_->series[i](residuals[i]);
    date.gap = imputer_.fill(date.w.data(), date.w.data());
    return std::make_shared<const Date>(std::move(date));
  }

  std::shared_ptr<const NovasCorForm> form_;
  Imputer imputer_;
  std::vector<Smoother> smoothers_;
  std::vector<Products> sums_;
  std::vector<std::shared_ptr<const Date>> window_;
};

struct PairSample {
  void add_densities(const Smoother& smoother, Index i, Index j, double* out) const {
    const double target = form.target(i, j);
    const auto at = [&](Index t) { return products(shocks.filled(t), shocks.gap(t).get(), i, j); };
    Products sums = smoother.start(target);
    for (Index t = 0; t < shocks.dates(); ++t) {
      const Products z = at(t);
      if (std::abs(residuals(t, i) * residuals(t, j) * z.cross) > 0.0) {
        const double rho = smoother.correlation(sums, target);
        out[t] += form.uniform ? uniform_product_log_density(z.cross, rho)
                               : normal_product_log_density(z.cross, rho);
      }
      smoother.step(
          sums, z,
          form.lags > 0 && t >= form.lags ? at(t - form.lags) : Products{1.0, 1.0, target});
    }
  }

  NovasCorForm form;
  Matrix residuals;
  Shocks shocks;
};

}  // namespace

double Studentiser::operator()(double residual) const {
  const double u = factor * residual;
  const double w = u / (squared ? std::sqrt(1.0 + a0 * u * u) : 1.0 + a0 * std::abs(u));
  return ((ranks.is_empirical() ? ranks.rank(w) : w) - centre) / spread;
}

Matrix studentise(const std::vector<Studentiser>& series, Matrix residuals) {
  for (Index j = 0; j < residuals.cols(); ++j) {
    std::transform(residuals.col(j), residuals.col(j + 1), residuals.col(j), series.at(j));
  }
  return residuals;
}

std::unique_ptr<Process> novas_cor_process(const NovasCorForm& form, const Matrix& coefficients,
                                           const Vector& state) {
  return std::make_unique<NovasCorProcess>(form, coefficients, state);
}

Index novas_cor_repairs(const NovasCorForm& form, const Matrix& coefficients,
                        const Matrix& residuals) {
  NovasCorProcess process(form, coefficients, {});
  Index count = 0;
  for_each_date(process, residuals, residuals.rows(), [&](Index /*t*/) {
    count += cholesky(process.unrepaired(process.all_assets())) ? 0 : 1;
  });
  return count;
}

std::unique_ptr<Likelihood> novas_cor_likelihood(const NovasCorForm& form, const Matrix& residuals,
                                                 const Indices& firsts, const Indices& seconds) {
  const auto sample = std::make_shared<const PairSample>(
      PairSample{form, residuals, Shocks(studentise(form.series, residuals), form.target)});
  return differenced_likelihood([sample, firsts, seconds](const Vector& coefficients) {
    const Smoother smoother(sample->form, coefficients.data(), length(coefficients));
    // The number of partial sums is fixed, so that the result does not depend on the threads.
    const Index shares = std::min<Index>(16, length(firsts));
    Matrix terms(sample->shocks.dates(), shares);
    const auto task = [&](Index share) {
      for (Index e = share; e < length(firsts); e += shares) {
        sample->add_densities(smoother, firsts[e], seconds[e], terms.col(share));
      }
    };
    parallel_for(shares, task, /*counts_as_progress=*/false);
    Vector totals(terms.rows());
    multiply(terms, Vector(shares, 1.0).data(), totals.data());
    return totals;
  });
}

}  // namespace dyncov
