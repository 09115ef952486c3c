#include "cov/kernel.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/linalg.h"
#include "base/parallel.h"
#include "cov/window.h"
#include "law/law.h"
#include "process/blocks.h"
#include "process/paths.h"
#include "process/present.h"

namespace dyncov {
namespace {

Matrix symmetric_root(const Process& process, const Indices& assets, bool inverse) {
  Matrix covariance = process.covariance(assets);
  return std::isnan(covariance(0, 0)) ? covariance
                                      : symmetric_power(covariance, inverse ? -0.5 : 0.5);
}

WindowForm window_form(const KernelForm& form) {
  WindowForm window{form.dimension, form.kernel.weights(), form.least, {}, {}, {}};
  if (!form.kernel.gaussian) window.ratio = std::exp(-1.0 / form.kernel.bandwidth);
  return window;
}

class KernelProcess : public WindowProcess {
 public:
  KernelProcess(const KernelForm& form, const Vector& state)
      : WindowProcess(window_form(form), state) {
    for (Index i = 0; i < form.shapes.cols(); ++i) {
      laws_.push_back(make_law("pearson7", {form.shapes.col(i), form.shapes.col(i + 1)}));
    }
    quantiles_ = std::make_shared<const std::vector<QuantileTable>>(laws_.begin(), laws_.end());
  }

  std::unique_ptr<Process> clone() const override { return std::make_unique<KernelProcess>(*this); }
  Matrix root(const Indices& assets, bool inverse) const override {
    return symmetric_root(*this, assets, inverse);
  }
  std::vector<Component> mixture() const override {
    return laws_.empty() ? WindowProcess::mixture() : std::vector<Component>();
  }

  Sampler sampler() const override {
    Sampler normal = WindowProcess::sampler();  // which refuses a singular matrix
    if (laws_.empty()) return normal;
    return
        [factor = root(all_assets(), false), laws = quantiles_](Random& random, double* residuals) {
          const Index k = length(*laws);
          std::fill_n(residuals, k, 0.0);
          for (Index j = 0; j < k; ++j) {
            const double innovation = (*laws)[j].draw(random);
            for (Index i = 0; i < k; ++i) residuals[i] += factor(i, j) * innovation;
          }
        };
  }

  BlockSampler block_sampler() const override {
    if (laws_.empty()) return WindowProcess::block_sampler();
    simulation_factor(covariance(all_assets()));  // which refuses a singular matrix
    return independent_blocks(quantiles_, root(all_assets(), false));
  }

  Vector log_densities(const Matrix& residuals) const override {
    if (laws_.empty()) return WindowProcess::log_densities(residuals);
    return density_path(*this, residuals, [&](const Process& here, Vector& row) {
      if (std::isnan(here.variance(0))) return kMissing;
      const std::optional<Matrix> factor = cholesky(here.covariance(all_assets()));
      if (!factor) return -kInfinity;
      double total = -0.5 * log_determinant(*factor);
      whiten(here, row.data());
      for (Index i = 0; i < length(row); ++i) total += laws_[i]->log_density(row[i]);
      return total;
    });
  }

 private:
  std::vector<SharedLaw> laws_;
  std::shared_ptr<const std::vector<QuantileTable>> quantiles_;  // of those laws
};

// Weights that sum to one, on the dates from `first` on.
struct Neighbours {
  Index first = 0;
  Vector weights;

  double mean_date() const {
    double total = 0.0;
    for (Index s = 0; s < length(weights); ++s) {
      total += weights[s] * static_cast<double>(first + s);
    }
    return total;
  }
};

class Smoother {
 public:
  Smoother(const Kernel& kernel, const Matrix& residuals, bool rice)
      : kernel_(kernel),
        lags_(kernel.weights()),
        dates_(by_date(residuals, kLanes)),
        bands_(residuals.cols()),
        rice_(rice) {}

  const Bands& bands() const { return bands_; }
  const Matrix& dates() const { return dates_; }

  // Returns the kernel's weights around date t, using no date after `last` and no boundary
  // correction.
  Neighbours plain(Index t, Index last) const { return around(lags_, t, last); }

  Neighbours two_sided(Index t) const {
    const Index last = dates_.cols() - 1, max_lag = length(lags_) - 1,
                distance_to_end = std::min(t, last - t);
    Neighbours near = plain(t, last);
    if (!rice_ || distance_to_end >= max_lag) return near;
    // Rice's (1984) boundary correction subtracts a multiple of a wider kernel, chosen so that the
    // weighted mean date is t.
    const double stretch =
        2.0 - static_cast<double>(distance_to_end) / static_cast<double>(max_lag);
    Neighbours wide =
        around(Kernel{kernel_.gaussian, stretch * kernel_.bandwidth}.weights(), t, last);
    const double share =
        (near.mean_date() - static_cast<double>(t)) / (wide.mean_date() - near.mean_date());
    if (!(share > 0.0 && share < 10.0)) return near;
    for (double& weight : wide.weights) weight *= -share;
    for (Index s = 0; s < length(near.weights); ++s) {
      wide.weights[near.first - wide.first + s] += (1.0 + share) * near.weights[s];
    }
    return cholesky(bands_.unpack(average(wide).data())) ? wide : near;
  }

