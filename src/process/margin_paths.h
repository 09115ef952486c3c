// One margin along a block of simulated paths (see blocks.h).
#pragma once

#include <vector>

#include "base/types.h"
#include "process/margin.h"

namespace dyncov {

// A constant variance, or an equation with one term, moves in the lanes. Any other margin is copied
// for each path.
class MarginPaths {
 public:
  // Keeps a reference to the margin.
  explicit MarginPaths(const Margin& margin);

  // Turns each path's draw into its return at `step`, with the residual multiplied by `stretch`.
  // With `moves`, it then moves past that step. Step zero starts the paths afresh.
  void apply(Index step, const double* draws, double stretch, bool moves, double* returns);

 private:
  void restart();
  void apply_garch(Index step, const double* draws, double stretch, double* returns);
  void move_scales();
  void move_copies();

  const Margin& start_;
  const VarianceEquation* equation_;
  bool constant_;  // the variance
  bool in_lanes_;
  // Whether the next scale is omega + beta s + c |e|^power, with c depending only on the sign of e.
  bool is_power_ = false;
  bool is_garch_ = false;  // whether the power is two and the mean is constant, as is usual
  double omega_ = 0.0, beta_ = 0.0, loss_weight_ = 0.0, gain_weight_ = 0.0;
  double first_scale_ = 0.0;

  Matrix values_;  // each path's mean, variance, scale and residual
  std::vector<Vector> mean_states_;
  std::vector<Margin> copies_;
};

}  // namespace dyncov
