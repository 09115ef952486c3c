#include "cor/dcc.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "base/moments.h"
#include "cor/fused_dcc.h"
#include "estimate/recursion.h"
#include "process/recursion_process.h"

namespace dyncov {
namespace {

struct Dcc {
  Dcc(const DccForm& form, const Vector& parameters)
      : count(form.negative_target.rows() > 0 ? 3 : 2) {
    if (length(parameters) != count + (form.student ? 1 : 0)) {
      throw std::invalid_argument("wrong parameter count");
    }
    a = parameters[0], b = parameters[1];
    if (count == 3) g = parameters[2];
    if (form.student) nu = parameters.back();
  }

  Index count;  // of the parameters that move Q
  double a = 0.0, b = 0.0, g = 0.0, nu = kInfinity;
};

const Matrix& reference(const DccForm& form) {
  return form.reference.rows() > 0 ? form.reference : form.target;
}

// Returns the first state for a target that does not depend on the parameters, so that its
// `tangents` columns of derivatives are zero.
Matrix fixed_start(const Bands& bands, const Matrix& target, Index tangents) {
  Matrix start(bands.size(), 1 + tangents);
  bands.for_each([&](Index e, Index i, Index j) { start(e, 0) = target(i, j); });
  return start;
}

// In the corrected form, a step writes w to column 0 of its scratch matrix, the derivatives of log
// |w| to the next columns, and sqrt(diag Q) to column `kRoots`.
constexpr Index kRoots = 4;

class DccRecursion : public Recursion {
 public:
  // `start` holds C and its derivatives.
  DccRecursion(const DccForm& form, const Dcc& dcc, Bands bands, Matrix start)
      : dcc_(dcc), corrected_(form.corrected), bands_(std::move(bands)), start_(std::move(start)) {
    bands_.pad_diagonal(start_.data());
    if (dcc.count == 3) negative_target_ = bands_.pack(form.negative_target);
  }

  const Bands& bands() const override { return bands_; }
  Matrix start() const override { return start_; }

  void step(const Shock& shock, const Matrix& from, Matrix& to, Matrix& scratch) const override {
    if (corrected_ && scratch.rows() == 0) {
      scratch = Matrix(bands_.dimension() + 2 * kLanes, kRoots + 1);
    }
    dispatch([&] {
      if (dcc_.count == 3) {
        from.cols() > 1 ? run<true, 3>(shock, from, to, scratch)
                        : run<true, 0>(shock, from, to, scratch);
      } else {
        from.cols() > 1 ? run<false, 2>(shock, from, to, scratch)
                        : run<false, 0>(shock, from, to, scratch);
      }
    });
  }

  // Takes E[w w'] to be Q, and E[n n'] - N to be half of Q - C.
  void skip(Matrix& state) const override {
    const double persistence = dcc_.a + dcc_.b + 0.5 * dcc_.g;
    for (Index e = 0; e < state.rows(); ++e) {
      state(e, 0) = start_(e, 0) + persistence * (state(e, 0) - start_(e, 0));
    }
  }

  // With many series, stepping date by date is limited by memory traffic. In the symmetric forms
  // the last Q is a weighted sum of outer products, which one matrix product computes several times
  // faster.
  bool step_all(const Matrix& residuals, Matrix& state) const override {
    const Index dates = residuals.rows(), k = residuals.cols();
    if (dcc_.count == 3 || k <= 50 || dates == 0 || has_gaps(residuals)) return false;
    Matrix shocks = by_date(residuals, kLanes);
    if (corrected_) correct_all(shocks, state);
    // The weights a b^s run back from the last date, and stop once they are negligible.
    Vector weights{dcc_.a};
    while (length(weights) < dates && weights.back() > 1e-18 * dcc_.a) {
      weights.push_back(weights.back() * dcc_.b);
    }
    Matrix weighted(length(weights), k);
    double total = 0.0;
    for (Index s = 0; s < weighted.rows(); ++s) {
      const double root = std::sqrt(weights[s] * static_cast<double>(weighted.rows()));
      for (Index i = 0; i < k; ++i) weighted(s, i) = root * shocks(i, dates - 1 - s);
      total += weights[s];
    }
    const Matrix news = mean_crossproduct(weighted);
    const double remaining = std::pow(dcc_.b, static_cast<double>(dates));
    bands_.for_each([&](Index e, Index i, Index j) {
      const double target = start_(e, 0);
      state(e, 0) = news(i, j) + (1.0 - total) * target + remaining * (state(e, 0) - target);
    });
    return true;
  }

