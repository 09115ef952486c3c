#include "risk/risk.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/lanes.h"
#include "base/linalg.h"
#include "base/parallel.h"
#include "law/normal_scores.h"
#include "process/forecast.h"
#include "process/simulation.h"
#include "risk/return_law.h"

namespace dyncov {
namespace {

// The assets that a portfolio holds, so that the others' NaNs never reach it.
struct Holdings {
  Holdings(const double* all, Index count) {
    for (Index i = 0; i < count; ++i) {
      if (all[i] == 0.0) continue;
      assets.push_back(i);
      weights.push_back(all[i]);
    }
  }

  double mean(const Vector& means) const {
    double total = 0.0;
    for (Index i = 0; i < length(assets); ++i) total += weights[i] * means[assets[i]];
    return total;
  }

  template <class Covariance>
  double volatility(const Covariance& covariance) const {
    double total = 0.0;
    for (Index j = 0; j < length(assets); ++j) {
      for (Index i = 0; i < length(assets); ++i) {
        total += weights[i] * weights[j] * covariance(assets[i], assets[j]);
      }
    }
    return std::sqrt(total);
  }

  // `scenarios` has a column for each asset.
  Vector returns(const Matrix& scenarios) const {
    const Index count = scenarios.rows(), whole = count - count % kLanes;
    Vector out(count, 0.0);
    dispatch([&] {
      for (Index i = 0; i < length(assets); ++i) {
        const double *const column = scenarios.col(assets[i]), weight = weights[i];
        double* const sums = out.data();
        for (Index s = 0; s < whole; s += kLanes) {
          store(sums + s, weight * load(column + s) + load(sums + s));
        }
        for (Index s = whole; s < count; ++s) sums[s] += weight * column[s];
      }
    });
    return out;
  }

  Indices assets;
  Vector weights;
};

class RiskCalculator {
 public:
  RiskCalculator(const System& system, const RiskRequest& request, const double* outcomes,
                 double* out)
      : system_(system), request_(request), outcomes_(outcomes), out_(out) {
    for (Index p = 0; p < request.weights.cols(); ++p) {
      portfolios_.emplace_back(request.weights.col(p), system.dimension());
    }
    for (Index i = 0; i < system.dimension(); ++i) means_.push_back(system.mean(i));
  }

  void run() {
    std::fill(out_, slot(length(request_.steps), 0), kMissing);
    const auto dependence = system_.dependence();
    if (dependence != nullptr && std::isnan(dependence->variance(0))) return;
    if (request_.normal) return measure_normal();
    if (system_.resamples() && system_.history().innovations.cols() == 0) return;
    const bool exact = request_.steps.front() == 0 && measure_next();
    if (!exact || length(request_.steps) > 1) measure_simulated(exact ? 1 : 0);
  }

 private:
  double* slot(Index step, Index p) const {
    return out_ + (step * length(portfolios_) + p) * (2 * length(request_.levels) + 1);
  }

  template <class ReturnLaw>
  void write(Index step, Index p, ReturnLaw law) const {
    const Index levels = length(request_.levels);
    double* const out = slot(step, p);
    for (Index l = 0; l < levels; ++l) {
      out[l] = law.quantile(request_.levels[l]);
      out[levels + l] = law.tail_mean(out[l]);
    }
    if (outcomes_ != nullptr) out[2 * levels] = law.cdf(outcomes_[p]);
  }

  void measure_normal() {
    const SharedLaw normal = make_law("normal", {});
    const MomentRequest wanted{sequence(system_.dimension()), request_.cumulative, false, true};
    forecast_moments(system_, wanted, request_.steps, [&](Index step, const Moments& moments) {
      for (Index p = 0; p < length(portfolios_); ++p) {
        const Holdings& held = portfolios_[p];
        write(step, p,
              MixtureLaw(held.mean(moments.means), {1.0}, {held.volatility(moments.covariance)},
                         normal));
      }
    });
  }

