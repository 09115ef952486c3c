// Conversions between R's objects and the core's, shared by the bindings.
#pragma once

#include <Rcpp/Lightest>
#include <memory>

#include "core/types.h"

namespace dyncov {

// NULL gives an empty matrix, and a vector gives one column.
Matrix as_matrix(SEXP x);
Vector as_vector(SEXP x);
// From R's positions, which start at one and may not pass `count`.
Indices as_indices(SEXP x, Index count);

SEXP to_r(const Matrix& x);
SEXP to_r(const Vector& x);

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
