// NoVaS correlations (Thomakos and Politis, 2010): smoothed products of the studentised series.
#pragma once

#include <memory>
#include <vector>

#include "base/types.h"
#include "estimate/likelihood.h"
#include "law/normal_scores.h"
#include "process/process.h"

namespace dyncov {

// Maps a residual divided by its forecast volatility to the NoVaS series W (see vol/novas.h),
// standardised to zero mean and unit variance.
struct Studentiser {
  double operator()(double residual) const;

  bool squared;
  double a0;
  // The forecast volatility divided by g^-1(memory) of vol/novas.h.
  double factor;
  double centre, spread;
  NormalScores ranks;  // if it is empirical, W is mapped to a uniform by rank
};

struct NovasCorForm {
  std::vector<Studentiser> series;
  Matrix target;
  // Whether the likelihood is that of a product of uniform variables, instead of normal ones.
  bool uniform = false;
  bool fisher = false;       // tanh of the smoothed product, in place of rescaling it
  Index lags = 0;            // zero for the recursive smoothers of equations 12 and 15
  bool exponential = false;  // equation 13's weights, exp(-lambda j) / lags
  bool unbiased = false;     // equation 14
  bool repairs = false;      // whether a matrix may need `make_definite`
};

// Pairs are ordered down the columns below the diagonal. `coefficients` has one column that all
// pairs share, or a column for each pair. Its first row is lambda and its second, if any, is gamma.
// The state holds three smoothed products for each pair, then the residuals of the last `lags`
// dates. An empty `state` starts the smoothers at the target.
std::unique_ptr<Process> novas_cor_process(const NovasCorForm& form, const Matrix& coefficients,
                                           const Vector& state);

// Returns the number of dates whose matrix is not positive definite before repair.
Index novas_cor_repairs(const NovasCorForm& form, const Matrix& coefficients,
                        const Matrix& residuals);

// Returns the likelihood of the products W[i] W[j] given the earlier dates, summed over the pairs
// with i in `firsts` and j at the same position in `seconds`. A pair's dates with a missing or zero
// residual are left out.
std::unique_ptr<Likelihood> novas_cor_likelihood(const NovasCorForm& form, const Matrix& residuals,
                                                 const Indices& firsts, const Indices& seconds);

Matrix studentise(const std::vector<Studentiser>& series, Matrix residuals);

}  // namespace dyncov
