#include "process/simulation.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/parallel.h"
#include "process/outer_product_paths.h"

namespace dyncov {
namespace {

// The law of every date after the first, for a system whose dependence model does not move.
Sampler later_sampler(const System& system, const Sampler& first) {
  if (!system.has_long_span()) return first;
  System ahead(system, /*hold_dependence=*/true);
  ahead.skip();
  return ahead.sampler();
}

// A step of such paths costs more with each earlier one, and they keep a matrix for every step.
bool suits_shared_factors(Index k, Index horizon) {
  constexpr Index kMostCells = 20'000'000;
  return horizon > 1 && horizon <= 10 + 2 * k && horizon * k * k <= kMostCells;
}

// Draws what the dependence model sees along one path after another.
class PathDraws {
 public:
  PathDraws(const System& system, Index horizon) : first_(system.sampler()) {
    if (system.is_static() || horizon == 1) {
      later_ = later_sampler(system, first_);
    } else if (suits_shared_factors(system.dimension(), horizon)) {
      shared_ = system.paths(horizon);
    }
  }

  // Whether a path needs no copy of the dependence model.
  bool holds_dependence() const { return later_ || shared_; }

  // Overwrites the last step's draw with this one's. `path` stands before this step.
  void draw(Index step, const System& path, Random& random, OuterProductPaths::Memory& memory,
            double* residuals) const {
    if (step == 0) return first_(random, residuals);
    if (shared_) return shared_->advance(step - 1, random, memory, residuals);
    later_ ? later_(random, residuals) : path.sampler()(random, residuals);
  }

 private:
  Sampler first_;  // every path shares the first date's law
  Sampler later_;
  std::shared_ptr<const OuterProductPaths> shared_;
};

}  // namespace

void simulate(const System& system, const Simulation& simulation,
              const std::function<void(Index, Index, const Vector&)>& record) {
  constexpr Index kPathsPerStream = 64;
  const PathDraws draws(system, simulation.horizon);
  const bool holds = draws.holds_dependence();
  const Index k = system.dimension();
  const auto run_stream = [&](Index stream) {
    Random random(simulation.seed, stream);
    Vector residuals(k), returns(k);
    OuterProductPaths::Memory memory;
    const Index end = std::min(simulation.paths, (stream + 1) * kPathsPerStream);
    for (Index p = stream * kPathsPerStream; p < end; ++p) {
      // A path of one step never moves, and so needs no copy of the system.
      std::optional<System> copy;
      if (simulation.horizon > 1) copy.emplace(system, holds);
      const System& path = copy ? *copy : system;
      for (Index step = 0; step < simulation.horizon; ++step) {
        draws.draw(step, path, random, memory, residuals.data());
        returns = residuals;
        if (copy && step + 1 < simulation.horizon) {
          copy->apply_draw(returns.data());
        } else {
          path.to_returns(returns.data());
        }
        record(p, step, returns);
        if (step % 64 == 63 || k > 50) report_progress(0, 0);
      }
    }
  };
  const auto size = static_cast<double>(k);
  const double work_per_step = size * (200.0 + (holds ? size : size * size));
  const double work = work_per_step * static_cast<double>(kPathsPerStream * simulation.horizon);
  parallel_for_sized((simulation.paths + kPathsPerStream - 1) / kPathsPerStream, work, run_stream);
}

}  // namespace dyncov
