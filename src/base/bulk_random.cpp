#include "base/bulk_random.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "base/lanes_math.h"

namespace dyncov {
namespace {

// There are four generators whatever the width of the lanes, so that a seed gives the same draws.
constexpr Index kGenerators = 4;
using Words = std::uint64_t __attribute__((vector_size(8 * kGenerators)));
using Reals = double __attribute__((vector_size(8 * kGenerators)));

// Writes `scale` times the uniform in (-1, 1) that each word's highest 52 bits stand for.
DYNCOV_INLINE void store_uniforms(const Words& words, double scale, double* out) {
  const auto from_two_to_four = reinterpret_cast<Reals>((words >> 12U) | 0x4000000000000000U);
  const Reals values = ((from_two_to_four - 3.0) + 0x1p-52) * scale;
  std::memcpy(out, &values, sizeof values);
}

// The ziggurat method (Marsaglia and Tsang, 2000) covers exp(-x^2 / 2) with layers of equal area.
// Layer i reaches out to widths[i], from heights[i] up to heights[i + 1]. The part of the lowest
// that lies beyond widths[1] stands for the tail.
class Ziggurat {
 public:
  static constexpr Index kLayers = 1024;

  Ziggurat() {
    double low = 3.0, high = 5.0;
    for (int round = 0; round < 52; ++round) {
      const double middle = 0.5 * (low + high);
      (stack(middle) ? high : low) = middle;
    }
    stack(high);
    widths_[kLayers] = 0.0, heights_[kLayers] = 1.0;
  }

  const double* widths() const { return widths_.data(); }

  // Gives the draw for a point x of a layer that is not wholly under the curve at x.
  __attribute__((noinline)) double settle(Index layer, double x, Random& random) const {
    while (std::abs(x) >= widths_[layer + 1]) {
      if (layer == 0) return std::copysign(tail(random), x);
      const double rise = random.uniform() * (heights_[layer + 1] - heights_[layer]);
      if (heights_[layer] + rise < std::exp(-0.5 * x * x)) break;
      layer = random.below(kLayers);
      x = (2.0 * random.uniform() - 1.0) * widths_[layer];
    }
    return x;
  }

 private:
  // Stacks the layers for a tail that starts at `edge`. Returns false if they pass the peak.
  bool stack(double edge) {
    widths_[1] = edge, heights_[1] = std::exp(-0.5 * edge * edge);
    const double area = edge * heights_[1] + std::sqrt(kPi / 2) * std::erfc(edge / std::sqrt(2.0));
    widths_[0] = area / heights_[1];
    for (Index i = 1; i < kLayers; ++i) {
      heights_[i + 1] = heights_[i] + area / widths_[i];
      if (heights_[i + 1] > 1.0) return false;
      widths_[i + 1] = std::sqrt(-2.0 * std::log(heights_[i + 1]));
    }
    return true;
  }

  double tail(Random& random) const {
    while (true) {
      const double excess = -std::log(random.uniform()) / widths_[1];
      if (-2.0 * std::log(random.uniform()) > excess * excess) return widths_[1] + excess;
    }
  }

  std::array<double, kLayers + 1> widths_{}, heights_{};
};

}  // namespace

BulkRandom::BulkRandom(std::uint32_t seed, Index stream) : single_(seed, stream) {
  Engine engine(~(static_cast<std::uint64_t>(seed) << 32U | static_cast<std::uint32_t>(stream)));
  for (std::uint64_t& word : state_) word = engine();
}

// Calls use(position, words) for `count` random words, by xoshiro256++ (Blackman and Vigna, 2021).
template <class Use>
void BulkRandom::generate(Index count, const Use& use) {
  dispatch([state = state_.data(), count, use] {
    Words a, b, c, d;
    std::memcpy(&a, state, sizeof a), std::memcpy(&b, state + kGenerators, sizeof b);
    std::memcpy(&c, state + 2 * kGenerators, sizeof c);
    std::memcpy(&d, state + 3 * kGenerators, sizeof d);
    const Use own = use;  // stores cannot alias a local copy
    for (Index i = 0, end = count; i < end; i += kGenerators) {
      const Words total = a + d, shifted = b << 17U;
      own(i, ((total << 23U) | (total >> 41U)) + a);
      c ^= a, d ^= b, b ^= c, a ^= d, c ^= shifted;
      d = (d << 45U) | (d >> 19U);
    }
    std::memcpy(state, &a, sizeof a), std::memcpy(state + kGenerators, &b, sizeof b);
    std::memcpy(state + 2 * kGenerators, &c, sizeof c);
    std::memcpy(state + 3 * kGenerators, &d, sizeof d);
  });
}

void BulkRandom::symmetric_uniforms(double limit, Index count, double* out) {
  generate(count, [=](Index i, const Words& words) { store_uniforms(words, limit, out + i); });
}

void BulkRandom::uniforms(Index count, double* out) {
  symmetric_uniforms(0.5, count, out);
  for (Index i = 0; i < count; i += kLanes) store(out + i, load(out + i) + 0.5);
}

void BulkRandom::normals(Index count, double* out) {
  static const Ziggurat ziggurat;
  constexpr Index kChunk = 256;
  const double* const widths = ziggurat.widths();
  alignas(32) std::uint64_t layers[kChunk];
  for (; count > 0; count -= kChunk, out += kChunk) {
    const Index size = std::min(count, kChunk);
    generate(size, [out, to = &layers[0]](Index i, const Words& words) {
      const Words lowest = words & (Ziggurat::kLayers - 1);
      std::memcpy(to + i, &lowest, sizeof lowest);
      store_uniforms(words, 1.0, out + i);
    });
    for (Index first = 0; first < size; first += kRun) {
      DYNCOV_UNROLL for (Index i = first; i < first + kRun; ++i) {
        const auto layer = static_cast<Index>(layers[i]);
        const double x = out[i] *= widths[layer];
        if (__builtin_expect(std::abs(x) >= widths[layer + 1], 0)) {
          out[i] = ziggurat.settle(layer, x, single_);
        }
      }
    }
  }
}

// By the rejection method of Marsaglia and Tsang (2000), which keeps over 95% of its proposals.
void BulkRandom::gammas(double shape, Index count, double* out) {
  constexpr Index kChunk = 64;
  const double d = shape - 1.0 / 3.0, c = 1.0 / std::sqrt(9.0 * d);
  double proposals[kChunk], slack[kChunk];
  for (Index done = 0; done < count;) {
    const Index size = std::min(kChunk, whole_runs(count - done));
    normals(size, proposals);
    uniforms(size, slack);
    dispatch([&] {
      for (Index i = 0; i < size; i += kLanes) {
        const Lanes x = load(proposals + i), base = c * x + 1.0, cube = base * base * base;
        store(proposals + i, d * cube);
        // This is NaN if the cube is not positive.
        store(slack + i, 0.5 * (x * x) + d * (log(cube) - cube + 1.0) - log(load(slack + i)));
      }
    });
    for (Index i = 0; i < size && done < count; ++i) {
      out[done] = proposals[i];
      done += slack[i] > 0.0 ? 1 : 0;
    }
  }
}

}  // namespace dyncov
