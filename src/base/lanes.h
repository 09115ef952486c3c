// SIMD vectors of doubles, each of which is called a lane, and the run-time choice of instructions.
//
// A kernel is a lambda passed to `dispatch`, which compiles it once for each path of runtime.h.
// Instructions beyond the baseline exist only in functions with a target attribute, and those of a
// kernel belong to one lambda each. So the linker has no AVX2 copy of a shared inline function to
// hand to a baseline caller.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

#include "base/runtime.h"
#include "base/types.h"

#if defined(__x86_64__)
#include <emmintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

// MinGW's g++ keeps the stack aligned to 16 bytes, but spills wider values with moves that fault
// unless they are aligned to their size. These assembler macros turn each such move into its
// unaligned twin, which is as fast. tools/cross-check.sh checks the disassembly for any that
// remain.
#if defined(__x86_64__) && defined(_WIN32) && !defined(__clang__)
asm(R"(
.ifndef .Ldyncov_unaligned_moves
.set .Ldyncov_unaligned_moves, 1
.macro vmovapd operands:vararg
  vmovupd \operands
.endm
.macro vmovaps operands:vararg
  vmovups \operands
.endm
.macro vmovdqa operands:vararg
  vmovdqu \operands
.endm
.macro vmovdqa32 operands:vararg
  vmovdqu32 \operands
.endm
.macro vmovdqa64 operands:vararg
  vmovdqu64 \operands
.endm
.endif
)");
#endif

#define DYNCOV_INLINE __attribute__((always_inline)) inline
// Follows the parameters of a lambda inside a kernel, which clang may otherwise leave as a call.
#define DYNCOV_INLINE_LAMBDA __attribute__((always_inline))
#define DYNCOV_UNROLL _Pragma("GCC unroll 8")

namespace dyncov {

inline constexpr Index kLanes = 4;

constexpr Index pad_to_lanes(Index n) { return (n + kLanes - 1) / kLanes * kLanes; }

namespace detail {

template <Index N>
struct Vectors;
template <>
struct Vectors<2> {
  using Doubles = double __attribute__((vector_size(16)));
  using Bits = std::uint64_t __attribute__((vector_size(16)));
};
template <>
struct Vectors<4> {
  using Doubles = double __attribute__((vector_size(32)));
  using Bits = std::uint64_t __attribute__((vector_size(32)));
};
template <>
struct Vectors<8> {
  using Doubles = double __attribute__((vector_size(64)));
  using Bits = std::uint64_t __attribute__((vector_size(64)));
};

#ifdef __x86_64__
// A compiler can inline this only into code that it compiles for AVX2.
__attribute__((target("avx2"), const)) inline int through_avx2(int x) { return x; }
#endif

// Before GCC inlines a function into AVX2 code, it splits a wide list of values into single lanes,
// which are then put together again at each use. A factor that is known only later prevents that.
DYNCOV_INLINE double late_one() {
#if defined(__x86_64__) && !defined(__clang__)
  return through_avx2(1);
#else
  return 1.0;
#endif
}

}  // namespace detail

// Whether the calling code should treat four lanes as two 128-bit vectors. The answer is a constant
// once the code is inlined, and it affects only speed. GCC keeps a vector that is wider than the
// registers in memory and compares it lane by lane, whereas clang splits it well by itself.
DYNCOV_INLINE bool in_halves() {
#if defined(__clang__)
  return false;
#elif defined(__x86_64__)
  return !__builtin_constant_p(detail::through_avx2(1));
#else
  return true;
#endif
}

// N lanes, of which `v[i]` is number i. The struct keeps the bare vector type, whose calling
// convention depends on the instruction set, out of function signatures. Its copies are spelt out
// because GCC copies a plain struct in two halves, which stalls the next load of the whole.
template <Index N>
struct alignas(N * sizeof(double)) LanesOf {
  using Raw = typename detail::Vectors<N>::Doubles;
  static constexpr Index kCount = N;

  DYNCOV_INLINE LanesOf() : v{} {}
  DYNCOV_INLINE LanesOf(const Raw& raw) : v(raw) {}
  DYNCOV_INLINE LanesOf(const LanesOf& other) : v(other.v) {}
  DYNCOV_INLINE LanesOf& operator=(const LanesOf& other) {
    v = other.v;
    return *this;
  }

