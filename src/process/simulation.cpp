#include "process/simulation.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/parallel.h"

namespace dyncov {

namespace {

// The law of every date after the first, for a system whose dependence model does not move.
Sampler later_sampler(const System& system, const Sampler& first) {
  if (!system.has_long_span()) return first;
  System ahead(system, /*hold_dependence=*/true);
  ahead.skip();
  return ahead.sampler();
}

}  // namespace

void simulate(const System& system, const Simulation& simulation,
              const std::function<void(Index, Index, const Vector&)>& record) {
  constexpr Index kPathsPerStream = 64;
  // Every path shares the first date's law, and a static model's paths share it at every date.
  const Sampler first = system.sampler();
  const bool holds = system.is_static() || simulation.horizon == 1;
  const Sampler later = holds ? later_sampler(system, first) : Sampler();
  const Index k = system.dimension();
  const auto run_stream = [&](Index stream) {
    Random random(simulation.seed, stream);
    Vector returns(k);
    const Index end = std::min(simulation.paths, (stream + 1) * kPathsPerStream);
    for (Index p = stream * kPathsPerStream; p < end; ++p) {
      // A path of one step never moves, and so needs no copy of the system.
      std::optional<System> path;
      if (simulation.horizon > 1) path.emplace(system, holds);
      for (Index step = 0; step < simulation.horizon; ++step) {
        if (step == 0) {
          first(random, returns.data());
        } else {
          holds ? later(random, returns.data()) : path->sampler()(random, returns.data());
        }
        if (step + 1 < simulation.horizon) {
          path->apply_draw(returns.data());
        } else {
          (path ? *path : system).to_returns(returns.data());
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
