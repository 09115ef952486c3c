// The law of one innovation. Unless its own file says otherwise, it has mean zero and variance one.
// Margins, copulas, the kernel model and the risk measures all use laws through this interface.
#pragma once

#include <memory>
#include <string>

#include "base/random.h"
#include "base/registry.h"
#include "base/types.h"

namespace dyncov {

enum class Tail { kLower, kUpper };

inline Tail opposite(Tail tail) { return tail == Tail::kLower ? Tail::kUpper : Tail::kLower; }

// E |z|^power over one sign of z, with its derivatives in the power and in the law's parameters.
struct PartialMoment {
  double value = 0.0;
  double by_power = 0.0;
  Vector by_parameter;
};

struct PartialMoments {
  PartialMoment negative, positive;
};

// Points and probabilities whose weighted sums approximate expectations under a law.
struct Quadrature {
  Vector points, weights;
};

class Law {
 public:
  // The columns of `log_densities`; the derivatives in the law's parameters follow these two.
  static constexpr Index kValue = 0, kSlope = 1, kFirstParameter = 2;

  virtual ~Law() = default;
  virtual Index parameter_count() const = 0;

  // A row for each z, with the log density and its derivatives. The length of z is a whole number
  // of lanes.
  virtual Matrix log_densities(const Vector& z) const = 0;
  // The probability of a value under z, or for the upper tail over it; and the inverse of that.
  virtual double probability(double z, Tail tail) const = 0;
  virtual double quantile(double p, Tail tail) const = 0;
  // E[Z 1(Z <= z)], which the expected shortfall needs.
  virtual double partial_mean(double z) const = 0;

  // The rest have defaults that follow from those.

  virtual bool is_symmetric() const { return false; }
  virtual bool is_normal() const { return false; }
  // Whether E |z|^power is finite.
  virtual bool has_moment(double /*power*/) const { return true; }
  // Whether E exp(c |z|) is finite for every c.
  virtual bool has_exponential_moments() const { return false; }
  // Where the density peaks, and so where it may have a kink.
  virtual double mode() const { return 0.0; }
  virtual double log_density(double z) const;
  virtual double draw(Random& random) const { return quantile(random.uniform(), Tail::kLower); }
  // By quadrature, which takes the derivatives from the scores.
  virtual PartialMoments moments(double power) const;

  // By the double-exponential rule (Takahasi and Mori, 1974), in pieces that meet at zero and at
  // the mode. A `step` of 1/16 gives about ten digits.
  Quadrature quadrature(double step) const;
};

using SharedLaw = std::shared_ptr<const Law>;
using LawRegistry = Registry<SharedLaw (*)(const Vector& parameters)>;

inline SharedLaw make_law(const std::string& name, const Vector& parameters) {
  return LawRegistry::find(name)(parameters);
}

// For a symmetric law: half of E |z|^power on each side, from its logarithm's value and
// derivatives.
PartialMoments symmetric_moments(const PartialMoment& logarithm);

}  // namespace dyncov
