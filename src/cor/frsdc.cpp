#include "cor/frsdc.h"

#include <stdexcept>
#include <utility>

#include "base/parallel.h"
#include "cor/frsdc_derivatives.h"
#include "estimate/density.h"

namespace dyncov {

using namespace frsdc;

namespace {

// Forward differentiation is the quicker for up to `kMostForward` parameters. Backward
// differentiation takes too much memory once the matrix's elements times the dates reach
// `kMostBackward`.
constexpr Index kMostForward = 5, kMostBackward = 5'000'000;

// Each date's matrices depend on the previous date's filtered probabilities, so dates cannot be
// evaluated four at a time. The lanes of `DensityKernel` hold the regimes instead.
class FrsdcLikelihood : public Likelihood {
 public:
  FrsdcLikelihood(FrsdcForm form, const Matrix& residuals)
      : form_(std::move(form)), dates_(by_date(residuals, kLanes)) {}

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    const bool derivatives = wanted != Derivatives::kNone;
    const Regimes regimes = frsdc_regimes(form_, parameters);
    const bool backward = wanted == Derivatives::kGradient && length(parameters) > kMostForward &&
                          regimes.bands.size() * dates_.cols() < kMostBackward;
    const bool forward = derivatives && !backward;
    BackwardDerivatives backward_pass(regimes, backward ? dates_.cols() : 0);
    const EllipticalLaw normal(kInfinity, regimes.bands.dimension());
    DensityKernel kernel(regimes.bands, Scaling::kCovariance);
    Hamilton filter(regimes.chain, forward ? length(parameters) : 0);
    ForwardDerivatives forward_pass(form_, regimes, parameters);
    Vector previous = regimes.first;
    Matrix matrices = regimes.base, moving = regimes.gain, in_matrix(regimes.bands.size(), kLanes);
    Matrix terms(dates_.cols(), 1 + length(filter.scores()));
    const LanePointers lanes{matrices.col(kHigh), matrices.col(kLow), matrices.col(kLow),
                             matrices.col(kLow)};
    for (Index t = 0; t < dates_.cols(); ++t) {
      const double* const row = dates_.col(t);
      dispatch([&] { regimes.emit(previous.data(), matrices, moving); });
      if (!kernel.factor(lanes, {row, row, row, row})) return {};
      for (Index s = 0; s < 2; ++s) {
        filter.log_densities()[s] = normal.log_density(kernel.log_det(s), kernel.distance(s));
      }
      if (derivatives) kernel.slopes({1.0, 1.0, 1.0, 1.0}, in_matrix);
      if (forward) {
        forward_pass.differentiate(previous.data(), moving, in_matrix, filter.density_slopes());
      }
      if (backward) backward_pass.record(previous, moving, in_matrix, filter.predicted());
      filter.step(t, terms);
      if (forward) forward_pass.step(matrices, filter);
      if (backward) backward_pass.record_filtered(t, filter.filtered());
      mix(matrices, filter.filtered(), previous.data());
      if (t % 256 == 0) report_progress(0, 0);
    }
    Evaluation result = add_up(terms, dates_.cols(), wanted);
    if (backward) result.gradient = backward_pass.gradient(form_, parameters);
    return result;
  }

 private:
  FrsdcForm form_;
  Matrix dates_;
};

}  // namespace

Regimes frsdc_regimes(const FrsdcForm& form, const Vector& parameters) {
  if (length(parameters) != first_phi(form, kLow) + form.groups.width()) {
    throw std::invalid_argument("wrong parameter count");
  }
  const Bands bands(form.target.rows());
  Matrix base(bands.size(), 2), gain = base, curvature = base;
  bands.for_each([&](Index e, Index i, Index j) {
    base(e, kHigh) = form.target(i, j);
    (i == j ? base : gain)(e, kLow) = form.target(i, j);
    if (form.two_lambda) gain(e, kHigh) = form.theta * (1.0 - form.target(i, j));
    for (Index s = 0; s < 2; ++s) {
      curvature(e, s) = form.groups.element(&parameters[first_phi(form, s)], i, j);
    }
  });
  return {Chain(2, parameters.data()), bands, base, gain, curvature, bands.pack(form.target)};
}

std::unique_ptr<Likelihood> frsdc_likelihood(FrsdcForm form, const Matrix& residuals) {
  return std::make_unique<FrsdcLikelihood>(std::move(form), residuals);
}

}  // namespace dyncov
