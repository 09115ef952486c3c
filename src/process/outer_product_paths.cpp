#include "process/outer_product_paths.h"

#include <algorithm>
#include <cmath>

#include "base/linalg.h"
#include "base/parallel.h"
#include "process/process.h"

namespace dyncov {

OuterProductPaths::OuterProductPaths(const OuterProductWeights& weights,
                                     const std::vector<Matrix>& without_shocks, double nu)
    : weights_(weights),
      terms_(weights.g > 0.0 ? 2 : 1),
      dimension_(without_shocks[0].rows()),
      diagonals_(dimension_, length(without_shocks)) {
  for (Index step = 0; step < diagonals_.cols(); ++step) {
    for (Index i = 0; i < dimension_; ++i) diagonals_(i, step) = without_shocks[step](i, i);
    factors_.push_back(step > 0 ? simulation_factor(without_shocks[step]) : Matrix());
    laws_.emplace_back(nu, dimension_ + terms_ * step);
    report_progress(0, 0);
  }
}

void OuterProductPaths::advance(Index step, Random& random, Memory& memory,
                                double* residuals) const {
  const Index k = dimension_, next = step + 1;
  if (memory.shocks.rows() == 0) {
    memory.shocks = Matrix(k, terms_ * diagonals_.cols());
    memory.noise.resize(k + memory.shocks.cols());
  }
  if (step == 0) memory.diagonal.assign(diagonals_.col(0), diagonals_.col(1));
  for (Index i = 0; i < k; ++i) {
    const double w = residuals[i] * (weights_.corrected ? std::sqrt(memory.diagonal[i]) : 1.0);
    const double n = std::min(w, 0.0), from_shocks = memory.diagonal[i] - diagonals_(i, step);
    memory.shocks(i, terms_ * step) = w;
    if (terms_ == 2) memory.shocks(i, terms_ * step + 1) = n;
    memory.diagonal[i] =
        diagonals_(i, next) + weights_.b * from_shocks + weights_.a * w * w + weights_.g * n * n;
  }

  const double* const noise = memory.noise.data();
  laws_[next].draw(random, memory.noise.data());
  std::fill_n(residuals, k, 0.0);
  for (Index j = 0; j < k; ++j)
    add_multiple(noise[j], factors_[next].col(j) + j, k - j, residuals + j);
  const double roots[] = {std::sqrt(weights_.a), std::sqrt(weights_.g)},
               decay = std::sqrt(weights_.b);
  double kept = 1.0;
  for (Index earlier = step; earlier >= 0; --earlier, kept *= decay) {
    for (Index term = 0, column = terms_ * earlier; term < terms_; ++term, ++column) {
      add_multiple(kept * roots[term] * noise[k + column], memory.shocks.col(column), k, residuals);
    }
  }
  for (Index i = 0; i < k; ++i) residuals[i] /= std::sqrt(memory.diagonal[i]);
}

}  // namespace dyncov
