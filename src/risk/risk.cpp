#include "risk/risk.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/parallel.h"
#include "law/normal_scores.h"
#include "process/forecast.h"
#include "risk/joint_law.h"
#include "risk/return_law.h"
#include "risk/scenarios.h"

namespace dyncov {
namespace {

// Each `measure` function fills in the portfolios whose figures at its step are still open, as far
// as it can, and the rest pass to the next.
class RiskCalculator {
 public:
  RiskCalculator(const System& system, const RiskRequest& request, const double* outcomes,
                 double* out)
      : system_(system),
        request_(request),
        valuation_(request.valuation),
        levels_(length(request.levels)),
        outcomes_(outcomes),
        out_(out),
        open_(request.steps.size()) {
    for (Index p = 0; p < request.weights.cols(); ++p) {
      portfolios_.emplace_back(request.weights.col(p), system.dimension());
    }
  }

  void run() {
    std::fill(out_, slot(length(request_.steps), 0), kMissing);
    const auto dependence = system_.dependence();
    if (dependence != nullptr && std::isnan(dependence->variance(0))) return;
    open_portfolios();
    if (request_.normal) return measure_normal();
    if (request_.steps.front() == 0) measure_next(dependence.get());
    if (system_.resamples() && system_.history().innovations.cols() == 0) return;
    if (std::all_of(open_.begin(), open_.end(), [](const Indices& x) { return x.empty(); })) return;
    const std::vector<Matrix> scenarios = simulated_scenarios(system_, plan(request_.steps));
    for (Index s = 0; s < length(scenarios); ++s) measure_sample(s, scenarios[s], /*drawn=*/true);
  }

 private:
  double* slot(Index step, Index p) const {
    return out_ + (step * length(portfolios_) + p) * request_.width();
  }
  double* errors(Index step, Index p) const { return slot(step, p) + 2 * levels_ + 1; }
  double* by_asset(Index step, Index p, Index level) const {
    return errors(step, p) + 2 * levels_ + level * system_.dimension();
  }

  // Whether drawn scenarios have a column for each portfolio, in place of each asset.
  bool draws_portfolios() const {
    return request_.by_asset == AssetMeasure::kNone && length(portfolios_) < system_.dimension();
  }
  ScenarioPlan plan(const Indices& steps) const {
    const Index columns = draws_portfolios() ? length(portfolios_) : system_.dimension();
    request_.check_size(static_cast<double>(request_.paths) *
                        static_cast<double>(columns * length(steps)));
    return {request_.paths,      request_.seed, steps,
            request_.cumulative, valuation_,    draws_portfolios() ? &portfolios_ : nullptr};
  }

  // A portfolio that holds nothing has no risk, and one whose weights are unknown has no figures.
  void open_portfolios() {
    for (Index p = 0; p < length(portfolios_); ++p) {
      const Vector& weights = portfolios_[p].weights;
      for (Index step = 0; step < length(open_); ++step) {
        if (weights.empty()) {
          std::fill_n(slot(step, p), 2 * levels_, 0.0);
        } else if (!std::isnan(weights[0])) {
          open_[step].push_back(p);
        }
      }
    }
  }

  // Closes each open portfolio for which `measure` returns true.
  template <class Measure>
  void for_open(Index step, const Measure& measure) {
    Indices& open = open_[step];
    open.erase(std::remove_if(open.begin(), open.end(), measure), open.end());
  }

  template <class ReturnLaw>
  void write(Index step, Index p, ReturnLaw&& law) const {
    double* const out = slot(step, p);
    for (Index l = 0; l < levels_; ++l) {
      out[l] = law.quantile(request_.levels[l]);
      out[levels_ + l] = law.tail_mean(out[l]);
    }
    if (outcomes_ != nullptr) out[2 * levels_] = law.cdf(outcomes_[p]);
    std::fill_n(errors(step, p), 2 * levels_, 0.0);
  }

  // The portfolio's own figure that the assets' means add up to.
  double total(Index step, Index p, Index level) const {
    return slot(step, p)[level + (request_.by_asset == AssetMeasure::kMeansInTail ? levels_ : 0)];
  }