  // Returns the weighted average of the outer products, in band layout.
  Vector average(const Neighbours& near) const {
    Vector sums(bands_.size(), 0.0);
    dispatch([&] {
      bands_.for_each_run([&](Index e, Index i, Index j) {
        Lanes total;
        for (Index s = 0; s < length(near.weights); ++s) {
          const double* const x = dates_.col(near.first + s);
          total = mul_add(near.weights[s] * load(x + i), load(x + j), total);
        }
        store(&sums[e], total);
      });
    });
    return sums;
  }

 private:
  static Neighbours around(const Vector& lags, Index t, Index last) {
    Neighbours near{std::max<Index>(0, t + 1 - length(lags)), {}};
    for (Index s = near.first; s <= std::min(last, t + length(lags) - 1); ++s) {
      near.weights.push_back(lags[std::abs(s - t)]);
    }
    const double total = std::accumulate(near.weights.begin(), near.weights.end(), 0.0);
    for (double& weight : near.weights) weight /= total;
    return near;
  }

  Kernel kernel_;
  Vector lags_;
  Matrix dates_;
  Bands bands_;
  bool rice_;
};

class SmootherProcess : public SampleProcess {
 public:
  explicit SmootherProcess(std::shared_ptr<const Smoother> smoother)
      : smoother_(std::move(smoother)) {}

  std::unique_ptr<Process> clone() const override {
    return std::make_unique<SmootherProcess>(*this);
  }
  Index dimension() const override { return smoother_->bands().dimension(); }
  double variance(Index asset) const override { return average()[asset]; }
  Matrix covariance(const Indices& assets) const override {
    const Vector& sums = average();
    return tabulate(assets,
                    [&](Index i, Index j) { return sums[smoother_->bands().position(i, j)]; });
  }
  Matrix root(const Indices& assets, bool inverse) const override {
    return symmetric_root(*this, assets, inverse);
  }
  void skip() override {
    date_ = std::min(date_ + 1, smoother_->dates().cols() - 1);
    average_.clear();
  }

 private:
  const Vector& average() const {
    if (!average_.empty()) return average_;
    average_ = smoother_->average(smoother_->two_sided(date_));
    if (*std::min_element(average_.begin(), average_.begin() + dimension()) <= 0.0) {
      average_.assign(average_.size(), kMissing);
    }
    return average_;
  }

  std::shared_ptr<const Smoother> smoother_;
  Index date_ = 0;
  mutable Vector average_;
};

// Estimates the local variance of one date's contribution to element (i, j). It uses differences
// between neighbouring dates, in which the drifting mean cancels. For a correlation, the
// contribution is linearised by the delta method.
double local_variance(const Smoother& smoother, const Neighbours& near, const Vector& average,
                      Index i, Index j, bool correlation) {
  const double scale = std::sqrt(average[i] * average[j]);
  const double rho = average[smoother.bands().position(i, j)] / scale;
  const auto influence = [&](Index date) {
    const double x = smoother.dates()(i, date), y = smoother.dates()(j, date);
    return correlation ? x * y / scale - 0.5 * rho * (x * x / average[i] + y * y / average[j])
                       : x * y;
  };
  double total = 0.0, mass = 0.0, before = influence(near.first);
  for (Index s = 1; s < length(near.weights); ++s) {
    const double here = influence(near.first + s), weight = near.weights[s - 1] + near.weights[s];
    total += weight * 0.5 * (here - before) * (here - before);
    mass += weight, before = here;
  }
  return total / mass;
}

}  // namespace

Vector Kernel::weights() const {
  Vector result(1 + static_cast<Index>(cut() * bandwidth + 1e-9));
  for (Index lag = 0; lag < length(result); ++lag) {
    const double u = static_cast<double>(lag) / bandwidth;
    result[lag] = std::exp(gaussian ? -0.5 * u * u : -u);
  }
  return result;
}

std::unique_ptr<Process> kernel_process(const KernelForm& form, const Vector& state) {
  return std::make_unique<KernelProcess>(form, state);
}

std::unique_ptr<Process> kernel_smoother(const Kernel& kernel, const Matrix& residuals, bool rice) {
  return std::make_unique<SmootherProcess>(
      std::make_shared<const Smoother>(kernel, residuals, rice));
}

void kernel_errors(const Kernel& kernel, const Matrix& residuals, const BandRequest& request,
                   double* out) {
  const Smoother smoother(kernel, residuals, request.rice);
  const Index cells = length(request.assets) * length(request.assets);
  parallel_for(length(request.dates), [&](Index d) {
    const bool all = request.given == Given::kAll;
    const Index t = std::max<Index>(0, request.dates[d] - (request.given == Given::kPast ? 1 : 0));
    const Neighbours near = smoother.plain(t, all ? residuals.rows() - 1 : t);
    const Neighbours used = all ? smoother.two_sided(t) : near;
    const Vector average = smoother.average(used);
    const double squares = dot(used.weights.data(), used.weights.data(), length(used.weights));
    const Matrix errors = tabulate(request.assets, [&](Index i, Index j) {
      return std::sqrt(squares *
                       local_variance(smoother, near, average, i, j, request.correlation));
    });
    std::copy_n(errors.data(), cells, out + d * cells);
  });
}

}  // namespace dyncov
