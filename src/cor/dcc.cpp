#include "cor/dcc.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "core/linalg.h"
#include "core/recursion.h"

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

// C, then its derivative in each parameter if it has any.
using Targets = std::vector<Matrix>;

class DccRecursion : public Recursion {
 public:
  DccRecursion(const DccForm& form, const Dcc& dcc, Bands bands, const Targets& targets,
               bool with_tangents)
      : dcc_(dcc),
        corrected_(form.corrected),
        bands_(std::move(bands)),
        start_(bands_.size(), with_tangents ? 1 + dcc.count : 1) {
    for (Index j = 0; j < std::min(length(targets), start_.cols()); ++j) {
      const Vector packed = bands_.pack(targets[j]);
      std::copy(packed.begin(), packed.end(), start_.col(j));
    }
    // The diagonal's padding is divided by.
    const Index k = bands_.dimension();
    std::fill(start_.data() + k, start_.data() + pad_to_lanes(k), 1.0);
    if (dcc.count == 3) negative_target_ = bands_.pack(form.negative_target);
  }

  const Bands& bands() const override { return bands_; }
  Matrix start() const override { return start_; }
  const double* target() const { return start_.data(); }

  void step(const double* residual, const Matrix& from, Matrix& to,
            Matrix& scratch) const override {
    if (corrected_ && scratch.rows() == 0) scratch = Matrix(bands_.dimension() + 2 * kLanes, 4);
    dispatch([&] {
      if (dcc_.count == 3) {
        from.cols() > 1 ? run<true, 3>(residual, from, to, scratch)
                        : run<true, 0>(residual, from, to, scratch);
      } else {
        from.cols() > 1 ? run<false, 2>(residual, from, to, scratch)
                        : run<false, 0>(residual, from, to, scratch);
      }
    });
  }

 private:
  // Writes w to column 0 of `scratch`, and the derivatives of log |w| to the next ones.
  template <Index Tangents>
  DYNCOV_INLINE void correct(const double* residual, const Matrix& state, Matrix& scratch) const {
    for (Index i = 0; i < bands_.dimension(); i += kLanes) {
      const Lanes q = load(state.col(0) + i);
      store(scratch.col(0) + i, sqrt(q) * load(residual + i));
      const Lanes half_precision = broadcast(0.5) / q;
      DYNCOV_UNROLL for (Index p = 1; p <= Tangents; ++p) {
        store(scratch.col(p) + i, half_precision * load(state.col(p) + i));
      }
    }
  }

