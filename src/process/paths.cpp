#include "process/paths.h"

#include <algorithm>
#include <cmath>

#include "base/linalg.h"
#include "base/parallel.h"

namespace dyncov {

void for_each_date(Process& process, const Matrix& residuals, Index dates,
                   const std::function<void(Index)>& visit) {
  const Index k = process.dimension();
  const Index dates_per_report = 1 + 20000 / (k * k);
  Vector row(k);
  for (Index t = 0, report_at = dates_per_report; t < dates; ++t) {
    visit(t);
    if (t < residuals.rows()) {
      for (Index i = 0; i < k; ++i) row[i] = residuals(t, i);
      if (k > 1 || !std::isnan(row[0])) process.observe(row.data());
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
  for_each_date(process, residuals, dates, [&](Index t) {
    for (Index i = 0; i < path.cols(); ++i) path(t, i) = std::sqrt(process.variance(i));
  });
  return path;
}

void matrix_path(Process& process, const Matrix& residuals, const Calendar& calendar,
                 const Indices& at, const Indices& assets, const Matrix& scale, bool correlation,
                 double* out) {
  if (at.empty()) return;
  const Index m = length(assets);
  Index next = 0;
  for_each_date(process, residuals, at.back() + 1, [&](Index t) {
    if (t != at[next]) return;
    Matrix matrix = process.covariance(assets);
    calendar.allow_for_spans(t, assets, matrix);
    if (correlation) matrix = to_correlation(matrix);
    for (Index j = 0; j < m; ++j) {
      for (Index i = 0; i < m; ++i) {
        const double product = scale(next, i) * scale(next, j);
        if (!correlation || std::isnan(product)) matrix(i, j) *= product;
      }
    }
    std::copy_n(matrix.data(), m * m, out + next++ * m * m);
  });
}

void whiten(const Process& process, double* residuals) {
  Indices assets;
  Vector observed;
  for (Index i = 0; i < process.dimension(); ++i) {
    if (std::isnan(residuals[i])) continue;
    assets.push_back(i);
    observed.push_back(residuals[i]);
  }
  if (assets.empty()) return;
  Vector innovations(assets.size());
  multiply(process.root(assets, /*inverse=*/true), observed.data(), innovations.data());
  for (Index i = 0; i < length(assets); ++i) residuals[assets[i]] = innovations[i];
}

Matrix whiten(Process& process, const Matrix& residuals, const Matrix& values) {
  Matrix dates = by_date(values);
  for_each_date(process, residuals, residuals.rows(),
                [&](Index t) { whiten(process, dates.col(t)); });
  return by_date(dates);
}

Vector density_path(const Process& start, const Matrix& residuals,
                    const std::function<double(const Process&, Vector&)>& log_density) {
  const std::unique_ptr<Process> process = start.clone();
  Vector densities(residuals.rows()), row(residuals.cols());
  for_each_date(*process, residuals, residuals.rows(), [&](Index t) {
    for (Index i = 0; i < length(row); ++i) row[i] = residuals(t, i);
    densities[t] = log_density(*process, row);
  });
  return densities;
}

}  // namespace dyncov
