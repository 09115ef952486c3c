// Scoring steps for a recursion whose weights are not negative and sum to less than one, as DCC's.
//
// Such a likelihood is far from quadratic in the weights, but close to it in the square roots of
// the shocks' weights and of what all the weights leave of one. Each step there uses the outer
// product of the latest scores, corrected by the earlier steps. A quasi-Newton search then judges
// the result, and finishes whatever the steps leave, such as a maximum on a boundary.
#pragma once

#include "base/types.h"
#include "estimate/likelihood.h"
#include "estimate/space.h"

namespace dyncov {

struct ScoringResult {
  Vector parameters;
  Evaluation evaluation;  // at the parameters, with the scores
  Index steps = 0;
};

// `space` has one constraint, in which the parameter at `memory` has a positive weight. The steps
// end when they are within `precision` standard errors of a maximum, or stop gaining.
ScoringResult follow_scores(const Likelihood& likelihood, const Space& space, Index memory,
                            const Vector& start, Index most_steps, double precision);

}  // namespace dyncov
