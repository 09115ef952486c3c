#include "cov/factor_filter.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "base/linalg.h"
#include "cov/square_averages.h"

namespace dyncov {
namespace {

constexpr double kPersistence = 0.995;  // of the deviations
constexpr double kNoiseGain = 0.03, kLeastNoise = 0.05;
// Errors are weighed as under a t law with these degrees of freedom.
constexpr double kNu = 8.0;

}  // namespace

FactorFilter::FactorFilter(std::shared_ptr<const FactorForm> form, double drift,
                           const Vector& state)
    : form_(std::move(form)),
      drift_(drift),
      deviations_(form_->count(), length(form_->others)),
      uncertainties_(form_->count(), length(form_->others), drift),
      noise_(form_->others.size(), 1.0) {
  if (state.empty()) return;
  const Index q = form_->count(), m = length(noise_);
  if (length(state) != (2 * q + 1) * m) throw std::invalid_argument("wrong size of state");
  deviations_ = Matrix(q, m, state.data());
  uncertainties_ = Matrix(q, m, state.data() + q * m);
  noise_.assign(state.end() - m, state.end());
}

Vector FactorFilter::state() const {
  Vector all = deviations_.values();
  all.insert(all.end(), uncertainties_.data(), uncertainties_.col(uncertainties_.cols()));
  all.insert(all.end(), noise_.begin(), noise_.end());
  return all;
}

Matrix FactorFilter::exposures() const {
  const FactorForm& form = *form_;
  Matrix out(form.dimension(), form.count());
  for (Index j = 0; j < form.count(); ++j) {
    if (!form.columns.empty()) out(form.columns[j], j) = 1.0;
    const double kept = std::sqrt(1.0 - form.remainders[j] * form.remainders[j]);
    const double unit = 1.0 / form.factor_spreads[j];
    for (Index i = 0; i < length(form.others); ++i) {
      out(form.others[i], j) =
          kept * form.loadings(i, j) + deviations_(j, i) * form.residual_spreads[i] * unit;
    }
  }
  return out;
}

// Writes what the long-run loadings leave to `errors`. Each component is taken from what the
// earlier ones leave. Where cells are missing, it is its expectation given the rest.
void FactorFilter::find_factors(const double* returns, double* factors, double* errors) const {
  const FactorForm& form = *form_;
  const Index m = length(form.others);
  for (Index i = 0; i < m; ++i) errors[i] = returns[form.others[i]];
  for (Index j = 0; j < form.count(); ++j) {
    if (form.columns.empty()) {
      double total = 0.0, lacking = 0.0;
      for (Index i = 0; i < m; ++i) {
        const bool missing = std::isnan(errors[i]);
        total += missing ? 0.0 : form.weights(i, j) * errors[i];
        lacking += missing ? form.shares(i, j) : 0.0;
      }
      factors[j] = total / (1.0 - (1.0 - form.remainders[j] * form.remainders[j]) * lacking);
    } else {
      factors[j] = returns[form.columns[j]];
    }
    add_multiple(-factors[j], form.loadings.col(j), m, errors);
  }
}

// The error and the factors are in units of their spreads.
double FactorFilter::track(Index series, const double* scaled_factors, double error, bool scored) {
  double *const deviations = deviations_.col(series), *const variances = uncertainties_.col(series);
  const Index q = deviations_.rows();
  const double noise = kLeastNoise + (1.0 - kLeastNoise) * noise_[series];
  double from_loadings = 0.0;
  for (Index j = 0; j < q; ++j) {
    from_loadings += variances[j] * scaled_factors[j] * scaled_factors[j];
  }
  const double variance = noise + from_loadings, ratio = error * error / variance;
  const double precision = 1.0 / (noise * (kNu + ratio) / (kNu + 2.0) + from_loadings);
  for (Index j = 0; j < q; ++j) {
    const double gain = variances[j] * scaled_factors[j] * precision;
    deviations[j] += gain * error;
    variances[j] *= 1.0 - gain * scaled_factors[j];
  }
  noise_[series] += kNoiseGain * (std::min(error * error, kLargestSquare * noise) - noise_[series]);
  return scored ? -0.5 * (std::log(variance) + (kNu + 1.0) * std::log1p(ratio / (kNu - 2.0))) : 0.0;
}

double FactorFilter::observe(const double* returns, double* factors, double* residuals,
                             bool scored) {
  const FactorForm& form = *form_;
  const Index q = form.count(), m = length(form.others);
  find_factors(returns, factors, residuals);
  Vector scaled(q);
  for (Index j = 0; j < q; ++j) scaled[j] = factors[j] / form.factor_spreads[j];
  double density = 0.0;
  for (Index i = 0; i < m && drift_ > 0.0; ++i) {
    if (std::isnan(residuals[i])) continue;
    const double spread = form.residual_spreads[i];
    for (Index j = 0; j < q; ++j) residuals[i] -= spread * deviations_(j, i) * scaled[j];
    density += track(i, scaled.data(), residuals[i] / spread, scored);
  }
  for (Index j = 0; j < q && form.columns.empty(); ++j) {
    add_multiple(form.remainders[j] * factors[j], form.loadings.col(j), m, residuals);
  }
  skip();
  return density;
}

void FactorFilter::skip() {
  const Index cells = deviations_.rows() * deviations_.cols();
  double *const deviations = deviations_.data(), *const variances = uncertainties_.data();
  for (Index e = 0; e < cells; ++e) {
    deviations[e] *= kPersistence;
    variances[e] = drift_ + kPersistence * kPersistence * (variances[e] - drift_);
  }
}

FactorPaths factor_paths(FactorFilter filter, const Matrix& returns) {
  const Matrix dates = by_date(returns);
  Matrix factors = Matrix::unset(filter.form().count(), dates.cols());
  Matrix residuals = Matrix::unset(length(filter.form().others), dates.cols());
  for (Index t = 0; t < dates.cols(); ++t) {
    filter.observe(dates.col(t), factors.col(t), residuals.col(t));
  }
  return {by_date(factors), by_date(residuals)};
}

std::unique_ptr<Likelihood> drift_likelihood(std::shared_ptr<const FactorForm> form,
                                             const Matrix& returns) {
  return differenced_likelihood(
      [form = std::move(form), dates = by_date(returns)](const Vector& drift) {
        if (!(drift.at(0) > 0.0)) return Vector();
        FactorFilter filter(form, drift[0], {});
        Vector densities(dates.cols()), factors(form->count()), residuals(form->others.size());
        for (Index t = 0; t < dates.cols(); ++t) {
          densities[t] = filter.observe(dates.col(t), factors.data(), residuals.data(), true);
        }
        return densities;
      });
}

}  // namespace dyncov
