// A whole fit standing before some date: means, margins, and the dependence between them.
#pragma once

#include <memory>
#include <vector>

#include "core/process.h"
#include "core/types.h"

namespace dyncov {

class System {
 public:
  struct Parts {
    Vector means;
    std::vector<const Process*> margins;
    // Supplies the joint law. Without it, the margins are independent.
    const Process* dependence = nullptr;
    // For each asset, the dates until it lists. It has no forecast before then.
    Indices waits;
    // Whitened residuals, one row a date. If there are any, draws resample them in place of a law.
    Matrix innovations;
  };

  // Copies the processes.
  explicit System(const Parts& parts);
  System(const System& other) : System(other, /*hold_dependence=*/false) {}
  // With `hold_dependence`, the copy shares the other's dependence process and never moves it.
  System(const System& other, bool hold_dependence);
  System& operator=(const System&) = delete;

  Index dimension() const { return length(margins_); }
  double mean(Index asset) const { return (*means_)[asset]; }
  const Process& margin(Index asset) const { return *margins_[asset]; }
  const Process* dependence() const { return dependence_.get(); }
  bool is_static() const { return !dependence_ || dependence_->is_static(); }
  // One column a date; empty if draws come from a law.
  const Matrix& innovations() const { return *innovations_; }

  // The margin's volatility; the dependence model's variance multiplies its square.
  double scale(Index asset) const;
  double variance(Index asset) const;
  Matrix covariance(const Indices& assets) const;

  void observe(const double* returns);
  void skip();

  // Overwrites the coming date's returns with the innovations behind them.
  void whiten(double* returns) const;

  // Draws what the dependence model sees: residuals divided by `scale`.
  Sampler sampler() const;
  // Turns such a draw into returns, and moves past their date.
  void realise(double* draw);

 private:
  std::shared_ptr<const Vector> means_;
  std::shared_ptr<const Matrix> innovations_;
  std::vector<std::unique_ptr<Process>> margins_;
  std::shared_ptr<Process> dependence_;
  Indices waits_;
  bool holds_dependence_ = false;
};

}  // namespace dyncov
