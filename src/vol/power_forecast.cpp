#include "vol/power_forecast.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <utility>

namespace dyncov {
namespace {

// There are four bins to each doubling of s, from 2^-16 to 2^48 times its mean.
constexpr Index kBins = 256, kBinOfMean = 64;
// The ratio is held after this many steps.
constexpr Index kMostSteps = 5000;

// The exponent and the first two bits of a positive number rise by four with each doubling.
Index bin_of(double ratio) {
  std::int64_t bits = 0;
  std::memcpy(&bits, &ratio, sizeof bits);
  return std::clamp<Index>(bits / (std::int64_t{1} << 50U) - 4092 + kBinOfMean, 0, kBins - 1);
}

// What each node of the rule multiplies s by, as it passes s on to each lag.
struct Multipliers {
  explicit Multipliers(const VarianceEquation& equation)
      : rule(equation.law().quadrature(1.0 / 8.0)), values(equation.lags(), length(rule.points)) {
    for (Index i = 0; i < values.cols(); ++i) {
      for (Index l = 0; l < values.rows(); ++l) {
        const double news = l < equation.news_lags() ? equation.news(l, rule.points[i], 1.0) : 0.0;
        values(l, i) = equation.beta(l) + news;
      }
    }
  }

  Quadrature rule;
  Matrix values;
};

class PowerForecast : public VarianceForecast {
 public:
  PowerForecast(const VarianceEquation& equation, const Vector& state)
      : equation_(equation),
        multipliers_(std::make_shared<const Multipliers>(equation)),
        points_{{1.0, state}} {}

  std::unique_ptr<VarianceForecast> clone() const override {
    return std::make_unique<PowerForecast>(*this);
  }

  double skip(Index date) override {
    if (++steps_ > kMostSteps) return ratio_;
    points_ = points_of(binned_successors(date));
    const double centre = mean_scale(date + 1);
    double total = 0.0;
    for (const Point& point : points_) {
      const double s = std::max(equation_.scale(point.state, date + 1), 0.0);
      total += point.weight * equation_.variance_of(s / centre);
    }
    return ratio_ = total;
  }

 private:
  struct Point {
    double weight;
    Vector state;
  };

  double mean_scale(Index date) const {
    double total = 0.0;
    for (const Point& point : points_) total += point.weight * equation_.scale(point.state, date);
    return total;
  }

  // A column for each bin: its weight, the weighted sum of the states, and the weighted sum of the
  // states times their first element.
  Matrix binned_successors(Index date) const {
    const Index lags = equation_.lags();
    const auto& [rule, multipliers] = *multipliers_;
    const double unit = 1.0 / mean_scale(date);
    Matrix sums(1 + 2 * lags, kBins);
    for (const Point& point : points_) {
      const double s = equation_.scale(point.state, date);
      Vector known = point.state;
      equation_.update(known, 0.0, 0.0);
      for (Index i = 0; i < multipliers.cols(); ++i) {
        const double weight = point.weight * rule.weights[i];
        const double first = known[0] + multipliers(0, i) * s;
        double* const bin = sums.col(bin_of(first * unit));
        bin[0] += weight;
        for (Index l = 0; l < lags; ++l) {
          const double share = weight * (known[l] + multipliers(l, i) * s);
          bin[1 + l] += share;
          bin[1 + lags + l] += share * first;
        }
      }
    }
    return sums;
  }

  std::vector<Point> points_of(const Matrix& sums) const {
    const Index lags = equation_.lags();
    std::vector<Point> points;
    for (Index b = 0; b < kBins; ++b) {
      const double* const bin = sums.col(b);
      if (!(bin[0] > 1e-18)) continue;
      const double centre = bin[1] / bin[0], variance = bin[1 + lags] / bin[0] - centre * centre;
      const double precision = variance > 1e-12 * centre * centre ? 1.0 / std::sqrt(variance) : 0.0;
      for (const double side : {-precision, precision}) {
        Vector state(lags);
        for (Index l = 0; l < lags; ++l) {
          const double mean = bin[1 + l] / bin[0];
          state[l] = mean + side * (bin[1 + lags + l] / bin[0] - mean * centre);
        }
        points.push_back({0.5 * bin[0], std::move(state)});
      }
    }
    return points;
  }

  const VarianceEquation& equation_;
  std::shared_ptr<const Multipliers> multipliers_;
  std::vector<Point> points_;
  Index steps_ = 0;
  double ratio_ = 1.0;
};

}  // namespace

std::unique_ptr<VarianceForecast> power_forecast(const VarianceEquation& equation,
                                                 const Vector& state) {
  return std::make_unique<PowerForecast>(equation, state);
}

}  // namespace dyncov
