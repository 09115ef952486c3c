#include <algorithm>
#include <cmath>
#include <utility>

#include "base/curve_table.h"
#include "base/linalg.h"
#include "cor/copula.h"
#include "cor/dcc.h"
#include "process/blocks.h"
#include "process/constant.h"
#include "process/paths.h"

namespace dyncov {
namespace {

// A table covers the values whose normal scores are within this of zero.
constexpr double kTableReach = 4.75;

CurveTable::Range table_range(const NormalScores& law) {
  return {1.0, 1.0, law.from_normal(-kTableReach), law.from_normal(kTableReach)};
}

// Scores are clamped to [-37, 37], beyond which their tail probabilities soon underflow.
double to_score(const NormalScores& margin, const NormalScores& score_law, double residual) {
  return score_law.from_normal(std::clamp(margin.to_normal(residual), -37.0, 37.0));
}

// Takes one series' column of a block from the copula's scores to residuals, and back.
class ScoreMap {
 public:
  ScoreMap(const NormalScores& margin, const NormalScores& score_law)
      : margin_(margin),
        is_identity_(margin.is_normal() && score_law.is_normal()),
        forward_(
            [margin, score_law](double score) {
              const double normal = score_law.to_normal(score);
              return margin.is_empirical() ? normal_cdf(normal) : margin.from_normal(normal);
            },
            table_range(score_law)),
        // Ranks rise in steps, which no table can follow.
        backward_(
            [margin, score_law](double x) { return to_score(margin, score_law, x); },
            margin.is_empirical() ? CurveTable::Range{1.0, 1.0, 0.0, 0.0} : table_range(margin)) {}

  void to_residuals(double* column) const {
    if (!is_identity_) forward_.apply(kBlockPaths, column);
    if (!margin_.is_empirical()) return;
    for (Index p = 0; p < kBlockPaths; ++p) column[p] = margin_.sample_quantile(column[p]);
  }
  void to_scores(double* column) const {
    if (!is_identity_) backward_.apply(kBlockPaths, column);
  }

 private:
  NormalScores margin_;
  bool is_identity_;
  CurveTable forward_;  // to the residual or, if the margin is a sample, to its probability
  CurveTable backward_;
};

struct Copula {
  std::vector<NormalScores> margins;
  std::optional<Archimedean> pair;
  double nu;
  NormalScores score_law;  // the law of the scores that the correlations apply to
  std::vector<ScoreMap> maps;
  BlockSampler pair_blocks;

  Vector scores(const double* residuals) const {
    Vector y(margins.size());
    for (Index i = 0; i < length(y); ++i) y[i] = to_score(margins[i], score_law, residuals[i]);
    return y;
  }
};

class CopulaProcess : public Process {
 public:
  CopulaProcess(Copula copula, std::unique_ptr<Process> correlations)
      : copula_(std::make_shared<const Copula>(std::move(copula))),
        inner_(std::move(correlations)) {}
  CopulaProcess(const CopulaProcess& other)
      : copula_(other.copula_), inner_(other.inner_->clone()) {}

  std::unique_ptr<Process> clone() const override { return std::make_unique<CopulaProcess>(*this); }
  Index dimension() const override { return inner_->dimension(); }
  Vector state() const override { return inner_->state(); }
  double variance(Index asset) const override { return inner_->variance(asset); }
  Matrix covariance(const Indices& assets) const override { return inner_->covariance(assets); }
  bool is_static() const override { return inner_->is_static(); }
  void skip() override { inner_->skip(); }
  void observe(const double* residuals) override {
    if (!is_static()) inner_->observe(copula_->scores(residuals).data());
  }

  std::vector<Component> mixture() const override {
    const auto normal = [](const NormalScores& margin) { return margin.is_normal(); };
    const bool exact = !copula_->pair && copula_->score_law.is_normal() &&
                       std::all_of(copula_->margins.begin(), copula_->margins.end(), normal);
    return exact ? Process::mixture() : std::vector<Component>();
  }

  const NormalScores* marginal(Index asset) const override { return &copula_->margins[asset]; }

  Sampler sampler() const override {
    return [copula = copula_, factor = simulation_factor(covariance(all_assets())),
            joint = EllipticalLaw(copula_->nu, dimension())](Random& random, double* draw) {
      if (copula->pair) {
        std::copy_n(copula->pair->draw(random).begin(), 2, draw);
      } else {
        draw_correlated(factor, joint, random, draw);
      }
      for (Index i = 0; i < factor.rows(); ++i) {
        draw[i] = copula->margins[i].from_normal(copula->score_law.to_normal(draw[i]));
      }
    };
  }

  BlockSampler block_sampler() const override {
    return with_margins(copula_->pair ? copula_->pair_blocks
                                      : elliptical_blocks(covariance(all_assets()), copula_->nu));
  }

  BlockSampler later_block_sampler(Index horizon) const override {
    BlockSampler scores = inner_->later_block_sampler(horizon);
    if (!scores) return nullptr;
    return with_margins([copula = copula_, scores = std::move(scores)](
                            Index step, BulkRandom& random, Matrix& block) {
      for (Index i = 0; i < block.cols(); ++i) copula->maps[i].to_scores(block.col(i));
      scores(step, random, block);
    });
  }

  Vector log_densities(const Matrix& residuals) const override {
    const EllipticalLaw joint(copula_->nu, dimension());
    return density_path(*this, residuals, [&](const Process& here, const Vector& row) {
      double total = 0.0;
      for (Index i = 0; i < length(row); ++i) total += copula_->margins[i].log_density(row[i]);
      Vector y = copula_->scores(row.data());
      if (copula_->pair) {
        return total +
               copula_->pair->log_density(Archimedean::Tails(y[0]), Archimedean::Tails(y[1]));
      }
      for (const double score : y) total -= copula_->score_law.log_density(score);
      const Matrix factor = simulation_factor(here.covariance(all_assets()));
      solve_lower(factor, y.data());
      const double distance = dot(y.data(), y.data(), length(y));
      return total + joint.log_density(log_determinant(factor), joint.tail(distance));
    });
  }

 private:
  BlockSampler with_margins(BlockSampler scores) const {
    return [copula = copula_, scores = std::move(scores)](Index step, BulkRandom& random,
                                                          Matrix& block) {
      scores(step, random, block);
      for (Index i = 0; i < block.cols(); ++i) copula->maps[i].to_residuals(block.col(i));
    };
  }

  std::shared_ptr<const Copula> copula_;
  std::unique_ptr<Process> inner_;
};

}  // namespace

std::unique_ptr<Process> copula_process(const CopulaForm& form, const Vector& parameters,
                                        std::vector<NormalScores> margins, const Matrix& state) {
  const double nu = form.student ? parameters.back() : kInfinity;
  Copula copula{
      std::move(margins), {}, nu, NormalScores(EllipticalLaw(nu, 1).marginal(), {}), {}, {}};
  for (const NormalScores& margin : copula.margins) {
    copula.maps.emplace_back(margin, copula.score_law);
  }
  Matrix target = form.target;
  if (form.family) {
    target =
        Matrix(2, 2, copula.pair.emplace(*form.family, parameters, form.rotation).correlation());
    target(0, 0) = target(1, 1) = 1.0;
    copula.pair_blocks = copula.pair->block_sampler();
  }
  const DccForm dcc{false, form.student, false, Scaling::kCorrelation, target, {}, {}};
  return std::make_unique<CopulaProcess>(std::move(copula),
                                         form.dynamic ? dcc_process(dcc, parameters, state)
                                                      : std::make_unique<ConstantProcess>(target));
}

}  // namespace dyncov
