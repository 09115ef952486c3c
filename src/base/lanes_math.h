// The exponential and the logarithm of every lane, to within two units in the last place.
#pragma once

#include <cstdint>
#include <limits>

#include "base/lanes.h"

namespace dyncov {
namespace detail {

// Adding this rounds a number to a whole one, which then sits in the sum's lowest bits.
inline constexpr double kRounder = 0x1.8p52;
inline constexpr double kLog2High = 0x1.62e42feep-1, kLog2Low = 0x1.a39ef35793c76p-33;

// Evaluates a polynomial whose coefficients start with the constant. Even and odd powers are summed
// separately, which halves the chain of dependent operations.
template <Index Count, class L>
DYNCOV_INLINE L polynomial(const double (&coefficients)[Count], const L& x) {
  static_assert(Count % 2 == 0);
  const L square = x * x;
  L even = broadcast<L>(coefficients[Count - 2]), odd = broadcast<L>(coefficients[Count - 1]);
  DYNCOV_UNROLL for (Index i = Count - 4; i >= 0; i -= 2) {
    even = mul_add(even, square, broadcast<L>(coefficients[i]));
    odd = mul_add(odd, square, broadcast<L>(coefficients[i + 1]));
  }
  return mul_add(odd, x, even);
}

}  // namespace detail

// The argument is clamped to [-708, 708], so that the result is a finite, normal number.
template <Index N>
DYNCOV_INLINE LanesOf<N> exp(const LanesOf<N>& argument) {
  if constexpr (N == kLanes) {
    if (in_halves()) return {exp(argument.low()), exp(argument.high())};
  }
  using L = LanesOf<N>;
  using Bits = typename detail::Vectors<N>::Bits;
  static constexpr double kTaylor[] = {1.0,
                                       1.0,
                                       1.0 / 2,
                                       1.0 / 6,
                                       1.0 / 24,
                                       1.0 / 120,
                                       1.0 / 720,
                                       1.0 / 5040,
                                       1.0 / 40320,
                                       1.0 / 362880,
                                       1.0 / 3628800,
                                       1.0 / 39916800,
                                       1.0 / 479001600,
                                       1.0 / 6227020800};
  const L x = max(broadcast<L>(-708.0), min(broadcast<L>(708.0), argument));
  const L shifted = 1.4426950408889634 * x + detail::kRounder;
  const L n = shifted + -detail::kRounder;
  const L rest = (x - detail::kLog2High * n) - detail::kLog2Low * n;
  const Bits power = (reinterpret_cast<Bits>(shifted.v) + 1023U) << 52U;
  return detail::polynomial(kTaylor, rest) * L(reinterpret_cast<typename L::Raw>(power));
}

// Returns NaN unless x is a positive, finite, normal number. It writes x as 2^n m, and sums the
// series of log m = 2 atanh s, with s = (m - 1) / (m + 1).
template <Index N>
DYNCOV_INLINE LanesOf<N> log(const LanesOf<N>& x) {
  if constexpr (N == kLanes) {
    if (in_halves()) return {log(x.low()), log(x.high())};
  }
  using L = LanesOf<N>;
  using Bits = typename detail::Vectors<N>::Bits;
  static constexpr double kSeries[] = {2.0,      2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9,
                                       2.0 / 11, 2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19};
  constexpr std::uint64_t kOne = 0x3ff0000000000000, kRootHalf = 0x3fe6a09e667f3bcd;
  constexpr std::uint64_t kTwoTo52 = 0x4330000000000000;
  const auto bits = reinterpret_cast<Bits>(x.v);
  const Bits exponent = (bits + (kOne - kRootHalf)) >> 52U;
  const L m(reinterpret_cast<typename L::Raw>(bits - (exponent << 52U) + kOne));
  const L n = L(reinterpret_cast<typename L::Raw>(exponent | kTwoTo52)) + -(0x1p52 + 1023.0);
  const L s = (m + -1.0) / (m + 1.0);
  const L value =
      detail::kLog2High * n + mul_add(s, detail::polynomial(kSeries, s * s), detail::kLog2Low * n);
  const L valid = broadcast<L>(std::numeric_limits<double>::min());
  return if_less(x, valid, broadcast<L>(kMissing),
                 if_less(x, broadcast<L>(kInfinity), value, broadcast<L>(kMissing)));
}

// Accumulates a sum of logarithms as a running product. Call `check_range` once in every
// `kFactorsPerCheck` calls of `add`: it takes the logarithm if the product is very large or small.
class LogSum {
 public:
  static constexpr Index kFactorsPerCheck = 8;

  DYNCOV_INLINE LogSum() { product_ = broadcast(1.0); }
  DYNCOV_INLINE void add(const Lanes& x) { product_ = product_ * x; }
  DYNCOV_INLINE void check_range() {
    if (sum(product_ + broadcast(1.0) / product_) < 1e100) return;
    total_ = total();
    product_ = broadcast(1.0);
  }
  DYNCOV_INLINE double total() const { return total_ + sum(log(product_)); }

 private:
  Lanes product_;
  double total_ = 0.0;
};

}  // namespace dyncov
