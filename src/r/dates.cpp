// Reading ISO dates. R's own parser would take longer over a series' row names than a GARCH fit.
#include <algorithm>
#include <cmath>
#include <string_view>

#include "r/convert.h"

namespace {

// Days since 1970, or NA for a date that does not exist.
double day_number(int year, int month, int day) {
  constexpr int kBefore[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
  if (year < 1 || month < 1 || month > 12) return NA_REAL;
  const int leap = static_cast<int>(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
  if (day < 1 || day > kBefore[month] - kBefore[month - 1] + (month == 2 ? leap : 0)) {
    return NA_REAL;
  }
  const int past = year - 1,
            leap_days = past / 4 - past / 100 + past / 400 + (month > 2 ? leap : 0);
  return 365 * past + leap_days + kBefore[month - 1] + day - 719163;
}

// The number that the digits spell, or -1.
int digits(std::string_view text) {
  int value = 0;
  for (const char digit : text) {
    if (digit < '0' || digit > '9') return -1;
    value = 10 * value + (digit - '0');
  }
  return value;
}

}  // namespace

// NULL unless every text is NA or has the form 2020-01-31.
// [[Rcpp::export(rng = false)]]
SEXP cpp_iso_days(const Rcpp::CharacterVector& texts) {
  Rcpp::NumericVector days(texts.size(), NA_REAL);
  for (R_xlen_t i = 0; i < days.size(); ++i) {
    if (STRING_ELT(texts, i) == NA_STRING) continue;
    const std::string_view text = CHAR(STRING_ELT(texts, i));
    if (text.size() != 10 || text[4] != '-' || text[7] != '-') return R_NilValue;
    const int year = digits(text.substr(0, 4)), month = digits(text.substr(5, 2));
    const int day = digits(text.substr(8));
    if (std::min({year, month, day}) < 0) return R_NilValue;
    days[i] = day_number(year, month, day);
  }
  return days;
}

// Seconds since 1970. NULL unless every text is a time that exists, in the form 2020-01-31 09:30
// or 2020-01-31T09:30:00, with or without a final Z.
// [[Rcpp::export(rng = false)]]
SEXP cpp_iso_seconds(const Rcpp::CharacterVector& texts) {
  Rcpp::NumericVector seconds(texts.size());
  for (R_xlen_t i = 0; i < seconds.size(); ++i) {
    std::string_view text = CHAR(STRING_ELT(texts, i));
    if (!text.empty() && text.back() == 'Z') text.remove_suffix(1);
    if (text.size() != 16 && (text.size() != 19 || text[16] != ':')) return R_NilValue;
    if (text[4] != '-' || text[7] != '-' || text[13] != ':') return R_NilValue;
    if (text[10] != ' ' && text[10] != 'T') return R_NilValue;
    const int year = digits(text.substr(0, 4)), month = digits(text.substr(5, 2));
    const double day = day_number(year, month, digits(text.substr(8, 2)));
    const int hour = digits(text.substr(11, 2)), minute = digits(text.substr(14, 2));
    const int second = text.size() == 19 ? digits(text.substr(17)) : 0;
    if (std::isnan(day) || std::min({hour, minute, second}) < 0) return R_NilValue;
    if (hour > 23 || std::max(minute, second) > 59) return R_NilValue;
    seconds[i] = 86400 * day + 3600 * hour + 60 * minute + second;
  }
  return seconds;
}