  Raw v;
};

using TwoLanes = LanesOf<2>;
using EightLanes = LanesOf<8>;

// Four lanes can also be read and written as two halves.
template <>
struct alignas(32) LanesOf<kLanes> {
  using Raw = detail::Vectors<kLanes>::Doubles;
  static constexpr Index kCount = kLanes;

  DYNCOV_INLINE LanesOf() {
    if (in_halves()) {
      halves[0] = halves[1] = TwoLanes::Raw{};
    } else {
      v = Raw{};
    }
  }
  DYNCOV_INLINE LanesOf(const Raw& raw) : v(raw) {}
  DYNCOV_INLINE LanesOf(const TwoLanes& first, const TwoLanes& second) {
    halves[0] = first.v, halves[1] = second.v;
  }
  DYNCOV_INLINE LanesOf(const LanesOf& other) { *this = other; }
  DYNCOV_INLINE LanesOf& operator=(const LanesOf& other) {
    if (in_halves()) {
      halves[0] = other.halves[0], halves[1] = other.halves[1];
    } else {
      v = other.v;
    }
    return *this;
  }

  DYNCOV_INLINE TwoLanes low() const { return {halves[0]}; }
  DYNCOV_INLINE TwoLanes high() const { return {halves[1]}; }

  union {
    Raw v;
    TwoLanes::Raw halves[2];
  };
};

using Lanes = LanesOf<kLanes>;

template <class L = Lanes>
DYNCOV_INLINE L broadcast(double x) {
  if constexpr (L::kCount == 2) {
    return {typename L::Raw{x, x}};
  } else if constexpr (L::kCount == 4) {
    if (in_halves()) return {broadcast<TwoLanes>(x), broadcast<TwoLanes>(x)};
    return {typename L::Raw{x, x, x, x} * detail::late_one()};
  } else {
    return {typename L::Raw{x, x, x, x, x, x, x, x} * detail::late_one()};
  }
}

// `load` and `store` accept unaligned addresses. They use `memcpy` because clang drops a reduced
// alignment attribute from an alias of a vector type.
template <class L = Lanes>
DYNCOV_INLINE L load(const double* from) {
  if constexpr (L::kCount == kLanes) {
    if (in_halves()) return {load<TwoLanes>(from), load<TwoLanes>(from + 2)};
  }
  typename L::Raw raw;
  std::memcpy(&raw, from, sizeof raw);
  return {raw};
}

template <Index N>
DYNCOV_INLINE void store(double* to, const LanesOf<N>& x) {
  if constexpr (N == kLanes) {
    if (in_halves()) return store(to, x.low()), store(to + 2, x.high());
  }
  // Taking the address of `x.v` itself would make GCC keep an array that holds it in memory.
  const typename LanesOf<N>::Raw raw = x.v;
  std::memcpy(to, &raw, sizeof raw);
}

template <Index N>
DYNCOV_INLINE LanesOf<N> operator+(const LanesOf<N>& x, const LanesOf<N>& y) {
  if constexpr (N == kLanes) {
    if (in_halves()) return {x.low() + y.low(), x.high() + y.high()};
  }
  return {x.v + y.v};
}
template <Index N>
DYNCOV_INLINE LanesOf<N> operator-(const LanesOf<N>& x, const LanesOf<N>& y) {
  if constexpr (N == kLanes) {
    if (in_halves()) return {x.low() - y.low(), x.high() - y.high()};
  }
  return {x.v - y.v};
}
template <Index N>
DYNCOV_INLINE LanesOf<N> operator*(const LanesOf<N>& x, const LanesOf<N>& y) {
  if constexpr (N == kLanes) {
    if (in_halves()) return {x.low() * y.low(), x.high() * y.high()};
  }
  return {x.v * y.v};
}
template <Index N>
DYNCOV_INLINE LanesOf<N> operator/(const LanesOf<N>& x, const LanesOf<N>& y) {
  if constexpr (N == kLanes) {
    if (in_halves()) return {x.low() / y.low(), x.high() / y.high()};
  }
  return {x.v / y.v};
}
template <Index N>
DYNCOV_INLINE LanesOf<N> operator-(const LanesOf<N>& x) {
  if constexpr (N == kLanes) {
    if (in_halves()) return {-x.low(), -x.high()};
  }
  return {-x.v};
}

// x * y + z and z - x * y, each in one expression so that every compiler may fuse it.
template <Index N>
DYNCOV_INLINE LanesOf<N> mul_add(const LanesOf<N>& x, const LanesOf<N>& y, const LanesOf<N>& z) {
  if constexpr (N == kLanes) {
    if (in_halves())
      return {mul_add(x.low(), y.low(), z.low()), mul_add(x.high(), y.high(), z.high())};
  }
  return {x.v * y.v + z.v};
}
template <Index N>
DYNCOV_INLINE LanesOf<N> mul_sub(const LanesOf<N>& x, const LanesOf<N>& y, const LanesOf<N>& z) {
  if constexpr (N == kLanes) {
    if (in_halves())
      return {mul_sub(x.low(), y.low(), z.low()), mul_sub(x.high(), y.high(), z.high())};
  }
  return {z.v - x.v * y.v};
}

// In each lane, `if_less` gives `yes` where x < y, and `if_known` gives `yes` where x is not NaN.
// Both give `no` elsewhere.
template <Index N>
DYNCOV_INLINE LanesOf<N> if_less(const LanesOf<N>& x, const LanesOf<N>& y, const LanesOf<N>& yes,
                                 const LanesOf<N>& no) {
  if constexpr (N == kLanes) {
    if (in_halves())
      return {if_less(x.low(), y.low(), yes.low(), no.low()),
              if_less(x.high(), y.high(), yes.high(), no.high())};
  }
  return {x.v < y.v ? yes.v : no.v};
}
template <Index N>
DYNCOV_INLINE LanesOf<N> if_known(const LanesOf<N>& x, const LanesOf<N>& yes,
                                  const LanesOf<N>& no) {
  if constexpr (N == kLanes) {
    if (in_halves())
      return {if_known(x.low(), yes.low(), no.low()), if_known(x.high(), yes.high(), no.high())};
  }
  return {x.v <= kInfinity ? yes.v : no.v};
}

template <Index N>
DYNCOV_INLINE LanesOf<N> operator*(double x, const LanesOf<N>& y) {
  return broadcast<LanesOf<N>>(x) * y;
}
template <Index N>
DYNCOV_INLINE LanesOf<N> operator/(double x, const LanesOf<N>& y) {
  return broadcast<LanesOf<N>>(x) / y;
}
template <Index N>
DYNCOV_INLINE LanesOf<N> operator+(const LanesOf<N>& x, double y) {
  return x + broadcast<LanesOf<N>>(y);
}

// Both give y where either is NaN.
template <Index N>
DYNCOV_INLINE LanesOf<N> min(const LanesOf<N>& x, const LanesOf<N>& y) {
  return if_less(x, y, x, y);
}
template <Index N>
DYNCOV_INLINE LanesOf<N> max(const LanesOf<N>& x, const LanesOf<N>& y) {
  return if_less(y, x, x, y);
}

DYNCOV_INLINE double sum(const Lanes& x) {
  if (!in_halves()) return (x.v[0] + x.v[2]) + (x.v[1] + x.v[3]);
  const TwoLanes pairs = x.low() + x.high();
  return pairs.v[0] + pairs.v[1];
}

DYNCOV_INLINE TwoLanes sqrt(const TwoLanes& x) {
#if defined(__x86_64__)
  return {_mm_sqrt_pd(x.v)};
#elif defined(__aarch64__)
  return {vsqrtq_f64(x.v)};
#else
  return {TwoLanes::Raw{std::sqrt(x.v[0]), std::sqrt(x.v[1])}};
#endif
}

#ifdef __x86_64__
namespace detail {
// The builtin saves every file from parsing immintrin.h.
__attribute__((target("avx"))) inline void take_roots(Lanes::Raw& x) {
  x = __builtin_ia32_sqrtpd256(x);
}
}  // namespace detail
#endif

DYNCOV_INLINE Lanes sqrt(const Lanes& x) {
  if (in_halves()) return {sqrt(x.low()), sqrt(x.high())};
#ifdef __x86_64__
  if (runtime.path != VectorPath::kPortable) {
    Lanes::Raw roots = x.v;
    detail::take_roots(roots);
    return {roots};
  }
#endif
  const TwoLanes low = sqrt(TwoLanes(TwoLanes::Raw{x.v[0], x.v[1]}));
  const TwoLanes high = sqrt(TwoLanes(TwoLanes::Raw{x.v[2], x.v[3]}));
  return {Lanes::Raw{low.v[0], low.v[1], high.v[0], high.v[1]}};
}

DYNCOV_INLINE EightLanes sqrt(const EightLanes& x) {
  const Lanes low = sqrt(Lanes(Lanes::Raw{x.v[0], x.v[1], x.v[2], x.v[3]}));
  const Lanes high = sqrt(Lanes(Lanes::Raw{x.v[4], x.v[5], x.v[6], x.v[7]}));
  return {EightLanes::Raw{low.v[0], low.v[1], low.v[2], low.v[3], high.v[0], high.v[1], high.v[2],
                          high.v[3]}};
}

// Returns the lanes numbered A, B, C and D, where 0 to 3 are those of x and 4 to 7 those of y.
template <int A, int B, int C, int D>
DYNCOV_INLINE Lanes shuffle(const Lanes& x, const Lanes& y) {
#ifdef __clang__
  return {__builtin_shufflevector(x.v, y.v, A, B, C, D)};
#else
  if (!in_halves()) return {__builtin_shuffle(x.v, y.v, detail::Vectors<4>::Bits{A, B, C, D})};
  using Mask = detail::Vectors<2>::Bits;
  const TwoLanes parts[] = {x.low(), x.high(), y.low(), y.high()};
  return {__builtin_shuffle(parts[A / 2].v, parts[B / 2].v, Mask{A % 2, 2 + B % 2}),
          __builtin_shuffle(parts[C / 2].v, parts[D / 2].v, Mask{C % 2, 2 + D % 2})};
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

inline bool cpu_runs(VectorPath path) {
#ifdef __x86_64__
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (path == VectorPath::kAvx512) return avx2 && __builtin_cpu_supports("avx512f");
  return path == VectorPath::kPortable || avx2;
#else
  return path == VectorPath::kPortable || path == VectorPath::kEightLanes;
#endif
}

// Returns `path` if this processor runs it, and otherwise the default: AVX2 or, failing that, the
// portable path.
inline VectorPath usable_path(VectorPath path = VectorPath::kAvx2) {
  if (cpu_runs(path)) return path;
  return cpu_runs(VectorPath::kAvx2) ? VectorPath::kAvx2 : VectorPath::kPortable;
}

#ifdef __x86_64__
template <class Kernel, class... Arguments>
__attribute__((target("avx2,fma"), flatten)) void run_avx2(const Kernel& kernel,
                                                           Arguments... arguments) {
  kernel(arguments...);
}

template <class Kernel, class... Arguments>
__attribute__((target("avx512f,avx2,fma"), flatten)) void run_avx512(const Kernel& kernel,
                                                                     Arguments... arguments) {
  kernel(arguments...);
}
#endif

// Runs a kernel that works with `Lanes`.
template <class Kernel>
void dispatch(const Kernel& kernel) {
#ifdef __x86_64__
  if (runtime.path != VectorPath::kPortable) return run_avx2(kernel);
#endif
  kernel();
}

// The most lanes that the current path has.
inline Index widest_lanes() {
  const bool eight = runtime.path == VectorPath::kAvx512 || runtime.path == VectorPath::kEightLanes;
  return eight ? EightLanes::kCount : kLanes;
}

// Tells a kernel its type of lanes, and a `Part` of them of which the registers hold at least 16.
template <class L, class P = L>
struct Width {
  using Lanes = L;
  using Part = P;
};

// Runs a kernel that takes a `Width` on `lanes` lanes, which is `kLanes` or `widest_lanes()`.
template <class Kernel>
void dispatch(Index lanes, const Kernel& kernel) {
#ifdef __x86_64__
  if (runtime.path == VectorPath::kPortable) return kernel(Width<Lanes, TwoLanes>{});
  if (lanes == kLanes) return run_avx2(kernel, Width<Lanes>{});
  if (runtime.path == VectorPath::kAvx512) return run_avx512(kernel, Width<EightLanes>{});
  run_avx2(kernel, Width<EightLanes>{});
#else
  lanes == kLanes ? kernel(Width<Lanes>{}) : kernel(Width<EightLanes>{});
#endif
}

}  // namespace dyncov
