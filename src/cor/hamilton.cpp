#include "cor/hamilton.h"

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <utility>

#include "base/lanes_math.h"
#include "base/linalg.h"

namespace dyncov {
namespace {

// Loops over the regimes are unrolled if their number is `Known`, which is otherwise zero.
template <Index Known>
Index count_regimes(const Chain& chain) {
  return Known > 0 ? Known : chain.regimes();
}

template <Index Known>
DYNCOV_INLINE void predict(const Chain& chain, const double* __restrict filtered,
                           double* __restrict predicted) {
  const Index n = count_regimes<Known>(chain);
  DYNCOV_UNROLL for (Index to = 0; to < n; ++to) {
    double total = filtered[0] * chain.transition()(0, to);
    for (Index from = 1; from < n; ++from) total += filtered[from] * chain.transition()(from, to);
    predicted[to] = total;
  }
}

template <Index Known>
Matrix smooth_backwards(const Chain& chain, RegimePath& path) {
  const Index n = count_regimes<Known>(chain), dates = path.filtered.rows();
  Matrix counts(n, n);
  for (Index s = 0; s < n; ++s) path.smoothed(dates - 1, s) = path.filtered(dates - 1, s);
  for (Index t = dates - 2; t >= 0; --t) {
    DYNCOV_UNROLL for (Index from = 0; from < n; ++from) {
      double total = 0.0;
      DYNCOV_UNROLL for (Index to = 0; to < n; ++to) {
        // The division does not wait for the later date's result.
        const double share =
            path.filtered(t, from) * chain.transition()(from, to) / path.predicted(t + 1, to);
        const double both = share * path.smoothed(t + 1, to);
        total += both, counts(from, to) += both;
      }
      path.smoothed(t, from) = total;
    }
  }
  return counts;
}

}  // namespace

Chain::Chain(Index regimes, const double* parameters) : transition_(regimes, regimes) {
  for (Index from = 0; from < regimes; ++from) {
    transition_(from, from == regimes - 1 ? regimes - 2 : regimes - 1) = 1.0;
  }
  for_each_parameter([&](Index p, Index from, Index to, Index omitted) {
    transition_(from, to) = parameters[p];
    transition_(from, omitted) -= parameters[p];
  });
  find_stationary();
}

Chain::Chain(Matrix transition) : transition_(std::move(transition)) { find_stationary(); }

void Chain::find_stationary() {
  const Index n = regimes();
  Matrix system(n, n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) system(i, j) = (i == j ? 2.0 : 1.0) - transition_(i, j);
  }
  fundamental_ = invert(system);
  const Vector ones(n, 1.0);
  for (Index j = 0; j < n; ++j) stationary_.push_back(dot(ones.data(), fundamental_.col(j), n));
}

Vector Chain::parameters() const {
  Vector values;
  for_each_parameter([&](Index /*p*/, Index from, Index to, Index /*omitted*/) {
    values.push_back(transition_(from, to));
  });
  return values;
}

Matrix Chain::stationary_slopes(Index rows) const {
  Matrix slopes(rows, regimes());
  if (rows == 0) return slopes;
  for_each_parameter([&](Index p, Index from, Index to, Index omitted) {
    for (Index s = 0; s < regimes(); ++s) {
      slopes(p, s) = stationary_[from] * (fundamental_(to, s) - fundamental_(omitted, s));
    }
  });
  return slopes;
}

Hamilton::Hamilton(Chain chain, Index tangents)
    : chain_(std::move(chain)),
      predicted_(chain_.stationary()),
      filtered_(predicted_),
      log_densities_(predicted_.size()),
      ratios_(predicted_.size()),
      scores_(tangents),
      predicted_slopes_(chain_.stationary_slopes(tangents)),
      filtered_slopes_(tangents, chain_.regimes()),
      density_slopes_(tangents, chain_.regimes()) {}

Hamilton::Hamilton(Chain chain, Vector predicted) : Hamilton(std::move(chain), Index{0}) {
  predicted_ = std::move(predicted);
}

double Hamilton::step() {
  const double largest = *std::max_element(log_densities_.begin(), log_densities_.end());
  for (Index s = 0; s < chain_.regimes(); ++s) {
    ratios_[s] = log_densities_[s] == largest ? 1.0 : std::exp(log_densities_[s] - largest);
  }
  const double* const ratios = ratios_.data();
  return largest + std::log(chain_.regimes() == 2 ? update<2>(ratios, 1) : update<0>(ratios, 1));
}

