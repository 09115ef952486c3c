#include "cor/archimedean.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "law/special.h"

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

// Draws a pair by the method of Marshall and Olkin (1988). `score` maps log(E / V) to a normal
// score, where E is a separate exponential draw for each series and V is the frailty that they
// share.
template <class Score>
Pair frailty_draw(double log_frailty, Random& random, const Score& score) {
  Pair pair{};
  for (double& z : pair) z = score(std::log(-std::log(random.uniform())) - log_frailty);
  return pair;
}

// The frailty is positive stable, by Kanter's (1975) formula.
Pair gumbel_draw(double theta, Random& random) {
  const double alpha = 1.0 / theta, angle = kPi * random.uniform();
  const double exponential = -std::log(random.uniform());
  double frailty = std::log(std::sin(alpha * angle)) - theta * std::log(std::sin(angle));
  if (theta > 1.0) {
    frailty += (theta - 1.0) * std::log(std::sin((1.0 - alpha) * angle) / exponential);
  }
  return frailty_draw(frailty, random, [&](double t) { return score_of(-std::exp(alpha * t)); });
}

// The frailty is a gamma draw whose shape is proportional to a draw from Sibuya's law. That law is
// geometric, with a success probability that has a beta distribution.
Pair joe_clayton_draw(const JoeClayton& copula, Random& random) {
  const double hit = log_gamma_draw(1.0 / copula.kappa, random);
  const double miss = log_gamma_draw(1.0 - 1.0 / copula.kappa, random);
  const double count = 1.0 + std::floor(-std::log(random.uniform()) / log_sum(0.0, hit - miss));
  const double frailty = log_gamma_draw(std::min(count, 1e200) / copula.gamma, random);
  return frailty_draw(frailty, random, [&](double t) {
    return -score_of(log_complement(-log_sum(0.0, t) / copula.gamma) / copula.kappa);
  });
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
                        [&](double t) { return score_of(-log_sum(0.0, t) / first); });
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