  template <bool Asymmetric, Index Tangents>
  DYNCOV_INLINE void run(const double* residual, const Matrix& from, Matrix& to,
                         Matrix& scratch) const {
    const bool corrected = corrected_;
    if (corrected) correct<Tangents>(residual, from, scratch);
    const double* const w = corrected ? scratch.data() : residual;
    const Lanes a = broadcast(dcc_.a), b = broadcast(dcc_.b), g = broadcast(dcc_.g);
    const Lanes zero = broadcast(0.0), rest = broadcast(1.0 - dcc_.a - dcc_.b);
    const double* const negative_target = negative_target_.data();
    const double *targets[1 + Tangents], *before[1 + Tangents], *log_slopes[1 + Tangents];
    double* after[1 + Tangents];
    DYNCOV_UNROLL for (Index p = 0; p <= Tangents; ++p) {
      targets[p] = start_.col(p), before[p] = from.col(p), after[p] = to.col(p);
      log_slopes[p] = scratch.col(p);
    }
    bands_.for_each_run([&](Index e, Index i, Index j) {
      const Lanes target = load(targets[0] + e), w_i = load(w + i), w_j = load(w + j);
      const Lanes shock = w_i * w_j;
      const Lanes negative_shock = Asymmetric ? min(w_i, zero) * min(w_j, zero) : zero;
      // What a, b and g multiply, and so each one's direct effect on Q.
      const Lanes terms[] = {shock - target, load(before[0] + e) - target,
                             Asymmetric ? negative_shock - load(negative_target + e) : zero};
      Lanes q = mul_add(b, terms[1], mul_add(a, terms[0], target));
      if (Asymmetric) q = mul_add(g, terms[2], q);
      store(after[0] + e, q);
      DYNCOV_UNROLL for (Index p = 1; p <= Tangents; ++p) {
        Lanes tangent = mul_add(b, load(before[p] + e), terms[p - 1]);
        if (corrected) {
          const Lanes impact = mul_add(g, negative_shock, a * shock);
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

// The diagonal of Q does not depend on the rest of the target, so it can be run first.
Targets moving_targets(const DccForm& form, const Dcc& dcc, const Matrix& residuals,
                       bool with_tangents) {
  const Index k = residuals.rows() - kLanes, dates = residuals.cols();
  const DccRecursion diagonal(form, dcc, Bands(k, 1), {Matrix(k, k, 1.0)}, with_tangents);
  Matrix state = diagonal.start(), scratch;
  std::vector<Matrix> w(state.cols(), Matrix(dates, k));  // and its derivatives
  for (Index t = 0; t < dates; ++t) {
    diagonal.step(residuals.col(t), state, state, scratch);
    for (Index i = 0; i < k; ++i) {
      w[0](t, i) = scratch(i, 0);
      for (Index p = 1; p < state.cols(); ++p) w[p](t, i) = scratch(i, 0) * scratch(i, p);
    }
  }
  const Matrix moments = mean_crossproduct(w[0]);
  Targets targets{to_correlation(moments)};
  for (Index p = 1; p < state.cols(); ++p) {
    const Matrix half = mean_crossproduct(w[p], w[0]);
    Matrix tangent(k, k);
    for (Index j = 0; j < k; ++j) {
      for (Index i = j + 1; i < k; ++i) {
        tangent(i, j) =
            (half(i, j) + half(j, i)) / std::sqrt(moments(i, i) * moments(j, j)) -
            targets[0](i, j) * (half(i, i) / moments(i, i) + half(j, j) / moments(j, j));
      }
    }
    targets.push_back(tangent);
  }
  return targets;
}

class DccLikelihood : public Likelihood {
 public:
  DccLikelihood(DccForm form, const Matrix& residuals)
      : form_(std::move(form)), k_(residuals.cols()), residuals_(by_date(residuals, kLanes)) {}

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    const Dcc dcc(form_, parameters);
    const bool with_tangents = wanted != Derivatives::kNone;
    const Targets targets = form_.target.rows() > 0
                                ? Targets{form_.target}
                                : moving_targets(form_, dcc, residuals_, with_tangents);
    return evaluate_recursion(DccRecursion(form_, dcc, Bands(k_), targets, with_tangents),
                              residuals_, Scaling::kCorrelation, Law(dcc.nu, k_));
  }

 private:
  DccForm form_;
  Index k_;
  Matrix residuals_;
};

class DccProcess : public Process {
 public:
  DccProcess(const DccForm& form, const Dcc& dcc, const Matrix& state)
      : recursion_(std::make_shared<const DccRecursion>(form, dcc, Bands(state.rows()),
                                                        Targets{form.target}, false)),
        law_(dcc.nu, state.rows()),
        persistence_(dcc.a + dcc.b + 0.5 * dcc.g),
        q_(recursion_->start()),
        residual_(state.rows() + kLanes, 0.0) {
    bands().for_each([&](Index e, Index i, Index j) { q_(e, 0) = state(i, j); });
  }

  std::unique_ptr<Process> clone() const override { return std::make_unique<DccProcess>(*this); }
  Index dimension() const override { return bands().dimension(); }
  Law law() const override { return law_; }
  Vector state() const override { return bands().unpack(q_.data()).values(); }
  double variance(Index /*asset*/) const override { return 1.0; }
  Matrix covariance(const Indices& assets) const override {
    return to_correlation(
        tabulate(assets, [&](Index i, Index j) { return q_(bands().position(i, j), 0); }));
  }
  void observe(const double* residuals) override {
    std::copy_n(residuals, dimension(), residual_.begin());
    recursion_->step(residual_.data(), q_, q_, scratch_);
  }
  // Takes E[w w'] to be Q, and E[n n'] - N to be half of Q - C.
  void skip() override {
    const double* const target = recursion_->target();
    for (Index e = 0; e < q_.rows(); ++e) {
      q_(e, 0) = target[e] + persistence_ * (q_(e, 0) - target[e]);
    }
  }

 private:
  const Bands& bands() const { return recursion_->bands(); }

  std::shared_ptr<const DccRecursion> recursion_;
  Law law_;
  double persistence_;
  Matrix q_;
  Vector residual_;
  Matrix scratch_;
};

}  // namespace

std::unique_ptr<Likelihood> dcc_likelihood(DccForm form, const Matrix& residuals) {
  return std::make_unique<DccLikelihood>(std::move(form), residuals);
}

Matrix aielli_target(const DccForm& form, const Vector& parameters, const Matrix& residuals) {
  return moving_targets(form, Dcc(form, parameters), by_date(residuals, kLanes), false).front();
}

std::unique_ptr<Process> dcc_process(const DccForm& form, const Vector& parameters,
                                     const Matrix& state) {
  return std::make_unique<DccProcess>(form, Dcc(form, parameters), state);
}

}  // namespace dyncov
