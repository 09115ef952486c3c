#include "cor/flexible.h"

#include <cmath>
#include <stdexcept>
#include <utility>

#include "base/lanes_math.h"
#include "estimate/recursion.h"
#include "process/recursion_process.h"

namespace dyncov {
namespace {

// Counts the model's plain and sided coefficients (see recursion.h), and its parameters in all.
struct Layout {
  explicit Layout(const FlexibleForm& form) {
    const Index curvatures = form.nonlinear ? (form.exponential ? 2 : 1) : 0;
    sided = form.groups.is_scalar() ? 0 : (form.nonlinear ? curvatures : 2);
    plain = 2 + curvatures - sided;
    parameters = plain + sided * form.groups.count + (form.student ? 1 : 0);
  }

  Index plain, sided, parameters;
};

class FlexibleRecursion : public Recursion {
 public:
  FlexibleRecursion(const FlexibleForm& form, const Vector& parameters, Bands bands, bool tangents)
      : layout_(form),
        corrected_(form.corrected),
        bands_(std::move(bands)),
        columns_(tangents ? 1 + layout_.plain + 2 * layout_.sided : 1),
        sided_(tangents ? layout_.sided : 0) {
    if (length(parameters) != layout_.parameters) {
      throw std::invalid_argument("wrong parameter count");
    }
    for (Matrix* each : {&start_, &intercept_, &news_, &memory_, &curvature_}) {
      *each = Matrix(bands_.size(), 1 + layout_.plain + 2 * layout_.sided);
    }
    bands_.for_each([&](Index e, Index i, Index j) {
      form.nonlinear ? fill_nonlinear(form, parameters, e, i, j)
                     : fill_grouped(form, parameters, e, i, j);
    });
    bands_.pad_diagonal(start_.data());
    bands_.pad_diagonal(intercept_.data());
  }

  const Bands& bands() const override { return bands_; }
  Matrix start() const override { return {start_.rows(), columns_, start_.data()}; }
  Index sided() const override { return sided_; }

  void step(const Shock& shock, const Matrix& from, Matrix& to, Matrix& scratch) const override {
    if (scratch.rows() == 0) scratch = Matrix(bands_.dimension() + 2 * kLanes, kSlopes + columns_);
    dispatch([&] {
      prepare(shock.values, from, scratch);
      run(shock.gap_covariance, from, to, scratch);
    });
  }

  // Takes E[w w'] to be Q.
  void skip(Matrix& state) const override {
    const Vector diagonal(state.data(), state.data() + bands_.dimension());
    bands_.for_each([&](Index e, Index i, Index j) {
      const double distance = state(e, 0) / std::sqrt(diagonal[i] * diagonal[j]) - 1.0;
      const double news = news_(e, 0) * std::exp(curvature_(e, 0) * distance);
      state(e, 0) = intercept_(e, 0) + (news + memory_(e, 0)) * state(e, 0);
    });
  }

 private:
  // The columns of the scratch matrix hold w, the factor that turns the residual into w, 1 /
  // sqrt(diag Q), and zeros. The columns from kSlopes + 1 on hold the derivatives of log sqrt(diag
  // Q).
  static constexpr Index kShock = 0, kFactor = 1, kInverse = 2, kSlopes = 3;

  // Writes `factor` times the derivatives of element (i, j) of the matrix made from `phi` to row e
  // of `out`, starting at column `first`. A scalar phi takes one column, and a grouped one takes
  // two.
  static void put_slopes(const Groups& groups, const double* phi, Index e, Index i, Index j,
                         double factor, Index first, Matrix& out) {
    out(e, first) = factor * (groups.is_scalar() ? 1.0 : phi[groups.of[j]]);
    if (!groups.is_scalar()) out(e, first + 1) = factor * phi[groups.of[i]];
  }

