#include "cor/archimedean.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/lanes_math.h"
#include "law/special.h"
#include "process/blocks.h"

namespace dyncov {
namespace {

using Pair = Archimedean::Pair;
using Tails = Archimedean::Tails;

double log_sum(double a, double b) {
  return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b)));
}

// log(1 - exp(x)).
double log_complement(double x) {
  return x > -0.7 ? std::log(-std::expm1(x)) : std::log1p(-std::exp(x));
}

double score_of(double log_lower) {
  return log_lower < -0.7 ? normal_quantile(std::exp(log_lower))
                          : -normal_quantile(-std::expm1(log_lower));
}

// Returns the logarithm of Clayton's copula. u and v are the logarithms of its arguments.
double log_clayton(double u, double v, double theta) {
  const double large = -theta * std::min(u, v), small = -theta * std::max(u, v);
  return -(large + std::log1p(-std::exp(small - large) * std::expm1(-small))) / theta;
}

double clayton_density(double u, double v, double theta) {
  return std::log1p(theta) - (1.0 + theta) * (u + v) +
         (1.0 + 2.0 * theta) * log_clayton(u, v, theta);
}

double gumbel_density(double u, double v, double theta) {
  const double x = std::log(-u), y = std::log(-v), total = log_sum(theta * x, theta * y);
  const double norm = std::exp(total / theta);
  return -norm - u - v + (theta - 1.0) * (x + y) + (1.0 / theta - 2.0) * total +
         std::log(norm + (theta - 1.0));
}

// The Joe-Clayton copula is 1 - (1 - w)^(1 / kappa), where w is Clayton's copula with parameter
// gamma at 1 - (1 - u)^kappa and 1 - (1 - v)^kappa.
struct JoeClayton {
  JoeClayton(double upper, double lower)
      : kappa(1.0 / std::log2(2.0 - upper)), gamma(-1.0 / std::log2(lower)) {}

  double log_density(const Tails& u, const Tails& v) const {
    const double p = log_complement(kappa * u.upper), q = log_complement(kappa * v.upper);
    const double w = log_clayton(p, q, gamma);
    const double rest = w < -1e-200 ? log_complement(w) : log_sum(kappa * u.upper, kappa * v.upper);
    return std::log(kappa) + (kappa - 1.0) * (u.upper + v.upper) - (gamma + 1.0) * (p + q) +
           (1.0 + 2.0 * gamma) * w + (1.0 / kappa - 2.0) * rest +
           std::log((1.0 + gamma) * std::exp(rest) + (1.0 - 1.0 / kappa) * std::exp(w));
  }

  double kappa, gamma;
};

// Returns the logarithm of a gamma draw with unit scale. The draw itself could underflow when the
// shape is small.
double log_gamma_draw(double shape, Random& random) {
  const double boosted = 0.5 * random.chi_squared(2.0 * shape + 2.0);
  return std::log(boosted) + std::log(random.uniform()) / shape;
}

// Pairs are drawn by the method of Marshall and Olkin (1988). These map log(E / V) to a normal
// score, where E is a separate exponential draw for each series and V is the frailty that they
// share.
double clayton_score(double t, double theta) { return score_of(-log_sum(0.0, t) / theta); }
double gumbel_score(double t, double theta) { return score_of(-std::exp((1.0 / theta) * t)); }
double joe_clayton_score(double t, const JoeClayton& copula) {
  return -score_of(log_complement(-log_sum(0.0, t) / copula.gamma) / copula.kappa);
}

template <class Score>
Pair frailty_draw(double log_frailty, Random& random, const Score& score) {
  Pair pair{};
  for (double& z : pair) z = score(std::log(-std::log(random.uniform())) - log_frailty);
  return pair;
}

// Gumbel's frailty is positive stable. By Kanter's (1975) formula, its logarithm is this function
// of a uniform angle under pi, less theta - 1 times the logarithm of an exponential draw.
double kanter_term(double angle, double theta) {
  const double alpha = 1.0 / theta;
  const double rest = theta > 1.0 ? std::log(std::sin((1.0 - alpha) * angle)) : 0.0;
  return std::log(std::sin(alpha * angle)) - theta * std::log(std::sin(angle)) +
         (theta - 1.0) * rest;
}

Pair gumbel_draw(double theta, Random& random) {
  const double term = kanter_term(kPi * random.uniform(), theta);
  const double frailty = term - (theta - 1.0) * std::log(-std::log(random.uniform()));
  return frailty_draw(frailty, random, [&](double t) { return gumbel_score(t, theta); });
}

// Joe-Clayton's frailty is a gamma draw whose shape is proportional to a draw from Sibuya's law.
// That law is geometric, with a success probability that has a beta distribution, and `log_odds`
// is that probability's logit.
double sibuya_count(double log_odds, double exponential) {
  return std::min(1.0 + std::floor(exponential / log_sum(0.0, log_odds)), 1e200);
}

