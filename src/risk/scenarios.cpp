#include "risk/scenarios.h"

#include <algorithm>
#include <cmath>

#include "base/linalg.h"
#include "base/parallel.h"

namespace dyncov {

Matrix historical_scenarios(const System& system, const Valuation& valuation) {
  const History& history = system.history();
  const Matrix root = system.history_root();
  const Matrix coloured = history.separate ? Matrix() : multiply(root, history.innovations);
  Matrix scenarios(history.innovations.cols(), system.dimension(), kMissing);
  for (Index i = 0; i < length(history.assets); ++i) {
    const Index asset = history.assets[i];
    const double mean = system.mean(asset), scale = system.scale(asset);
    for (Index s = 0; s < scenarios.rows(); ++s) {
      const double residual =
          history.separate ? root(i, i) * history.innovations(i, s) : coloured(i, s);
      scenarios(s, asset) = valuation.gain(valuation.addend(mean + scale * residual));
    }
  }
  return scenarios;
}

std::vector<Matrix> simulated_scenarios(const System& system, const Simulation& simulation,
                                        const Indices& steps, bool cumulative,
                                        const Valuation& valuation) {
  const Index k = system.dimension();
  std::vector<Matrix> scenarios(steps.size(), Matrix(simulation.paths, k));
  simulate(system, simulation, [&](Index path, Index step, const Vector& returns) {
    const Index next = std::lower_bound(steps.begin(), steps.end(), step) - steps.begin();
    const bool wanted = steps[next] == step;
    if (!wanted && !cumulative) return;
    for (Index i = 0; i < k; ++i) {
      const double total = scenarios[next](path, i) += valuation.addend(returns[i]);
      if (!wanted) continue;
      if (cumulative && next + 1 < length(steps)) scenarios[next + 1](path, i) = total;
      scenarios[next](path, i) = valuation.gain(total);
    }
  });
  const Indices& drawn = system.history().assets;
  for (Index i = 0; i < k && system.resamples(); ++i) {
    if (std::find(drawn.begin(), drawn.end(), i) != drawn.end()) continue;
    for (Matrix& each : scenarios) std::fill_n(each.col(i), each.rows(), kMissing);
  }
  return scenarios;
}

Matrix normal_scenarios(const EllipticalReturns& returns, const Simulation& simulation,
                        const Valuation& valuation) {
  const Matrix& covariance = returns.components[0].covariance;
  Indices known;
  for (Index asset = 0; asset < covariance.rows(); ++asset) {
    if (!std::isnan(covariance(asset, asset))) known.push_back(asset);
  }
  Matrix scenarios(simulation.paths, covariance.rows(), kMissing);
  if (known.empty()) return scenarios;
  const Matrix factor = simulation_factor(select(covariance, known));
  const EllipticalLaw law(kInfinity, length(known));
  Random random(simulation.seed, 0);
  Vector draw(known.size());
  for (Index path = 0; path < simulation.paths; ++path) {
    draw_correlated(factor, law, random, draw.data());
    for (Index i = 0; i < length(known); ++i) {
      scenarios(path, known[i]) =
          valuation.gain(valuation.addend(returns.means[known[i]] + draw[i]));
    }
    if (path % 256 == 0) report_progress(0, 0);
  }
  return scenarios;
}

}  // namespace dyncov
