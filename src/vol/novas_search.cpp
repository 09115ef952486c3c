#include "vol/novas_search.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "base/parallel.h"

namespace dyncov {
namespace {

// A mismatch under this is a perfect match.
constexpr double kExact = 1e-10;

// Minimises the absolute mismatch over one coefficient. The range is split into segments, within
// each of which the mismatch is treated as continuous.
class LineSearch {
 public:
  using CoefficientsAt = std::function<NovasCoefficients(double)>;

  LineSearch(NovasMatch& match, CoefficientsAt coefficients_at)
      : match_(match), coefficients_at_(std::move(coefficients_at)) {}

  // Searches from `low` to `high`. `segment_end` gives the last point of the segment that starts at
  // its argument. For a signed mismatch the search stops at the first root, which gives the longest
  // memory.
  NovasCalibration search(double low, double high,
                          const std::function<double(double)>& segment_end) {
    std::vector<Segment> segments;
    for (double begin = low; begin <= high && !is_exact();) {
      const double end = std::min(high, segment_end(begin));
      const double first = evaluate(begin), last = end > begin ? evaluate(end) : first;
      if (match_.target().is_signed() && first * last < 0.0) find_root(begin, first, end, last);
      if (end > begin) segments.push_back({begin, end, std::min(std::abs(first), std::abs(last))});
      begin = end * (1.0 + 1e-8);
    }
    std::stable_sort(segments.begin(), segments.end(),
                     [](const Segment& x, const Segment& y) { return x.least < y.least; });
    for (Index s = 0; s < std::min<Index>(4, length(segments)) && !is_exact(); ++s) {
      refine(segments[s]);
    }
    best_.reached = match_.target().is_signed()
                        ? is_exact() || (above_ && below_)
                        : best_at_ > 1.0001 * low && best_at_ < 0.9999 * high;
    return best_;
  }

  // Searches over a coefficient that can take only the values in `points`.
  NovasCalibration search(const Vector& points) {
    for (const double point : points) evaluate(point);
    best_.reached =
        length(points) == 1 ||
        (match_.target().is_signed() ? above_ && below_
                                     : best_at_ > points.front() && best_at_ < points.back());
    return best_;
  }

 private:
  struct Segment {
    double begin, end, least;
  };

  bool is_exact() const { return std::abs(best_.mismatch) < kExact; }

  double evaluate(double x) {
    const NovasCoefficients coefficients = coefficients_at_(x);
    const double value = match_.mismatch(coefficients);
    above_ = above_ || (value > 0.0 && std::isfinite(value)), below_ = below_ || value < 0.0;
    if (std::isnan(best_at_) || std::abs(value) < std::abs(best_.mismatch)) {
      best_ = {coefficients, value, false}, best_at_ = x;
    }
    report_progress(0, 0);
    return value;
  }

  // The Illinois form of the method of false position.
  void find_root(double x, double f_x, double y, double f_y) {
    for (int round = 0; round < 60 && !is_exact() && std::isfinite(f_x + f_y); ++round) {
      const double z = y - f_y * (y - x) / (f_y - f_x), f_z = evaluate(z);
      if (f_z * f_y < 0.0) {
        x = y, f_x = f_y;
      } else {
        f_x *= 0.5;
      }
      y = z, f_y = f_z;
    }
  }

  // Refines the minimum within a segment, by trying a point on each side of the best one and then
  // halving the step. It tries fewer points than a golden-section search, so rounding error seldom
  // decides between them.
  void refine(const Segment& segment) {
    double centre = 0.5 * (segment.begin + segment.end), least = std::abs(evaluate(centre));
    double step = 0.25 * (segment.end - segment.begin);
    for (int round = 0; round < 8; ++round, step *= 0.5) {
      for (const double x : {centre - step, centre + step}) {
        const double value = std::abs(evaluate(x));
        if (value < least) least = value, centre = x;
      }
    }
  }

