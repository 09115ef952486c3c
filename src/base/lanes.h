// `Lanes` is a SIMD vector of four doubles, each of which is called a lane. This file also makes
// the run-time choice between AVX2 and portable code.
//
// A kernel is a lambda passed to `dispatch`, which compiles it twice. AVX2 instructions exist only
// in `run_avx2`, whose instantiations belong to one lambda each, so the linker has no AVX2 copy of
// a shared inline function to hand to a baseline caller.
#pragma once

#include <cmath>
#include <cstring>

#include "base/runtime.h"
#include "base/types.h"

// MinGW misaligns 32-byte values on the stack, so Windows takes the portable path.
#if defined(__x86_64__) && !defined(_WIN32)
#define DYNCOV_HAS_AVX2
#include <emmintrin.h>
#endif

#define DYNCOV_INLINE __attribute__((always_inline)) inline
#define DYNCOV_UNROLL _Pragma("GCC unroll 8")

namespace dyncov {

inline constexpr Index kLanes = 4;

constexpr Index pad_to_lanes(Index n) { return (n + kLanes - 1) / kLanes * kLanes; }

// The struct keeps the bare vector type, whose calling convention depends on the instruction set,
// out of function signatures. Its copies are spelt out because GCC copies a plain struct in two
// halves, which stalls the next load of the whole.
struct alignas(32) Lanes {
  using Raw = double __attribute__((vector_size(32)));

  DYNCOV_INLINE Lanes() : v{} {}
  DYNCOV_INLINE Lanes(const Raw& raw) : v(raw) {}
  DYNCOV_INLINE Lanes(const Lanes& other) : v(other.v) {}
  DYNCOV_INLINE Lanes& operator=(const Lanes& other) {
    v = other.v;
    return *this;
  }

  Raw v;
};

DYNCOV_INLINE Lanes broadcast(double x) { return {Lanes::Raw{x, x, x, x}}; }

// `load` and `store` accept unaligned addresses. They use `memcpy` because clang drops a reduced
// alignment attribute from an alias of a vector type.
DYNCOV_INLINE Lanes load(const double* from) {
  Lanes::Raw raw;
  std::memcpy(&raw, from, sizeof raw);
  return {raw};
}

DYNCOV_INLINE void store(double* to, const Lanes& x) { std::memcpy(to, &x.v, sizeof x.v); }

DYNCOV_INLINE Lanes operator+(const Lanes& x, const Lanes& y) { return {x.v + y.v}; }
DYNCOV_INLINE Lanes operator-(const Lanes& x, const Lanes& y) { return {x.v - y.v}; }
DYNCOV_INLINE Lanes operator*(const Lanes& x, const Lanes& y) { return {x.v * y.v}; }
DYNCOV_INLINE Lanes operator/(const Lanes& x, const Lanes& y) { return {x.v / y.v}; }
DYNCOV_INLINE Lanes operator*(double x, const Lanes& y) { return {x * y.v}; }
DYNCOV_INLINE Lanes operator/(double x, const Lanes& y) { return {x / y.v}; }
DYNCOV_INLINE Lanes operator+(const Lanes& x, double y) { return {x.v + y}; }
DYNCOV_INLINE Lanes operator-(const Lanes& x) { return {-x.v}; }

// x * y + z and z - x * y, each in one expression so that every compiler may fuse it.
DYNCOV_INLINE Lanes mul_add(const Lanes& x, const Lanes& y, const Lanes& z) {
  return {x.v * y.v + z.v};
}
DYNCOV_INLINE Lanes mul_sub(const Lanes& x, const Lanes& y, const Lanes& z) {
  return {z.v - x.v * y.v};
}

DYNCOV_INLINE Lanes min(const Lanes& x, const Lanes& y) { return {x.v < y.v ? x.v : y.v}; }
DYNCOV_INLINE Lanes max(const Lanes& x, const Lanes& y) { return {x.v > y.v ? x.v : y.v}; }

// In each lane, `if_less` gives `yes` where x < y, and `if_known` gives `yes` where x is not NaN.
// Both give `no` elsewhere.
DYNCOV_INLINE Lanes if_less(const Lanes& x, const Lanes& y, const Lanes& yes, const Lanes& no) {
  return {x.v < y.v ? yes.v : no.v};
}
DYNCOV_INLINE Lanes if_known(const Lanes& x, const Lanes& yes, const Lanes& no) {
  return {x.v <= kInfinity ? yes.v : no.v};
}

DYNCOV_INLINE double sum(const Lanes& x) { return (x.v[0] + x.v[2]) + (x.v[1] + x.v[3]); }

DYNCOV_INLINE Lanes sqrt(const Lanes& x) {
#ifdef DYNCOV_HAS_AVX2
  const __m128d low = _mm_sqrt_pd(__m128d{x.v[0], x.v[1]});
  const __m128d high = _mm_sqrt_pd(__m128d{x.v[2], x.v[3]});
  return {Lanes::Raw{low[0], low[1], high[0], high[1]}};
#else
  return {Lanes::Raw{std::sqrt(x.v[0]), std::sqrt(x.v[1]), std::sqrt(x.v[2]), std::sqrt(x.v[3])}};
#endif
}

// Returns the lanes numbered A, B, C and D, where 0 to 3 are those of x and 4 to 7 those of y.
template <int A, int B, int C, int D>
DYNCOV_INLINE Lanes shuffle(const Lanes& x, const Lanes& y) {
#ifdef __clang__
  return {__builtin_shufflevector(x.v, y.v, A, B, C, D)};
#else
  using Mask = long long __attribute__((vector_size(32)));
  return {__builtin_shuffle(x.v, y.v, Mask{A, B, C, D})};
#endif
}

DYNCOV_INLINE void transpose(Lanes& a, Lanes& b, Lanes& c, Lanes& d) {
  const Lanes even_ab = shuffle<0, 4, 2, 6>(a, b);
  const Lanes odd_ab = shuffle<1, 5, 3, 7>(a, b);
  const Lanes even_cd = shuffle<0, 4, 2, 6>(c, d);
  const Lanes odd_cd = shuffle<1, 5, 3, 7>(c, d);
  a = shuffle<0, 1, 4, 5>(even_ab, even_cd);
  b = shuffle<0, 1, 4, 5>(odd_ab, odd_cd);
  c = shuffle<2, 3, 6, 7>(even_ab, even_cd);
  d = shuffle<2, 3, 6, 7>(odd_ab, odd_cd);
}

inline bool cpu_has_avx2() {
#ifdef DYNCOV_HAS_AVX2
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
  return false;
#endif
}

#ifdef DYNCOV_HAS_AVX2
template <class Kernel>
__attribute__((target("avx2,fma"), flatten)) void run_avx2(const Kernel& kernel) {
  kernel();
}
#endif

template <class Kernel>
void dispatch(const Kernel& kernel) {
#ifdef DYNCOV_HAS_AVX2
  if (runtime.avx2) return run_avx2(kernel);
#endif
  kernel();
}

}  // namespace dyncov
