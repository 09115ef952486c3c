// Bindings for realized measures. They read R's vectors in place, since those may be very long.
#include <cmath>

#include "base/parallel.h"
#include "measure/realized.h"
#include "r/convert.h"

using namespace dyncov;

namespace {

Ticks as_ticks(const Rcpp::List& series) {
  SEXP times = series["times"], prices = series["prices"];
  if (TYPEOF(times) != REALSXP || TYPEOF(prices) != REALSXP || XLENGTH(times) != XLENGTH(prices)) {
    Rcpp::stop("times and prices must be doubles of one length");
  }
  return {REAL(times), REAL(prices), XLENGTH(times)};
}

}  // namespace

// Counts of the times that fall, that repeat, and that are not finite; and of the prices that are
// missing, and that are not positive and finite.
// [[Rcpp::export(rng = false)]]
SEXP cpp_survey_ticks(const Rcpp::List& series) {
  const Ticks ticks = as_ticks(series);
  Index falls = 0, repeats = 0, untimed = 0, missing = 0, invalid = 0;
  double last = -kInfinity;
  for (Index t = 0; t < ticks.count; ++t) {
    const double time = ticks.times[t], price = ticks.prices[t];
    repeats += static_cast<Index>(time == last);
    if (!(time >= last && time < kInfinity && time > -kInfinity)) {
      ++(std::isfinite(time) ? falls : untimed);
    }
    if (!(price > 0.0 && price < kInfinity)) ++(std::isnan(price) ? missing : invalid);
    last = time;
  }
  const Indices counts{falls, repeats, untimed, missing, invalid};
  return to_r(Vector(counts.begin(), counts.end()));
}

// For the day between each pair of `midnights`: a column of its covariances, and for each asset its
// count of ticks and its first and last log price; and the `overlap_share`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_realized(const Rcpp::List& series, SEXP midnights, const Rcpp::List& request,
                        const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  std::vector<Ticks> assets;
  for (const Rcpp::List each : series) assets.push_back(as_ticks(each));
  const Sampling sampling{static_cast<Sampling::Clock>(integer(request, "clock")),
                          static_cast<Sampling::Method>(integer(request, "method")),
                          number(request, "step"), integer(request, "span"),
                          integer(request, "bandwidth")};
  const Vector breaks = as_vector(midnights);
  const Index k = length(assets), days = length(breaks) - 1;
  Matrix values(k * k, days, kMissing), counts(days, k), opens(days, k, kMissing), closes = opens;
  Matrix shared(days, 1, 1.0);
  parallel_for(days, [&](Index d) {
    std::vector<Ticks> trading;
    Indices places;
    for (Index i = 0; i < k; ++i) {
      const Ticks ticks = assets[i].between(breaks[d], breaks[d + 1]);
      counts(d, i) = static_cast<double>(ticks.count);
      if (ticks.count > 0) {
        opens(d, i) = ticks.level(-kInfinity), closes(d, i) = ticks.level(kInfinity);
      }
      if (ticks.has_return()) trading.push_back(ticks), places.push_back(i);
    }
    if (trading.empty()) return;
    shared(d, 0) = overlap_share(trading);
    const Matrix day = realized_covariance(trading, breaks[d], sampling);
    for (Index j = 0; j < day.cols(); ++j) {
      for (Index i = 0; i < day.rows(); ++i) values(places[i] + k * places[j], d) = day(i, j);
    }
  });
  return named_list({{"values", to_r(values)},
                     {"counts", to_r(counts)},
                     {"opens", to_r(opens)},
                     {"closes", to_r(closes)},
                     {"shared", to_r(shared)}});
}
