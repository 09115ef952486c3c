#include "core/simulation.h"

#include <algorithm>

#include "core/parallel.h"

namespace dyncov {

void simulate(const System& system, const Simulation& simulation,
              const std::function<void(Index, Index, const Vector&)>& record) {
  constexpr Index kPathsPerStream = 64;
  // Every path shares the first date's law, and a static model's paths share it at every date.
  const Sampler first = system.sampler();
  const bool holds = system.is_static() || simulation.horizon == 1;
  parallel_for((simulation.paths + kPathsPerStream - 1) / kPathsPerStream, [&](Index stream) {
    Random random(simulation.seed, stream);
    Vector returns(system.dimension());
    const Index end = std::min(simulation.paths, (stream + 1) * kPathsPerStream);
    for (Index p = stream * kPathsPerStream; p < end; ++p) {
      System path(system, holds);
      for (Index step = 0; step < simulation.horizon; ++step) {
        holds || step == 0 ? first(random, returns.data()) : path.sampler()(random, returns.data());
        path.realise(returns.data());
        record(p, step, returns);
        if (step % 64 == 63 || system.dimension() > 50) report_progress(0, 0);
      }
    }
  });
}

}  // namespace dyncov
