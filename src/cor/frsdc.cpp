#include "cor/frsdc.h"

#include <stdexcept>
#include <utility>

#include "core/density.h"
#include "core/linalg.h"
#include "core/parallel.h"

namespace dyncov {
namespace {

constexpr Index kHigh = 0, kLow = 1;

// Where a regime's phi start among the parameters.
Index first_phi(const FrsdcForm& form, Index s) {
  return 2 + (s == kLow && form.two_lambda ? form.groups.width() : 0);
}

// The derivatives of M in every parameter, carried forward with the filter. The filtered
// probabilities tie each element to every parameter, so this is O(k^2) a parameter and date: with a
// phi for each asset, about what the date's factorisations cost.
class Tangents {
 public:
  Tangents(const FrsdcForm& form, const Regimes& regimes, const Vector& parameters)
      : form_(form),
        regimes_(regimes),
        slopes_(regimes.bands.size(), length(parameters)),
        carry_(regimes.bands.size(), 2),
        direct_(regimes.bands.size(), 2),
        pulls_(regimes.bands.size(), 2),
        pushes_(regimes.bands.size(), 2) {
    if (form.groups.is_scalar()) return;
    const Indices& of = form.groups.of;
    for (Index s = first_regime(); s < 2; ++s) {
      const Index first = first_phi(form, s);
      for (Index i = 0; i < length(of); ++i) {
        owners_.push_back(first + of[i]);
        for (Index j = 0; j < length(of); ++j) {
          if (j != i)
            partners_.push_back({regimes.bands.position(i, j), parameters[first + of[j]]});
        }
      }
    }
  }

  // Fills in the derivatives of each regime's log density, from those in its matrix.
  void differentiate(const double* previous, const Matrix& moving, const Matrix& in_matrix,
                     Matrix& out) {
    const Index size = slopes_.rows();
    dispatch([&] {
      for (Index s = 0; s < 2; ++s) {
        for (Index e = 0; e < size; e += kLanes) {
          const Lanes term = load(moving.col(s) + e), slope = load(in_matrix.col(s) + e);
          const Lanes carry = term * load(regimes_.curvature.col(s) + e),
                      direct = term * (load(previous + e) + -1.0);
          store(carry_.col(s) + e, carry), store(pulls_.col(s) + e, carry * slope);
          store(direct_.col(s) + e, direct), store(pushes_.col(s) + e, direct * slope);
        }
      }
      for (Index p = 0; p < slopes_.cols(); ++p) {
        Lanes high, low;
        for (Index e = 0; e < size; e += kLanes) {
          const Lanes slope = load(slopes_.col(p) + e);
          high = mul_add(slope, load(pulls_.col(kHigh) + e), high);
          low = mul_add(slope, load(pulls_.col(kLow) + e), low);
        }
        out(p, kHigh) = sum(high), out(p, kLow) = sum(low);
      }
    });
    for (Index s = first_regime(); s < 2 && form_.groups.is_scalar(); ++s) {
      out(first_phi(form_, s), s) += dot(direct_.col(s), in_matrix.col(s), size);
    }
    for_each_row([&](Index s, Index p, const Partner* first, const Partner* last) {
      double total = 0.0;
      for (; first < last; ++first) total += first->phi * pushes_(first->position, s);
      out(p, s) += total;
    });
  }

  // Moves past the date, once the filter has.
  void step(const Matrix& matrices, const Hamilton& filter) {
    const Vector& probabilities = filter.filtered();
    const Index size = slopes_.rows();
    double *const carry = pulls_.col(0), *const gap = pulls_.col(1);
    mix(carry_, probabilities, carry);
    mix(matrices, {1.0, -1.0}, gap);
    dispatch([&] {
      for (Index p = 0; p < slopes_.cols(); ++p) {
        const double shift = filter.filtered_slopes()(p, kHigh);
        double* const slopes = slopes_.col(p);
        for (Index e = 0; e < size; e += kLanes) {
          store(slopes + e, mul_add(load(carry + e), load(slopes + e), shift * load(gap + e)));
        }
      }
      for (Index s = first_regime(); s < 2 && form_.groups.is_scalar(); ++s) {
        double* const slopes = slopes_.col(first_phi(form_, s));
        for (Index e = 0; e < size; e += kLanes) {
          store(slopes + e, probabilities[s] * load(direct_.col(s) + e) + load(slopes + e));
        }
      }
    });
    for_each_row([&](Index s, Index p, const Partner* first, const Partner* last) {
      double* const slopes = slopes_.col(p);
      const double *const direct = direct_.col(s), probability = probabilities[s];
      for (; first < last; ++first)
        slopes[first->position] += probability * first->phi * direct[first->position];
    });
  }

