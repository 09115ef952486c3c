// Simulated paths of a correlation model whose matrix follows
//
//   Q[t+1] = constant + b Q[t] + a w w' + g n n'
//
// where w is the date's residual, times sqrt(diag Q) if the model is `corrected`, and n = min(w,
// 0).
//
// On any path, Q is what it would be without shocks plus a weighted sum of that path's own outer
// products. So a draw is one from the first part, whose factor all paths share, plus a random
// multiple of each earlier w and n. A step then costs O(k^2), where a factorisation costs O(k^3).
#pragma once

#include <vector>

#include "base/random.h"
#include "base/types.h"
#include "law/elliptical.h"

namespace dyncov {

struct OuterProductWeights {
  double a = 0.0, b = 0.0, g = 0.0;
  bool corrected = false;
};

class OuterProductPaths {
 public:
  // What one path remembers. It can be used again for the next.
  struct Memory {
    Matrix shocks;    // w, and n if g is not zero, for each step so far
    Vector diagonal;  // of the coming date's Q
    Vector noise;
  };

  // `without_shocks` has Q for each step from the coming date on. Throws if one is singular.
  OuterProductPaths(const OuterProductWeights& weights, const std::vector<Matrix>& without_shocks,
                    double nu);

  // Takes in a path's residuals at `step`, and overwrites them with a draw for the next step.
  void advance(Index step, Random& random, Memory& memory, double* residuals) const;

 private:
  OuterProductWeights weights_;
  Index terms_;  // outer products for each step
  Index dimension_;
  Matrix diagonals_;  // a column for each step
  std::vector<Matrix> factors_;
  std::vector<EllipticalLaw> laws_;
};

}  // namespace dyncov