 private:
  // Replaces each date's residuals by its w, which needs only the diagonal of Q.
  void correct_all(Matrix& shocks, const Matrix& first) const {
    DccRecursion diagonal = *this;
    diagonal.bands_ = Bands(bands_.dimension(), 1);
    Matrix state(diagonal.bands_.size(), 1, first.data()), scratch;
    for (Index t = 0; t < shocks.cols(); ++t) {
      diagonal.step({shocks.col(t), nullptr}, state, state, scratch);
      std::copy_n(scratch.data(), bands_.dimension(), shocks.col(t));
    }
  }

  template <Index Tangents>
  DYNCOV_INLINE void correct(const double* residual, const Matrix& state, Matrix& scratch) const {
    for (Index i = 0; i < bands_.dimension(); i += kLanes) {
      const Lanes q = load(state.col(0) + i), root = sqrt(q);
      store(scratch.col(0) + i, root * load(residual + i));
      store(scratch.col(kRoots) + i, root);
      const Lanes half_precision = broadcast(0.5) / q;
      DYNCOV_UNROLL for (Index p = 1; p <= Tangents; ++p) {
        store(scratch.col(p) + i, half_precision * load(state.col(p) + i));
      }
    }
  }

  template <bool Asymmetric, Index Tangents>
  DYNCOV_INLINE void run(const Shock& input, const Matrix& from, Matrix& to,
                         Matrix& scratch) const {
    const bool corrected = corrected_;
    if (corrected) correct<Tangents>(input.values, from, scratch);
    const double *const w = corrected ? scratch.data() : input.values, *const gap =
                                                                           input.gap_covariance;
    const Lanes a = broadcast(dcc_.a), b = broadcast(dcc_.b), g = broadcast(dcc_.g);
    const Lanes zero = broadcast(0.0), rest = broadcast(1.0 - dcc_.a - dcc_.b);
    const double *const negative_target = negative_target_.data(), *const roots =
                                                                       scratch.col(kRoots);
    const double *targets[1 + Tangents], *before[1 + Tangents], *log_slopes[1 + Tangents];
    double* after[1 + Tangents];
    DYNCOV_UNROLL for (Index p = 0; p <= Tangents; ++p) {
      targets[p] = start_.col(p), before[p] = from.col(p), after[p] = to.col(p);
      log_slopes[p] = scratch.col(p);
    }
    bands_.for_each_run([&](Index e, Index i, Index j) {
      const Lanes target = load(targets[0] + e), w_i = load(w + i), w_j = load(w + j);
      Lanes shock = w_i * w_j, negative_shock = Asymmetric ? min(w_i, zero) * min(w_j, zero) : zero;
      if (gap != nullptr) {
        const Lanes gap_term =
            corrected ? load(gap + e) * load(roots + i) * load(roots + j) : load(gap + e);
        shock = shock + gap_term, negative_shock = negative_shock + 0.5 * gap_term;
      }
      // These are the terms that a, b and g multiply, and so also Q's direct derivatives with
      // respect to them.
      const Lanes terms[] = {shock - target, load(before[0] + e) - target,
                             Asymmetric ? negative_shock - load(negative_target + e) : zero};
      Lanes q = mul_add(b, terms[1], mul_add(a, terms[0], target));
      if (Asymmetric) q = mul_add(g, terms[2], q);
      store(after[0] + e, q);
      DYNCOV_UNROLL for (Index p = 1; p <= Tangents; ++p) {
        Lanes tangent = mul_add(b, load(before[p] + e), terms[p - 1]);
        if (corrected) {
          const Lanes impact = Asymmetric ? mul_add(g, negative_shock, a * shock) : a * shock;
          tangent = mul_add(impact, load(log_slopes[p] + i) + load(log_slopes[p] + j), tangent);
          tangent = mul_add(rest, load(targets[p] + e), tangent);
        }
        store(after[p] + e, tangent);
      }
    });
  }

