// A whole fit standing before some date: the margins, and the dependence between them.
#pragma once

#include <memory>
#include <vector>

#include "base/types.h"
#include "law/quantile_table.h"
#include "process/calendar.h"
#include "process/joint_mean.h"
#include "process/margin.h"
#include "process/process.h"

namespace dyncov {

// Past innovations, which draws resample in place of a law.
struct History {
  Indices assets;      // those that it covers; no others are drawn
  Matrix innovations;  // one row for each of `assets`, and one column a date
  // Whether each asset was only divided by its own volatility, and not whitened with the others.
  bool separate = false;
};

class System {
 public:
  struct Parts {
    std::vector<const Margin*> margins;
    // Supplies the joint law. Without it, the margins are independent.
    const Process* dependence = nullptr;
    Calendar calendar;  // from the coming date on
    const JointMean* joint_mean = nullptr;
    History history;  // covers no asset if draws come from a law
  };

  // Copies the processes.
  explicit System(const Parts& parts);
  System(const System& other) : System(other, /*hold_dependence=*/false) {}
  // With `hold_dependence`, the copy shares the other's dependence process and never moves it.
  System(const System& other, bool hold_dependence);
  System& operator=(const System&) = delete;

  Index dimension() const { return length(margins_); }
  double mean(Index asset) const {
    return margins_[asset].mean() + (joint_mean_ ? joint_mean_->mean(asset) : 0.0);
  }
  // Null unless the series share a mean. Their margins' own means then have no lags.
  const JointMean* joint_mean() const { return joint_mean_.get(); }
  const Margin& margin(Index asset) const { return margins_[asset]; }
  // The joint law of the coming date's residuals over `scale`, or null. It allows for returns that
  // cover different spans, and is valid until the system moves.
  std::shared_ptr<const Process> dependence() const;
  bool is_static() const { return !dependence_ || dependence_->is_static(); }
  bool resamples() const { return !history_->assets.empty(); }
  const History& history() const { return *history_; }
  // Whether some asset's coming return covers more than one date.
  bool has_long_span() const { return !ahead_ && calendar_->has_long_span(date_); }

  // The square root of the number of dates that the coming return covers.
  double root_span(Index asset) const;
  // The margin's volatility over the span of the coming return; the dependence model's variance
  // multiplies its square. NaN for an asset that is inactive.
  double scale(Index asset) const;
  double variance(Index asset) const;
  Matrix covariance(const Indices& assets) const;

  // Moves past a date of the calendar, whose returns are known.
  void observe(const double* returns);
  // Moves past a date that is not seen. From then on the calendar is not known either: every return
  // covers one date, and an asset that is inactive stays so.
  void skip();

  // Overwrites the coming date's returns with the innovations behind them.
  void whiten(double* returns) const;
  // The matrix that takes the history's innovations to residuals over `scale`.
  Matrix history_root() const;

  // Draws what the dependence model sees: residuals divided by `scale`.
  Sampler sampler() const;
  // The same for blocks of paths: at the coming date, and at the later ones, as in `Process`.
  BlockSampler block_sampler() const;
  BlockSampler later_block_sampler(Index horizon) const;
  // Turns such a draw into returns. The second also moves past their date, as `skip` does.
  void to_returns(double* draw) const;
  void apply_draw(double* draw);
  // As `Process::start_paths`. `apply_draw` calls it.
  void start_paths();

 private:
  Sampler history_sampler() const;

  std::shared_ptr<const Calendar> calendar_;
  std::shared_ptr<const History> history_;
  std::vector<Margin> margins_;
  // Of the margins' laws, if there is no dependence model.
  std::shared_ptr<const std::vector<QuantileTable>> quantiles_;
  std::shared_ptr<Process> dependence_;
  std::unique_ptr<JointMean> joint_mean_;
  Index date_ = 0;      // in the calendar
  bool ahead_ = false;  // whether the system has moved past a date that was not observed
  bool holds_dependence_ = false;
};

}  // namespace dyncov
