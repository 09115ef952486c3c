// Bindings for NoVaS volatility and correlations.
#include <map>
#include <string>

#include "base/parallel.h"
#include "cor/novas.h"
#include "cor/product_law.h"
#include "r/convert.h"
#include "vol/novas_search.h"

using namespace dyncov;

namespace {

NovasScheme as_scheme(const Rcpp::List& form) {
  const std::map<std::string, NovasScheme> schemes{{"exponential", NovasScheme::kExponential},
                                                   {"simple", NovasScheme::kSimple},
                                                   {"kernel", NovasScheme::kKernel}};
  return schemes.at(Rcpp::as<std::string>(form["weights"]));
}

NovasTarget as_target(const Rcpp::List& form) {
  const std::map<std::string, NovasObjective> objectives{
      {"kurtosis", NovasObjective::kKurtosis},
      {"moors", NovasObjective::kMoors},
      {"jarque_bera", NovasObjective::kJarqueBera},
      {"qq", NovasObjective::kQq},
      {"ks", NovasObjective::kKs}};
  return {flag(form, "squared"),
          flag(form, "uniform"),
          objectives.at(Rcpp::as<std::string>(form["objective"])),
          number(form, "kurtosis"),
          as_vector(form["joint"]),
          integer(form, "joint_lag")};
}

// In the order b, c, a0, p, h, alpha.
NovasCoefficients as_coefficients(SEXP values) {
  const Vector x = as_vector(values);
  return {x.at(0), x.at(1), x.at(2), x.at(3), x.at(4), x.at(5)};
}

std::vector<Studentiser> as_series(const Rcpp::List& list) {
  std::vector<Studentiser> series;
  for (const Rcpp::List each : list) {
    series.push_back({flag(each, "squared"), number(each, "a0"), number(each, "factor"),
                      number(each, "centre"), number(each, "spread"),
                      NormalScores(make_law("normal", {}), as_vector(each["sorted"]))});
  }
  return series;
}

NovasCorForm as_cor_form(const Rcpp::List& form) {
  return {as_series(form["series"]), as_matrix(form["target"]), flag(form, "uniform"),
          flag(form, "fisher"),      integer(form, "lags"),     flag(form, "exponential"),
          flag(form, "unbiased"),    flag(form, "repairs")};
}

}  // namespace

// A column for each sample: its coefficients, its mismatch, and whether it reached the target.
// [[Rcpp::export(rng = false)]]
SEXP cpp_novas_calibrate(const Rcpp::List& form, SEXP fixed, const Rcpp::List& samples,
                         const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const NovasTarget target = as_target(form);
  const NovasSearch search{as_scheme(form), flag(form, "asymmetric"), number(form, "trim"),
                           as_coefficients(fixed)};
  std::vector<Vector> series;
  for (SEXP sample : samples) series.push_back(as_vector(sample));
  Matrix out(9, length(series));
  parallel_for(out.cols(), [&](Index j) {
    NovasMatch match(series[j], target, search.scheme);
    const NovasCalibration found = calibrate_novas(match, search);
    const NovasCoefficients& at = found.coefficients;
    const Vector column{at.b,
                        at.c,
                        at.a0,
                        at.p,
                        at.h,
                        at.alpha,
                        found.mismatch,
                        found.reached ? 1.0 : 0.0,
                        static_cast<double>(found.asymmetry_edge)};
    std::copy(column.begin(), column.end(), out.col(j));
  });
  return to_r(out);
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_novas_margin(const Rcpp::List& form, SEXP coefficients, double mean,
                      const Rcpp::List& constants, SEXP state) {
  const NovasWeights weights(as_scheme(form), as_coefficients(coefficients));
  return to_r(
      simple_margin(mean, novas_process(weights, flag(form, "squared"), number(constants, "level"),
                                        number(constants, "mean_square"), as_vector(state))));
}

// a0, then the weight of each lag, with losses counted half the time.
// [[Rcpp::export(rng = false)]]
SEXP cpp_novas_weights(const Rcpp::List& form, SEXP coefficients) {
  const NovasWeights weights(as_scheme(form), as_coefficients(coefficients));
  Vector all = weights.lags;
  for (Index j = 0; j < length(weights.loss_lags); ++j) all[j] += 0.5 * weights.loss_lags[j];
  all.insert(all.begin(), weights.a0);
  return to_r(all);
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_studentise(const Rcpp::List& series, SEXP residuals) {
  return to_r(studentise(as_series(series), as_matrix(residuals)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_novas_cor_process(const Rcpp::List& form, SEXP coefficients, SEXP state) {
  return to_r(novas_cor_process(as_cor_form(form), as_matrix(coefficients), as_vector(state)));
}

// [[Rcpp::export(rng = false)]]
double cpp_novas_cor_repairs(const Rcpp::List& form, SEXP coefficients, SEXP residuals,
                             const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  return static_cast<double>(
      novas_cor_repairs(as_cor_form(form), as_matrix(coefficients), as_matrix(residuals)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_novas_cor_likelihood(const Rcpp::List& form, SEXP residuals, SEXP firsts, SEXP seconds) {
  const Matrix x = as_matrix(residuals);
  return to_r(novas_cor_likelihood(as_cor_form(form), x, as_indices(firsts, x.cols()),
                                   as_indices(seconds, x.cols())));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_product_log_density(SEXP z, double rho, bool uniform) {
  Vector values = as_vector(z);
  for (double& x : values) {
    x = uniform ? uniform_product_log_density(x, rho) : normal_product_log_density(x, rho);
  }
  return to_r(values);
}
