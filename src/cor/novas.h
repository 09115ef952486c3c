// NoVaS correlations (Thomakos and Politis, 2010): smoothed products of the studentised series.
#pragma once

#include <memory>
#include <vector>

#include "base/types.h"
#include "estimate/likelihood.h"
#include "law/normal_scores.h"
#include "process/process.h"

namespace dyncov {

// Takes a series' residual over its forecast volatility to W, with zero mean and unit variance.
struct Studentiser {
  double operator()(double residual) const;

  bool squared;
  double a0;
  double factor;  // the volatility over A
  double centre, spread;
  NormalScores ranks;  // if it is empirical, W is mapped to a uniform by rank
};

struct NovasCorForm {
  std::vector<Studentiser> series;
  Matrix target;
  bool uniform = false;      // the product density
  bool fisher = false;       // tanh of the smoothed product, in place of rescaling it
  Index lags = 0;            // zero for the recursive smoothers of equations 12 and 15
  bool exponential = false;  // equation 13's weights, exp(-lambda j) / lags
  bool unbiased = false;     // equation 14
  bool repairs = false;      // whether a matrix may need `make_definite`
};

// Pairs run down the columns below the diagonal. Each takes the same coefficients if there is one
// column of them, and else its own: lambda, then gamma if there is a second row. The state is three
// smoothed products for each pair, then the residuals of the last `lags` dates; or empty, to start.
std::unique_ptr<Process> novas_cor_process(const NovasCorForm& form, const Matrix& coefficients,
                                           const Vector& state);

// The dates whose matrix has to be repaired.
Index novas_cor_repairs(const NovasCorForm& form, const Matrix& coefficients,
                        const Matrix& residuals);

// Of the products of these pairs of columns, each given the dates before it. Dates with a missing
// or zero residual are left out.
std::unique_ptr<Likelihood> novas_cor_likelihood(const NovasCorForm& form, const Matrix& residuals,
                                                 const Indices& firsts, const Indices& seconds);

Matrix studentise(const std::vector<Studentiser>& series, Matrix residuals);

}  // namespace dyncov
