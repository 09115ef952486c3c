#include "process/simulation.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "base/parallel.h"
#include "process/blocks.h"
#include "process/margin_paths.h"

namespace dyncov {
namespace {

// The system after a first date with long spans, if its dependence model does not move.
System after_spans(const System& system) {
  System ahead(system, /*hold_dependence=*/true);
  ahead.skip();
  return ahead;
}

Index block_count(const Simulation& simulation) {
  return (simulation.paths + kBlockPaths - 1) / kBlockPaths;
}

void report_step(Index step, Index dimension) {
  if (step % 64 == 63 || dimension > 50) report_progress(0, 0);
}

void simulate_one_by_one(const System& system, const Simulation& simulation,
                         const Recorder& recorder) {
  const bool holds = system.is_static() || simulation.horizon == 1;
  const Sampler first = system.sampler();
  const bool differs = simulation.horizon > 1 && holds && system.has_long_span();
  const Sampler later = differs ? after_spans(system).sampler() : first;
  const Index k = system.dimension();
  const auto run_stream = [&](Index stream) {
    Random random(simulation.seed, stream);
    const Recorder record = recorder;
    Matrix returns(1, k);
    const Index end = std::min(simulation.paths, (stream + 1) * kBlockPaths);
    for (Index p = stream * kBlockPaths; p < end; ++p) {
      System path(system, holds);
      for (Index step = 0; step < simulation.horizon; ++step) {
        if (step == 0 || holds) {
          (step == 0 ? first : later)(random, returns.data());
        } else {
          path.sampler()(random, returns.data());
        }
        const bool moves = step + 1 < simulation.horizon;
        moves ? path.apply_draw(returns.data()) : path.to_returns(returns.data());
        record(p, 1, step, returns);
        report_step(step, k);
      }
    }
  };
  const auto size = static_cast<double>(k);
  const double work_per_step = size * (200.0 + (holds ? size : size * size));
  const double work = work_per_step * static_cast<double>(kBlockPaths * simulation.horizon);
  parallel_for_sized(block_count(simulation), work, run_stream);
}

// The margins and any shared mean of a system, along a block of paths.
class BlockMargins {
 public:
  explicit BlockMargins(const System& system)
      : system_(system), returns_(kBlockPaths, system.dimension(), kMissing) {
    margins_.reserve(system.dimension());
    for (Index i = 0; i < system.dimension(); ++i) {
      margins_.emplace_back(system.margin(i));
      if (!std::isnan(system.scale(i))) active_.push_back(i);
    }
  }

  // As `MarginPaths::apply`. An asset that is inactive has NaN.
  const Matrix& apply(Index step, const Matrix& draws, bool moves) {
    for (const Index i : active_) {
      const double stretch = step == 0 ? system_.root_span(i) : 1.0;
      margins_[i].apply(step, draws.col(i), stretch, moves, returns_.col(i));
    }
    if (system_.joint_mean() != nullptr) add_joint_mean(step, moves);
    return returns_;
  }

 private:
  void add_joint_mean(Index step, bool moves) {
    joint_means_.resize(kBlockPaths);
    Vector row(returns_.cols(), kMissing);
    for (Index p = 0; p < kBlockPaths; ++p) {
      const JointMean& mean = step == 0 ? *system_.joint_mean() : *joint_means_[p];
      for (const Index i : active_) row[i] = returns_(p, i) += mean.mean(i);
      if (!moves) continue;
      if (step == 0) joint_means_[p] = mean.clone();
      joint_means_[p]->observe(row.data());
    }
  }

  const System& system_;
  Indices active_;
  std::vector<MarginPaths> margins_;
  std::vector<std::unique_ptr<JointMean>> joint_means_;
  Matrix returns_;
};

// A block has its own random stream, so tasks may take any number of them. Taking several saves
// setting up the working space each time.
void simulate_blocks(const System& system, const Simulation& simulation, const BlockSampler& first,
                     const BlockSampler& later, const Recorder& recorder) {
  const Index k = system.dimension(), blocks = block_count(simulation);
  const auto size = static_cast<double>(k);
  const double work = size * (20.0 + size) * static_cast<double>(kBlockPaths * simulation.horizon);
  const auto most = static_cast<Index>(std::clamp(1e9 / work, 1.0, 64.0));
  const Index threads = available_threads();
  const Index each = std::clamp<Index>(threads > 1 ? blocks / (8 * threads) : blocks, 1, most);
  const auto run_task = [&](Index task) {
    const BlockSampler draw_first = first, draw_later = later;
    const Recorder record = recorder;
    BlockMargins margins(system);
    Matrix draws(kBlockPaths, k);
    for (Index block = task * each; block < std::min(blocks, (task + 1) * each); ++block) {
      BulkRandom random(simulation.seed, block);
      const Index path = block * kBlockPaths;
      const Index count = std::min(kBlockPaths, simulation.paths - path);
      for (Index step = 0; step < simulation.horizon; ++step) {
        (step == 0 ? draw_first : draw_later)(step, random, draws);
        record(path, count, step, margins.apply(step, draws, step + 1 < simulation.horizon));
        report_step(step, k);
      }
    }
  };
  parallel_for_sized((blocks + each - 1) / each, work * static_cast<double>(each), run_task);
}

}  // namespace

void simulate(const System& system, const Simulation& simulation, const Recorder& record) {
  constexpr Index kFewestForBlocks = 16;
  if (simulation.paths < kFewestForBlocks) return simulate_one_by_one(system, simulation, record);
  BlockSampler later;
  if (simulation.horizon > 1 && !system.is_static()) {
    later = system.later_block_sampler(simulation.horizon);
    if (!later) return simulate_one_by_one(system, simulation, record);
  } else if (simulation.horizon > 1 && system.has_long_span()) {
    later = after_spans(system).block_sampler();
  }
  const BlockSampler first = system.block_sampler();
  simulate_blocks(system, simulation, first, later ? later : first, record);
}

}  // namespace dyncov