  // Returns false if the next date's law has no exact form.
  bool measure_next() {
    if (system_.resamples()) {
      measure_sample(0, historical_scenarios());
      return true;
    }
    const auto dependence = system_.dependence();
    const std::vector<Component> mixture =
        dependence != nullptr ? dependence->mixture() : std::vector<Component>();
    if (mixture.empty()) return measure_single_assets(dependence.get());
    const SharedLaw law = dependence->law().marginal();
    Vector scales;
    for (Index i = 0; i < system_.dimension(); ++i) scales.push_back(system_.scale(i));
    for (Index p = 0; p < length(portfolios_); ++p) {
      const Holdings& held = portfolios_[p];
      Vector probabilities, volatilities;
      for (const Component& component : mixture) {
        probabilities.push_back(component.probability);
        volatilities.push_back(held.volatility(
            [&](Index i, Index j) { return scales[i] * scales[j] * component.covariance(i, j); }));
      }
      write(0, p, MixtureLaw(held.mean(means_), probabilities, volatilities, law));
    }
    return true;
  }

  // Portfolios of one asset each need no joint law. Returns false if there is any other.
  bool measure_single_assets(const Process* dependence) {
    for (Index p = 0; p < length(portfolios_); ++p) {
      const Holdings& held = portfolios_[p];
      const Index asset = held.assets[0];
      const NormalScores* const own = dependence != nullptr ? dependence->marginal(asset) : nullptr;
      if ((dependence != nullptr && own == nullptr) || length(held.assets) > 1) return false;
      const double mean = held.mean(means_), scale = held.weights[0] * system_.scale(asset);
      if (own == nullptr || !own->is_empirical()) {
        write(0, p, MixtureLaw(mean, {1.0}, {scale}, system_.margin(asset).law()));
        continue;
      }
      Vector sample = own->sample();
      for (double& value : sample) value = mean + scale * value;
      write(0, p, SampleLaw(std::move(sample)));
    }
    return true;
  }

  // An asset that the history does not cover gets NaN, and so does one that is missing on a date.
  Matrix historical_scenarios() const {
    const History& history = system_.history();
    const Matrix root = system_.history_root();
    const Matrix coloured = history.separate ? Matrix() : multiply(root, history.innovations);
    Matrix scenarios(history.innovations.cols(), system_.dimension(), kMissing);
    for (Index i = 0; i < length(history.assets); ++i) {
      const Index asset = history.assets[i];
      const double mean = system_.mean(asset), scale = system_.scale(asset);
      for (Index s = 0; s < scenarios.rows(); ++s) {
        const double residual =
            history.separate ? root(i, i) * history.innovations(i, s) : coloured(i, s);
        scenarios(s, asset) = mean + scale * residual;
      }
    }
    return scenarios;
  }

  void measure_simulated(Index first) {
    const Indices& steps = request_.steps;
    std::vector<Matrix> scenarios(steps.size(), Matrix(request_.paths, system_.dimension()));
    const Simulation simulation{steps.back() + 1, request_.paths, request_.seed};
    simulate(system_, simulation, [&](Index path, Index step, const Vector& returns) {
      const Index next = std::lower_bound(steps.begin(), steps.end(), step) - steps.begin();
      const bool wanted = steps[next] == step;
      if (!wanted && !request_.cumulative) return;
      for (Index i = 0; i < length(returns); ++i) {
        const double total = scenarios[next](path, i) += returns[i];
        if (wanted && request_.cumulative && next + 1 < length(steps)) {
          scenarios[next + 1](path, i) = total;
        }
      }
    });
    for (Index s = first; s < length(steps); ++s) measure_sample(s, scenarios[s]);
  }

  void measure_sample(Index step, const Matrix& scenarios) const {
    constexpr Index kPerTask = 16;
    const Index count = length(portfolios_);
    const auto task = [&](Index block) {
      for (Index p = block * kPerTask; p < std::min(count, (block + 1) * kPerTask); ++p) {
        write(step, p, SampleLaw(portfolios_[p].returns(scenarios)));
      }
    };
    parallel_for((count + kPerTask - 1) / kPerTask, task, /*counts_as_progress=*/false);
  }

  const System& system_;
  const RiskRequest& request_;
  const double* outcomes_;
  double* out_;
  std::vector<Holdings> portfolios_;
  Vector means_;  // for the coming date
};

}  // namespace

void measure_risk(const System& system, const RiskRequest& request, const double* outcomes,
                  double* out) {
  RiskCalculator(system, request, outcomes, out).run();
}

}  // namespace dyncov
