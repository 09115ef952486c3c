// Bindings for the kernel estimator and its innovations.
#include <string>

#include "cov/bandwidth.h"
#include "cov/kernel.h"
#include "cov/pearson.h"
#include "r/convert.h"

using namespace dyncov;

namespace {

Kernel as_kernel(const Rcpp::List& form) {
  return {flag(form, "gaussian"), number(form, "bandwidth")};
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_kernel_process(const Rcpp::List& form, SEXP state) {
  return to_r(kernel_process(
      {as_kernel(form), integer(form, "k"), integer(form, "least"), as_matrix(form["shapes"])},
      as_vector(state)));
}

// Where the kernel is cut, in bandwidths.
// [[Rcpp::export(rng = false)]]
double cpp_kernel_cut(bool gaussian) { return Kernel{gaussian}.cut(); }

// [[Rcpp::export(rng = false)]]
SEXP cpp_kernel_smoother(const Rcpp::List& form, SEXP residuals) {
  return to_r(kernel_smoother(as_kernel(form), as_matrix(residuals), flag(form, "rice")));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_kernel_errors(const Rcpp::List& form, SEXP residuals,
                                      const Rcpp::List& request, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const Matrix x = as_matrix(residuals);
  const auto given = Rcpp::as<std::string>(request["given"]);
  const BandRequest bands{given == "all"    ? Given::kAll
                          : given == "past" ? Given::kPast
                                            : Given::kPresent,
                          flag(form, "rice"), flag(request, "correlation"),
                          as_indices(request["rows"], x.rows()),
                          as_indices(request["assets"], x.cols())};
  Rcpp::NumericVector out(length(bands.assets) * length(bands.assets) * length(bands.dates));
  kernel_errors(as_kernel(form), x, bands, out.begin());
  mark_missing(out.begin(), out.end());
  return out;
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_cross_validate(SEXP residuals, bool gaussian, SEXP bandwidths,
                        const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  return to_r(cross_validate(as_matrix(residuals), gaussian, as_vector(bandwidths)));
}

// [[Rcpp::export(rng = false)]]
double cpp_plug_in_width(SEXP residuals, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  return plug_in_width(as_matrix(residuals));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_pearson_likelihood(SEXP sizes, bool rescaled) {
  return to_r(pearson_likelihood(as_vector(sizes), rescaled));
}
