#include "cor/rsdc.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <stdexcept>
#include <utility>

#include "base/lanes.h"
#include "base/linalg.h"
#include "base/moments.h"
#include "base/parallel.h"

namespace dyncov {
namespace {

Vector lambdas(const Vector& parameters) {
  if (parameters.size() != 3 && parameters.size() != 4) {
    throw std::invalid_argument("wrong parameter count");
  }
  return {parameters.size() == 4 ? parameters[2] : 1.0, parameters.back()};
}

// Both matrices have the target's eigenvectors, so rotated residuals are independent in each.
class ScaledLikelihood : public Likelihood {
 public:
  ScaledLikelihood(const Matrix& target, const Matrix& residuals) {
    const Spectrum parts = spectrum(target);
    eigenvalues_ = parts.values;
    squares_ = multiply(residuals, parts.vectors);
    double* const values = squares_.data();
    for (Index e = 0; e < squares_.rows() * squares_.cols(); ++e) values[e] *= values[e];
  }

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    const Index k = squares_.cols(), dates = squares_.rows();
    const Index tangents = wanted == Derivatives::kNone ? 0 : length(parameters);
    const Vector scales = lambdas(parameters);
    // Each regime's log density and its derivative are linear in the squares.
    Matrix weights(k, 4);
    double constants[4] = {};
    for (Index s = 0; s < 2; ++s) {
      for (Index i = 0; i < k; ++i) {
        const double slope = eigenvalues_[i] - 1.0, variance = 1.0 + scales[s] * slope;
        if (variance <= 0.0) return {};
        constants[s] -= 0.5 * std::log(2.0 * kPi * variance), weights(i, s) = -0.5 / variance;
        constants[2 + s] -= 0.5 * slope / variance;
        weights(i, 2 + s) = 0.5 * slope / (variance * variance);
      }
    }
    const Matrix sums = multiply(squares_, weights);
    Matrix log_densities(pad_to_lanes(dates), 2);
    for (Index s = 0; s < 2; ++s) {
      for (Index t = 0; t < dates; ++t) log_densities(t, s) = constants[s] + sums(t, s);
    }
    const auto write_slopes = [&](Index t, Matrix& slopes) {
      for (Index s = 4 - tangents; s < 2; ++s) {
        slopes(tangents - 2 + s, s) = constants[2 + s] + sums(t, 2 + s);
      }
    };
    Hamilton filter(Chain(2, parameters.data()), tangents);
    const Matrix terms = filter.run(std::move(log_densities), dates, write_slopes);
    return add_up(terms, dates, wanted);
  }

 private:
  Vector eigenvalues_;
  Matrix squares_;
};

Index pair_count(Index k) { return k * (k - 1) / 2; }

Matrix free_matrix(Index k, Index regimes, const Vector& parameters, Index s) {
  const Index first = Chain::parameter_count(regimes);
  if (length(parameters) != first + regimes * pair_count(k)) {
    throw std::invalid_argument("wrong parameter count");
  }
  Matrix matrix = identity(k);
  for_each_pair(k, [&](Index pair, Index i, Index j) {
    matrix(i, j) = matrix(j, i) = parameters[first + s * pair_count(k) + pair];
  });
  return matrix;
}

// What the derivatives of one regime's log densities need.
struct RegimeTerms {
  Matrix inverse;
  Matrix solutions;  // the residuals times the inverse
};

// Writes each date's normal log density under one regime's matrix. The number of rows must be a
// multiple of `kLanes`.
std::optional<RegimeTerms> regime_densities(const Matrix& correlation, const Matrix& residuals,
                                            double* log_densities) {
  const std::optional<Matrix> factor = cholesky(correlation);
  if (!factor) return std::nullopt;
  const Index k = residuals.cols(), dates = residuals.rows();
  RegimeTerms regime{invert_factored(*factor), Matrix::unset(dates, k)};
  const double constant = EllipticalLaw(kInfinity, k).log_density(log_determinant(*factor), 0.0);
  dispatch([&] {
    for (Index t = 0; t < dates; t += kLanes) {
      Lanes distance;
      for (Index i = 0; i < k; ++i) {
        Lanes solution;
        for (Index j = 0; j < k; ++j) {
          solution = mul_add(broadcast(regime.inverse(j, i)), load(residuals.col(j) + t), solution);
        }
        store(regime.solutions.col(i) + t, solution);
        distance = mul_add(load(residuals.col(i) + t), solution, distance);
      }
      store(log_densities + t, -0.5 * distance + constant);
    }
  });
  return regime;
}

class FreeLikelihood : public Likelihood {
 public:
  FreeLikelihood(Index regimes, const Matrix& residuals)
      : regimes_(regimes),
        dates_(residuals.rows()),
        residuals_(pad_to_lanes(dates_), residuals.cols()) {
    for (Index i = 0; i < residuals.cols(); ++i)
      std::copy_n(residuals.col(i), dates_, residuals_.col(i));
  }

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    return run(parameters, wanted, nullptr);
  }

