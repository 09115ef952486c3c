#include <algorithm>
#include <cmath>
#include <utility>

#include "base/linalg.h"
#include "cor/copula.h"
#include "cor/dcc.h"
#include "process/constant.h"
#include "process/paths.h"

namespace dyncov {
namespace {

struct Copula {
  std::vector<NormalScores> margins;
  std::optional<Archimedean> pair;
  double nu;
  NormalScores score_law;  // the law of the scores that the correlations apply to

  // Scores are clamped to [-37, 37], beyond which their tail probabilities soon underflow.
  double normal_score(Index i, double residual) const {
    return std::clamp(margins[i].to_normal(residual), -37.0, 37.0);
  }
  Vector scores(const double* residuals) const {
    Vector y(margins.size());
    for (Index i = 0; i < length(y); ++i) {
      y[i] = score_law.from_normal(normal_score(i, residuals[i]));
    }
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
  std::shared_ptr<const Copula> copula_;
  std::unique_ptr<Process> inner_;
};

}  // namespace

std::unique_ptr<Process> copula_process(const CopulaForm& form, const Vector& parameters,
                                        std::vector<NormalScores> margins, const Matrix& state) {
  const double nu = form.student ? parameters.back() : kInfinity;
  Copula copula{std::move(margins), {}, nu, NormalScores(EllipticalLaw(nu, 1).marginal(), {})};
  Matrix target = form.target;
  if (form.family) {
    target =
        Matrix(2, 2, copula.pair.emplace(*form.family, parameters, form.rotation).correlation());
    target(0, 0) = target(1, 1) = 1.0;
  }
  const DccForm dcc{false, form.student, false, Scaling::kCorrelation, target, {}, {}};
  return std::make_unique<CopulaProcess>(std::move(copula),
                                         form.dynamic ? dcc_process(dcc, parameters, state)
                                                      : std::make_unique<ConstantProcess>(target));
}

}  // namespace dyncov
