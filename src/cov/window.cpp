#include "cov/window.h"

#include <algorithm>

namespace dyncov {

WindowProcess::WindowProcess(const WindowForm& form, const Vector& state)
    : form_(std::make_shared<const WindowForm>(form)),
      observed_(form.dimension, length(form.weights) + 1),
      filled_(form.dimension + kLanes, observed_.cols()),
      gaps_(observed_.cols()) {
  diagonal_.bands = std::make_shared<const Bands>(form.dimension, 1);
  whole_.bands = std::make_shared<const Bands>(form.dimension);
  if (form.reference.rows() > 0) imputer_.emplace(form.reference);
  for (Index first = 0; first < length(state); first += form.dimension) {
    WindowProcess::observe(&state[first]);
  }
}

Vector WindowProcess::state() const {
  Vector rows;
  for (Index date = seen_ - held(); date < seen_; ++date) {
    rows.insert(rows.end(), observed_.col(slot(date)), observed_.col(slot(date) + 1));
  }
  return rows;
}

void WindowProcess::observe(const double* residuals) {
  const Index here = slot(seen_);
  std::copy_n(residuals, form_->dimension, observed_.col(here));
  std::copy_n(residuals, form_->dimension, filled_.col(here));
  if (imputer_) gaps_[here] = imputer_->fill(residuals, filled_.col(here));
  if (seen_ < length(form_->weights)) total_weight_ += form_->weights[seen_];
  ++seen_;
}

// sums = keep * sums + weight * the date's outer product.
DYNCOV_INLINE void WindowProcess::add(Sums& sums, Index date, double keep, double weight) const {
  const double* const x = filled_.col(slot(date));
  // The diagonal comes first in the whole matrix's layout, so this also serves `diagonal_`.
  const double* const gap = imputer_ ? packed_gap_(*whole_.bands, gaps_[slot(date)]) : nullptr;
  double* const values = sums.values.data();
  sums.bands->for_each_run([&](Index e, Index i, Index j) {
    Lanes shock = load(x + i) * load(x + j);
    if (gap != nullptr) shock = shock + load(gap + e);
    store(values + e, keep * load(values + e) + weight * shock);
  });
}

void WindowProcess::sum_afresh(Sums& sums) const {
  sums.values.assign(sums.bands->size(), 0.0);
  dispatch([&] {
    for (Index lag = held() - 1; lag >= 0; --lag) {
      add(sums, seen_ - 1 - lag, 1.0, form_->weights[lag]);
    }
  });
  sums.peaks.assign(sums.values.begin(), sums.values.begin() + form_->dimension);
  sums.date = sums.fresh_at = seen_;
}

// Updating the sums by adding one date and removing another accumulates rounding error. They are
// therefore recomputed once in each window's length, and whenever a variance falls so far below its
// peak that the error could matter.
void WindowProcess::update(Sums& sums) const {
  constexpr double kLargestFall = 1e-2;
  const Index span = length(form_->weights);
  if (sums.date == seen_) return;
  if (!form_->ratio || sums.date < 0 || sums.date + 1 != seen_ || seen_ - sums.fresh_at >= span) {
    return sum_afresh(sums);
  }
  const double ratio = *form_->ratio;
  dispatch([&] {
    add(sums, seen_ - 1, ratio, form_->weights.front());
    if (seen_ > span) add(sums, seen_ - 1 - span, 1.0, -ratio * form_->weights.back());
  });
  sums.date = seen_;
  for (Index i = 0; i < form_->dimension; ++i) {
    if (sums.values[i] < kLargestFall * sums.peaks[i]) return sum_afresh(sums);
    sums.peaks[i] = std::max(sums.peaks[i], sums.values[i]);
  }
}

double WindowProcess::variance(Index asset) const {
  if (diagonal_.date != seen_) {
    update(diagonal_);
    const auto first = diagonal_.values.begin();
    ready_ = seen_ >= form_->least && *std::min_element(first, first + form_->dimension) > 0.0;
  }
  return ready_ ? diagonal_.values[asset] / total_weight_ : kMissing;
}

Matrix WindowProcess::covariance(const Indices& assets) const {
  if (std::isnan(variance(0))) return {length(assets), length(assets), kMissing};
  update(whole_);
  const auto element = [&](Index i, Index j) {
    return whole_.values[whole_.bands->position(i, j)] / total_weight_;
  };
  if (!form_->structure) return tabulate(assets, element);
  return select(form_->structure(tabulate(all_assets(), element)), assets);
}

}  // namespace dyncov
