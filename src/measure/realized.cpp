#include "measure/realized.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "base/convolution.h"
#include "base/linalg.h"
#include "base/moments.h"

namespace dyncov {
namespace {

using Assets = std::vector<Ticks>;

// The day's first time, the multiples of the step after it, and its last time.
Vector calendar_times(const Assets& assets, double midnight, double step) {
  double open = kInfinity, close = -kInfinity;
  for (const Ticks& ticks : assets) {
    open = std::min(open, ticks.times[0]), close = std::max(close, ticks.times[ticks.count - 1]);
  }
  // The slack keeps a time stamp in its step when rounding error puts it just after the step's end.
  constexpr double kSlack = 5e-7;
  Vector times{open};
  auto n = static_cast<Index>((open + kSlack - midnight) / step);
  while (times.back() < close) times.push_back(midnight + static_cast<double>(++n) * step + kSlack);
  return times;
}

// The times at which any asset trades.
Vector tick_times(const Assets& assets) {
  Vector times, merged;
  for (const Ticks& ticks : assets) {
    merged.clear();
    std::merge(times.begin(), times.end(), ticks.times, ticks.times + ticks.count,
               std::back_inserter(merged));
    times.assign(merged.begin(), std::unique(merged.begin(), merged.end()));
  }
  return times;
}

// Returns the refresh times. Each is the first time by which every asset has traded since the
// previous refresh time.
Vector refresh_times(const Assets& assets) {
  Vector times;
  Indices next(assets.size(), 0);
  for (double last = -kInfinity;;) {
    double time = last;
    for (Index i = 0; i < length(assets); ++i) {
      while (next[i] < assets[i].count && assets[i].times[next[i]] <= last) ++next[i];
      if (next[i] == assets[i].count) return times;
      time = std::max(time, assets[i].times[next[i]]);
    }
    times.push_back(last = time);
  }
}

Vector sample_times(const Assets& assets, double midnight, const Sampling& sampling) {
  using Clock = Sampling::Clock;
  if (sampling.clock == Clock::kCalendar) return calendar_times(assets, midnight, sampling.step);
  const Vector all = sampling.clock == Clock::kTicks ? tick_times(assets) : refresh_times(assets);
  Vector times;
  for (Index t = 0; t + 1 < length(all); t += static_cast<Index>(sampling.step)) {
    times.push_back(all[t]);
  }
  times.push_back(all.back());
  return times;
}

// The returns over `span` steps that end at each time, with a column for each asset.
Matrix returns_at(const Assets& assets, const Vector& times, Index span) {
  Matrix returns(length(times) - span, length(assets));
  Vector levels(times.size());
  for (Index i = 0; i < length(assets); ++i) {
    Ticks rest = assets[i];
    for (Index t = 0; t < length(times); ++t) {
      // The search doubles its stride, so that it is quick for both dense and sparse sampling
      // times.
      Index ahead = 1;
      for (; ahead < rest.count && rest.times[ahead] <= times[t]; ahead *= 2) {
        rest = {rest.times + ahead, rest.prices + ahead, rest.count - ahead};
      }
      const bool early = times[t] < rest.times[0];
      levels[t] =
          Ticks{rest.times, rest.prices, early ? rest.count : std::min(ahead, rest.count)}.level(
              times[t]);
      if (t >= span) returns(t - span, i) = levels[t] - levels[t - span];
    }
  }
  return returns;
}

Matrix scaled(Matrix x, double factor) {
  for (double* value = x.data(); value < x.col(x.cols()); ++value) *value *= factor;
  return x;
}

// Returns the subsampled realized covariance. With m steps in the day and n = `span`, it is m / (n
// (m - n + 1)) times the sum of the outer products of the overlapping n-step returns.
Matrix overlapping(const Assets& assets, const Vector& times, Index span) {
  const Index steps = length(times) - 1, n = std::min(span, steps);
  return scaled(mean_crossproduct(returns_at(assets, times, n)),
                static_cast<double>(steps) / static_cast<double>(n));
}

// Returns the mean of the assets' optimal bandwidths (Barndorff-Nielsen, Hansen, Lunde and
// Shephard, 2011), rounded up. The noise variance is estimated from `returns`, and the integrated
// variance from subsampled twenty-minute returns.
Index choose_bandwidth(const Assets& assets, double midnight, const Matrix& returns) {
  const Matrix sparse = overlapping(assets, calendar_times(assets, midnight, 60.0), 20);
  const auto n = static_cast<double>(returns.rows());
  double total = 0.0;
  for (Index i = 0; i < returns.cols(); ++i) {
    const double noise = dot(returns.col(i), returns.col(i), returns.rows()) / (2.0 * n);
    const double ratio =
        noise < sparse(i, i) ? noise / sparse(i, i) : static_cast<double>(noise > 0.0);
    total += 3.5134 * std::pow(ratio, 0.4) * std::pow(n, 0.6);
  }
  return static_cast<Index>(std::ceil(total / static_cast<double>(returns.cols())));
}

// Parzen's weights k(h / (H + 1)) make the result positive semi-definite.
Matrix parzen_kernel(const Matrix& returns, Index bandwidth) {
  const Index n = returns.rows(), lags = std::min(bandwidth, n - 1);
  Vector weights{0.5};
  for (Index h = 1; h <= lags; ++h) {
    const double x = static_cast<double>(h) / static_cast<double>(bandwidth + 1);
    weights.push_back(x <= 0.5 ? 1.0 - 6.0 * x * x * (1.0 - x) : 2.0 * std::pow(1.0 - x, 3));
  }
  Matrix lagged(n, returns.cols());
  for (Index i = 0; i < returns.cols(); ++i) {
    Vector padded(lags + n + kConvolutionRun, 0.0), sums(n + kConvolutionRun, 0.0);
    std::copy_n(returns.col(i), n, &padded[lags]);
    convolve(&padded[lags], weights, -1, n, sums.data());
    std::copy_n(sums.data(), n, lagged.col(i));
  }
  const Matrix half = scaled(mean_crossproduct(returns, lagged), static_cast<double>(n));
  return tabulate(sequence(half.rows()), [&](Index i, Index j) { return half(i, j) + half(j, i); });
}

// Returns the Hayashi-Yoshida estimator. It multiplies each return of one asset by the other
// asset's return over the shortest span of its ticks that covers the same interval, and sums the
// products.
Matrix hayashi_yoshida(const Assets& assets) {
  std::vector<Vector> times(assets.size()), levels(assets.size());
  for (Index i = 0; i < length(assets); ++i) {
    const Ticks& ticks = assets[i];
    for (Index t = 0; t < ticks.count; ++t) {
      if (t + 1 < ticks.count && ticks.times[t + 1] == ticks.times[t]) continue;
      times[i].push_back(ticks.times[t]), levels[i].push_back(std::log(ticks.prices[t]));
    }
  }
  return tabulate(sequence(length(assets)), [&](Index i, Index j) {
    const Index last = length(times[j]) - 1;
    double total = 0.0;
    for (Index t = 1, from = 0, to = 0; t < length(times[i]); ++t) {
      while (from < last && times[j][from + 1] <= times[i][t - 1]) ++from;
      while (to < last && times[j][to] < times[i][t]) ++to;
      total += (levels[i][t] - levels[i][t - 1]) * (levels[j][to] - levels[j][from]);
    }
    return total;
  });
}

}  // namespace

Ticks Ticks::between(double begin, double end) const {
  const double* const first = std::lower_bound(times, times + count, begin);
  return {first, prices + (first - times), std::lower_bound(first, times + count, end) - first};
}

double Ticks::level(double time) const {
  return std::log(
      prices[std::upper_bound(times, times + count, std::max(time, times[0])) - times - 1]);
}

double overlap_share(const Assets& assets) {
  Vector firsts, lasts;
  for (const Ticks& ticks : assets) {
    firsts.push_back(ticks.times[0]), lasts.push_back(ticks.times[ticks.count - 1]);
  }
  const auto [open, start] = std::minmax_element(firsts.begin(), firsts.end());
  const auto [stop, close] = std::minmax_element(lasts.begin(), lasts.end());
  return (*stop - *start) / (*close - *open);
}

Matrix realized_covariance(const Assets& assets, double midnight, const Sampling& sampling) {
  using Method = Sampling::Method;
  if (sampling.method == Method::kHayashiYoshida) return hayashi_yoshida(assets);
  const Vector times = sample_times(assets, midnight, sampling);
  if (length(times) < 2) return {length(assets), length(assets), kMissing};
  if (sampling.method != Method::kKernel) return overlapping(assets, times, sampling.span);
  const Matrix returns = returns_at(assets, times, 1);
  return parzen_kernel(returns, sampling.bandwidth < 0 ? choose_bandwidth(assets, midnight, returns)
                                                       : sampling.bandwidth);
}

}  // namespace dyncov