  void fill_nonlinear(const FlexibleForm& form, const Vector& parameters, Index e, Index i,
                      Index j) {
    const Groups& groups = form.groups;
    const double a = parameters[0], b = parameters[1], *const phi_a = &parameters[2];
    start_(e, 0) = form.target(i, j);
    if (form.exponential) {
      const double *const phi_c = phi_a + groups.width(), distance = form.target(i, j) - 1.0;
      start_(e, 0) = std::exp(groups.element(phi_c, i, j) * distance);
      put_slopes(groups, phi_c, e, i, j, start_(e, 0) * distance, groups.is_scalar() ? 4 : 5,
                 start_);
    }
    for (Index p = 0; p < start_.cols(); ++p) intercept_(e, p) = (1.0 - a - b) * start_(e, p);
    intercept_(e, 1) = intercept_(e, 2) = -start_(e, 0);
    news_(e, 0) = a, news_(e, 1) = 1.0;
    memory_(e, 0) = b, memory_(e, 2) = 1.0;
    curvature_(e, 0) = groups.element(phi_a, i, j);
    put_slopes(groups, phi_a, e, i, j, 1.0, 3, curvature_);
  }

  void fill_grouped(const FlexibleForm& form, const Vector& parameters, Index e, Index i, Index j) {
    const Index g[] = {form.groups.of[i], form.groups.of[j]};
    const double *const a = parameters.data(), *const b = a + form.groups.count;
    const double rest[] = {1.0 - a[g[0]] - b[g[0]], 1.0 - a[g[1]] - b[g[1]]};
    start_(e, 0) = form.target(i, j);
    intercept_(e, 0) = form.target(i, j) * std::sqrt(rest[0] * rest[1]);
    news_(e, 0) = std::sqrt(a[g[0]] * a[g[1]]);
    memory_(e, 0) = std::sqrt(b[g[0]] * b[g[1]]);
    for (Index side = 0; side < 2; ++side) {
      intercept_(e, 1 + side) = intercept_(e, 3 + side) = -0.5 * intercept_(e, 0) / rest[side];
      news_(e, 1 + side) = 0.5 * news_(e, 0) / a[g[side]];
      memory_(e, 3 + side) = 0.5 * memory_(e, 0) / b[g[side]];
    }
  }

  // On the diagonal, each of a sided parameter's two columns holds half of its derivative.
  DYNCOV_INLINE void prepare(const double* residual, const Matrix& state, Matrix& scratch) const {
    const Lanes one = broadcast(1.0);
    for (Index i = 0; i < bands_.dimension(); i += kLanes) {
      const Lanes root = sqrt(load(state.col(0) + i)), inverse = one / root;
      const Lanes factor = corrected_ ? root : one;
      store(scratch.col(kShock) + i, factor * load(residual + i));
      store(scratch.col(kFactor) + i, factor);
      store(scratch.col(kInverse) + i, inverse);
      for (Index p = 1; p < columns_; ++p) {
        const double share = p <= layout_.plain ? 0.5 : 1.0;
        store(scratch.col(kSlopes + p) + i, share * inverse * inverse * load(state.col(p) + i));
      }
    }
  }

  DYNCOV_INLINE void run(const double* gap, const Matrix& from, Matrix& to,
                         const Matrix& scratch) const {
    const double *const w = scratch.col(kShock), *const factors = scratch.col(kFactor);
    const double* const inverses = scratch.col(kInverse);
    const double growth = corrected_ ? 1.0 : 0.0;
    const Index columns = columns_;
    const double *in_row[8] = {}, *in_column[8] = {};
    for (Index p = 1; p < columns; ++p) {
      const Index side = p <= layout_.plain ? -1 : (p - layout_.plain - 1) % 2;
      in_row[p] = scratch.col(kSlopes + (side == 1 ? 0 : p));
      in_column[p] = scratch.col(kSlopes + (side == 0 ? 0 : p));
    }
    bands_.for_each_run([&](Index e, Index i, Index j) {
      Lanes shock = load(w + i) * load(w + j);
      if (gap != nullptr) {
        shock = mul_add(load(gap + e), load(factors + i) * load(factors + j), shock);
      }
      const Lanes q = load(from.col(0) + e), scale = load(inverses + i) * load(inverses + j);
      const Lanes rho = q * scale, curvature = load(curvature_.col(0) + e);
      const Lanes damped = exp(curvature * (rho + -1.0)) * shock;
      const Lanes impact = load(news_.col(0) + e) * damped, memory = load(memory_.col(0) + e);
      store(to.col(0) + e, mul_add(memory, q, load(intercept_.col(0) + e) + impact));
      const Lanes carry = mul_add(impact * curvature, scale, memory);
      const Lanes in_roots = impact * mul_sub(curvature, rho, broadcast(growth));
      const Lanes in_curvature = impact * (rho + -1.0);
      for (Index p = 1; p < columns; ++p) {
        Lanes tangent = mul_add(carry, load(from.col(p) + e), load(intercept_.col(p) + e));
        tangent = mul_add(damped, load(news_.col(p) + e), tangent);
        tangent = mul_add(q, load(memory_.col(p) + e), tangent);
        tangent = mul_add(in_curvature, load(curvature_.col(p) + e), tangent);
        store(to.col(p) + e,
              mul_add(in_roots, load(in_row[p] + i) + load(in_column[p] + j), tangent));
      }
    });
  }

