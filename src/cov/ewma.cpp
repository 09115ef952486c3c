#include "cov/ewma.h"

#include <algorithm>

#include "base/bands.h"
#include "estimate/gaps.h"

namespace dyncov {
namespace {

class EwmaProcess : public Process {
 public:
  EwmaProcess(const EwmaForm& form, const Vector& state)
      : lambdas_(form.lambdas),
        weights_(form.weights),
        bands_(std::make_shared<const Bands>(form.start.rows())),
        imputer_(form.start),
        averages_(bands_->size(), length(lambdas_)),
        filled_(form.start.rows() + kLanes, 0.0) {
    const Index k = form.start.rows();
    for (Index c = 0; c < averages_.cols(); ++c) {
      const double* const full = state.empty() ? form.start.data() : &state.at(c * k * k);
      bands_->for_each([&](Index e, Index i, Index j) { averages_(e, c) = full[i + j * k]; });
    }
  }

  std::unique_ptr<Process> clone() const override { return std::make_unique<EwmaProcess>(*this); }
  Index dimension() const override { return bands_->dimension(); }

  Vector state() const override {
    Vector all;
    for (Index c = 0; c < averages_.cols(); ++c) {
      const Vector full = bands_->unpack(averages_.col(c)).values();
      all.insert(all.end(), full.begin(), full.end());
    }
    return all;
  }

  double variance(Index asset) const override { return element(asset); }
  Matrix covariance(const Indices& assets) const override {
    return tabulate(assets, [&](Index i, Index j) { return element(bands_->position(i, j)); });
  }

  void observe(const double* residuals) override {
    const double* const gap = packed_gap_(*bands_, imputer_.fill(residuals, filled_.data()));
    dispatch([&] {
      const double* const x = filled_.data();
      for (Index c = 0; c < averages_.cols(); ++c) {
        double* const average = averages_.col(c);
        const double lambda = lambdas_[c];
        bands_->for_each_run([&](Index e, Index i, Index j) {
          Lanes shock = load(x + i) * load(x + j);
          if (gap != nullptr) shock = shock + load(gap + e);
          store(average + e, lambda * load(average + e) + (1.0 - lambda) * shock);
        });
      }
    });
  }

  void skip() override {
    for (Index e = 0; e < averages_.rows() && averages_.cols() > 1; ++e) {
      const double expected = element(e);
      for (Index c = 0; c < averages_.cols(); ++c) {
        averages_(e, c) = expected + lambdas_[c] * (averages_(e, c) - expected);
      }
    }
  }

 private:
  double element(Index position) const {
    double total = 0.0;
    for (Index c = 0; c < averages_.cols(); ++c) total += weights_[c] * averages_(position, c);
    return total;
  }

  Vector lambdas_;
  Vector weights_;
  std::shared_ptr<const Bands> bands_;
  Imputer imputer_;
  PackedGap packed_gap_;
  Matrix averages_;  // one column each, in band layout
  Vector filled_;
};

}  // namespace

std::unique_ptr<Process> ewma_process(const EwmaForm& form, const Vector& state) {
  return std::make_unique<EwmaProcess>(form, state);
}

}  // namespace dyncov
