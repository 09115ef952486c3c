#include "core/simulation.h"

#include <algorithm>
#include <cmath>
#include <memory>

#include "core/parallel.h"

namespace dyncov {
namespace {

constexpr Index kPathsPerStream = 32;

class Path {
 public:
  explicit Path(const Simulation& simulation)
      : simulation_(simulation), returns_(simulation.means.size()) {
    for (const Process* margin : simulation.margins) margins_.push_back(margin->clone());
    if (simulation.dependence != nullptr) dependence_ = simulation.dependence->clone();
  }

  const Vector& next(Random& random) {
    if (dependence_) {
      dependence_->draw(random, returns_.data());
      dependence_->observe(returns_.data());
    }
    for (Index i = 0; i < length(margins_); ++i) {
      if (dependence_) {
        returns_[i] *= std::sqrt(margins_[i]->variance(0));
      } else {
        margins_[i]->draw(random, &returns_[i]);
      }
      margins_[i]->observe(&returns_[i]);
      returns_[i] += simulation_.means[i];
    }
    return returns_;
  }

 private:
  const Simulation& simulation_;
  std::vector<std::unique_ptr<Process>> margins_;
  std::unique_ptr<Process> dependence_;
  Vector returns_;
};

}  // namespace

void simulate(const Simulation& simulation,
              const std::function<void(Index, Index, const Vector&)>& record) {
  const Index streams = (simulation.paths + kPathsPerStream - 1) / kPathsPerStream;
  parallel_for(streams, [&](Index stream) {
    Random random(simulation.seed, stream);
    const Index end = std::min(simulation.paths, (stream + 1) * kPathsPerStream);
    for (Index p = stream * kPathsPerStream; p < end; ++p) {
      Path path(simulation);
      for (Index step = 0; step < simulation.horizon; ++step) {
        record(p, step, path.next(random));
        if (step % 64 == 63) report_progress(0, 0);
      }
    }
  });
}

}  // namespace dyncov
