// Simulated paths of a correlation model whose matrix follows
//
//   Q[t+1] = constant + b Q[t] + a w w' + g n n'
//
// where w is the date's residual, times sqrt(diag Q) if the model is `corrected`, and
// n = min(w, 0).
//
// On any path, Q is what it would be without shocks plus a weighted sum of that path's own outer
// products. So a draw is one from the first part, whose factor all paths share, plus a random
// multiple of each earlier w and n. A step then costs O(k^2), where a factorisation costs O(k^3).
// With few series or many steps it is quicker to factorise, which is done for several paths at
// once.
#pragma once

#include <vector>

#include "base/types.h"
#include "process/blocks.h"

namespace dyncov {

struct OuterProductWeights {
  double a = 0.0, b = 0.0, g = 0.0;
  bool corrected = false;
};

class OuterProductPaths {
 public:
  // What one block of paths remembers. It can be used again for the next.
  struct Memory {
    Matrix added;   // what shocks have added to Q's diagonal or, to factorise, its lower triangle
    Matrix shocks;  // each asset's w, and n if g is not zero, for each step that is still needed
    Matrix noise, work;
  };

  // `without_shocks` has Q for each step from the coming date on. Throws if one is singular.
  OuterProductPaths(const OuterProductWeights& weights, const std::vector<Matrix>& without_shocks,
                    double nu);

  // Takes in a block's residuals at the step before, and overwrites them with a draw for `step`.
  void draw(Index step, BulkRandom& random, Memory& memory, Matrix& block) const;

 private:
  void draw_by_shared_factor(Index step, BulkRandom& random, Memory& memory, const double* scales,
                             Matrix& block) const;
  void draw_by_own_factors(Index step, BulkRandom& random, Memory& memory, const double* scales,
                           Matrix& block) const;
  void keep_shocks(Index step, const Matrix& block, Memory& memory) const;

  OuterProductWeights weights_;
  double nu_;
  Index terms_;  // outer products for each step
  Index dimension_;
  bool shares_factors_;
  Matrix calm_;  // a column for each step, with the cells of Q that `Memory::added` has
  std::vector<BlockFactor> factors_;  // from the second step on, if they are shared
};

}  // namespace dyncov
