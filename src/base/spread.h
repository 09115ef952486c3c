// How far a sample's values lie from a centre.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "base/types.h"

namespace dyncov {

struct Spread {
  double mean_square, centre, furthest;
};

// A `centre` of NaN stands for the sample mean.
inline Spread spread_about(const double* x, Index count, double centre) {
  const auto size = static_cast<double>(count);
  if (std::isnan(centre)) centre = std::reduce(x, x + count) / size;
  const auto square = [centre](double value) { return (value - centre) * (value - centre); };
  const auto larger = [](double first, double second) { return std::max(first, second); };
  const double total = std::transform_reduce(x, x + count, 0.0, std::plus<>(), square);
  const double largest = std::transform_reduce(x, x + count, 0.0, larger, square);
  return {total / size, centre, std::sqrt(largest)};
}

}  // namespace dyncov
