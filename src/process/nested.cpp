#include "process/nested.h"

#include <algorithm>
#include <cmath>

#include "process/blocks.h"

namespace dyncov {
namespace {

class SystemProcess : public Process {
 public:
  explicit SystemProcess(const System& system) : system_(system) {}

  std::unique_ptr<Process> clone() const override { return std::make_unique<SystemProcess>(*this); }
  Index dimension() const override { return system_.dimension(); }

  Vector state() const override {
    std::vector<Vector> states;
    for (Index i = 0; i < dimension(); ++i) states.push_back(system_.margin(i).state());
    const auto dependence = system_.dependence();
    states.push_back(dependence ? dependence->state() : Vector());
    states.push_back(system_.joint_mean() != nullptr ? system_.joint_mean()->state() : Vector());
    return join_states(states);
  }

  double variance(Index asset) const override { return system_.variance(asset); }
  Matrix covariance(const Indices& assets) const override { return system_.covariance(assets); }
  void observe(const double* returns) override { system_.observe(returns); }
  void skip() override { system_.skip(); }
  void start_paths() override { system_.start_paths(); }

 private:
  System system_;
};

}  // namespace

PathCopies::PathCopies(const Process& start) {
  std::unique_ptr<Process> copy = start.clone();
  copy->start_paths();
  start_ = std::move(copy);
}

void PathCopies::observe(Index step, const Matrix& block) {
  if (step == 1) {
    copies_.clear();
    for (Index p = 0; p < kBlockPaths; ++p) copies_.emplace_back(*start_);
  }
  const Matrix rows = by_date(block);
  for (Index p = 0; p < kBlockPaths; ++p) copies_[p]->observe(rows.col(p));
}

BlockSampler student_blocks(BlockSampler normal, double nu) {
  if (std::isinf(nu)) return normal;
  return [normal = std::move(normal), nu](Index step, BulkRandom& random, Matrix& block) {
    normal(step, random, block);
    double scales[kBlockPaths];
    draw_student_scales(nu, random, scales);
    for (Index i = 0; i < block.cols(); ++i) {
      for (Index p = 0; p < kBlockPaths; ++p) block(p, i) *= scales[p];
    }
  };
}

Vector join_states(const std::vector<Vector>& states) {
  Vector joined{static_cast<double>(states.size())};
  for (const Vector& state : states) joined.push_back(static_cast<double>(state.size()));
  for (const Vector& state : states) joined.insert(joined.end(), state.begin(), state.end());
  return joined;
}

Vector join_states(const std::vector<Nested>& processes) {
  std::vector<Vector> states;
  states.reserve(processes.size());
  for (const Nested& process : processes) states.push_back(process->state());
  return join_states(states);
}

bool have_forecasts(const std::vector<Nested>& processes) {
  return std::none_of(processes.begin(), processes.end(),
                      [](const Nested& process) { return std::isnan(process->variance(0)); });
}

std::unique_ptr<Process> system_process(const System& system) {
  return std::make_unique<SystemProcess>(system);
}

}  // namespace dyncov
