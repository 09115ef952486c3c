#include "core/paths.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/parallel.h"

namespace dyncov {

void walk(Process& process, const Matrix& residuals, Index dates,
          const std::function<void(Index)>& visit) {
  const Index k = process.dimension();
  const Index dates_per_report = 1 + 20000 / (k * k);
  Vector row(k);
  for (Index t = 0, report_at = dates_per_report; t < dates; ++t) {
    visit(t);
    if (t < residuals.rows()) {
      for (Index i = 0; i < k; ++i) row[i] = residuals(t, i);
      process.observe(row.data());
    } else {
      process.skip();
    }
    if (t < report_at) continue;
    report_progress(t, dates);
    report_at += dates_per_report;
  }
}

Matrix volatility_path(Process& process, const Matrix& residuals, Index dates) {
  Matrix path(dates, process.dimension());
  walk(process, residuals, dates, [&](Index t) {
    for (Index i = 0; i < path.cols(); ++i) path(t, i) = std::sqrt(process.variance(i));
  });
  return path;
}

void matrix_path(Process& process, const Matrix& residuals, const Indices& at,
                 const Indices& assets, const Matrix& scale, double* out) {
  if (at.empty()) return;
  const Index m = length(assets);
  Index next = 0;
  walk(process, residuals, at.back() + 1, [&](Index t) {
    if (t != at[next]) return;
    Matrix matrix = process.covariance(assets);
    if (scale.rows() == 0) {
      matrix = to_correlation(matrix);
    } else {
      for (Index j = 0; j < m; ++j) {
        for (Index i = 0; i < m; ++i) matrix(i, j) *= scale(next, i) * scale(next, j);
      }
    }
    std::copy_n(matrix.data(), m * m, out + next++ * m * m);
  });
}

Matrix whiten(Process& process, const Matrix& residuals) {
  const Index k = process.dimension();
  const Indices assets = process.all_assets();
  Matrix whitened(residuals.rows(), k);
  Vector standardised(k), row(k);
  walk(process, residuals, residuals.rows(), [&](Index t) {
    const Matrix covariance = process.covariance(assets);
    for (Index i = 0; i < k; ++i) standardised[i] = residuals(t, i) / std::sqrt(covariance(i, i));
    multiply(symmetric_power(to_correlation(covariance), -0.5), standardised.data(), row.data());
    for (Index i = 0; i < k; ++i) whitened(t, i) = row[i];
  });
  return whitened;
}

}  // namespace dyncov
