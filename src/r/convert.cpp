#include "r/convert.h"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "base/lanes.h"
#include "base/runtime.h"

namespace dyncov {

Matrix as_matrix(SEXP x) {
  if (Rf_isNull(x) == TRUE) return {};
  const Rcpp::NumericVector values(x);
  return {Rf_nrows(x), Rf_ncols(x), static_cast<const double*>(values.begin())};
}

Vector as_vector(SEXP x) {
  if (Rf_isNull(x) == TRUE) return {};
  const Rcpp::NumericVector values(x);
  return {values.begin(), values.end()};
}

Indices as_indices(SEXP x, Index count) {
  Indices indices;
  for (const int position : Rcpp::IntegerVector(x)) {
    if (position < 1 || position > count) Rcpp::stop("position out of range");
    indices.push_back(position - 1);
  }
  return indices;
}

Groups as_groups(SEXP x) {
  if (Rf_isNull(x) == TRUE) return {};
  const Index count = Rf_nlevels(x);
  return {as_indices(x, count), count};
}

Calendar as_calendar(const Rcpp::List& x) {
  return {by_date(as_matrix(x["spans"])), by_date(as_matrix(x["inactive"]))};
}

std::uint32_t as_seed(SEXP x) { return static_cast<std::uint32_t>(Rcpp::as<int>(x)); }

bool flag(const Rcpp::List& list, const char* name) { return Rcpp::as<bool>(list[name]); }
Index integer(const Rcpp::List& list, const char* name) { return Rcpp::as<int>(list[name]); }
double number(const Rcpp::List& list, const char* name) { return Rcpp::as<double>(list[name]); }
std::string text(const Rcpp::List& list, const char* name) {
  return Rcpp::as<std::string>(list[name]);
}

SharedLaw as_law(const Rcpp::List& x) {
  return make_law(text(x, "name"), as_vector(x["parameters"]));
}

void mark_missing(double* begin, double* end) {
  std::replace_if(
      begin, end, [](double x) { return std::isnan(x); }, NA_REAL);
}

Rcpp::RObject to_r(const Matrix& x) {
  Rcpp::NumericMatrix out(static_cast<int>(x.rows()), static_cast<int>(x.cols()), x.data());
  mark_missing(out.begin(), out.end());
  return static_cast<SEXP>(out);
}

Rcpp::RObject to_r(const Vector& x) {
  Rcpp::NumericVector out(x.begin(), x.end());
  mark_missing(out.begin(), out.end());
  return static_cast<SEXP>(out);
}

Rcpp::List named_list(std::initializer_list<std::pair<const char*, Rcpp::RObject>> elements) {
  Rcpp::List out(elements.size());
  Rcpp::CharacterVector names(elements.size());
  R_xlen_t i = 0;
  for (const auto& [name, value] : elements) names[i] = name, out[i++] = value;
  out.names() = names;
  return out;
}

RuntimeScope::RuntimeScope(const Rcpp::List& settings) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::milliseconds kInterval(100);
  runtime.threads = Rcpp::as<int>(settings["threads"]);
  runtime.path = usable_path(static_cast<VectorPath>(Rcpp::as<int>(settings["path"])));
  runtime.on_progress = [show = Rcpp::as<Rcpp::Function>(settings["progress"]), kInterval,
                         due = Clock::now() + kInterval](Index done, Index total) mutable {
    if (Clock::now() < due) return;
    // Rcpp's own check would turn the error from a time limit into an interrupt, and lose it.
    Rcpp::unwindProtect([] {
      R_CheckUserInterrupt();
      return R_NilValue;
    });
    show(static_cast<double>(done), static_cast<double>(total));
    due = Clock::now() + kInterval;
  };
}

RuntimeScope::~RuntimeScope() { runtime = Runtime(); }

}  // namespace dyncov

// [[Rcpp::export(rng = false)]]
bool cpp_runs_path(int path) { return dyncov::cpu_runs(static_cast<dyncov::VectorPath>(path)); }
