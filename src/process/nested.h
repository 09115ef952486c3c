// What processes that are built from other processes have in common.
#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "base/types.h"
#include "process/process.h"
#include "process/system.h"

namespace dyncov {

// Owns a process, and clones it when it is copied.
class Nested {
 public:
  explicit Nested(std::unique_ptr<Process> process) : process_(std::move(process)) {}
  explicit Nested(const Process& process) : process_(process.clone()) {}
  Nested(const Nested& other) : process_(other.process_->clone()) {}
  Nested(Nested&& other) = default;
  Nested& operator=(const Nested&) = delete;
  Nested& operator=(Nested&&) = default;

  Process* operator->() { return process_.get(); }
  const Process* operator->() const { return process_.get(); }
  const Process& operator*() const { return *process_; }

 private:
  std::unique_ptr<Process> process_;
};

// A copy of a process for each path of a block.
class PathCopies {
 public:
  explicit PathCopies(const Process& start);

  // Moves each past its row of the block, which has the residuals of the step before `step`. At
  // step 1 they first go back to the start.
  void observe(Index step, const Matrix& block);
  const Process& start() const { return *start_; }
  const Process& operator[](Index path) const { return *copies_[path]; }

 private:
  std::shared_ptr<const Process> start_;
  std::vector<Nested> copies_;
};

// Turns draws from a normal law into those of the t law with the same covariance.
BlockSampler student_blocks(BlockSampler normal, double nu);

// One state from several: their count, the length of each, and then their values in turn.
// `split_state()` in R takes it apart.
Vector join_states(const std::vector<Vector>& states);
Vector join_states(const std::vector<Nested>& processes);

// Whether each has seen enough dates to give a forecast.
bool have_forecasts(const std::vector<Nested>& processes);

// A whole fit as a process, which sees returns and gives their covariance about the fit's means.
// The system must have no calendar. The state joins those of the margins, the dependence model and
// the shared mean, of which the last two may be empty.
std::unique_ptr<Process> system_process(const System& system);

}  // namespace dyncov
