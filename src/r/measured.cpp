// Bindings for the margins that follow a realized measure.
#include <utility>

#include "r/convert.h"
#include "vol/har.h"
#include "vol/realized_garch.h"

using namespace dyncov;

namespace {

HarEquation as_equation(const Rcpp::List& equation) {
  return {number(equation, "intercept"), as_vector(equation["weights"]),
          number(equation, "quarticity")};
}

RealizedGarchForm as_form(const Rcpp::List& form) {
  return {flag(form, "has_mean"), integer(form, "measure_lags"), integer(form, "variance_lags"),
          text(form, "law")};
}

// `margin` is a list of the `mean` and the `law`.
SEXP as_margin(const Rcpp::List& margin, std::unique_ptr<VarianceProcess> variance) {
  return to_r(simple_margin(number(margin, "mean"), std::move(variance), as_law(margin["law"])));
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_har_margin(const Rcpp::List& margin, const Rcpp::List& form, SEXP measures, SEXP state) {
  HarForm own{as_equation(form["first"]), as_equation(form["later"]), flag(form, "log"),
              number(form, "floor"),      number(form, "spread"),     number(form, "scale")};
  return as_margin(margin, har_process(std::move(own), as_matrix(measures), as_vector(state)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_realized_garch_margin(const Rcpp::List& margin, const Rcpp::List& form, SEXP parameters,
                               SEXP measures, SEXP state) {
  return as_margin(margin, realized_garch_process(as_form(form), as_vector(parameters),
                                                  as_matrix(measures), as_vector(state)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_realized_garch_likelihood(const Rcpp::List& form, SEXP returns, SEXP measures,
                                   SEXP start) {
  return to_r(realized_garch_likelihood(as_form(form), as_vector(returns), as_vector(measures),
                                        as_vector(start)));
}