  // Also records the predicted and filtered probabilities in `path`, if that is given.
  Evaluation run(const Vector& parameters, Derivatives wanted, RegimePath* path) const {
    const Index k = residuals_.cols(), dates = dates_;
    const Index tangents = wanted == Derivatives::kNone ? 0 : length(parameters);
    std::vector<RegimeTerms> each;
    Matrix log_densities = Matrix::unset(residuals_.rows(), regimes_);
    for (Index s = 0; s < regimes_; ++s) {
      std::optional<RegimeTerms> regime = regime_densities(free_matrix(k, regimes_, parameters, s),
                                                           residuals_, log_densities.col(s));
      if (!regime) return {};
      each.push_back(std::move(*regime));
    }
    const auto write_slopes = [&](Index t, Matrix& slopes) {
      for (Index s = 0; s < regimes_; ++s) {
        double* const own = slopes.col(s) + Chain::parameter_count(regimes_) + s * pair_count(k);
        const RegimeTerms& regime = each[s];
        for_each_pair(k, [&](Index pair, Index i, Index j) {
          own[pair] = regime.solutions(t, i) * regime.solutions(t, j) - regime.inverse(i, j);
        });
      }
    };
    Hamilton filter(Chain(regimes_, parameters.data()), tangents);
    const Matrix terms = filter.run(std::move(log_densities), dates, write_slopes, path);
    report_progress(0, 0);
    return add_up(terms, dates, wanted);
  }

 private:
  Index regimes_;
  Index dates_;
  Matrix residuals_;  // padded with rows of zeros
};

// Minus twice the mean normal log density, up to a constant, of data with these second moments.
double deviance(const Matrix& correlation, const Matrix& moments) {
  const std::optional<Matrix> factor = cholesky(correlation);
  if (!factor) return kInfinity;
  return log_determinant(*factor) +
         dot(invert_factored(*factor).data(), moments.data(), moments.rows() * moments.cols());
}

// The M step for a regime's correlation matrix R, given the weighted second moments S. Rescaling S
// to a unit diagonal does not maximise the likelihood, whose maximum has R = S + R D R for a
// diagonal D. This takes one step towards that solution, and never lowers the likelihood.
Matrix improve_correlation(Matrix correlation, const Matrix& moments) {
  const Index k = moments.rows();
  Matrix squares = correlation, scaled = correlation;
  Vector multipliers(k);
  for (Index e = 0; e < k * k; ++e) squares.data()[e] *= squares.data()[e];
  for (Index i = 0; i < k; ++i) multipliers[i] = 1.0 - moments(i, i);
  const std::optional<Matrix> factor = cholesky(squares);
  if (!factor) return correlation;
  solve_factored(*factor, multipliers.data());
  for (Index e = 0; e < k * k; ++e) scaled.data()[e] *= multipliers[e / k];
  const Matrix shift = multiply(scaled, correlation);
  const double before = deviance(correlation, moments);
  for (Index halvings = 0; halvings < 10; ++halvings) {
    Matrix next = tabulate(sequence(k), [&](Index i, Index j) {
      const double change = i == j ? 0.0 : moments(i, j) + shift(i, j) - correlation(i, j);
      return correlation(i, j) + std::ldexp(change, static_cast<int>(-halvings));
    });
    if (deviance(next, moments) < before) return next;
  }
  return correlation;
}

