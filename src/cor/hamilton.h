// Hamilton's (1989) filter for a Markov chain of regimes, its derivatives, and its smoother.
#pragma once

#include "base/types.h"

namespace dyncov {

// Its parameters are the transition matrix by rows, less the last entry off the diagonal in each.
// Two regimes so have their two staying probabilities.
class Chain {
 public:
  Chain(Index regimes, const double* parameters);
  explicit Chain(Matrix transition);

  static Index parameter_count(Index regimes) { return regimes * (regimes - 1); }
  Index regimes() const { return transition_.rows(); }
  Vector parameters() const;
  // From the row's regime to the column's.
  const Matrix& transition() const { return transition_; }
  const Vector& stationary() const { return stationary_; }

  // Calls visit(parameter, row, column, the row's column that is left out) for each parameter.
  template <class Visit>
  void for_each_parameter(const Visit& visit) const {
    const Index n = regimes();
    for (Index from = 0, p = 0; from < n; ++from) {
      const Index omitted = from == n - 1 ? n - 2 : n - 1;
      for (Index to = 0; to < n; ++to) {
        if (to != omitted) visit(p++, from, to, omitted);
      }
    }
  }

  // The derivatives of the stationary probabilities, with a column for each regime.
  Matrix stationary_slopes(Index rows) const;

 private:
  void settle();

  Matrix transition_;
  Matrix fundamental_;  // (I - P + 1 1')^-1
  Vector stationary_;
};

// Follows derivatives in `tangents` parameters, of which the chain's come first, or in none.
class Hamilton {
 public:
  Hamilton(Chain chain, Index tangents);
  // Without derivatives, from given probabilities for the coming date.
  Hamilton(Chain chain, Vector predicted);

  const Chain& chain() const { return chain_; }
  const Vector& predicted() const { return predicted_; }  // for the coming date
  const Vector& filtered() const { return filtered_; }    // for the date just passed
  const Matrix& filtered_slopes() const { return filtered_slopes_; }
  const Vector& scores() const { return scores_; }

  // Where the caller writes each regime's log density at the coming date, and a column of its
  // derivatives.
  Vector& log_densities() { return log_densities_; }
  Matrix& density_slopes() { return density_slopes_; }

  // Moves past that date and returns its log density. Densities are taken relative to the largest,
  // so none can underflow the sum.
  double step();
  // The same, writing the log density and the scores to row t, as `add_up` takes them.
  void step(Index t, Matrix& terms);
  // Moves past a date that is not seen.
  void skip();

 private:
  void differentiate();
  void predict();

  Chain chain_;
  Vector predicted_, filtered_, log_densities_, ratios_, scores_;
  Matrix predicted_slopes_, filtered_slopes_, density_slopes_;
};

// One row a date and one column a regime.
struct RegimePath {
  RegimePath(Index dates, Index regimes)
      : predicted(dates, regimes), filtered(dates, regimes), smoothed(dates, regimes) {}

  // Kim's (1994) backward pass. Returns the expected number of each transition.
  Matrix smooth(const Chain& chain);

  Matrix predicted, filtered, smoothed;
};

}  // namespace dyncov
