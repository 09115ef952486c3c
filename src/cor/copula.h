// Copulas over the margins' own laws. Likelihoods take normal scores, one row a date, and are those
// of the copula alone; processes take devolatilised residuals, like any dependence model.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "base/types.h"
#include "cor/archimedean.h"
#include "estimate/likelihood.h"
#include "law/normal_scores.h"
#include "process/process.h"

namespace dyncov {

// An elliptical copula's parameters are a and b if it is dynamic, or else the correlations below
// the diagonal, by columns, if they are `free`; and then nu for the t.
struct CopulaForm {
  std::optional<Archimedean::Family> family;  // none for an elliptical copula
  Index rotation = 0;
  bool student = false;
  bool dynamic = false;
  bool free = false;
  Matrix target;  // for a likelihood, empty takes `copula_target`
};

// The long-run correlations of a copula with these normal scores. For the t, steps of the EM
// algorithm weight the dates, since one outlier's t score would swamp Pearson's measure.
Matrix copula_target(const Matrix& scores, double nu);

std::unique_ptr<Likelihood> copula_likelihood(const CopulaForm& form, const Matrix& scores);

// Its covariance is the copula's correlation matrix, or that of an Archimedean copula's normal
// scores. Its state is that of `dcc_process`, or empty.
std::unique_ptr<Process> copula_process(const CopulaForm& form, const Vector& parameters,
                                        std::vector<NormalScores> margins, const Matrix& state);

}  // namespace dyncov
