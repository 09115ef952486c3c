#include "core/process.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "core/density.h"
#include "core/linalg.h"
#include "core/parallel.h"

namespace dyncov {

Indices Process::all_assets() const {
  Indices assets(dimension());
  std::iota(assets.begin(), assets.end(), 0);
  return assets;
}

void Process::draw(Random& random, double* residuals) const {
  const Index k = dimension();
  if (k == 1) {
    random.innovations(law(), 1, residuals);
    residuals[0] *= std::sqrt(variance(0));
    return;
  }
  const std::optional<Matrix> factor = cholesky(covariance(all_assets()));
  if (!factor) throw std::domain_error("a simulated covariance matrix is singular");
  Vector innovations(k);
  random.innovations(law(), k, innovations.data());
  multiply(*factor, innovations.data(), residuals);
}

double Process::log_likelihood(const Matrix& residuals) const {
  const std::unique_ptr<Process> process = clone();
  const Law density = law();
  const Indices assets = all_assets();
  const Bands bands(dimension());
  const Matrix dates = by_date(residuals, kLanes);
  DensityKernel kernel(bands, Scaling::kCovariance);
  std::array<Vector, kLanes> packed;
  double total = 0.0;
  for (Index t = 0; t < dates.cols(); t += kLanes) {
    const Index count = std::min(kLanes, dates.cols() - t);
    LanePointers matrices{}, rows{};
    for (Index lane = 0; lane < count; ++lane) {
      packed[lane] = bands.pack(process->covariance(assets));
      process->observe(dates.col(t + lane));
      std::fill(matrices.begin() + lane, matrices.end(), packed[lane].data());
      std::fill(rows.begin() + lane, rows.end(), dates.col(t + lane));
    }
    if (!kernel.factor(matrices, rows, /*invert=*/false)) return -kInfinity;
    for (Index lane = 0; lane < count; ++lane) {
      total += density.log_density(kernel.log_det(lane), density.tail(kernel.distance(lane)));
    }
    report_progress(t, dates.cols());
  }
  return total;
}

}  // namespace dyncov