Pair joe_clayton_draw(const JoeClayton& copula, Random& random) {
  const double hit = log_gamma_draw(1.0 / copula.kappa, random);
  const double miss = log_gamma_draw(1.0 - 1.0 / copula.kappa, random);
  const double count = sibuya_count(hit - miss, -std::log(random.uniform()));
  const double frailty = log_gamma_draw(count / copula.gamma, random);
  return frailty_draw(frailty, random, [&](double t) { return joe_clayton_score(t, copula); });
}

// The same draws for the first `count` paths of a block.

using Column = std::array<double, kBlockPaths>;
constexpr CurveTable::Range kScoreRange{1.0, 1.0, -255.0, 255.0};

// Overwrites each element of x with a function of it and the same element of y.
template <class Function>
void transform_lanes(Index count, double* x, const double* y, const Function& function) {
  dispatch([&] {
    for (Index p = 0; p < count; p += kLanes) store(x + p, function(load(x + p), load(y + p)));
  });
}

Column log_gamma_draws(double shape, BulkRandom& random, Index count) {
  Column out{}, uniforms{};
  random.gammas(shape + 1.0, count, out.data());
  random.uniforms(count, uniforms.data());
  transform_lanes(count, out.data(), uniforms.data(),
                  [power = 1.0 / shape](const Lanes& boosted, const Lanes& u)
                      DYNCOV_INLINE_LAMBDA { return log(boosted) + power * log(u); });
  return out;
}

// Writes the logarithms of exponential draws times `factor`, less `offsets`.
void draw_log_exponentials(double factor, const Column& offsets, BulkRandom& random, Index count,
                           double* out) {
  random.uniforms(count, out);
  transform_lanes(count, out, offsets.data(),
                  [factor](const Lanes& u, const Lanes& offset)
                      DYNCOV_INLINE_LAMBDA { return factor * log(-log(u)) - offset; });
}

void frailty_draws(const Column& log_frailties, const CurveTable& score, BulkRandom& random,
                   Index count, Matrix& block) {
  for (Index j = 0; j < 2; ++j) {
    draw_log_exponentials(1.0, log_frailties, random, count, block.col(j));
    score.apply(count, block.col(j));
  }
}

BlockSampler clayton_blocks(double theta) {
  const CurveTable score([=](double t) { return clayton_score(t, theta); }, kScoreRange);
  return [=](Index /*step*/, BulkRandom& random, Matrix& block) {
    const Column frailties = log_gamma_draws(1.0 / theta, random, kBlockPaths);
    frailty_draws(frailties, score, random, kBlockPaths, block);
  };
}

BlockSampler gumbel_blocks(double theta) {
  const CurveTable score([=](double t) { return gumbel_score(t, theta); }, kScoreRange);
  // The table is finest near zero, which stands for both ends of the angle's range.
  const CurveTable negated_term(
      [=](double p) { return -kanter_term(kPi * (p < 0.0 ? 1.0 + p : p), theta); },
      {0.0, 0x1p-13, -0.5, 0.5});
  return [=](Index /*step*/, BulkRandom& random, Matrix& block) {
    Column terms{}, frailties{};
    random.symmetric_uniforms(0.5, kBlockPaths, terms.data());
    negated_term.apply(kBlockPaths, terms.data());
    draw_log_exponentials(1.0 - theta, terms, random, kBlockPaths, frailties.data());
    frailty_draws(frailties, score, random, kBlockPaths, block);
  };
}

// Most counts are one, so frailties with that shape are drawn together.
Column joe_clayton_frailties(const JoeClayton& copula, BulkRandom& random, Index count) {
  Column log_odds = log_gamma_draws(1.0 / copula.kappa, random, count), uniforms{};
  const Column misses = log_gamma_draws(1.0 - 1.0 / copula.kappa, random, count);
  transform_lanes(count, log_odds.data(), misses.data(),
                  [](const Lanes& hit, const Lanes& miss)
                      DYNCOV_INLINE_LAMBDA { return hit - miss; });
  random.uniforms(count, uniforms.data());
  Column ratios = uniforms;  // to the probability of a count over one
  transform_lanes(count, ratios.data(), log_odds.data(),
                  [](const Lanes& u, const Lanes& x)
                      DYNCOV_INLINE_LAMBDA { return u * (exp(x) + 1.0); });
  Column frailties = log_gamma_draws(1.0 / copula.gamma, random, count);
  for (Index p = 0; p < count; ++p) {
    if (ratios[p] > 1.0) continue;
    const double sibuya = sibuya_count(log_odds[p], -std::log(uniforms[p]));
    frailties[p] = log_gamma_draw(sibuya / copula.gamma, random.single());
  }
  return frailties;
}