  // Follows `write`, for the same joint law.
  template <class Portfolio>
  void write_assets(Index step, Index p, const Portfolio& joint) const {
    for (Index l = 0; l < levels_ && request_.by_asset != AssetMeasure::kNone; ++l) {
      double* const out = by_asset(step, p, l);
      const double quantile = slot(step, p)[l];
      if (request_.by_asset == AssetMeasure::kMeansAtQuantile) joint.means_at(quantile, out);
      if (request_.by_asset == AssetMeasure::kMeansInTail) joint.means_under(quantile, out);
      if (request_.by_asset == AssetMeasure::kCovars) joint.covars(request_.levels[l], out);
    }
  }

  // Multiplies the assets' means by what makes them add up to the portfolio's figure as it stands.
  void match_assets(Index step, Index p) const {
    for (Index l = 0; l < levels_ && request_.by_asset != AssetMeasure::kNone; ++l) {
      double* const out = by_asset(step, p, l);
      const double factor = total(step, p, l) / portfolios_[p].total(out);
      for (Index i = 0; i < system_.dimension(); ++i) out[i] *= factor;
    }
  }

  // For a portfolio of one asset, whose return has the law that `law_at(factor)` multiplies by that
  // factor. Returns false if that does not settle what is wanted.
  template <class LawAt>
  bool write_single(Index step, Index p, const LawAt& law_at) const {
    const Holdings& held = portfolios_[p];
    const double weight = held.weights[0];
    if (length(held.assets) > 1 || request_.all_assets) return false;
    if (valuation_.in_money() && weight < 0.0) return false;
    if (valuation_.in_money()) {
      write(step, p, RevaluedLaw(law_at(1.0), weight, valuation_));
    } else {
      write(step, p, law_at(weight));
    }
    for (Index l = 0; l < levels_ && request_.by_asset != AssetMeasure::kNone; ++l) {
      by_asset(step, p, l)[held.assets[0]] = total(step, p, l) / weight;
    }
    return true;
  }

  // Simple returns make a profit linear, unless some asset might lose all its value.
  bool is_linear(const EllipticalReturns& returns, const Holdings& held) const {
    if (!valuation_.in_money()) return true;
    if (valuation_.log) return false;
    double ruin = 0.0;
    for (const Index asset : held.assets)
      ruin += returns.of_asset(asset).cdf(-1.0 / valuation_.unit);
    const auto negligible = [&](double level) { return !(ruin > 1e-3 * level); };
    return std::all_of(request_.levels.begin(), request_.levels.end(), negligible);
  }

  void measure_elliptical(Index step, const EllipticalReturns& returns) {
    for_open(step, [&](Index p) {
      const Holdings& held = portfolios_[p];
      if (!is_linear(returns, held)) {
        return write_single(step, p,
                            [&](double /*one*/) { return returns.of_asset(held.assets[0]); });
      }
      const double unit = valuation_.in_money() ? valuation_.unit : 1.0;
      Holdings scaled = held;
      for (double& weight : scaled.weights) weight *= unit;
      const EllipticalPortfolio joint(returns, scaled);
      write(step, p, joint.law());
      write_assets(step, p, joint);
      if (valuation_.in_money()) match_assets(step, p);
      return true;
    });
  }

  // Calls visit(step, returns) with the normal law of each of `steps`.
  template <class Visit>
  void for_normal_laws(const Indices& steps, const Visit& visit) const {
    const MomentRequest wanted{sequence(system_.dimension()), request_.cumulative, false, true};
    forecast_moments(system_, wanted, steps, [&](Index step, const Moments& moments) {
      visit(step, EllipticalReturns{moments.means, {{1.0, moments.covariance}}, {kInfinity, 1}});
    });
  }

  void measure_normal() {
    for_normal_laws(request_.steps, [&](Index step, const EllipticalReturns& returns) {
      measure_elliptical(step, returns);
      if (open_[step].empty()) return;
      measure_sample(step, normal_scenarios(returns, plan({0})), /*drawn=*/true);
    });
  }

