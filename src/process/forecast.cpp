#include "process/forecast.h"

#include <algorithm>
#include <utility>

#include "base/parallel.h"

namespace dyncov {
namespace {

Moments coming_moments(const System& system, const MomentRequest& request) {
  const Index m = length(request.assets);
  Moments moments{Vector(m), request.diagonal ? Matrix(m, 1) : system.covariance(request.assets)};
  for (Index i = 0; i < m; ++i) {
    moments.means[i] = system.mean(request.assets[i]);
    if (request.diagonal) moments.covariance(i, 0) = system.variance(request.assets[i]);
  }
  return moments;
}

void add(const double* x, Index count, double* total) {
  std::transform(total, total + count, x, total, std::plus<>());
}

}  // namespace

void forecast_moments(const System& system, const MomentRequest& request, const Indices& steps,
                      const std::function<void(Index, const Moments&)>& visit) {
  if (steps.back() == 0) return visit(0, coming_moments(system, request));
  System ahead = system;
  Moments total;
  for (Index step = 0, next = 0; next < length(steps); ++step) {
    if (step > 0) ahead.skip();
    if (step % 64 == 63) report_progress(0, 0);
    if (!request.cumulative && step != steps[next]) continue;
    Moments own = coming_moments(ahead, request);
    if (request.cumulative && step > 0) {
      add(total.means.data(), length(own.means), own.means.data());
      add(total.covariance.data(), own.covariance.rows() * own.covariance.cols(),
          own.covariance.data());
    }
    total = std::move(own);
    if (step == steps[next]) visit(next++, total);
  }
}

}  // namespace dyncov
