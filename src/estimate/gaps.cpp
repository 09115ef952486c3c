#include "estimate/gaps.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "base/linalg.h"
#include "base/moments.h"
#include "base/parallel.h"

namespace dyncov {
namespace {

Matrix inverse_of(const Matrix& x) {
  const std::optional<Matrix> factor = cholesky(x);
  if (!factor) throw std::domain_error("missing cells cannot be filled from a singular matrix");
  return invert_factored(*factor);
}

}  // namespace

double Gap::between(Index i, Index j) const {
  const auto row = std::lower_bound(missing.begin(), missing.end(), i);
  const auto column = std::lower_bound(missing.begin(), missing.end(), j);
  if (row == missing.end() || column == missing.end() || *row != i || *column != j) return 0.0;
  return covariance(row - missing.begin(), column - missing.begin());
}

// With P the reference's inverse, the missing cells have covariance P_mm^-1 and mean
// -P_mm^-1 P_mo x_o.
SharedGap Imputer::fill(const double* row, double* out) {
  const Index k = reference_->rows();
  Indices missing;
  for (Index i = 0; i < k; ++i) {
    if (std::isnan(row[i])) missing.push_back(i);
    out[i] = std::isnan(row[i]) ? 0.0 : row[i];
  }
  if (missing.empty()) return nullptr;
  if (!precision_) precision_ = std::make_shared<const Matrix>(inverse_of(*reference_));
  if (!last_ || last_->missing != missing) {
    last_ = std::make_shared<const Gap>(Gap{missing, inverse_of(select(*precision_, missing))});
  }
  const Index m = length(missing);
  Vector precision_products(m);
  for (Index i = 0; i < m; ++i) precision_products[i] = dot(precision_->col(missing[i]), out, k);
  for (Index i = 0; i < m; ++i) {
    out[missing[i]] = -dot(last_->covariance.col(i), precision_products.data(), m);
  }
  return last_;
}

const double* PackedGap::operator()(const Bands& bands, const SharedGap& gap) {
  if (!gap) return nullptr;
  if (gap == gap_) return packed_.data();
  gap_ = gap;
  packed_.assign(bands.size(), 0.0);
  const Indices& missing = gap->missing;
  for (Index j = 0; j < length(missing); ++j) {
    for (Index i = j; i < length(missing) && missing[i] - missing[j] < bands.count(); ++i) {
      packed_[bands.position(missing[i], missing[j])] = gap->covariance(i, j);
    }
  }
  return packed_.data();
}

bool has_gaps(const Matrix& data) {
  return std::any_of(data.data(), data.col(data.cols()), [](double x) { return std::isnan(x); });
}

Shocks::Shocks(const Matrix& data, const Matrix& reference) : observed_(by_date(data, kLanes)) {
  if (!has_gaps(data)) return;
  filled_ = observed_;
  gaps_.resize(dates());
  Imputer imputer(reference);
  for (Index t = 0; t < dates(); ++t) {
    gaps_[t] = imputer.fill(observed_.col(t), filled_.col(t));
    report_progress(t, dates());
  }
}

Matrix expected_crossproduct(const Matrix& data, const Matrix& reference) {
  const Shocks shocks(data, reference);
  Matrix filled = data;
  for (Index t = 0; t < data.rows(); ++t) {
    for (Index i = 0; i < data.cols(); ++i) filled(t, i) = shocks.filled(t)[i];
  }
  Matrix moments = mean_crossproduct(filled);
  for (Index t = 0; t < data.rows(); ++t) {
    if (!shocks.gap(t)) continue;
    const Gap& gap = *shocks.gap(t);
    for (Index j = 0; j < length(gap.missing); ++j) {
      for (Index i = 0; i < length(gap.missing); ++i) {
        moments(gap.missing[i], gap.missing[j]) +=
            gap.covariance(i, j) / static_cast<double>(data.rows());
      }
    }
  }
  return moments;
}

}  // namespace dyncov
