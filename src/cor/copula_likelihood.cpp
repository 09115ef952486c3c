#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/linalg.h"
#include "base/moments.h"
#include "cor/copula.h"
#include "cor/dcc.h"

namespace dyncov {
namespace {

// Maps normal scores to the quantiles of the unit-variance t law at the same probabilities.
Matrix student_scores(Matrix scores, double nu) {
  if (std::isinf(nu)) return scores;
  const ScoreTable map(make_law("t", {nu}));
  for (double* z = scores.data(); z < scores.col(scores.cols()); ++z) *z = map.from_normal(*z);
  return scores;
}

// Returns each date's joint log density of y under constant correlations in column 0 and, with
// `scores`, its derivative with respect to each correlation in the next columns. The result is
// empty if the correlations are not positive definite.
Matrix constant_terms(const Matrix& correlations, const Matrix& y, double nu, bool scores) {
  const std::optional<Matrix> factor = cholesky(correlations);
  if (!factor) return {};
  const Index k = y.cols();
  const EllipticalLaw law(nu, k);
  const Matrix inverse = invert_factored(*factor), solved = multiply(y, inverse);
  const double log_det = log_determinant(*factor);
  Matrix terms(y.rows(), scores ? 1 + k * (k - 1) / 2 : 1);
  Vector weights(y.rows());
  for (Index t = 0; t < y.rows(); ++t) {
    double distance = 0.0;
    for (Index i = 0; i < k; ++i) distance += y(t, i) * solved(t, i);
    terms(t, 0) = law.log_density(log_det, law.tail(distance));
    weights[t] = law.weight(distance);
  }
  if (!scores) return terms;
  for_each_pair(k, [&](Index pair, Index i, Index j) {
    for (Index t = 0; t < y.rows(); ++t) {
      terms(t, 1 + pair) = weights[t] * solved(t, i) * solved(t, j) - inverse(i, j);
    }
  });
  return terms;
}

// Computes `copula_target` from the normal scores and their t scores y.
Matrix weighted_correlation(const Matrix& scores, const Matrix& y, double nu) {
  Matrix target = correlation(scores);
  if (std::isinf(nu)) return target;
  const EllipticalLaw law(nu, y.cols());
  for (int step = 0; step < 8; ++step) {
    Matrix weighted = multiply(y, invert(target));
    for (Index t = 0; t < y.rows(); ++t) {
      double distance = 0.0;
      for (Index i = 0; i < y.cols(); ++i) distance += y(t, i) * weighted(t, i);
      const double root = std::sqrt(law.weight(distance));
      for (Index i = 0; i < y.cols(); ++i) weighted(t, i) = root * y(t, i);
    }
    target = to_correlation(mean_crossproduct(weighted));
  }
  return target;
}

// The t scores depend on nu, so the derivative with respect to nu is a finite difference. The other
// derivatives are analytic.
class EllipticalLikelihood : public Likelihood {
 public:
  EllipticalLikelihood(CopulaForm form, Matrix scores)
      : form_(std::move(form)), scores_(std::move(scores)) {}

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    const bool slopes = wanted != Derivatives::kNone;
    const Matrix own = terms(parameters, slopes);
    if (own.rows() == 0) return {};
    if (!slopes || !form_.student) return add_up(own, own.rows(), wanted);
    Matrix all(own.rows(), 1 + length(parameters));
    std::copy_n(own.data(), own.rows() * length(parameters), all.data());
    const Vector last =
        difference_scores([&](const Vector& at) { return terms(at, false).values(); }, parameters,
                          length(parameters) - 1, {own.col(0), own.col(1)});
    std::copy(last.begin(), last.end(), all.col(length(parameters)));
    return add_up(all, all.rows(), wanted);
  }

 private:
  Matrix terms(const Vector& parameters, bool slopes) const {
    const double nu = form_.student ? parameters.back() : kInfinity;
    const Matrix y = student_scores(scores_, nu);
    Matrix target = form_.free ? identity(y.cols()) : form_.target;
    if (target.rows() == 0) target = weighted_correlation(scores_, y, nu);
    if (form_.free) {
      for_each_pair(y.cols(), [&](Index pair, Index i, Index j) {
        target(i, j) = target(j, i) = parameters.at(pair);
      });
    }
    Matrix result = form_.dynamic ? dynamic_terms(target, y, parameters, slopes)
                                  : constant_terms(target, y, nu, slopes && form_.free);
    const EllipticalLaw margin(nu, 1);
    for (Index i = 0; i < y.cols(); ++i) {
      for (Index t = 0; t < result.rows(); ++t) {
        result(t, 0) -= margin.log_density(0.0, margin.tail(y(t, i) * y(t, i)));
      }
    }
    return result;
  }

  Matrix dynamic_terms(const Matrix& target, const Matrix& y, const Vector& parameters,
                       bool slopes) const {
    const Evaluation joint =
        dcc_likelihood({false, form_.student, false, Scaling::kCorrelation, target, {}, {}}, y)
            ->evaluate(parameters, slopes ? Derivatives::kScores : Derivatives::kNone);
    if (!std::isfinite(joint.value)) return {};
    Matrix result(y.rows(), slopes ? 3 : 1);
    std::copy(joint.terms.begin(), joint.terms.end(), result.col(0));
    if (slopes) std::copy_n(joint.scores.data(), 2 * y.rows(), result.col(1));
    return result;
  }

  CopulaForm form_;
  Matrix scores_;
};

}  // namespace

Matrix copula_target(const Matrix& scores, double nu) {
  return weighted_correlation(scores, student_scores(scores, nu), nu);
}

std::unique_ptr<Likelihood> copula_likelihood(const CopulaForm& form, const Matrix& scores) {
  if (!form.family) return std::make_unique<EllipticalLikelihood>(form, scores);
  const std::vector<Archimedean::Tails> tails(scores.data(), scores.col(2));
  return differenced_likelihood([form, tails](const Vector& parameters) {
    const Archimedean copula(*form.family, parameters, form.rotation);
    Vector densities(copula.is_valid() ? tails.size() / 2 : 0);
    for (Index t = 0; t < length(densities); ++t) {
      densities[t] = copula.log_density(tails[t], tails[t + length(densities)]);
    }
    return densities;
  });
}

}  // namespace dyncov
