#include "estimate/likelihood.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace dyncov {
namespace {

class DifferencedLikelihood : public Likelihood {
 public:
  explicit DifferencedLikelihood(LogDensities densities) : densities_(std::move(densities)) {}

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    const Vector here = densities_(parameters);
    if (here.empty()) return {};
    Matrix terms(length(here), 1 + (wanted == Derivatives::kNone ? 0 : length(parameters)));
    std::copy(here.begin(), here.end(), terms.col(0));
    for (Index p = 0; p + 1 < terms.cols(); ++p) {
      const Vector scores = difference_scores(densities_, parameters, p, here);
      std::copy(scores.begin(), scores.end(), terms.col(p + 1));
    }
    return add_up(terms, terms.rows(), wanted);
  }

 private:
  LogDensities densities_;
};

}  // namespace

Evaluation add_up(const Matrix& terms, Index dates, Derivatives wanted) {
  const auto total = [&](Index j) { return std::reduce(terms.col(j), terms.col(j) + dates); };
  Evaluation result{total(0), {}, {}, {terms.data(), terms.data() + dates}};
  for (Index p = 1; p < terms.cols(); ++p) result.gradient.push_back(total(p));
  const double all = std::accumulate(result.gradient.begin(), result.gradient.end(), result.value);
  if (!std::isfinite(all)) return {};
  if (wanted != Derivatives::kScores) return result;
  result.scores = Matrix(dates, terms.cols() - 1);
  for (Index p = 1; p < terms.cols(); ++p) {
    std::copy_n(terms.col(p), dates, result.scores.col(p - 1));
  }
  return result;
}

Vector difference_scores(const LogDensities& densities, Vector parameters, Index p,
                         const Vector& here) {
  // Large parameters are degrees of freedom and their like, whose natural scale is the reciprocal.
  const double centre = parameters[p], step = 1e-6 * std::max(1.0, centre * centre);
  parameters[p] = centre + step;
  const Vector above = densities(parameters);
  parameters[p] = centre - step;
  const Vector below = densities(parameters);
  const Vector &high = above.empty() ? here : above, &low = below.empty() ? here : below;
  const double width = (above.empty() ? 0.0 : step) + (below.empty() ? 0.0 : step);
  Vector scores(here.size());
  for (Index t = 0; t < length(here); ++t) scores[t] = (high[t] - low[t]) / width;
  return scores;
}

std::unique_ptr<Likelihood> differenced_likelihood(LogDensities densities) {
  return std::make_unique<DifferencedLikelihood>(std::move(densities));
}

}  // namespace dyncov
