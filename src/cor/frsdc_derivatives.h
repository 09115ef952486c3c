// The derivatives of FRSDC's likelihood: forward for each date's scores, and backward for the
// gradient in many parameters.
#pragma once

#include <algorithm>
#include <vector>

#include "base/lanes.h"
#include "base/linalg.h"
#include "cor/frsdc.h"

namespace dyncov::frsdc {

inline constexpr Index kHigh = 0, kLow = 1;

// Returns the position of regime s's first phi in the parameter vector.
inline Index first_phi(const FrsdcForm& form, Index s) {
  return 2 + (s == kLow && form.two_lambda ? form.groups.width() : 0);
}

// Carries the derivatives of M (see regimes.h) with respect to every parameter forward with the
// filter. Through the filtered probabilities, each element depends on every parameter, so the cost
// is O(k^2) for each parameter and date. With a phi for each asset, that is about the cost of the
// date's factorisations.
class ForwardDerivatives {
 public:
  ForwardDerivatives(const FrsdcForm& form, const Regimes& regimes, const Vector& parameters)
      : form_(form),
        regimes_(regimes),
        slopes_(regimes.bands.size(), length(parameters)),
        matrix_in_mean_(regimes.bands.size(), 2),
        matrix_in_curvature_(regimes.bands.size(), 2),
        density_in_mean_(regimes.bands.size(), 2),
        density_in_curvature_(regimes.bands.size(), 2) {
    if (form.groups.is_scalar()) return;
    const Indices& of = form.groups.of;
    for (Index s = first_regime(); s < 2; ++s) {
      const Index first = first_phi(form, s);
      for (Index i = 0; i < length(of); ++i) {
        phi_positions_.push_back(first + of[i]);
        for (Index j = 0; j < length(of); ++j) {
          if (j != i) {
            partners_.push_back({regimes.bands.position(i, j), parameters[first + of[j]]});
          }
        }
      }
    }
  }

  // Writes the derivatives of each regime's log density to `out` (parameters by regimes).
  // `previous` and `moving` are as in `Regimes::emit`, and `in_matrix` holds the derivatives of
  // each regime's log density with respect to its matrix.
  void differentiate(const double* previous, const Matrix& moving, const Matrix& in_matrix,
                     Matrix& out) {
    const Index size = slopes_.rows();
    dispatch([&] {
      for (Index s = 0; s < 2; ++s) {
        for (Index e = 0; e < size; e += kLanes) {
          const Lanes term = load(moving.col(s) + e), slope = load(in_matrix.col(s) + e);
          const Lanes carry = term * load(regimes_.curvature.col(s) + e),
                      direct = term * (load(previous + e) + -1.0);
          store(matrix_in_mean_.col(s) + e, carry),
              store(density_in_mean_.col(s) + e, carry * slope);
          store(matrix_in_curvature_.col(s) + e, direct),
              store(density_in_curvature_.col(s) + e, direct * slope);
        }
      }
      for (Index p = 0; p < slopes_.cols(); ++p) {
        Lanes high, low;
        for (Index e = 0; e < size; e += kLanes) {
          const Lanes slope = load(slopes_.col(p) + e);
          high = mul_add(slope, load(density_in_mean_.col(kHigh) + e), high);
          low = mul_add(slope, load(density_in_mean_.col(kLow) + e), low);
        }
        out(p, kHigh) = sum(high), out(p, kLow) = sum(low);
      }
    });
    for (Index s = first_regime(); s < 2 && form_.groups.is_scalar(); ++s) {
      out(first_phi(form_, s), s) += dot(matrix_in_curvature_.col(s), in_matrix.col(s), size);
    }
    for_each_row([&](Index s, Index p, const Partner* first, const Partner* last) {
      double total = 0.0;
      for (; first < last; ++first) total += first->phi * density_in_curvature_(first->position, s);
      out(p, s) += total;
    });
  }

  // Advances the derivatives of M by one date. Call it after `differentiate` and the filter's step.
  void step(const Matrix& matrices, const Hamilton& filter) {
    const Vector& probabilities = filter.filtered();
    const Index size = slopes_.rows();
    double *const carry = density_in_mean_.col(0), *const difference = density_in_mean_.col(1);
    mix(matrix_in_mean_, probabilities, carry);
    mix(matrices, {1.0, -1.0}, difference);
    dispatch([&] {
      for (Index p = 0; p < slopes_.cols(); ++p) {
        const double shift = filter.filtered_slopes()(p, kHigh);
        double* const slopes = slopes_.col(p);
        for (Index e = 0; e < size; e += kLanes) {
          store(slopes + e,
                mul_add(load(carry + e), load(slopes + e), shift * load(difference + e)));
        }
      }
      for (Index s = first_regime(); s < 2 && form_.groups.is_scalar(); ++s) {
        double* const slopes = slopes_.col(first_phi(form_, s));
        for (Index e = 0; e < size; e += kLanes) {
          store(slopes + e,
                probabilities[s] * load(matrix_in_curvature_.col(s) + e) + load(slopes + e));
        }
      }
    });
    for_each_row([&](Index s, Index p, const Partner* first, const Partner* last) {
      double* const slopes = slopes_.col(p);
      const double *const direct = matrix_in_curvature_.col(s), probability = probabilities[s];
      for (; first < last; ++first) {
        slopes[first->position] += probability * first->phi * direct[first->position];
      }
    });
  }

 private:
  // The position of element (i, j) in band layout, and the phi of asset j, for a given asset i.
  struct Partner {
    Index position;
    double phi;
  };

  Index first_regime() const { return form_.two_lambda ? kHigh : kLow; }

