#include "cor/regimes.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "base/linalg.h"
#include "process/paths.h"

namespace dyncov {
namespace {

// The regimes' matrices at one date.
struct RegimeMatrices {
  RegimeMatrices(const Bands& bands, Matrix matrices) : packed(std::move(matrices)) {
    for (Index s = 0; s < packed.cols(); ++s) {
      whole.push_back(bands.unpack(packed.col(s)));
      std::optional<Matrix> factor = cholesky(whole.back());
      if (!factor) whole.back() = to_correlation(make_definite(whole.back()));
      factors.push_back(factor ? std::move(*factor) : simulation_factor(whole.back()));
      log_dets.push_back(log_determinant(factors.back()));
    }
  }

  Matrix packed;
  std::vector<Matrix> whole, factors;
  Vector log_dets;
};

class RegimeProcess : public Process {
 public:
  RegimeProcess(Regimes regimes, const Vector& state)
      : regimes_(std::make_shared<const Regimes>(std::move(regimes))),
        filter_(regimes_->chain, state.empty() ? regimes_->chain.stationary()
                                               : Vector(state.begin(), state.begin() + count())),
        previous_(regimes_->first) {
    if (length(state) > count()) {
      const Index k = regimes_->bands.dimension();
      previous_ = regimes_->bands.pack(Matrix(k, k, &state[count()]));
    }
    emit();
  }

  std::unique_ptr<Process> clone() const override { return std::make_unique<RegimeProcess>(*this); }
  Index dimension() const override { return regimes_->bands.dimension(); }
  double variance(Index /*asset*/) const override { return 1.0; }

  Vector state() const override {
    Vector values = filter_.predicted();
    if (!regimes_->moves()) return values;
    const Vector previous = regimes_->bands.unpack(previous_.data()).values();
    values.insert(values.end(), previous.begin(), previous.end());
    return values;
  }

  Matrix covariance(const Indices& assets) const override {
    return tabulate(assets, [&](Index i, Index j) {
      double mean = 0.0;
      for (Index s = 0; s < count(); ++s) {
        mean +=
            (weights_ ? (*weights_)(date_, s) : filter_.predicted()[s]) * matrices_->whole[s](i, j);
      }
      return i == j ? 1.0 : mean;
    });
  }

  void observe(const double* residuals) override { step(residuals); }

  void skip() override {
    filter_.skip();
    advance();
  }

  std::vector<Component> mixture() const override {
    std::vector<Component> components;
    for (Index s = 0; s < count(); ++s) {
      components.push_back({filter_.predicted()[s], matrices_->whole[s]});
    }
    return components;
  }

  Sampler sampler() const override {
    return [matrices = matrices_, probabilities = filter_.predicted(), normal = law()](
               Random& random, double* out) {
      Index s = 0;
      for (double u = random.uniform(); s + 1 < length(probabilities) && u > probabilities[s];) {
        u -= probabilities[s++];
      }
      draw_correlated(matrices->factors[s], normal, random, out);
    };
  }

  Vector log_densities(const Matrix& residuals) const override {
    RegimeProcess copy = *this;
    const Matrix dates = by_date(residuals);
    Vector densities(dates.cols());
    for (Index t = 0; t < dates.cols(); ++t) densities[t] = copy.step(dates.col(t));
    return densities;
  }

  const Hamilton& filter() const { return filter_; }
  void set_weights(const Matrix& weights) {
    weights_ = std::make_shared<const Matrix>(weights), date_ = 0;
  }

 private:
  Index count() const { return regimes_->chain.regimes(); }

  double step(const double* residuals) {
    const Index k = dimension();
    const EllipticalLaw normal = law();
    for (Index s = 0; s < count(); ++s) {
      solved_.assign(residuals, residuals + k);
      solve_lower(matrices_->factors[s], solved_.data());
      filter_.log_densities()[s] =
          normal.log_density(matrices_->log_dets[s], dot(solved_.data(), solved_.data(), k));
    }
    const double density = filter_.step();
    advance();
    return density;
  }

  void advance() {
    ++date_;
    if (!regimes_->moves()) return;
    mix(matrices_->packed, filter_.filtered(), previous_.data());
    emit();
  }

  void emit() {
    Matrix matrices = regimes_->base, moving = regimes_->gain;
    if (regimes_->moves()) dispatch([&] { regimes_->emit(previous_.data(), matrices, moving); });
    matrices_ = std::make_shared<const RegimeMatrices>(regimes_->bands, std::move(matrices));
  }

  std::shared_ptr<const Regimes> regimes_;
  Hamilton filter_;
  Vector previous_;
  Vector solved_;
  std::shared_ptr<const RegimeMatrices> matrices_;
  std::shared_ptr<const Matrix> weights_;
  Index date_ = 0;
};

}  // namespace

void mix(const Matrix& matrices, const Vector& probabilities, double* out) {
  dispatch([&] {
    for (Index e = 0; e < matrices.rows(); e += kLanes) {
      Lanes mean;
      for (Index s = 0; s < matrices.cols(); ++s) {
        mean = probabilities[s] * load(matrices.col(s) + e) + mean;
      }
      store(out + e, mean);
    }
  });
}

std::unique_ptr<Process> regime_process(Regimes regimes, const Vector& state) {
  return std::make_unique<RegimeProcess>(std::move(regimes), state);
}

RegimePath regime_path(const Process& start, const Matrix& residuals, Index dates) {
  RegimeProcess process = dynamic_cast<const RegimeProcess&>(start);
  const Hamilton& filter = process.filter();
  RegimePath path(dates, filter.chain().regimes());
  const auto record = [&](Index t) {
    for (Index s = 0; s < filter.chain().regimes(); ++s) {
      if (t < dates) path.predicted(t, s) = filter.predicted()[s];
      if (t > 0) path.filtered(t - 1, s) = filter.filtered()[s];
    }
  };
  for_each_date(process, residuals, dates, record);
  record(dates);
  path.smooth(filter.chain());
  return path;
}

std::unique_ptr<Process> reweight(const Process& start, const Matrix& weights) {
  auto process = std::make_unique<RegimeProcess>(dynamic_cast<const RegimeProcess&>(start));
  process->set_weights(weights);
  return process;
}

}  // namespace dyncov
