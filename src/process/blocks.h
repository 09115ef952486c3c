// Drawing for a block of paths at once. A block is a matrix with a row for each path and a column
// for each asset, so that paths lie side by side in the lanes.
#pragma once

#include <memory>
#include <vector>

#include "base/bulk_random.h"
#include "base/types.h"
#include "law/quantile_table.h"
#include "process/process.h"

namespace dyncov {

inline constexpr Index kBlockPaths = 64;

// The lower factor of a covariance matrix, laid out for products with blocks.
class BlockFactor {
 public:
  // Throws if the matrix is singular.
  explicit BlockFactor(const Matrix& covariance);

  // Fills the block with normal draws that have that covariance. `noise` is working space.
  void draw(BulkRandom& random, Matrix& noise, Matrix& block) const;

 private:
  Index dimension_;
  Vector panels_;
};

// Writes what each path's normal draws are multiplied by, to make them those of a t law with nu
// degrees of freedom and the same covariance. An infinite nu gives ones.
void draw_student_scales(double nu, BulkRandom& random, double* scales);

// These sample a law that is the same on every path and at every step.

BlockSampler elliptical_blocks(const Matrix& covariance, double nu);
// Independent draws from each law, multiplied by `factor` unless that is empty.
BlockSampler independent_blocks(std::shared_ptr<const std::vector<QuantileTable>> laws,
                                const Matrix& factor = {});
// Calls `sampler` for one path after another.
BlockSampler blocks_of(Sampler sampler);

}  // namespace dyncov
