// Hamilton's (1989) filter for a Markov chain of regimes, its derivatives, and its smoother.
#pragma once

#include <functional>

#include "base/types.h"

namespace dyncov {

// A Markov chain, whose parameters are the transition probabilities by rows, leaving out the last
// off-diagonal entry of each row. With two regimes, they are the two probabilities of staying.
class Chain {
 public:
  Chain(Index regimes, const double* parameters);
  explicit Chain(Matrix transition);

  static Index parameter_count(Index regimes) { return regimes * (regimes - 1); }
  Index regimes() const { return transition_.rows(); }
  Vector parameters() const;
  // Element (i, j) is the probability of moving from regime i to regime j.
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

  // Returns the derivatives of the stationary probabilities, with a row for each of `rows`
  // parameters, of which the chain's come first, and a column for each regime.
  Matrix stationary_slopes(Index rows) const;

 private:
  void find_stationary();

  Matrix transition_;
  Matrix fundamental_;  // (I - P + 1 1')^-1
  Vector stationary_;
};

struct RegimePath;

// The filter also carries derivatives with respect to `tangents` parameters, of which the chain's
// come first. With zero `tangents` it computes no derivatives.
class Hamilton {
 public:
  Hamilton(Chain chain, Index tangents);
  // Starts a filter without derivatives from the given probabilities for the next date.
  Hamilton(Chain chain, Vector predicted);

  const Chain& chain() const { return chain_; }
  const Vector& predicted() const { return predicted_; }  // for the coming date
  const Vector& filtered() const { return filtered_; }    // for the date just passed
  const Matrix& filtered_slopes() const { return filtered_slopes_; }
  const Vector& scores() const { return scores_; }

  // Before each `step`, the caller writes each regime's log density for the next date here, and its
  // derivatives to that regime's column of `density_slopes`.
  Vector& log_densities() { return log_densities_; }
  Matrix& density_slopes() { return density_slopes_; }

  // Updates the probabilities with those densities, and returns the date's log density. Densities
  // are divided by the largest, so that their sum does not underflow.
  double step();
  // Calls `step` and writes the log density and the scores to row t of `terms`, for `add_up`.
  void step(Index t, Matrix& terms);
  // Advances the probabilities by one unobserved date.
  void skip();

  // A quicker way through all the dates, where the densities do not depend on the filter.
  // `log_densities` has a column for each regime, and finite rows after `dates` up to a multiple of
  // `kLanes`. If there are tangents, `write_slopes` is asked for each date's `density_slopes`. The
  // result is for `add_up`. `path`, unless null, receives the predicted and filtered probabilities.
  using WriteSlopes = std::function<void(Index date, Matrix& slopes)>;
  Matrix run(Matrix log_densities, Index dates, const WriteSlopes& write_slopes,
             RegimePath* path = nullptr);

 private:
  // `Known` is the number of regimes, or zero for code that serves any number.
  // `update` takes the regimes' densities up to a common factor, `stride` apart, and returns their
  // mean under the predicted probabilities.
  template <Index Known>
  double update(const double* ratios, Index stride);
  template <Index Known>
  void differentiate();

  Chain chain_;
  Vector predicted_, filtered_, log_densities_, ratios_, scores_;
  Matrix predicted_slopes_, filtered_slopes_, density_slopes_;
};

// The regimes' probabilities, with one row for each date and one column for each regime.
struct RegimePath {
  RegimePath(Index dates, Index regimes)
      : predicted(dates, regimes), filtered(dates, regimes), smoothed(dates, regimes) {}

  // Fills `smoothed` by Kim's (1994) backward pass, and returns the expected number of transitions
  // from each regime (row) to each regime (column).
  Matrix smooth(const Chain& chain);

  Matrix predicted, filtered, smoothed;
};

}  // namespace dyncov
