// Copula models, in which each margin keeps its own law. The likelihoods take normal scores, with
// one row for each date, and leave out the margins' densities. The processes take residuals divided
// by their volatilities, like any dependence model.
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

// An elliptical copula has the DCC parameters a and b if it is `dynamic`. Otherwise, if it is
// `free`, its parameters are the correlations below the diagonal, by columns. The t copula adds nu
// at the end.
struct CopulaForm {
  std::optional<Archimedean::Family> family;  // none for an elliptical copula
  Index rotation = 0;
  bool student = false;
  bool dynamic = false;
  bool free = false;
  // The correlation matrix, or its long-run value. If it is empty, a likelihood uses
  // `copula_target`.
  Matrix target;
};

// The long-run correlations of a copula with these normal scores. For the t, steps of the EM
// algorithm weight the dates, since one outlier's t score would swamp Pearson's measure.
Matrix copula_target(const Matrix& scores, double nu);

std::unique_ptr<Likelihood> copula_likelihood(const CopulaForm& form, const Matrix& scores);

// The process's covariance is the copula's correlation matrix or, for an Archimedean copula, the
// correlation matrix of the normal scores. Its state is that of `dcc_process` if the copula is
// dynamic, and is otherwise empty.
std::unique_ptr<Process> copula_process(const CopulaForm& form, const Vector& parameters,
                                        std::vector<NormalScores> margins, const Matrix& state);

}  // namespace dyncov
