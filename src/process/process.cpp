#include "process/process.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "base/linalg.h"
#include "base/parallel.h"
#include "estimate/criterion.h"
#include "estimate/gaps.h"
#include "process/blocks.h"
#include "process/nested.h"
#include "process/outer_product_paths.h"
#include "process/paths.h"

namespace dyncov {

Matrix simulation_factor(const Matrix& covariance) {
  std::optional<Matrix> factor = cholesky(covariance);
  if (!factor) throw std::domain_error("a covariance matrix to draw from is singular");
  return std::move(*factor);
}

void draw_correlated(const Matrix& factor, const EllipticalLaw& law, Random& random,
                     double* residuals) {
  const Index k = factor.rows();
  law.draw(random, residuals);
  for (Index j = k - 1; j >= 0; --j) {
    const double innovation = residuals[j];
    residuals[j] = factor(j, j) * innovation;
    add_multiple(innovation, factor.col(j) + j + 1, k - j - 1, residuals + j + 1);
  }
}

void Process::observe_all(const Matrix& residuals) {
  for_each_date(*this, residuals, residuals.rows(), [](Index /*date*/) {});
}

Matrix Process::filter(const Matrix& residuals) {
  return volatility_path(*this, residuals, residuals.rows());
}

std::vector<Component> Process::mixture() const { return {{1.0, covariance(all_assets())}}; }

Sampler Process::sampler() const {
  return [factor = simulation_factor(covariance(all_assets())), innovations = law()](
             Random& random, double* residuals) {
    draw_correlated(factor, innovations, random, residuals);
  };
}

BlockSampler Process::block_sampler() const {
  const std::vector<Component> components = mixture();
  return components.size() == 1 ? elliptical_blocks(components[0].covariance, law().nu())
                                : blocks_of(sampler());
}

BlockSampler Process::later_block_sampler(Index horizon) const {
  constexpr Index kMostCells = 20'000'000;  // such paths start from a matrix for every step
  if (horizon * dimension() * dimension() > kMostCells) return nullptr;
  const std::shared_ptr<const OuterProductPaths> shared = paths(horizon);
  if (!shared) return nullptr;
  return [shared, memory = OuterProductPaths::Memory()](Index step, BulkRandom& random,
                                                        Matrix& block) mutable {
    shared->draw(step, random, memory, block);
  };
}

BlockSampler Process::later_normal_sampler(Index horizon) const {
  BlockSampler own = law().is_normal() ? Process::later_block_sampler(horizon) : nullptr;
  if (own) return own;
  return [copies = PathCopies(*this), k = dimension()](Index step, BulkRandom& random,
                                                       Matrix& block) mutable {
    copies.observe(step, block);
    Vector noise(kBlockPaths * k), row(k);
    random.normals(kBlockPaths * k, noise.data());
    for (Index p = 0; p < kBlockPaths; ++p) {
      multiply(simulation_factor(copies[p].covariance(sequence(k))), &noise[p * k], row.data());
      for (Index i = 0; i < k; ++i) block(p, i) = row[i];
    }
  };
}

Matrix Process::root(const Indices& assets, bool inverse) const {
  const Matrix matrix = covariance(assets);
  Matrix result = symmetric_power(to_correlation(matrix), inverse ? -0.5 : 0.5);
  for (Index i = 0; i < matrix.rows(); ++i) {
    const double volatility = std::sqrt(matrix(i, i));
    for (Index j = 0; j < matrix.rows(); ++j) {
      inverse ? result(j, i) /= volatility : result(i, j) *= volatility;
    }
  }
  return result;
}

Vector Process::log_densities(const Matrix& residuals) const {
  const std::unique_ptr<Process> process = clone();
  const Indices assets = all_assets();
  const Bands bands(dimension());
  const Matrix dates = by_date(residuals, kLanes);
  const std::unique_ptr<Criterion> criterion =
      make_criterion(bands, {Scaling::kCovariance, law().nu(), has_gaps(residuals)});
  Vector densities(dates.cols(), kMissing);
  std::array<Vector, kLanes> packed;
  LanePointers matrices{}, rows{};
  Indices waiting;
  const auto flush = [&] {
    Criterion::Terms terms;
    if (!criterion->evaluate(matrices, rows, terms, nullptr)) terms.values.fill(-kInfinity);
    for (Index lane = 0; lane < length(waiting); ++lane) {
      densities[waiting[lane]] = terms.values[lane];
    }
    waiting.clear();
  };
  for (Index t = 0; t < dates.cols(); ++t) {
    const bool absent = dimension() == 1 && std::isnan(dates(0, t));
    if (!absent && !std::isnan(process->variance(0))) {
      const Index lane = length(waiting);
      packed[lane] = bands.pack(process->covariance(assets));
      std::fill(matrices.begin() + lane, matrices.end(), packed[lane].data());
      std::fill(rows.begin() + lane, rows.end(), dates.col(t));
      waiting.push_back(t);
    }
    if (!absent) process->observe(dates.col(t));
    if (length(waiting) == kLanes) flush();
    if (t % 16 == 0) report_progress(t, dates.cols());
  }
  if (!waiting.empty()) flush();
  return densities;
}

}  // namespace dyncov