  // With groups, calls visit(regime, parameter, first partner, end) for each regime and asset.
  template <class Visit>
  void for_each_row(const Visit& visit) const {
    const Index k = regimes_.bands.dimension();
    for (Index row = 0; row < length(phi_positions_); ++row) {
      const Partner* const first = partners_.data() + row * (k - 1);
      visit(first_regime() + row / k, phi_positions_[row], first, first + k - 1);
    }
  }

  const FrsdcForm& form_;
  const Regimes& regimes_;
  // The position in the parameter vector of the phi for each regime and asset.
  Indices phi_positions_;
  std::vector<Partner> partners_;
  Matrix slopes_;
  // Each has a column for each regime. The first two hold the elementwise derivatives of the
  // regime's matrix with respect to M and F, and the last two those of its log density.
  Matrix matrix_in_mean_, matrix_in_curvature_, density_in_mean_, density_in_curvature_;
};

// Computes the gradient, without each date's scores, by a backward pass over values recorded during
// filtering. Its cost does not grow with the number of parameters, but it stores five matrices for
// each date.
class BackwardDerivatives {
 public:
  BackwardDerivatives(const Regimes& regimes, Index dates)
      : regimes_(regimes), size_(regimes.bands.size()), probabilities_(4, dates) {
    values_.reserve(5 * size_ * dates);
  }

  void record(const Vector& previous, const Matrix& moving, const Matrix& in_matrix,
              const Vector& predicted) {
    std::copy_n(predicted.begin(), 2, probabilities_.col(length(values_) / (5 * size_)));
    values_.insert(values_.end(), previous.begin(), previous.end());
    values_.insert(values_.end(), moving.data(), moving.col(2));
    values_.insert(values_.end(), in_matrix.data(), in_matrix.col(2));
  }
  void record_filtered(Index t, const Vector& filtered) {
    std::copy_n(filtered.begin(), 2, probabilities_.col(t) + 2);
  }

  Vector gradient(const FrsdcForm& form, const Vector& parameters) const {
    const Matrix& transition = regimes_.chain.transition();
    Vector result(parameters.size(), 0.0), in_mean(size_, 0.0), in_predicted(2, 0.0);
    Matrix in_curvature(size_, 2);
    for (Index t = probabilities_.cols() - 1; t >= 0; --t) {
      const double *const predicted = probabilities_.col(t), *const filtered = predicted + 2;
      // `high_minus_low` is the derivative of the later log densities with respect to the high
      // regime's filtered probability, minus that with respect to the low regime's.
      double high_minus_low = difference_product(t, in_mean);
      for (Index s = 0; s < 2; ++s) {
        high_minus_low += (transition(kHigh, s) - transition(kLow, s)) * in_predicted[s];
        result[s] += filtered[s] * (in_predicted[s] - in_predicted[1 - s]);
      }
      const double in_density[] = {filtered[kHigh] * (1.0 + filtered[kLow] * high_minus_low),
                                   filtered[kLow] * (1.0 - filtered[kHigh] * high_minus_low)};
      for (Index s = 0; s < 2; ++s) in_predicted[s] = in_density[s] / predicted[s];
      step_back(t, in_density, in_mean, in_curvature);
    }
    const Matrix first = regimes_.chain.stationary_slopes(2);
    for (Index s = 0; s < 2; ++s) {
      for (Index p = 0; p < 2; ++p) result[p] += first(p, s) * in_predicted[s];
      const Indices& of = form.groups.of;
      const Index phi = first_phi(form, s);
      regimes_.bands.for_each([&](Index e, Index i, Index j) {
        result[phi + of[i]] += in_curvature(e, s) * parameters[phi + of[j]];
        result[phi + of[j]] += in_curvature(e, s) * parameters[phi + of[i]];
      });
    }
    return result;
  }

 private:
  const double* previous(Index t) const { return &values_[5 * size_ * t]; }
  const double* moving(Index t, Index s) const { return previous(t) + (1 + s) * size_; }
  const double* slope(Index t, Index s) const { return previous(t) + (3 + s) * size_; }

  // Returns the inner product of x with the high regime's matrix minus the low regime's, at date t.
  double difference_product(Index t, const Vector& x) const {
    double result = 0.0;
    dispatch([&] {
      Lanes total;
      for (Index e = 0; e < size_; e += kLanes) {
        const Lanes high = load(regimes_.base.col(kHigh) + e) + load(moving(t, kHigh) + e);
        const Lanes low = load(regimes_.base.col(kLow) + e) + load(moving(t, kLow) + e);
        total = mul_add(high - low, load(&x[e]), total);
      }
      result = sum(total);
    });
    return result;
  }

  void step_back(Index t, const double* in_density, Vector& in_mean, Matrix& in_curvature) const {
    const double* const filtered = probabilities_.col(t) + 2;
    dispatch([&] {
      for (Index e = 0; e < size_; e += kLanes) {
        const Lanes later = load(&in_mean[e]), below = load(previous(t) + e) + -1.0;
        Lanes earlier;
        for (Index s = 0; s < 2; ++s) {
          const Lanes in_exponent = load(moving(t, s) + e) *
                                    (in_density[s] * load(slope(t, s) + e) + filtered[s] * later);
          store(in_curvature.col(s) + e,
                mul_add(in_exponent, below, load(in_curvature.col(s) + e)));
          earlier = mul_add(in_exponent, load(regimes_.curvature.col(s) + e), earlier);
        }
        store(&in_mean[e], earlier);
      }
    });
  }

  const Regimes& regimes_;
  Index size_;
  Vector values_;
  Matrix probabilities_;  // predicted, then filtered
};

}  // namespace dyncov::frsdc