Matrix Hamilton::run(Matrix log_densities, Index dates, const WriteSlopes& write_slopes,
                     RegimePath* path) {
  const Index n = chain_.regimes(), rows = log_densities.rows();
  Matrix terms(rows, 1 + length(scores_)), totals(rows, 1, 1.0);
  Matrix& ratios = log_densities;
  dispatch([&] {
    for (Index t = 0; t < rows; t += kLanes) {
      Lanes largest = load(log_densities.col(0) + t);
      for (Index s = 1; s < n; ++s) largest = max(load(log_densities.col(s) + t), largest);
      store(terms.col(0) + t, largest);
      for (Index s = 0; s < n; ++s) {
        // `exp` would put a floor under a ratio that underflows.
        const Lanes gap = load(log_densities.col(s) + t) - largest;
        store(ratios.col(s) + t, if_less(gap, broadcast(-708.0), Lanes(), exp(gap)));
      }
    }
  });
  const auto filter = [&](auto known) {
    const Index regimes = count_regimes<known()>(chain_);
    for (Index t = 0; t < dates; ++t) {
      for (Index s = 0; path != nullptr && s < regimes; ++s) path->predicted(t, s) = predicted_[s];
      if (!scores_.empty()) write_slopes(t, density_slopes_);
      totals(t, 0) = update<known()>(ratios.col(0) + t, rows);
      for (Index p = 0; p < length(scores_); ++p) terms(t, 1 + p) = scores_[p];
      for (Index s = 0; path != nullptr && s < regimes; ++s) path->filtered(t, s) = filtered_[s];
    }
  };
  n == 2 ? filter(std::integral_constant<Index, 2>()) : filter(std::integral_constant<Index, 0>());
  dispatch([&] {
    for (Index t = 0; t < rows; t += kLanes) {
      store(terms.col(0) + t, load(terms.col(0) + t) + log(load(totals.col(0) + t)));
    }
  });
  return terms;
}

template <Index Known>
DYNCOV_INLINE double Hamilton::update(const double* ratios, Index stride) {
  const Index n = count_regimes<Known>(chain_);
  double* const predicted = predicted_.data();
  double* const filtered = filtered_.data();
  double total = predicted[0] * ratios[0];
  for (Index s = 1; s < n; ++s) total += predicted[s] * ratios[s * stride];
  DYNCOV_UNROLL for (Index s = 0; s < n; ++s) filtered[s] =
      predicted[s] * ratios[s * stride] / total;
  predict<Known>(chain_, filtered, predicted);
  if (!scores_.empty()) {
    for (Index s = 0; s < n; ++s) ratios_[s] = ratios[s * stride] / total;
    differentiate<Known>();
  }
  return total;
}

void Hamilton::step(Index t, Matrix& terms) {
  terms(t, 0) = step();
  for (Index p = 0; p < length(scores_); ++p) terms(t, 1 + p) = scores_[p];
}

void Hamilton::skip() {
  filtered_ = predicted_;
  predict<0>(chain_, filtered_.data(), predicted_.data());
}

template <Index Known>
void Hamilton::differentiate() {
  const Index n = count_regimes<Known>(chain_);
  for (Index p = 0; p < length(scores_); ++p) {
    double score = 0.0;
    for (Index s = 0; s < n; ++s) {
      score += filtered_slopes_(p, s) =
          ratios_[s] * predicted_slopes_(p, s) + filtered_[s] * density_slopes_(p, s);
    }
    scores_[p] = score;
    for (Index s = 0; s < n; ++s) filtered_slopes_(p, s) -= filtered_[s] * score;
    for (Index to = 0; to < n; ++to) {
      double total = 0.0;
      for (Index from = 0; from < n; ++from)
        total += chain_.transition()(from, to) * filtered_slopes_(p, from);
      predicted_slopes_(p, to) = total;
    }
  }
  chain_.for_each_parameter([&](Index p, Index from, Index to, Index omitted) {
    predicted_slopes_(p, to) += filtered_[from];
    predicted_slopes_(p, omitted) -= filtered_[from];
  });
}

Matrix RegimePath::smooth(const Chain& chain) {
  return chain.regimes() == 2 ? smooth_backwards<2>(chain, *this)
                              : smooth_backwards<0>(chain, *this);
}

}  // namespace dyncov
