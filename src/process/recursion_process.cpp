#include "process/recursion_process.h"

#include "base/linalg.h"

namespace dyncov {
namespace {

class RecursionProcess : public Process {
 public:
  RecursionProcess(const RecursionSetup& setup, const Matrix& state)
      : recursion_(setup.recursion),
        law_(setup.nu, state.rows()),
        repairs_(setup.repairs),
        outer_products_(setup.outer_products),
        imputer_(setup.reference),
        q_(recursion_->start()),
        filled_(state.rows() + kLanes, 0.0) {
    bands().for_each([&](Index e, Index i, Index j) { q_(e, 0) = state(i, j); });
  }

  std::unique_ptr<Process> clone() const override {
    return std::make_unique<RecursionProcess>(*this);
  }
  Index dimension() const override { return bands().dimension(); }
  EllipticalLaw law() const override { return law_; }
  Vector state() const override { return bands().unpack(q_.data()).values(); }
  double variance(Index /*asset*/) const override { return 1.0; }
  Matrix covariance(const Indices& assets) const override {
    if (repairs_) {
      return to_correlation(
          select(make_definite(to_correlation(bands().unpack(q_.data()))), assets));
    }
    return to_correlation(
        tabulate(assets, [&](Index i, Index j) { return q_(bands().position(i, j), 0); }));
  }
  void observe(const double* residuals) override {
    const SharedGap gap = imputer_.fill(residuals, filled_.data());
    recursion_->step({filled_.data(), packed_gap_(bands(), gap)}, q_, q_, scratch_);
  }
  void observe_all(const Matrix& residuals) override {
    if (!recursion_->step_all(residuals, q_)) Process::observe_all(residuals);
  }
  void skip() override { recursion_->skip(q_); }
  std::shared_ptr<const OuterProductPaths> paths(Index horizon) const override {
    if (!outer_products_) return nullptr;
    RecursionProcess calm = *this;
    const Vector zeros(dimension(), 0.0);
    std::vector<Matrix> matrices;
    for (; length(matrices) < horizon; calm.observe(zeros.data())) {
      matrices.push_back(bands().unpack(calm.q_.data()));
    }
    return std::make_shared<const OuterProductPaths>(*outer_products_, matrices, law_.nu());
  }

 private:
  const Bands& bands() const { return recursion_->bands(); }

  std::shared_ptr<const Recursion> recursion_;
  EllipticalLaw law_;
  bool repairs_;
  std::optional<OuterProductWeights> outer_products_;
  Imputer imputer_;
  PackedGap packed_gap_;
  Matrix q_;
  Vector filled_;
  Matrix scratch_;
};

}  // namespace

std::unique_ptr<Process> recursion_process(const RecursionSetup& setup, const Matrix& state) {
  return std::make_unique<RecursionProcess>(setup, state);
}

}  // namespace dyncov
