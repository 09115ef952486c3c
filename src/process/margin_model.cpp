#include "process/margin_model.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "base/lanes.h"

namespace dyncov {
namespace {

// The residuals that the start is made from, which leave out any term in the variance.
MarginPath start_sample(const MeanEquation& mean, const Vector& returns) {
  MarginPath sample{length(returns), mean.residuals(returns), {}, {}, {}};
  sample.residuals.resize(pad_to_lanes(sample.dates), 0.0);
  return sample;
}

// For a mean that uses the variance, so that the two recursions must move together.
void filter_together(const MarginPieces& pieces, const Vector& returns, Vector state,
                     MarginPath& path) {
  path.scales.assign(path.residuals.size(), 1.0);
  path.variances.assign(path.residuals.size(), 1.0);
  Vector mean_state(pieces.mean->state_size(), 0.0);
  for (Index t = 0; t < path.dates; ++t) {
    const double s = path.scales[t] = pieces.variance->scale(state, t);
    const double h = path.variances[t] = pieces.variance->variance_of(s);
    const double e = path.residuals[t] = returns[t] - pieces.mean->value(mean_state, t, h);
    pieces.mean->update(mean_state, t, h, e);
    pieces.variance->update(state, s, e);
  }
}

// The law's terms at each date's innovation, and the log density's slopes in e and log h.
struct Densities {
  Densities(const Law& law, const MarginPath& path) {
    Vector innovations = path.residuals, precisions = path.variances;
    dispatch([&] {
      for (Index t = 0; t < length(innovations); t += kLanes) {
        const Lanes precision = 1.0 / sqrt(load(&path.variances[t]));
        store(&precisions[t], precision);
        store(&innovations[t], precision * load(&path.residuals[t]));
      }
    });
    terms = law.log_densities(innovations);
    slopes = {std::move(precisions), std::move(innovations)};
    dispatch([&] {
      for (Index t = 0; t < terms.rows(); t += kLanes) {
        const Lanes slope = load(&terms(t, Law::kSlope));
        store(&slopes.by_residual[t], slope * load(&slopes.by_residual[t]));
        store(&slopes.by_log_variance[t], -0.5 * (slope * load(&slopes.by_log_variance[t]) + 1.0));
      }
    });
  }

  Matrix terms;
  DensitySlopes slopes;
};

double total(const double* x, Index count) { return std::reduce(x, x + count); }

class MarginLikelihood : public Likelihood {
 public:
  MarginLikelihood(MarginForm form, Vector returns)
      : form_(std::move(form)), returns_(std::move(returns)) {}

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    const MarginPieces pieces = form_.pieces(parameters);
    if (!pieces.is_valid()) return {};
    const bool together = pieces.mean->uses_variance();
    const MarginPath sample = start_sample(*pieces.mean, returns_);
    MarginPath path = sample;
    std::vector<News> news = pieces.variance->sample_news(sample);
    if (together) {
      filter_together(pieces, returns_, pieces.variance->start(sample, news), path);
    } else {
      pieces.variance->filter(pieces.variance->start(sample, news), news, path);
    }
    pieces.variance->convert_scales(path);
    const Densities densities(*pieces.law, path);
    Evaluation result;
    result.value = total(densities.terms.col(Law::kValue), path.dates) -
                   0.5 * total(path.log_variances.data(), path.dates);
    if (!std::isfinite(result.value)) return {};
    if (wanted == Derivatives::kNone) return result;

    const MeanSlopes start_mean = pieces.mean->slopes(returns_, sample.residuals, {});
    const MeanSlopes mean =
        together ? pieces.mean->slopes(returns_, path.residuals, path.variances) : MeanSlopes();
    VarianceSlopes variance;
    pieces.variance->add_start_slopes(sample, news, variance);
    if (together) news.clear();
    pieces.variance->add_slopes(path, std::move(news), variance);
    const MarginSlopes slopes(together ? mean : start_mean, start_mean, variance, form_.mean_count);
    add_derivatives(slopes, densities, length(parameters), wanted, result);
    if (form_.integrated) pass_on_last_beta(*pieces.variance, result);
    const bool finite = std::isfinite(total(result.gradient.data(), length(parameters)));
    return finite ? std::move(result) : Evaluation();
  }

 private:
  void add_derivatives(const MarginSlopes& slopes, const Densities& densities, Index count,
                       Derivatives wanted, Evaluation& result) const {
    const Index dates = length(returns_), first = form_.mean_count + form_.variance_count;
    result.gradient.assign(count, 0.0);
    if (wanted == Derivatives::kScores) result.scores = Matrix(dates, count);
    for (Index p = first; p < count; ++p) {
      const double* const own = densities.terms.col(Law::kFirstParameter + p - first);
      result.gradient[p] = total(own, dates);
      if (wanted == Derivatives::kScores) std::copy_n(own, dates, result.scores.col(p));
    }
    slopes.add_gradient(densities.slopes, result.gradient);
    if (wanted == Derivatives::kScores) slopes.add_scores(densities.slopes, result.scores);
  }

  // The last beta falls by as much as any other parameter raises the persistence.
  void pass_on_last_beta(const VarianceEquation& equation, Evaluation& result) const {
    const Vector slopes = equation.persistence().gradient;
    const Index first = form_.mean_count, beta = first + equation.last_beta_parameter();
    const auto pass_on = [&](const auto& derivative) {
      const double own = derivative(beta);
      for (Index i = 0; i < length(slopes); ++i) derivative(first + i) -= own * slopes[i];
    };
    pass_on([&](Index p) -> double& { return result.gradient[p]; });
    for (Index t = 0; t < result.scores.rows(); ++t) {
      pass_on([&](Index p) -> double& { return result.scores(t, p); });
    }
  }

  MarginForm form_;
  Vector returns_;
};

}  // namespace

MarginPieces MarginForm::pieces(Vector parameters) const {
  if (length(parameters) < mean_count + variance_count) {
    throw std::invalid_argument("wrong parameter count");
  }
  const auto first = parameters.begin(), second = first + mean_count,
             third = second + variance_count;
  const SharedLaw own_law = make_law(law, {third, parameters.end()});
  const auto equation = [&] {
    return VarianceRegistry::find(variance)({p, q, {second, third}, own_law, variance_regressors});
  };
  if (integrated) {
    const SharedVariance given = equation();
    second[given->last_beta_parameter()] += 1.0 - given->persistence().value;
  }
  return {MeanRegistry::find(mean)({mean_options, {first, second}, mean_regressors, row_weights}),
          equation(), own_law};
}

Vector margin_start(const MarginPieces& pieces, const Vector& returns) {
  const MarginPath sample = start_sample(*pieces.mean, returns);
  const VarianceEquation& equation = *pieces.variance;
  const std::vector<News> news =
      equation.starts_from_sample_news() ? equation.sample_news(sample) : std::vector<News>();
  Vector state = returns.empty() ? equation.long_run_state() : equation.start(sample, news);
  state.resize(state.size() + pieces.mean->state_size(), 0.0);
  return state;
}

std::unique_ptr<Margin> make_margin(const MarginPieces& pieces, const Vector& state) {
  if (length(state) < pieces.mean->state_size()) throw std::invalid_argument("wrong size of state");
  const auto split = state.end() - pieces.mean->state_size();
  return std::make_unique<Margin>(pieces.mean, Vector(split, state.end()),
                                  equation_process(pieces.variance, {state.begin(), split}),
                                  pieces.law);
}

std::unique_ptr<Likelihood> margin_likelihood(const MarginForm& form, const Vector& returns) {
  return std::make_unique<MarginLikelihood>(form, returns);
}

}  // namespace dyncov
