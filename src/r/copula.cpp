// Bindings for copulas.
#include <string>

#include "cor/copula.h"
#include "r/convert.h"

using namespace dyncov;

namespace {

CopulaForm as_form(const Rcpp::List& form) {
  const auto family = Rcpp::as<std::string>(form["family"]);
  CopulaForm result{{},
                    integer(form, "rotation"),
                    family == "t",
                    flag(form, "dynamic"),
                    flag(form, "free"),
                    as_matrix(form["target"])};
  if (family == "clayton") result.family = Archimedean::Family::kClayton;
  if (family == "gumbel") result.family = Archimedean::Family::kGumbel;
  if (family == "joe_clayton") result.family = Archimedean::Family::kJoeClayton;
  return result;
}

// From a list of the `margins`' laws, and a matrix of `sorted` samples or NULL.
std::vector<NormalScores> as_margins(const Rcpp::List& laws) {
  const Matrix sorted = as_matrix(laws["sorted"]);
  std::vector<NormalScores> margins;
  for (SEXP law : Rcpp::as<Rcpp::List>(laws["margins"])) {
    const Index j = length(margins);
    margins.emplace_back(as_law(law),
                         j < sorted.cols() ? Vector(sorted.col(j), sorted.col(j + 1)) : Vector());
  }
  return margins;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_normal_scores(const Rcpp::List& laws, SEXP residuals) {
  const std::vector<NormalScores> margins = as_margins(laws);
  Matrix x = as_matrix(residuals);
  for (Index j = 0; j < x.cols(); ++j) {
    for (Index t = 0; t < x.rows(); ++t) x(t, j) = margins.at(j).to_normal(x(t, j));
  }
  return to_r(x);
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_copula_target(SEXP scores, double nu) {
  return to_r(copula_target(as_matrix(scores), nu));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_copula_likelihood(const Rcpp::List& form, SEXP scores) {
  return to_r(copula_likelihood(as_form(form), as_matrix(scores)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_copula_process(const Rcpp::List& form, SEXP parameters, const Rcpp::List& laws,
                        SEXP state) {
  return to_r(
      copula_process(as_form(form), as_vector(parameters), as_margins(laws), as_matrix(state)));
}
