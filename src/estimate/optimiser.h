// Maximum likelihood from fixed starts, with convergence judged by the gradient.
#pragma once

#include "base/types.h"
#include "estimate/likelihood.h"
#include "estimate/newton.h"
#include "estimate/space.h"

namespace dyncov {

// In standard errors: a search that comes this near to a known maximum, from below, is on its way
// there.
inline constexpr double kSameMaximum = 1.5;

struct Problem {
  const Likelihood* likelihood = nullptr;
  Space space;
  Matrix starts;  // one column each
  // The best start is always followed. Another is followed if its log-likelihood is within this of
  // the best maximum so far, or if that maximum is not a converged, interior one. If this is
  // negative, the first maximum that converges ends the search.
  double start_gap = 0.0;
  Index max_iterations = 0;  // steps from each start, counting those that are taken back
  double precision = 0.0;    // to aim for, in standard errors for each free parameter
  bool has_kinks = false;    // whether the gradient may jump: see kinks.h
  // Whether a maximum on a boundary counts like an interior one, for `start_gap`.
  bool trusts_boundary = false;
  Index extra_starts = 0;  // to follow after `starts`: see extra_starts.h
  // If it is not negative, the first search starts with the steps of scoring.h, for this `memory`.
  Index memory = -1;
};

struct Estimate {
  Vector parameters;
  double value = -kInfinity;        // stays so if no start is feasible
  double stationarity = kInfinity;  // about how many standard errors away the maximum is
  bool converged = false;
  Index iterations = 0;  // over all starts
};

Estimate maximise(const Problem& problem);

// The same, with the steps of newton.h first. `likelihood` is the problem's own.
Estimate maximise_by_newton(const Problem& problem, const TwiceDifferentiable& likelihood);

}  // namespace dyncov
