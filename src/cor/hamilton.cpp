#include "cor/hamilton.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/linalg.h"

namespace dyncov {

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
  double total = 0.0;
  for (Index s = 0; s < chain_.regimes(); ++s) {
    ratios_[s] = log_densities_[s] == largest ? 1.0 : std::exp(log_densities_[s] - largest);
    total += predicted_[s] * ratios_[s];
  }
  for (Index s = 0; s < chain_.regimes(); ++s) {
    ratios_[s] /= total;
    filtered_[s] = predicted_[s] * ratios_[s];
  }
  if (!scores_.empty()) differentiate();
  predict();
  return largest + std::log(total);
}

void Hamilton::step(Index t, Matrix& terms) {
  terms(t, 0) = step();
  for (Index p = 0; p < length(scores_); ++p) terms(t, 1 + p) = scores_[p];
}

void Hamilton::skip() {
  filtered_ = predicted_;
  predict();
}

void Hamilton::predict() {
  for (Index to = 0; to < chain_.regimes(); ++to) {
    predicted_[to] = 0.0;
    for (Index from = 0; from < chain_.regimes(); ++from) {
      predicted_[to] += filtered_[from] * chain_.transition()(from, to);
    }
  }
}

void Hamilton::differentiate() {
  const Index n = chain_.regimes(), count = length(scores_);
  std::fill(scores_.begin(), scores_.end(), 0.0);
  for (Index s = 0; s < n; ++s) {
    for (Index p = 0; p < count; ++p) {
      filtered_slopes_(p, s) =
          ratios_[s] * predicted_slopes_(p, s) + filtered_[s] * density_slopes_(p, s);
      scores_[p] += filtered_slopes_(p, s);
    }
  }
  std::fill_n(predicted_slopes_.data(), count * n, 0.0);
  for (Index from = 0; from < n; ++from) {
    for (Index p = 0; p < count; ++p) filtered_slopes_(p, from) -= filtered_[from] * scores_[p];
    for (Index to = 0; to < n; ++to) {
      const double move = chain_.transition()(from, to);
      for (Index p = 0; p < count; ++p) {
        predicted_slopes_(p, to) += move * filtered_slopes_(p, from);
      }
    }
  }
  chain_.for_each_parameter([&](Index p, Index from, Index to, Index omitted) {
    predicted_slopes_(p, to) += filtered_[from];
    predicted_slopes_(p, omitted) -= filtered_[from];
  });
}

Matrix RegimePath::smooth(const Chain& chain) {
  const Index n = chain.regimes(), dates = filtered.rows();
  Matrix counts(n, n);
  smoothed = Matrix(dates, n);
  for (Index s = 0; s < n; ++s) smoothed(dates - 1, s) = filtered(dates - 1, s);
  for (Index t = dates - 2; t >= 0; --t) {
    for (Index to = 0; to < n; ++to) {
      const double revision = smoothed(t + 1, to) / predicted(t + 1, to);
      for (Index from = 0; from < n; ++from) {
        const double both = filtered(t, from) * chain.transition()(from, to) * revision;
        smoothed(t, from) += both;
        counts(from, to) += both;
      }
    }
  }
  return counts;
}

}  // namespace dyncov
