#include "process/blocks.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "base/combine.h"
#include "base/lanes.h"

namespace dyncov {
namespace {

// The product keeps the sums for a strip of paths and a panel of assets in registers.
constexpr Index kStrip = 8, kPanel = 4, kStripLanes = kStrip / kLanes;

// `panel` has a row of `terms` weights for each asset, and `noise` has kStrip draws for each term.
// Writes the columns of the first `assets`.
DYNCOV_INLINE void multiply_strip(const double* panel, const double* noise, Index terms,
                                  Index assets, double* out) {
  Lanes sums[kPanel][kStripLanes];
  for (Index j = 0; j < terms; ++j, noise += kStrip) {
    DYNCOV_UNROLL for (Index i = 0; i < kPanel; ++i) {
      DYNCOV_UNROLL for (Index s = 0; s < kStripLanes; ++s) {
        sums[i][s] = mul_add(broadcast(panel[i * terms + j]), load(noise + s * kLanes), sums[i][s]);
      }
    }
  }
  DYNCOV_UNROLL for (Index i = 0; i < kPanel; ++i) {
    DYNCOV_UNROLL for (Index s = 0; s < kStripLanes; ++s) {
      if (i < assets) store(out + i * kBlockPaths + s * kLanes, sums[i][s]);
    }
  }
}

}  // namespace

BlockFactor::BlockFactor(const Matrix& covariance) : dimension_(covariance.rows()) {
  const Matrix factor = simulation_factor(covariance);
  panels_.reserve((dimension_ + kPanel) * (dimension_ + kPanel) / 2);
  for (Index first = 0; first < dimension_; first += kPanel) {
    for (Index i = first; i < first + kPanel; ++i) {
      for (Index j = 0; j < std::min(first + kPanel, dimension_); ++j) {
        panels_.push_back(i < dimension_ ? factor(i, j) : 0.0);
      }
    }
  }
}

void BlockFactor::draw(BulkRandom& random, Matrix& noise, Matrix& block) const {
  const Index k = dimension_;
  if (noise.rows() == 0) noise = Matrix::unset(kStrip * k, kBlockPaths / kStrip);
  random.normals(kBlockPaths * k, noise.data());
  dispatch([&] {
    const double* panel = panels_.data();
    for (Index first = 0; first < k; first += kPanel) {
      const Index terms = std::min(first + kPanel, k);
      for (Index strip = 0; strip < kBlockPaths / kStrip; ++strip) {
        multiply_strip(panel, noise.col(strip), terms, k - first, &block(strip * kStrip, first));
      }
      panel += kPanel * terms;
    }
  });
}

void draw_student_scales(double nu, BulkRandom& random, double* scales) {
  if (std::isinf(nu)) {
    for (Index p = 0; p < kBlockPaths; p += kLanes) store(scales + p, broadcast(1.0));
    return;
  }
  random.gammas(0.5 * nu, kBlockPaths, scales);
  dispatch([scales, factor = 0.5 * (nu - 2.0)] {
    for (Index p = 0; p < kBlockPaths; p += kLanes) {
      store(scales + p, sqrt(factor / load(scales + p)));
    }
  });
}

BlockSampler elliptical_blocks(const Matrix& covariance, double nu) {
  return [factor = std::make_shared<const BlockFactor>(covariance), nu, noise = Matrix()](
             Index /*step*/, BulkRandom& random, Matrix& block) mutable {
    factor->draw(random, noise, block);
    if (std::isinf(nu)) return;
    double scales[kBlockPaths];
    draw_student_scales(nu, random, scales);
    dispatch([&] {
      for (Index i = 0; i < block.cols(); ++i) {
        double* const x = block.col(i);
        for (Index p = 0; p < kBlockPaths; p += kLanes)
          store(x + p, load(x + p) * load(scales + p));
      }
    });
  };
}

BlockSampler independent_blocks(std::shared_ptr<const std::vector<QuantileTable>> laws,
                                const Matrix& factor) {
  return [laws = std::move(laws), root = by_date(factor), all = sequence(factor.cols()),
          noise = Matrix()](Index /*step*/, BulkRandom& random, Matrix& block) mutable {
    const Index k = block.cols();
    if (noise.cols() != root.cols()) noise = Matrix::unset(kBlockPaths, k);
    Matrix& draws = root.cols() > 0 ? noise : block;
    for (Index j = 0; j < k; ++j) (*laws)[j].draw(random, kBlockPaths, draws.col(j));
    for (Index i = 0; i < root.cols(); ++i) {
      combine({noise.data(), kBlockPaths, kBlockPaths}, all, root.col(i), block.col(i));
    }
  };
}

BlockSampler blocks_of(Sampler sampler) {
  return [sampler = std::make_shared<const Sampler>(std::move(sampler)), row = Vector()](
             Index /*step*/, BulkRandom& random, Matrix& block) mutable {
    row.resize(block.cols());
    for (Index p = 0; p < kBlockPaths; ++p) {
      (*sampler)(random.single(), row.data());
      for (Index i = 0; i < block.cols(); ++i) block(p, i) = row[i];
    }
  };
}

}  // namespace dyncov