  NovasMatch& match_;
  CoefficientsAt coefficients_at_;
  NovasCalibration best_;
  double best_at_ = kMissing;
  bool above_ = false, below_ = false;
};

// Returns the number of lags, at least one, whose weights exceed `trim` when the weights are built
// with `most` lags.
double trimmed_lags(const NovasCoefficients& at, double trim, double most) {
  const auto tail = [&](double rate) { return -std::expm1(-rate * most) / std::expm1(rate); };
  const double a0 = (1.0 - at.alpha) / (1.0 + tail(at.b) + (std::isnan(at.c) ? 0.0 : tail(at.c)));
  return std::clamp(std::ceil(std::log(a0 / trim) / std::fmin(at.b, at.c)) - 1.0, 1.0, most);
}

// Returns the smallest decay rate to search. Below it, trimming would remove too much of the
// weight.
double slowest_rate(const NovasSearch& search) {
  return std::max(2.5 * search.trim, 0.002) / (1.0 - search.fixed.alpha);
}
constexpr double kFastestRate = 4.0;

NovasCalibration search_rate(NovasMatch& match, const NovasSearch& search, double c, double most) {
  const auto coefficients_at = [&](double b) {
    NovasCoefficients at = search.fixed;
    at.b = b, at.c = c;
    if (std::isnan(at.p)) at.p = trimmed_lags(at, search.trim, most);
    return at;
  };
  if (!std::isnan(search.fixed.b)) {
    return LineSearch(match, coefficients_at).search({search.fixed.b});
  }
  // A segment ends where the number of lags p changes. With over 100 lags, the jumps in the
  // mismatch are small enough to ignore.
  const auto segment_end = [&](double begin) {
    const double p = coefficients_at(begin).p;
    double low = begin, high = 1.3 * begin;
    if (p > 100.0 || coefficients_at(high).p == p) return high;
    while (high - low > 1e-9 * low) {
      (coefficients_at(0.5 * (low + high)).p == p ? low : high) = 0.5 * (low + high);
    }
    return low;
  };
  return LineSearch(match, coefficients_at)
      .search(std::min(slowest_rate(search), 1.0), kFastestRate, segment_end);
}

NovasCalibration search_kernel(NovasMatch& match, const NovasSearch& search, double p, double h) {
  LineSearch line(match, [&](double a0) {
    NovasCoefficients at = search.fixed;
    at.a0 = a0, at.p = p, at.h = h;
    return at;
  });
  if (!std::isnan(search.fixed.a0)) return line.search({search.fixed.a0});
  return line.search(0.002, 0.95 * (1.0 - search.fixed.alpha),
                     [](double begin) { return 1.6 * begin; });
}

// Returns the candidate with the smallest absolute mismatch. With two free coefficients many
// candidates match one moment exactly, and then the one with the highest QQ correlation is chosen.
NovasCalibration best_of(NovasMatch& match, const std::vector<NovasCalibration>& candidates) {
  const auto score = [&](const NovasCalibration& candidate) {
    const double size = std::abs(candidate.mismatch);
    return size < kExact ? match.qq_mismatch(candidate.coefficients) - 1.0 : size;
  };
  Vector scores(candidates.size());
  std::transform(candidates.begin(), candidates.end(), scores.begin(), score);
  return candidates[std::min_element(scores.begin(), scores.end()) - scores.begin()];
}

Vector unless_fixed(double fixed, const Vector& grid) {
  return std::isnan(fixed) ? grid : Vector{fixed};
}

// Returns the values of c to try, in rising order. At the last one the further weight on losses is
// 2e-9 of a0, so the grid reaches the symmetric weights.
Vector loss_rates(const NovasSearch& search) {
  const double slowest = slowest_rate(search);
  Vector rates;
  for (int step = 0; step < 24; ++step) {
    rates.push_back(slowest * std::pow(kFastestRate / slowest, step / 23.0));
  }
  rates.insert(rates.end(), {5.0, 6.5, 8.0, 20.0});
  std::sort(rates.begin(), rates.end());
  return rates;
}

std::vector<NovasCalibration> candidates(NovasMatch& match, const NovasSearch& search) {
  constexpr double kMostSimpleLags = 250.0;
  const double most = std::floor(static_cast<double>(match.dates()) / 4.0);
  std::vector<NovasCalibration> found;
  if (search.scheme == NovasScheme::kSimple) {
    Vector grid;
    while (static_cast<double>(grid.size()) < std::min(most, kMostSimpleLags)) {
      grid.push_back(static_cast<double>(grid.size() + 1));
    }
    const auto coefficients_at = [&](double p) {
      return NovasCoefficients{0.0, kMissing, kMissing, p, kMissing, search.fixed.alpha};
    };
    found.push_back(LineSearch(match, coefficients_at).search(unless_fixed(search.fixed.p, grid)));
  } else if (search.scheme == NovasScheme::kKernel) {
    for (const double p : unless_fixed(search.fixed.p, {5.0, 10.0, 20.0, 40.0})) {
      for (const double h : unless_fixed(search.fixed.h, {1.0, 2.0, 4.0, 8.0})) {
        if (p <= most || found.empty()) found.push_back(search_kernel(match, search, p, h));
      }
    }
  } else {
    for (const double c :
         search.asymmetric ? unless_fixed(search.fixed.c, loss_rates(search)) : Vector{kMissing}) {
      found.push_back(search_rate(match, search, c, most));
    }
  }
  return found;
}

}  // namespace

NovasCalibration calibrate_novas(NovasMatch& match, const NovasSearch& search) {
  const std::vector<NovasCalibration> found = candidates(match, search);
  NovasCalibration best = length(found) == 1 ? found.front() : best_of(match, found);
  best.coefficients.a0 = NovasWeights(search.scheme, best.coefficients).a0;
  if (search.asymmetric && std::isnan(search.fixed.c)) {
    if (best.coefficients.c == found.front().coefficients.c) best.asymmetry_edge = -1;
    if (best.coefficients.c == found.back().coefficients.c) best.asymmetry_edge = 1;
  }
  return best;
}

}  // namespace dyncov