  Dcc dcc_;
  bool corrected_;
  Bands bands_;
  Matrix start_;
  Vector negative_target_;
};

// Rescales sums of products, and their derivatives, to a unit diagonal.
Matrix rescale(const Bands& bands, const Matrix& sums) {
  Matrix start(sums.rows(), sums.cols());
  bands.for_each([&](Index e, Index i, Index j) {
    const double scale = 1.0 / std::sqrt(sums(i, 0) * sums(j, 0));
    start(e, 0) = i == j ? 1.0 : sums(e, 0) * scale;
    for (Index p = 1; p < sums.cols() && i != j; ++p) {
      const double log_slope = 0.5 * (sums(i, p) / sums(i, 0) + sums(j, p) / sums(j, 0));
      start(e, p) = sums(e, p) * scale - start(e, 0) * log_slope;
    }
  });
  return start;
}

// Returns the first state for Aielli's (2013) target, which depends on the parameters. The target
// needs only the diagonal of Q, whose recursion does not involve the other elements and so can be
// run first.
Matrix aielli_start(const DccForm& form, const Dcc& dcc, const Bands& bands, const Shocks& shocks,
                    Index tangents) {
  const Bands first(bands.dimension(), 1);
  Matrix state(first.size(), 1 + tangents), scratch, sums(bands.size(), 1 + tangents);
  std::fill_n(state.data(), state.rows(), 1.0);
  const DccRecursion diagonal(form, dcc, first, state);
  PackedGap rest;
  for (Index t = 0; t < shocks.dates(); ++t) {
    const double* const gap = rest(bands, shocks.gap(t));
    diagonal.step({shocks.filled(t), gap}, state, state, scratch);
    dispatch([&] {
      const Index size = sums.rows(), stride = scratch.rows(), count = tangents;
      const double *const w = scratch.data(), *const roots = scratch.col(kRoots);
      double* const totals = sums.data();
      bands.for_each_run([&](Index e, Index i, Index j) {
        Lanes shock = load(w + i) * load(w + j);
        if (gap != nullptr) {
          shock = mul_add(load(gap + e), load(roots + i) * load(roots + j), shock);
        }
        store(totals + e, load(totals + e) + shock);
        for (Index p = 1; p <= count; ++p) {
          const Lanes log_slope = load(w + p * stride + i) + load(w + p * stride + j);
          store(totals + p * size + e, mul_add(shock, log_slope, load(totals + p * size + e)));
        }
      });
    });
  }
  return rescale(bands, sums);
}

class DccLikelihood : public Likelihood {
 public:
  DccLikelihood(DccForm form, const Matrix& residuals)
      : form_(std::move(form)),
        bands_(residuals.cols(), form_.composite ? 2 : residuals.cols()),
        shocks_(residuals, reference(form_)) {}

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    const Dcc dcc(form_, parameters);
    const Index tangents = wanted == Derivatives::kNone ? 0 : dcc.count;
    const Matrix start = form_.target.rows() > 0
                             ? fixed_start(bands_, form_.target, tangents)
                             : aielli_start(form_, dcc, bands_, shocks_, tangents);
    return evaluate_recursion(DccRecursion(form_, dcc, bands_, start), shocks_, form_.scaling,
                              dcc.nu, wanted);
  }