// Each path takes the copula or its reflection, with equal probabilities.
BlockSampler joe_clayton_blocks(const JoeClayton& own, const JoeClayton& reflected) {
  const std::array<JoeClayton, 2> copulas{own, reflected};
  const std::array<CurveTable, 2> scores{
      CurveTable([=](double t) { return joe_clayton_score(t, own); }, kScoreRange),
      CurveTable([=](double t) { return -joe_clayton_score(t, reflected); }, kScoreRange)};
  return [=, pairs = Matrix(kBlockPaths, 2)](Index /*step*/, BulkRandom& random,
                                             Matrix& block) mutable {
    std::array<std::array<Index, kBlockPaths>, 2> paths{};
    std::array<Index, 2> counts{};
    for (Index p = 0; p < kBlockPaths; ++p) {
      const Index side = random.single().below(2);
      paths[side][counts[side]++] = p;
    }
    for (Index side = 0; side < 2; ++side) {
      const Index count = BulkRandom::whole_runs(counts[side]);
      const Column frailties = joe_clayton_frailties(copulas[side], random, count);
      frailty_draws(frailties, scores[side], random, count, pairs);
      for (Index i = 0; i < counts[side]; ++i) {
        block(paths[side][i], 0) = pairs(i, 0), block(paths[side][i], 1) = pairs(i, 1);
      }
    }
  };
}

}  // namespace

Archimedean::Tails::Tails(double score) : lower(0.0), upper(0.0) {
  const double small = normal_cdf(-std::abs(score));
  lower = std::log(small), upper = std::log1p(-small);
  if (score > 0.0) std::swap(lower, upper);
}

Archimedean::Archimedean(Family family, Vector parameters, Index rotation)
    : family_(family),
      parameters_(std::move(parameters)),
      signs_{rotation == 90 || rotation == 180 ? -1.0 : 1.0, rotation >= 180 ? -1.0 : 1.0} {}

bool Archimedean::is_valid() const {
  return family_ != Family::kGumbel || parameters_.at(0) >= 1.0;
}

double Archimedean::unrotated_log_density(const Tails& u, const Tails& v) const {
  const double first = parameters_.at(0);
  if (family_ == Family::kClayton) return clayton_density(u.lower, v.lower, first);
  if (family_ == Family::kGumbel) return gumbel_density(u.lower, v.lower, first);
  const double second = parameters_.at(1);
  return log_sum(JoeClayton(first, second).log_density(u, v),
                 JoeClayton(second, first).log_density(u.flipped(), v.flipped())) -
         std::log(2.0);
}

double Archimedean::log_density(Tails u, Tails v) const {
  return unrotated_log_density(signs_[0] < 0.0 ? u.flipped() : u,
                               signs_[1] < 0.0 ? v.flipped() : v);
}

Pair Archimedean::draw(Random& random) const {
  const double first = parameters_.at(0);
  Pair pair{};
  double sign = 1.0;
  if (family_ == Family::kClayton) {
    pair = frailty_draw(log_gamma_draw(1.0 / first, random), random,
                        [&](double t) { return clayton_score(t, first); });
  } else if (family_ == Family::kGumbel) {
    pair = gumbel_draw(first, random);
  } else {
    const double second = parameters_.at(1);
    sign = random.uniform() < 0.5 ? 1.0 : -1.0;
    pair = joe_clayton_draw(sign > 0.0 ? JoeClayton(first, second) : JoeClayton(second, first),
                            random);
  }
  return {sign * signs_[0] * pair[0], sign * signs_[1] * pair[1]};
}

BlockSampler Archimedean::block_sampler() const {
  const double first = parameters_.at(0), last = parameters_.back();
  BlockSampler unrotated = family_ == Family::kClayton ? clayton_blocks(first)
                           : family_ == Family::kGumbel
                               ? gumbel_blocks(first)
                               : joe_clayton_blocks({first, last}, {last, first});
  return [unrotated = std::move(unrotated), signs = signs_](Index step, BulkRandom& random,
                                                            Matrix& block) {
    unrotated(step, random, block);
    for (Index j = 0; j < 2; ++j) {
      for (Index p = 0; p < kBlockPaths && signs[j] < 0.0; ++p) block(p, j) = -block(p, j);
    }
  };
}

// The correlation is one minus the variance of d = (z1 - z2) / sqrt(2). That variance is integrated
// numerically, on a grid that is finest near d = 0.
double Archimedean::correlation() const {
  double mass = 0.0, moment = 0.0;
  for (int across = 0; across < 40; ++across) {
    const double t = 0.2 * (across + 0.5), d = 0.005 * std::sinh(t);
    for (int along = -40; along <= 40; ++along) {
      const double s = 0.2 * along;
      const double density =
          unrotated_log_density(Tails((s + d) / std::sqrt(2.0)), Tails((s - d) / std::sqrt(2.0)));
      const double weight = std::cosh(t) * std::exp(density - 0.5 * (s * s + d * d));
      mass += weight, moment += weight * d * d;
    }
  }
  return signs_[0] * signs_[1] * (1.0 - moment / mass);
}

}  // namespace dyncov
