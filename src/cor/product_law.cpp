// Both densities are integrals, which are tabulated once and interpolated.
#include "cor/product_law.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/types.h"
#include "law/special.h"

namespace dyncov {
namespace {

struct Axis {
  double first, step;
  Index count;

  double at(Index i) const { return first + step * static_cast<double>(i); }

  // Writes the weights of four neighbouring nodes for cubic interpolation at x, and returns the
  // index of the first. An x outside the table is moved to its nearest end.
  Index locate(double x, std::array<double, 4>& weights) const {
    const double position = std::clamp((x - first) / step, 1.0, static_cast<double>(count) - 2.001);
    const double t = position - std::floor(position);
    weights = {-t * (t - 1.0) * (t - 2.0) / 6.0, (t + 1.0) * (t - 1.0) * (t - 2.0) / 2.0,
               -(t + 1.0) * t * (t - 2.0) / 2.0, (t + 1.0) * t * (t - 1.0) / 6.0};
    return static_cast<Index>(position) - 1;
  }
};

double weigh(const double* nodes, const std::array<double, 4>& weights) {
  return nodes[0] * weights[0] + nodes[1] * weights[1] + nodes[2] * weights[2] +
         nodes[3] * weights[3];
}

// The Bessel function is tabulated on this grid of log x.
constexpr Axis kBesselAxis{-30.0, 1.0 / 40.0, 2400};

// log(exp(x) K_0(x)), which is the log of the integral of exp(-x (cosh t - 1)) over positive t.
Vector bessel_table() {
  Vector table(kBesselAxis.count);
  for (Index i = 0; i < length(table); ++i) {
    const double x = std::exp(kBesselAxis.at(i)), step = std::min(0.35, 0.5 / std::sqrt(x));
    double total = 0.5, term = 1.0;
    for (int node = 1; term > 1e-16; ++node) {
      const double half = std::sinh(0.5 * step * node);
      total += term = std::exp(-2.0 * x * half * half);
    }
    table[i] = std::log(step * total);
  }
  return table;
}

// The copula's table has rows on a grid of atanh rho, for a positive product z, and columns on a
// grid of log(-log(|z| / 3)).
constexpr Axis kRhoAxis{-4.0, 0.05, 161}, kProductAxis{-9.0, 0.1, 126};

// Write the two factors of z as sqrt(3) (|z| / 3)^s and sqrt(3) (|z| / 3)^(1 - s). Rohatgi's
// integral for the density of a product is then -log(|z| / 3) / 6 times the mean of the copula
// density over s in (0, 1). The table holds the log of that mean. By symmetry the nodes need cover
// only s < 1/2, and they are densest near zero.
Matrix copula_table() {
  constexpr Index kNodes = 48;
  Matrix table(kRhoAxis.count, kProductAxis.count);
  for (Index j = 0; j < table.cols(); ++j) {
    const double depth = std::exp(kProductAxis.at(j));
    const auto score = [&](double s) { return -normal_quantile(-0.5 * std::expm1(-depth * s)); };
    std::array<double, kNodes> squares{}, products{}, shares{}, exponents{};
    double all_shares = 0.0;
    for (Index q = 0; q < kNodes; ++q) {
      const double angle = 0.5 * kPi * (static_cast<double>(q) + 0.5) / kNodes,
                   s = 0.5 - 0.5 * std::cos(angle);
      const double x = score(s), y = score(1.0 - s);
      squares[q] = x * x + y * y, products[q] = x * y, all_shares += shares[q] = std::sin(angle);
    }
    for (Index i = 0; i < table.rows(); ++i) {
      const double r = 2.0 * std::sin(kPi * std::tanh(kRhoAxis.at(i)) / 6.0), rest = 1.0 - r * r;
      for (Index q = 0; q < kNodes; ++q) {
        exponents[q] = r * (products[q] - 0.5 * r * squares[q]) / rest;
      }
      const double top = *std::max_element(exponents.begin(), exponents.end());
      double total = 0.0;
      for (Index q = 0; q < kNodes; ++q) total += shares[q] * std::exp(exponents[q] - top);
      table(i, j) = top + std::log(total / all_shares) - 0.5 * std::log(rest);
    }
  }
  return table;
}

}  // namespace

double normal_product_log_density(double z, double rho) {
  static const Vector table = bessel_table();
  if (std::isnan(z + rho)) return kMissing;
  if (z == 0.0 || std::isinf(z)) return z == 0.0 ? kInfinity : -kInfinity;
  const double rest = 1.0 - rho * rho, x = std::abs(z) / rest;
  std::array<double, 4> weights{};
  const Index first = kBesselAxis.locate(std::log(x), weights);
  return rho * z / rest - x + weigh(&table[first], weights) - 0.5 * std::log(kPi * kPi * rest);
}

double uniform_product_log_density(double z, double rho) {
  static const Matrix table = copula_table();
  if (std::isnan(z + rho)) return kMissing;
  if (z == 0.0 || std::abs(z) >= 3.0) return z == 0.0 ? kInfinity : -kInfinity;
  const double log_depth = std::log(-std::log(std::abs(z) / 3.0));
  std::array<double, 4> down{}, across{}, columns{};
  const Index i = kRhoAxis.locate(std::atanh(z > 0.0 ? rho : -rho), down);
  const Index j = kProductAxis.locate(log_depth, across);
  for (Index c = 0; c < 4; ++c) columns[c] = weigh(table.col(j + c) + i, down);
  return log_depth - std::log(6.0) + weigh(columns.data(), across);
}

}  // namespace dyncov