Matrix weighted_moments(const Matrix& residuals, const double* weights) {
  const Index dates = residuals.rows();
  const double mean = std::reduce(weights, weights + dates) / static_cast<double>(dates);
  Matrix weighted = Matrix::unset(dates, residuals.cols());
  dispatch([&] {
    for (Index i = 0; i < weighted.cols(); ++i) {
      const double* const column = residuals.col(i);
      double* const out = weighted.col(i);
      Index t = 0;
      for (; t + kLanes <= dates; t += kLanes) store(out + t, load(column + t) * load(weights + t));
      for (; t < dates; ++t) out[t] = column[t] * weights[t];
    }
  });
  Matrix moments = mean_crossproduct(weighted, residuals);
  for (double* e = moments.data(); e < moments.col(moments.cols()); ++e) *e /= mean;
  return moments;
}

// The M step for the transition matrix, from the expected transition counts. It ignores the term
// for the first date's regime, with which the maximum would have no closed form.
Chain chain_from_counts(Matrix counts) {
  constexpr double kPrior = 0.01;  // keeps every transition possible
  for (Index from = 0; from < counts.rows(); ++from) {
    double total = 0.0;
    for (Index to = 0; to < counts.cols(); ++to) total += counts(from, to) += kPrior;
    for (Index to = 0; to < counts.cols(); ++to) counts(from, to) /= total;
  }
  return Chain(std::move(counts));
}

}  // namespace

Regimes scaled_regimes(const Matrix& target, const Vector& parameters) {
  const Bands bands(target.rows());
  const Vector scales = lambdas(parameters);
  Matrix base(bands.size(), 2);
  bands.for_each([&](Index e, Index i, Index j) {
    for (Index s = 0; s < 2; ++s) base(e, s) = i == j ? 1.0 : scales[s] * target(i, j);
  });
  return {Chain(2, parameters.data()), bands, base, {}, {}, {}};
}

std::unique_ptr<Likelihood> scaled_regimes_likelihood(const Matrix& target,
                                                      const Matrix& residuals) {
  return std::make_unique<ScaledLikelihood>(target, residuals);
}

Regimes free_regimes(Index dimension, Index regimes, const Vector& parameters) {
  const Bands bands(dimension);
  Matrix base(bands.size(), regimes);
  for (Index s = 0; s < regimes; ++s) {
    const Vector packed = bands.pack(free_matrix(dimension, regimes, parameters, s));
    std::copy(packed.begin(), packed.end(), base.col(s));
  }
  return {Chain(regimes, parameters.data()), bands, base, {}, {}, {}};
}

std::unique_ptr<Likelihood> free_regimes_likelihood(Index regimes, const Matrix& residuals) {
  return std::make_unique<FreeLikelihood>(regimes, residuals);
}

Vector free_regimes_em(Index regimes, const Matrix& residuals, Vector parameters,
                       double tolerance) {
  constexpr Index kMostSteps = 1000;
  const Index k = residuals.cols();
  const FreeLikelihood likelihood(regimes, residuals);
  RegimePath path(residuals.rows(), regimes);
  double previous = -kInfinity;
  for (Index step = 0; step < kMostSteps; ++step) {
    const double value = likelihood.run(parameters, Derivatives::kNone, &path).value;
    if (!(value > previous + tolerance)) break;
    previous = value;
    Vector next = chain_from_counts(path.smooth(Chain(regimes, parameters.data()))).parameters();
    for (Index s = 0; s < regimes; ++s) {
      const Matrix moments = weighted_moments(residuals, path.smoothed.col(s));
      const Matrix matrix = improve_correlation(free_matrix(k, regimes, parameters, s), moments);
      for_each_pair(k, [&](Index /*pair*/, Index i, Index j) { next.push_back(matrix(i, j)); });
    }
    parameters = std::move(next);
  }
  return parameters;
}

}  // namespace dyncov
