// Bindings for margins. A form is the list that R's `margin_form()` makes.
#include <cmath>
#include <utility>

#include "base/parallel.h"
#include "process/margin_model.h"
#include "r/search.h"
#include "vol/fused_garch.h"
#include "vol/garch_fit.h"
#include "vol/pooled.h"

using namespace dyncov;

namespace {

MarginForm as_form(const Rcpp::List& form) {
  const Vector options = as_vector(form["mean_options"]), order = as_vector(form["order"]);
  return {text(form, "mean"),
          text(form, "variance"),
          text(form, "law"),
          {options.begin(), options.end()},
          static_cast<Index>(order.at(0)),
          static_cast<Index>(order.at(1)),
          integer(form, "mean_count"),
          integer(form, "variance_count"),
          flag(form, "integrated"),
          Regressors(as_matrix(form["mean_regressors"])),
          Regressors(as_matrix(form["variance_regressors"])),
          Regressors(as_matrix(form["row_weights"]))};
}

GarchPlan as_plan(const Rcpp::List& plan, int max_iterations, double precision) {
  return {as_form(plan["form"]), as_problem(plan["usual"], max_iterations, precision),
          as_problem(plan["with_outlier"], max_iterations, precision),
          number(plan, "outlier_size")};
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_margin_likelihood(const Rcpp::List& form, SEXP returns, bool may_fuse) {
  const MarginForm own = as_form(form);
  const Vector sample = as_vector(returns);
  std::unique_ptr<Likelihood> fused = may_fuse ? fused_garch_likelihood(own, sample) : nullptr;
  return to_r(fused ? std::move(fused) : margin_likelihood(own, sample));
}

// Fits a fused margin to each of `samples`, in parallel. `plan` has the fields of `GarchPlan`, and
// `warm` is empty or has a start or NULL for each sample. Gives a list of the `fits`. If the
// samples are the columns of a matrix, the margins are also run over them: each fit then has its
// `start` and its last `state`, and the list has the volatilities as `sigma`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fit_garch(const Rcpp::List& plan, SEXP samples, const Rcpp::List& warm,
                         int max_iterations, double precision, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const GarchPlan own = as_plan(plan, max_iterations, precision);
  const bool filters = Rf_isMatrix(samples) == TRUE;
  const Index count = filters ? Rf_ncols(samples) : Rf_xlength(samples);
  const Index dates = filters ? Rf_nrows(samples) : 0;
  std::vector<Vector> returns(count), starts(count), states(count);
  for (Index j = 0; j < count; ++j) {
    if (!filters) returns[j] = as_vector(VECTOR_ELT(samples, j));
    if (j < warm.size()) starts[j] = as_vector(warm[j]);
    if (!starts[j].empty() && length(starts[j]) != own.usual.starts.rows()) {
      Rcpp::stop("wrong parameter count");
    }
  }
  const Rcpp::RObject sigma =
      filters ? Rf_allocMatrix(REALSXP, Rf_nrows(samples), Rf_ncols(samples)) : R_NilValue;
  const double* const values = filters ? REAL(samples) : nullptr;
  double* const out = filters ? REAL(sigma) : nullptr;
  std::vector<GarchFit> fits(count);
  parallel_for(count, [&](Index j) {
    const Vector sample =
        filters ? Vector(values + j * dates, values + (j + 1) * dates) : std::move(returns[j]);
    fits[j] = fit_garch(own, sample, starts[j]);
    if (!filters || !std::isfinite(fits[j].estimate.value)) return;
    const MarginPieces pieces = own.form.pieces(fits[j].estimate.parameters);
    starts[j] = margin_start(pieces, sample);
    const std::unique_ptr<Margin> margin = make_margin(pieces, starts[j]);
    margin->filter(sample.data(), nullptr, dates, out + j * dates, nullptr);
    states[j] = margin->state();
  });
  if (filters) Rf_setAttrib(sigma, R_DimNamesSymbol, Rf_getAttrib(samples, R_DimNamesSymbol));
  Rcpp::List all(count);
  for (Index j = 0; j < count; ++j) {
    all[j] = named_list({{"result", static_cast<SEXP>(to_r(fits[j].estimate))},
                         {"least_omega", Rcpp::wrap(fits[j].least_omega)},
                         {"static_value", Rcpp::wrap(fits[j].static_value)},
                         {"start", filters ? to_r(starts[j]) : Rcpp::RObject()},
                         {"state", filters ? to_r(states[j]) : Rcpp::RObject()}});
  }
  return named_list({{"fits", static_cast<SEXP>(all)}, {"sigma", sigma}});
}

// Each of `series` is a list of its `returns`, its `mean`'s parameters and its `level`.
// [[Rcpp::export(rng = false)]]
SEXP cpp_pooled_likelihood(const Rcpp::List& form, const Rcpp::List& series) {
  std::vector<PooledSeries> all;
  for (const Rcpp::List each : series) {
    all.push_back({as_vector(each["returns"]), as_vector(each["mean"]), number(each, "level")});
  }
  return to_r(pooled_likelihood(as_form(form), std::move(all)));
}

// [[Rcpp::export(rng = false)]]
bool cpp_is_fused(const Rcpp::List& form) { return is_fused_garch(as_form(form)); }

// [[Rcpp::export(rng = false)]]
SEXP cpp_margin_start(const Rcpp::List& form, SEXP parameters, SEXP returns) {
  return to_r(margin_start(as_form(form).pieces(as_vector(parameters)), as_vector(returns)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_margin(const Rcpp::List& form, SEXP parameters, SEXP state) {
  return to_r(make_margin(as_form(form).pieces(as_vector(parameters)), as_vector(state)));
}

// The same for many margins of one form. Each of `parameters` and `states` is a list.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_margins(const Rcpp::List& form, const Rcpp::List& parameters,
                       const Rcpp::List& states) {
  const MarginForm own = as_form(form);
  Rcpp::List margins(parameters.size());
  for (R_xlen_t j = 0; j < margins.size(); ++j) {
    margins[j] = to_r(make_margin(own.pieces(as_vector(parameters[j])), as_vector(states.at(j))));
  }
  return margins;
}

// The variance equation's persistence as its `value`, the `gradient` of that in all the margin's
// parameters, and whether the pieces are `valid`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_margin_persistence(const Rcpp::List& form, SEXP parameters) {
  MarginForm own = as_form(form);
  own.integrated = false;
  const MarginPieces pieces = own.pieces(as_vector(parameters));
  Differentiated persistence = pieces.variance->persistence();
  persistence.gradient.insert(persistence.gradient.begin(), own.mean_count, 0.0);
  return named_list({{"value", Rcpp::wrap(persistence.value)},
                     {"gradient", to_r(persistence.gradient)},
                     {"valid", Rcpp::wrap(pieces.is_valid())}});
}

// The variance of the date after the coming one, for each of these residuals on the coming one.
// [[Rcpp::export(rng = false)]]
SEXP cpp_news_impact(SEXP margin, SEXP residuals) {
  Vector values = as_vector(residuals);
  for (double& value : values) {
    Margin copy = pointee<Margin>(margin);
    copy.observe(value);
    value = copy.variance();
  }
  return to_r(values);
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_constant_margin(double mean, double variance) {
  return to_r(simple_margin(mean, constant_variance(variance)));
}

// Runs a copy of each margin over its column of `returns`, whose residuals it sees divided by the
// roots of their `spans` (a matrix like them, or NULL). Gives the paths of one row's volatility,
// `sigma`, and of the `mean` unless all the means are constant; and the `states` after them.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_filter_margins(const Rcpp::List& margins, const Rcpp::NumericMatrix& returns,
                              SEXP spans, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const Index dates = returns.nrow(), k = returns.ncol();
  const Matrix lengths = as_matrix(spans);
  if (margins.size() != k) Rcpp::stop("wrong column count");
  std::vector<Margin> copies;
  bool moving = false;
  for (SEXP margin : margins) {
    copies.push_back(pointee<Margin>(margin));
    moving = moving || !copies.back().mean_equation().is_constant();
  }
  Rcpp::NumericMatrix sigma = Rcpp::no_init(returns.nrow(), returns.ncol());
  Matrix means(moving ? dates : 0, k);
  std::vector<Vector> states(k);
  const double* const values = returns.begin();
  double* const out = sigma.begin();
  parallel_for_sized(k, 30.0 * static_cast<double>(dates), [&](Index j) {
    Margin margin = copies[j];  // a copy on this thread's stack shares no cache line with another
    margin.filter(values + j * dates, lengths.rows() > 0 ? lengths.col(j) : nullptr, dates,
                  out + j * dates, moving ? means.col(j) : nullptr);
    states[j] = margin.state();
  });
  mark_missing(sigma.begin(), sigma.end());
  sigma.attr("dimnames") = returns.attr("dimnames");
  Rcpp::List last(k);
  for (Index j = 0; j < k; ++j) last[j] = to_r(states[j]);
  return named_list({{"sigma", static_cast<SEXP>(sigma)},
                     {"mean", moving ? to_r(means) : Rcpp::RObject()},
                     {"states", static_cast<SEXP>(last)}});
}

// The returns that a margin makes of standardised innovations, with a column for each path.
// [[Rcpp::export(rng = false)]]
SEXP cpp_margin_paths(SEXP margin, SEXP innovations) {
  Matrix paths = as_matrix(innovations);
  for (Index p = 0; p < paths.cols(); ++p) {
    Margin copy = pointee<Margin>(margin);
    for (Index t = 0; t < paths.rows(); ++t) {
      const double residual = paths(t, p) * std::sqrt(copy.variance());
      paths(t, p) = copy.mean() + residual;
      copy.observe(residual);
    }
  }
  return to_r(paths);
}
