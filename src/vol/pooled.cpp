#include "vol/pooled.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/linalg.h"
#include "base/parallel.h"
#include "vol/fused_garch.h"

namespace dyncov {
namespace {

class PooledLikelihood : public Likelihood {
 public:
  PooledLikelihood(MarginForm form, std::vector<PooledSeries> series)
      : form_(std::move(form)), series_(std::move(series)) {
    for (PooledSeries& each : series_) {
      const Vector returns = std::exchange(each.returns, {});
      own_.push_back(is_fused_garch(form_) ? fused_garch_likelihood(form_, returns)
                                           : margin_likelihood(form_, returns));
      dates_ = std::max(dates_, length(returns));
    }
  }

  Evaluation evaluate(const Vector& shared, Derivatives wanted) const override {
    const Differentiated persistence = form_.pieces(whole(0, shared, 0.0)).variance->persistence();
    if (!(persistence.value < 1.0)) return {};
    // A fixed number of blocks keeps the order of the sums the same for any number of threads.
    constexpr Index kBlocks = 8;
    std::vector<Evaluation> blocks(kBlocks, zero(length(shared), wanted));
    const auto run_block = [&](Index block) {
      for (Index j = block; j < length(series_); j += kBlocks) {
        add_series(j, shared, persistence, wanted, blocks[block]);
      }
    };
    const double work = 10.0 * static_cast<double>(dates_ * length(series_)) / kBlocks;
    parallel_for_sized(kBlocks, work, run_block, /*counts_as_progress=*/false);
    Evaluation total = zero(length(shared), wanted);
    for (const Evaluation& block : blocks) {
      total.value += block.value;
      add_multiple(1.0, block.gradient, total.gradient);
      add_multiple(1.0, block.scores.data(), block.scores.rows() * block.scores.cols(),
                   total.scores.data());
    }
    return std::isfinite(total.value) ? std::move(total) : Evaluation();
  }

 private:
  Evaluation zero(Index count, Derivatives wanted) const {
    return {
        0.0, Vector(count, 0.0), Matrix(wanted == Derivatives::kScores ? dates_ : 0, count), {}};
  }

  // All the parameters of series j.
  Vector whole(Index j, const Vector& shared, double persistence) const {
    Vector parameters = series_[j].mean_parameters;
    parameters.push_back(series_[j].level * (1.0 - persistence));
    parameters.insert(parameters.end(), shared.begin(), shared.end());
    return parameters;
  }

  void add_series(Index j, const Vector& shared, const Differentiated& persistence,
                  Derivatives wanted, Evaluation& total) const {
    const Evaluation own = own_[j]->evaluate(whole(j, shared, persistence.value), wanted);
    total.value += own.value;
    if (wanted == Derivatives::kNone || !std::isfinite(own.value)) return;
    const Index omega = form_.mean_count, dates = own.scores.rows();
    for (Index p = 0; p < length(shared); ++p) {
      const double omega_slope = -series_[j].level * persistence.gradient[1 + p];
      total.gradient[p] += own.gradient[omega + 1 + p] + omega_slope * own.gradient[omega];
      if (wanted != Derivatives::kScores) continue;
      double* const scores = total.scores.col(p) + dates_ - dates;
      add_multiple(1.0, own.scores.col(omega + 1 + p), dates, scores);
      add_multiple(omega_slope, own.scores.col(omega), dates, scores);
    }
  }

  MarginForm form_;
  std::vector<PooledSeries> series_;
  std::vector<std::unique_ptr<Likelihood>> own_;
  Index dates_ = 0;  // of the longest series
};

}  // namespace

std::unique_ptr<Likelihood> pooled_likelihood(const MarginForm& form,
                                              std::vector<PooledSeries> series) {
  return std::make_unique<PooledLikelihood>(form, std::move(series));
}

}  // namespace dyncov