 private:
  // An element of an asset's row, and the other asset's phi.
  struct Partner {
    Index position;
    double phi;
  };

  Index first_regime() const { return form_.two_lambda ? kHigh : kLow; }

  // With groups, calls visit(regime, parameter, first partner, end) for each regime and asset.
  template <class Visit>
  void for_each_row(const Visit& visit) const {
    const Index k = regimes_.bands.dimension();
    for (Index row = 0; row < length(owners_); ++row) {
      const Partner* const first = partners_.data() + row * (k - 1);
      visit(first_regime() + row / k, owners_[row], first, first + k - 1);
    }
  }

  const FrsdcForm& form_;
  const Regimes& regimes_;
  Indices owners_;  // for each regime and asset, its phi
  std::vector<Partner> partners_;
  Matrix slopes_;
  // By regime: the derivatives of its matrix in M and in F, and of its log density in them.
  Matrix carry_, direct_, pulls_, pushes_;
};

// The filter feeds back into the matrices, so the kernel's lanes hold regimes and not dates.
class FrsdcLikelihood : public Likelihood {
 public:
  FrsdcLikelihood(FrsdcForm form, const Matrix& residuals)
      : form_(std::move(form)), dates_(by_date(residuals, kLanes)) {}

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    const bool derivatives = wanted != Derivatives::kNone;
    const Regimes regimes = frsdc_regimes(form_, parameters);
    const Law normal(kInfinity, regimes.bands.dimension());
    DensityKernel kernel(regimes.bands, Scaling::kCovariance);
    Hamilton filter(regimes.chain, derivatives ? length(parameters) : 0);
    Tangents tangents(form_, regimes, parameters);
    Vector previous = regimes.first;
    Matrix matrices = regimes.base, moving = regimes.gain, in_matrix(regimes.bands.size(), kLanes);
    Matrix terms(dates_.cols(), 1 + length(filter.scores()));
    const LanePointers lanes{matrices.col(kHigh), matrices.col(kLow), matrices.col(kLow),
                             matrices.col(kLow)};
    for (Index t = 0; t < dates_.cols(); ++t) {
      const double* const row = dates_.col(t);
      dispatch([&] { regimes.emit(previous.data(), matrices, moving); });
      if (!kernel.factor(lanes, {row, row, row, row}, derivatives)) return {};
      for (Index s = 0; s < 2; ++s)
        filter.log_densities()[s] = normal.log_density(kernel.log_det(s), kernel.distance(s));
      if (derivatives) {
        kernel.slopes({1.0, 1.0, 1.0, 1.0}, in_matrix);
        tangents.differentiate(previous.data(), moving, in_matrix, filter.density_slopes());
      }
      filter.step(t, terms);
      if (derivatives) tangents.step(matrices, filter);
      mix(matrices, filter.filtered(), previous.data());
      if (t % 256 == 0) report_progress(0, 0);
    }
    return add_up(terms, dates_.cols(), wanted);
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
    for (Index s = 0; s < 2; ++s)
      curvature(e, s) = form.groups.element(&parameters[first_phi(form, s)], i, j);
  });
  return {Chain(2, parameters.data()), bands, base, gain, curvature, bands.pack(form.target)};
}

std::unique_ptr<Likelihood> frsdc_likelihood(FrsdcForm form, const Matrix& residuals) {
  return std::make_unique<FrsdcLikelihood>(std::move(form), residuals);
}

}  // namespace dyncov