 private:
  DccForm form_;
  Bands bands_;
  Shocks shocks_;
};

// Returns a column for each date, with the derivatives of that date's log density with respect to
// Q, in band layout. Adds the derivatives with respect to the date's residuals to `residual_slopes`
// (assets by dates).
Matrix direct_slopes(const DccRecursion& recursion, const Shocks& shocks, const EllipticalLaw& law,
                     Matrix& residual_slopes) {
  const Bands& bands = recursion.bands();
  DensityKernel kernel(bands, Scaling::kCorrelation);
  Matrix all = Matrix::unset(bands.size(), pad_to_lanes(shocks.dates()));
  Matrix slopes(bands.size(), kLanes), scratch;
  std::vector<Matrix> states(kLanes + 1, recursion.start());
  for (Index t = 0; t < shocks.dates(); t += kLanes) {
    LanePointers matrices{}, rows{};
    std::swap(states[0], states[kLanes]);
    for (Index lane = 0; lane < kLanes; ++lane) {
      matrices[lane] = states[lane].data();
      rows[lane] = shocks.observed(std::min(t + lane, shocks.dates() - 1));
      recursion.step({rows[lane], nullptr}, states[lane], states[lane + 1], scratch);
    }
    if (!kernel.factor(matrices, rows)) {
      throw std::domain_error("a matrix is singular");
    }
    PerLane weights{};
    for (Index lane = 0; lane < std::min(kLanes, shocks.dates() - t); ++lane) {
      weights[lane] = law.weight(kernel.distance(lane));
    }
    kernel.slopes(weights, slopes);
    for (Index lane = 0; lane < std::min(kLanes, shocks.dates() - t); ++lane) {
      for (Index i = 0; i < bands.dimension(); ++i) {
        residual_slopes(i, t + lane) +=
            kernel.residual_slope(i, lane) * std::sqrt(matrices[lane][i]);
      }
    }
    std::copy_n(slopes.data(), bands.size() * kLanes, all.col(t));
  }
  return all;
}

}  // namespace

// Runs backwards over the dates. `later` holds the derivatives of the sum of all later log
// densities with respect to the next date's Q.
DccSensitivity dcc_sensitivity(const DccForm& form, const Vector& parameters,
                               const Matrix& residuals) {
  const Dcc dcc(form, parameters);
  const Bands bands(residuals.cols());
  const Shocks shocks(residuals, form.target);
  const DccRecursion recursion(form, dcc, bands, fixed_start(bands, form.target, 0));
  Matrix residual_slopes(bands.dimension(), shocks.dates());
  const Matrix direct =
      direct_slopes(recursion, shocks, EllipticalLaw(dcc.nu, bands.dimension()), residual_slopes);
  const Index k = bands.dimension();
  Vector later(bands.size(), 0.0), in_target(bands.size(), 0.0);
  Matrix shares(k + kLanes, 2);  // of each residual, as the row and as the column of an element
  dispatch([&] {
    const Lanes b = broadcast(dcc.b);
    double *const in_row = shares.col(0), *const in_column = shares.col(1);
    for (Index t = shocks.dates() - 1; t >= 0; --t) {
      const double *const x = shocks.observed(t), *const here = direct.col(t);
      const Lanes rest = broadcast(t > 0 ? 1.0 - dcc.a - dcc.b : 1.0);
      std::fill(shares.col(0), shares.col(2), 0.0);
      bands.for_each_run([&](Index e, Index i, Index j) {
        const Lanes slope = load(&later[e]), earlier = mul_add(b, slope, load(here + e));
        store(in_row + i, mul_add(slope, load(x + j), load(in_row + i)));
        store(in_column + j, mul_add(slope, load(x + i), load(in_column + j)));
        store(&later[e], earlier);
        store(&in_target[e], mul_add(rest, earlier, load(&in_target[e])));
      });
      for (Index i = 0; i < k; ++i) residual_slopes(i, t) += dcc.a * (in_row[i] + in_column[i]);
    }
  });
  return {by_date(residual_slopes), bands.unpack(in_target.data())};
}

std::unique_ptr<Likelihood> dcc_likelihood(DccForm form, const Matrix& residuals) {
  if (auto fused = fused_dcc_likelihood(form, residuals)) return fused;
  return std::make_unique<DccLikelihood>(std::move(form), residuals);
}

Matrix aielli_target(const DccForm& form, const Vector& parameters, const Matrix& residuals) {
  const Bands bands(residuals.cols());
  const Shocks shocks(residuals, reference(form));
  return bands.unpack(aielli_start(form, Dcc(form, parameters), bands, shocks, 0).data());
}

std::unique_ptr<Process> dcc_process(const DccForm& form, const Vector& parameters,
                                     const Matrix& state) {
  const Dcc dcc(form, parameters);
  const Bands bands(state.rows());
  const auto recursion =
      std::make_shared<const DccRecursion>(form, dcc, bands, fixed_start(bands, form.target, 0));
  return recursion_process({recursion, dcc.nu, reference(form), false,
                            OuterProductWeights{dcc.a, dcc.b, dcc.g, form.corrected}},
                           state);
}

}  // namespace dyncov