  void measure_next(const Process* dependence) {
    if (request_.standardised.rows() > 0) return measure_standardised();
    if (system_.resamples()) {
      if (system_.history().innovations.cols() == 0) return;
      return measure_sample(0, historical_scenarios(system_, valuation_), /*drawn=*/false);
    }
    std::vector<Component> mixture =
        dependence != nullptr ? dependence->mixture() : std::vector<Component>();
    if (mixture.empty()) return measure_margins(dependence);
    Vector means, scales;
    for (Index i = 0; i < system_.dimension(); ++i) {
      means.push_back(system_.mean(i));
      scales.push_back(system_.scale(i));
    }
    for (Component& component : mixture) {
      for (Index j = 0; j < length(scales); ++j) {
        for (Index i = 0; i < length(scales); ++i)
          component.covariance(i, j) *= scales[i] * scales[j];
      }
    }
    measure_elliptical(0, {std::move(means), std::move(mixture), dependence->law()});
  }

  // A portfolio of one asset needs no joint law.
  void measure_margins(const Process* dependence) {
    for_open(0, [&](Index p) {
      const Holdings& held = portfolios_[p];
      const Index asset = held.assets[0];
      const NormalScores* const own = dependence != nullptr ? dependence->marginal(asset) : nullptr;
      if ((dependence != nullptr && own == nullptr) || length(held.assets) > 1) return false;
      const double mean = system_.mean(asset), scale = system_.scale(asset);
      if (own == nullptr || !own->is_empirical()) {
        return write_single(0, p, [&](double factor) {
          return MixtureLaw(factor * mean, {1.0}, {factor * scale}, system_.margin(asset).law());
        });
      }
      if (request_.all_assets) return false;
      Matrix scenarios(length(own->sample()), system_.dimension(), kMissing);
      for (Index s = 0; s < scenarios.rows(); ++s) {
        scenarios(s, asset) = valuation_.gain(valuation_.addend(mean + scale * own->sample()[s]));
      }
      write_sample(0, p, scenarios, /*drawn=*/false);
      return true;
    });
  }

  // The assets share a figure as they would under an elliptical law.
  void measure_standardised() {
    for_normal_laws({0}, [&](Index step, const EllipticalReturns& returns) {
      for_open(step, [&](Index p) {
        const EllipticalPortfolio joint(returns, portfolios_[p]);
        Vector sample(request_.standardised.col(p), request_.standardised.col(p + 1));
        for (double& value : sample) value = joint.mean() + joint.volatility() * value;
        write(step, p, ParetoTailLaw(SampleLaw(std::move(sample)), -kInfinity));
        for (Index l = 0; l < levels_ && request_.by_asset != AssetMeasure::kNone; ++l) {
          joint.means_at(total(step, p, l), by_asset(step, p, l));
        }
        return true;
      });
    });
  }

  // `drawn` says whether the scenarios are random, and so give a Monte Carlo error.
  void write_sample(Index step, Index p, const Matrix& scenarios, bool drawn) const {
    SampleLaw law(drawn && draws_portfolios() ? Vector(scenarios.col(p), scenarios.col(p + 1))
                                              : portfolios_[p].returns(scenarios));
    write(step, p, law);
    if (request_.by_asset != AssetMeasure::kNone) {
      write_assets(step, p, SampledPortfolio(scenarios, portfolios_[p]));
    }
    if (request_.pareto_tail) {
      write(step, p,
            ParetoTailLaw(law, valuation_.in_money() ? portfolios_[p].worst_profit() : -kInfinity));
      match_assets(step, p);
    }
    for (Index l = 0; drawn && l < levels_; ++l) {
      errors(step, p)[l] = law.quantile_error(request_.levels[l]);
      errors(step, p)[levels_ + l] = law.tail_mean_error(request_.levels[l]);
    }
  }

  void measure_sample(Index step, const Matrix& scenarios, bool drawn) {
    constexpr Index kPerTask = 16;
    const Indices open = std::exchange(open_[step], {});
    const auto task = [&](Index block) {
      for (Index i = block * kPerTask; i < std::min(length(open), (block + 1) * kPerTask); ++i) {
        write_sample(step, open[i], scenarios, drawn);
      }
    };
    parallel_for((length(open) + kPerTask - 1) / kPerTask, task, /*counts_as_progress=*/false);
  }

  const System& system_;
  const RiskRequest& request_;
  Valuation valuation_;
  Index levels_;
  const double* outcomes_;
  double* out_;
  std::vector<Holdings> portfolios_;
  std::vector<Indices> open_;  // for each step
};

}  // namespace

void measure_risk(const System& system, const RiskRequest& request, const double* outcomes,
                  double* out) {
  RiskCalculator(system, request, outcomes, out).run();
}

}  // namespace dyncov
