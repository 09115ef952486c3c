#include "cov/linear.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/linalg.h"

namespace dyncov {
namespace {

class LinearProcess : public Process {
 public:
  LinearProcess(const LinearForm& form, const Vector& parameters, const Vector& state)
      : model_(std::make_shared<const Model>(LinearLayout(form), parameters, form.repairs)) {
    const Index k = form.start.rows();
    matrix_ = model_->bands.pack(state.empty() ? form.start : Matrix(k, k, state.data()));
    next_ = shock_ = loss_ = matrix_;
  }

  std::unique_ptr<Process> clone() const override { return std::make_unique<LinearProcess>(*this); }
  Index dimension() const override { return model_->bands.dimension(); }
  Vector state() const override { return model_->bands.unpack(matrix_.data()).values(); }
  double variance(Index asset) const override { return matrix_[asset]; }
  Matrix covariance(const Indices& assets) const override {
    return tabulate(assets,
                    [&](Index i, Index j) { return matrix_[model_->bands.position(i, j)]; });
  }

  void observe(const double* residuals) override {
    outer_products(model_->bands, residuals, shock_.data(), loss_.data());
    move(shock_);
  }

  // Replaces e e' by H, and n n' by its expectation under a normal law with covariance H.
  void skip() override {
    model_->bands.for_each([&](Index e, Index i, Index j) {
      const double scale = std::sqrt(matrix_[i] * matrix_[j]);
      const double rho = std::clamp(matrix_[e] / scale, -1.0, 1.0);
      loss_[e] = scale * (rho * std::acos(-rho) + std::sqrt(1.0 - rho * rho)) / (2.0 * kPi);
    });
    move(matrix_);
  }

 private:
  struct Model {
    Model(const LinearLayout& layout, const Vector& parameters, bool repair)
        : bands(layout.bands), recursion(layout, parameters), repairs(repair) {}
    Bands bands;
    LinearRecursion recursion;
    bool repairs;
  };

  void move(const Vector& shock) {
    model_->recursion.step(shock.data(), loss_.data(), matrix_.data(), next_.data());
    matrix_.swap(next_);
    if (!model_->repairs) return;
    // The matrix is scaled by the previous date's volatilities before the repair, so that the
    // result does not depend on the series' units.
    const Bands& bands = model_->bands;
    Matrix full = bands.unpack(matrix_.data());
    if (cholesky(full)) return;
    const auto scale = [&](Index i, Index j) { return std::sqrt(next_[i] * next_[j]); };
    full = make_definite(
        tabulate(all_assets(), [&](Index i, Index j) { return full(i, j) / scale(i, j); }));
    bands.for_each([&](Index e, Index i, Index j) { matrix_[e] = full(i, j) * scale(i, j); });
  }

  std::shared_ptr<const Model> model_;
  Vector matrix_, next_, shock_, loss_;
};

}  // namespace

Operator::Operator(const Bands& bands, bool dense)
    : values_(bands.size(), dense ? bands.elements() : 1), cols_(dense ? bands.elements() : 0) {}

LinearLayout::LinearLayout(const LinearForm& form)
    : bands(Bands::tight(form.start.rows())), terms(form.terms) {
  Indices positions;
  for (Index j = 0; j < bands.dimension(); ++j) {
    for (Index i = j; i < bands.dimension(); ++i) positions.push_back(bands.position(i, j));
  }
  for (Monomial& term : terms) {
    term.row = positions.at(term.row), term.col = positions.at(term.col);
    dense = dense || term.row != term.col;
    asymmetric = asymmetric || term.block == kLoss;
  }
}

std::array<Operator, kBlocks> LinearLayout::empty_blocks() const {
  return {Operator(bands, false), Operator(bands, dense), Operator(bands, dense),
          asymmetric ? Operator(bands, dense) : Operator()};
}

LinearRecursion::LinearRecursion(const LinearLayout& layout, const Vector& parameters)
    : blocks_(layout.empty_blocks()), intercept_(layout.bands.size(), 0.0) {
  for (const Monomial& term : layout.terms) {
    double& element = term.block == kIntercept ? intercept_[term.row]
                                               : blocks_[term.block].at(term.row, term.col);
    element += term.weight * factor(parameters, term.p) * factor(parameters, term.q);
  }
}

void outer_products(const Bands& bands, const double* residuals, double* shock, double* loss) {
  bands.for_each([&](Index e, Index i, Index j) {
    shock[e] = residuals[i] * residuals[j];
    loss[e] = std::min(residuals[i], 0.0) * std::min(residuals[j], 0.0);
  });
}

std::unique_ptr<Process> linear_process(const LinearForm& form, const Vector& parameters,
                                        const Vector& state) {
  return std::make_unique<LinearProcess>(form, parameters, state);
}

}  // namespace dyncov
