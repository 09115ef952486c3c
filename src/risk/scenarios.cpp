#include "risk/scenarios.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "base/lanes_math.h"
#include "base/linalg.h"
#include "process/constant.h"
#include "process/simulation.h"

namespace dyncov {
namespace {

// exp(x) - 1, to a relative error under 1e-12.
DYNCOV_INLINE Lanes expm1(const Lanes& x) {
  const Lanes series = x * (x * (x * ((1.0 / 24) * x + 1.0 / 6) + 0.5) + 1.0);
  return if_less(x * x, broadcast(1e-6), series, exp(x) + -1.0);
}

// Follows what each asset has gained along some paths, and writes that at the steps wanted.
class GainRecorder {
 public:
  GainRecorder(const System& system, const ScenarioPlan& plan, std::vector<Matrix>& scenarios)
      : plan_(plan), scenarios_(scenarios) {
    const Indices& drawn = system.history().assets;
    for (Index i = 0; i < system.dimension() && system.resamples(); ++i) {
      if (std::find(drawn.begin(), drawn.end(), i) == drawn.end()) not_drawn_.push_back(i);
    }
  }

  void operator()(Index first, Index count, Index step, const Matrix& returns) {
    const Indices& steps = plan_.steps;
    const Index next = std::lower_bound(steps.begin(), steps.end(), step) - steps.begin();
    if (steps[next] != step && !plan_.cumulative) return;
    const Index rows = returns.rows(), cells = rows * returns.cols();
    const bool as_they_are = !plan_.valuation.in_money() && not_drawn_.empty();
    if (as_they_are && (!plan_.cumulative || steps.back() == 0)) {
      return write(returns.data(), rows, count, first, scenarios_[next]);
    }
    if (step == 0 || !plan_.cumulative) {
      totals_.resize(pad_to_lanes(cells));
      std::fill_n(totals_.data(), cells, 0.0);
      for (const Index i : not_drawn_) std::fill_n(&totals_[i * rows], rows, kMissing);
    }
    add(returns.data(), cells);
    if (steps[next] == step) write(gains(), rows, count, first, scenarios_[next]);
  }

 private:
  // Simple returns compound, and an asset loses at most all its value.
  void add(const double* returns, Index cells) {
    const Valuation& valuation = plan_.valuation;
    if (!valuation.in_money() || valuation.log) {
      return add_multiple(valuation.in_money() ? valuation.unit : 1.0, returns, cells,
                          totals_.data());
    }
    for (Index c = 0; c < cells; ++c) {
      const double gain = std::max(valuation.unit * returns[c], -1.0);
      totals_[c] = std::max(gain + totals_[c] * (1.0 + gain), -1.0);
    }
  }

  const double* gains() {
    if (!plan_.valuation.in_money() || !plan_.valuation.log) return totals_.data();
    gains_.resize(totals_.size());
    dispatch([from = totals_.data(), to = gains_.data(), cells = length(gains_)] {
      for (Index c = 0; c < cells; c += kLanes) store(to + c, expm1(load(from + c)));
    });
    return gains_.data();
  }

  void write(const double* gains, Index rows, Index count, Index first, Matrix& out) const {
    for (Index j = 0; j < out.cols(); ++j) {
      if (plan_.portfolios == nullptr) {
        std::copy_n(gains + j * rows, count, &out(first, j));
        continue;
      }
      const Holdings& held = (*plan_.portfolios)[j];
      combine({gains, count, rows}, held.assets, held.weights.data(), &out(first, j));
    }
  }

  const ScenarioPlan& plan_;
  std::vector<Matrix>& scenarios_;
  Indices not_drawn_;
  Vector totals_, gains_;  // laid out as the returns are
};

}  // namespace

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

std::vector<Matrix> simulated_scenarios(const System& system, const ScenarioPlan& plan) {
  const Index columns = plan.portfolios != nullptr ? length(*plan.portfolios) : system.dimension();
  std::vector<Matrix> scenarios(plan.steps.size());
  for (Matrix& each : scenarios) each = Matrix::unset(plan.paths, columns);
  simulate(system, {plan.steps.back() + 1, plan.paths, plan.seed},
           GainRecorder(system, plan, scenarios));
  return scenarios;
}

// An asset with no forecast draws on its own, around a mean of NaN.
Matrix normal_scenarios(const EllipticalReturns& returns, const ScenarioPlan& plan) {
  Matrix covariance = returns.components[0].covariance;
  std::vector<std::unique_ptr<Margin>> margins;
  System::Parts parts;
  for (Index i = 0; i < covariance.rows(); ++i) {
    const bool known = !std::isnan(covariance(i, i));
    for (Index j = 0; j < covariance.rows() && !known; ++j) {
      covariance(i, j) = covariance(j, i) = i == j ? 1.0 : 0.0;
    }
    margins.push_back(simple_margin(known ? returns.means[i] : kMissing, constant_variance(1.0)));
    parts.margins.push_back(margins.back().get());
  }
  const ConstantProcess dependence(std::move(covariance));
  parts.dependence = &dependence;
  return std::move(simulated_scenarios(System(parts), plan)[0]);
}

}  // namespace dyncov
