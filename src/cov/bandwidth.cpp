#include "cov/bandwidth.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/convolution.h"
#include "base/linalg.h"
#include "base/parallel.h"
#include "cov/kernel.h"

namespace dyncov {
namespace {

class Products {
 public:
  explicit Products(const Matrix& residuals) : residuals_(residuals) {
    constexpr Index kMostForPairs = 20;
    for (Index j = 0; j < residuals.cols(); ++j) {
      const double squares = dot(residuals.col(j), residuals.col(j), dates());
      spreads_.push_back(std::sqrt(squares / static_cast<double>(dates())));
      for (Index i = residuals.cols() > kMostForPairs ? j : 0; i <= j; ++i) {
        pairs_.emplace_back(i, j);
      }
    }
  }

  Index count() const { return length(pairs_); }
  Index dates() const { return residuals_.rows(); }

  // Returns the scaled absolute products of one pair, with `margin` zeros before them and `margin +
  // kConvolutionRun` zeros after them.
  Vector series(Index pair, Index margin) const {
    const auto [i, j] = pairs_[pair];
    const double scale = 1.0 / (spreads_[i] * spreads_[j]);
    Vector y(dates() + 2 * margin + kConvolutionRun, 0.0);
    for (Index t = 0; t < dates(); ++t) {
      y[margin + t] = std::abs(residuals_(t, i) * residuals_(t, j)) * scale;
    }
    return y;
  }

 private:
  const Matrix& residuals_;
  Vector spreads_;
  std::vector<std::pair<Index, Index>> pairs_;
};

// Returns the weights that estimate a second derivative. Each is the integral, over one date, of
// the optimal kernel of order (2, 4) with half-width `width`.
Vector curvature_weights(double width) {
  const auto integral = [&](double x) {
    const double u = std::clamp(x / width, -1.0, 1.0);
    return -105.0 / 16.0 * u * (1.0 - u * u) * (1.0 - u * u) / (width * width);
  };
  const auto max_lag = static_cast<Index>(std::lround(width));
  Vector weights;
  for (Index s = -max_lag; s <= max_lag; ++s) {
    weights.push_back(integral(static_cast<double>(s) + 0.5) -
                      integral(static_cast<double>(s) - 0.5));
  }
  return weights;
}

}  // namespace

Matrix cross_validate(const Matrix& residuals, bool gaussian, const Vector& bandwidths) {
  const Products products(residuals);
  const Index n = products.dates();
  Matrix errors(length(bandwidths), 2);
  parallel_for(length(bandwidths), [&](Index b) {
    // The one-sided forecast gives the previous date the kernel's weight at lag 0. The two-sided
    // smoother leaves out the date itself, and gives its neighbours the weight at lag 1.
    Vector past = Kernel{gaussian, bandwidths[b]}.weights();
    past.resize(std::min(length(past), n));
    const Vector beside(past.begin() + 1, past.end());
    const auto masses = [&](const Vector& weights) {
      Vector sums(n + 1, 0.0);
      std::copy(weights.begin(), weights.end(), sums.begin() + 1);
      std::partial_sum(sums.begin(), sums.end(), sums.begin());
      return sums;
    };
    const Vector past_mass = masses(past), beside_mass = masses(beside);
    double one_sided = 0.0, two_sided = 0.0;
    for (Index pair = 0; pair < products.count(); ++pair) {
      const Vector padded = products.series(pair, length(past));
      const double* const y = &padded[past.size()];
      Vector before(n + kConvolutionRun, 0.0), around = before;
      convolve(y - 1, past, -1, n, before.data());
      convolve(y - 1, beside, -1, n, around.data());
      convolve(y + 1, beside, 1, n, around.data());
      for (Index t = 1; t < n; ++t) {
        const double first = y[t] - before[t] / past_mass[t];
        const double second = y[t] - around[t] / (beside_mass[t] + beside_mass[n - 1 - t]);
        one_sided += first * first, two_sided += second * second;
      }
    }
    const auto count = static_cast<double>(products.count() * (n - 1));
    errors(b, 0) = one_sided / count, errors(b, 1) = two_sided / count;
  });
  return errors;
}

double plug_in_width(const Matrix& residuals) {
  const Products products(residuals);
  const Index n = products.dates();
  const auto size = static_cast<double>(n);
  double noise = 0.0, width = 1.0;
  for (Index pair = 0; pair < products.count(); ++pair) {
    const Vector y = products.series(pair, 0);
    for (Index t = 1; t + 1 < n; ++t) {
      noise += std::pow(y[t - 1] - 2.0 * y[t] + y[t + 1], 2) / (6.0 * (size - 2.0));
    }
  }
  for (int round = 0; round < 15; ++round) {
    const Vector weights =
        curvature_weights(std::clamp(width * 1.1 * std::pow(size, 2.0 / 35.0), 2.0, 0.4 * size));
    const Index inner = n + 1 - length(weights);
    double curvature = 0.0;
    for (Index pair = 0; pair < products.count(); ++pair) {
      Vector second_derivatives(inner + kConvolutionRun, 0.0);
      convolve(products.series(pair, 0).data(), weights, 1, inner, second_derivatives.data());
      curvature += dot(second_derivatives.data(), second_derivatives.data(), inner) /
                   static_cast<double>(inner);
    }
    width = std::min(0.5 * size, std::pow(15.0 * noise / curvature, 0.2));
    report_progress(round, 15);
  }
  return width;
}

}  // namespace dyncov
