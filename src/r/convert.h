// Conversions between R's objects and the core's, shared by the bindings.
#pragma once

#include <Rcpp/Lightest>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <string>
#include <utility>

#include "base/groups.h"
#include "base/types.h"
#include "law/law.h"
#include "process/calendar.h"

namespace dyncov {

// NULL gives an empty matrix, and a vector gives one column.
Matrix as_matrix(SEXP x);
Vector as_vector(SEXP x);
// From R's positions, which start at one and may not pass `count`.
Indices as_indices(SEXP x, Index count);
std::uint32_t as_seed(SEXP x);
// From a factor, or from NULL for a scalar.
Groups as_groups(SEXP x);
// From a list of `spans` and `inactive`, each NULL or a matrix with a row for each date.
Calendar as_calendar(const Rcpp::List& x);

// From a list of its `name` and `parameters`.
SharedLaw as_law(const Rcpp::List& x);

// Elements of a list, by name.
bool flag(const Rcpp::List& list, const char* name);
Index integer(const Rcpp::List& list, const char* name);
double number(const Rcpp::List& list, const char* name);
std::string text(const Rcpp::List& list, const char* name);

// NaN becomes R's NA.
void mark_missing(double* begin, double* end);
Rcpp::RObject to_r(const Matrix& x);
Rcpp::RObject to_r(const Vector& x);

Rcpp::List named_list(std::initializer_list<std::pair<const char*, Rcpp::RObject>> elements);

// R holds a likelihood or a process by a pointer that lasts for one verb and is never saved.
template <class T>
SEXP to_r(std::unique_ptr<T> x) {
  return Rcpp::XPtr<T>(x.release());
}

template <class T>
T& pointee(SEXP x) {
  return *Rcpp::XPtr<T>(x).checked_get();
}

// Applies the list that R's `runtime()` made, until the end of the scope.
class RuntimeScope {
 public:
  explicit RuntimeScope(const Rcpp::List& settings);
  ~RuntimeScope();
  RuntimeScope(const RuntimeScope&) = delete;
  RuntimeScope& operator=(const RuntimeScope&) = delete;
};

}  // namespace dyncov