  Layout layout_;
  bool corrected_;
  Bands bands_;
  Index columns_;
  Index sided_;
  // These are C, K, A, B and F of flexible.h. Each has the columns of a state: its value, then its
  // derivatives.
  Matrix start_, intercept_, news_, memory_, curvature_;
};

double degrees_of_freedom(const FlexibleForm& form, const Vector& parameters) {
  return form.student ? parameters.back() : kInfinity;
}

class FlexibleLikelihood : public Likelihood {
 public:
  FlexibleLikelihood(FlexibleForm form, const Matrix& residuals)
      : form_(std::move(form)),
        bands_(residuals.cols(), form_.composite ? 2 : residuals.cols()),
        shocks_(residuals, form_.target) {}

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    const FlexibleRecursion recursion(form_, parameters, bands_, wanted != Derivatives::kNone);
    Evaluation result = evaluate_recursion(recursion, shocks_, Scaling::kCorrelation,
                                           degrees_of_freedom(form_, parameters), wanted);
    if (recursion.sided() > 0 && std::isfinite(result.value)) sum_by_group(result);
    return result;
  }

 private:
  // The recursion gives a sided parameter's derivatives for each asset. This sums them within each
  // group.
  void sum_by_group(Evaluation& result) const {
    const Layout layout(form_);
    Indices parameter_of = sequence(layout.plain);
    for (Index s = 0; s < layout.sided; ++s) {
      for (const Index group : form_.groups.of) {
        parameter_of.push_back(layout.plain + s * form_.groups.count + group);
      }
    }
    if (form_.student) parameter_of.push_back(layout.parameters - 1);
    Vector gradient(layout.parameters, 0.0);
    Matrix scores(result.scores.rows(), layout.parameters);
    for (Index c = 0; c < length(parameter_of); ++c) {
      gradient[parameter_of[c]] += result.gradient[c];
      for (Index t = 0; t < scores.rows(); ++t) scores(t, parameter_of[c]) += result.scores(t, c);
    }
    result.gradient = std::move(gradient), result.scores = std::move(scores);
  }

  FlexibleForm form_;
  Bands bands_;
  Shocks shocks_;
};

}  // namespace

std::unique_ptr<Likelihood> flexible_likelihood(FlexibleForm form, const Matrix& residuals) {
  return std::make_unique<FlexibleLikelihood>(std::move(form), residuals);
}

std::unique_ptr<Process> flexible_process(const FlexibleForm& form, const Vector& parameters,
                                          const Vector& state) {
  const Index k = form.target.rows();
  const auto recursion =
      std::make_shared<const FlexibleRecursion>(form, parameters, Bands(k), false);
  // A rank-one F can make the exponential indefinite.
  const bool repairs = form.nonlinear && !form.groups.is_scalar();
  return recursion_process({recursion, degrees_of_freedom(form, parameters), form.target, repairs},
                           state.empty() ? recursion->bands().unpack(recursion->start().data())
                                         : Matrix(k, k, state.data()));
}

}  // namespace dyncov
