// What gaps in the data mean for each date's forecast. R/input-calendar.R has the rules.
#pragma once

#include <algorithm>
#include <cmath>

#include "base/types.h"

namespace dyncov {

// Each matrix has a row for each asset and a column for each date, or is empty if no date needs it.
struct Calendar {
  Matrix spans;     // the length of time that the asset's return covers, usually one date
  Matrix inactive;  // nonzero where the asset has not listed or has ended, and so has no forecast

  double span(Index asset, Index date) const {
    return date < spans.cols() ? spans(asset, date) : 1.0;
  }
  bool is_inactive(Index asset, Index date) const {
    return date < inactive.cols() && inactive(asset, date) != 0.0;
  }
  bool has_long_span(Index date) const {
    return date < spans.cols() &&
           std::any_of(spans.col(date), spans.col(date + 1), [](double n) { return n > 1.0; });
  }

  // Returns that cover m and n dates have min(m, n) of them in common, so their correlation is that
  // of one date times min(m, n) / sqrt(m n). This applies that factor to a matrix of `assets`.
  void allow_for_spans(Index date, const Indices& assets, Matrix& matrix) const {
    if (!has_long_span(date)) return;
    for (Index j = 0; j < matrix.cols(); ++j) {
      for (Index i = 0; i < matrix.rows(); ++i) {
        const double m = span(assets[i], date), n = span(assets[j], date);
        if (m != n) matrix(i, j) *= std::min(m, n) / std::sqrt(m * n);
      }
    }
  }
};

}  // namespace dyncov
