// Copulas for a pair: Clayton, Gumbel, and Patton's (2006) symmetrised Joe-Clayton. They take and
// give normal scores, and work in logarithms, so that neither tail loses accuracy.
#pragma once

#include <array>

#include "base/random.h"
#include "base/types.h"
#include "process/process.h"

namespace dyncov {

class Archimedean {
 public:
  enum class Family { kClayton, kGumbel, kJoeClayton };
  using Pair = std::array<double, 2>;

  // The logarithms of a score's probability and of its complement.
  struct Tails {
    explicit Tails(double score);
    Tails(double log_lower, double log_upper) : lower(log_lower), upper(log_upper) {}
    Tails flipped() const { return {upper, lower}; }
    double lower, upper;
  };

  // `parameters` holds theta for Clayton and Gumbel, and the upper and then the lower tail
  // dependence for Joe-Clayton. `rotation` is in degrees: 90 reverses the first series, 270 the
  // second, and 180 both.
  Archimedean(Family family, Vector parameters, Index rotation);

  bool is_valid() const;
  double log_density(Tails u, Tails v) const;
  Pair draw(Random& random) const;
  // Its tables are made when it is first used, and its copies share them.
  BlockSampler block_sampler() const;
  // Returns the correlation of the two normal scores.
  double correlation() const;

 private:
  double unrotated_log_density(const Tails& u, const Tails& v) const;

  Family family_;
  Vector parameters_;
  Pair signs_;
};

}  // namespace dyncov
