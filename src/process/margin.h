// One series' model with known parameters, standing before some date: a mean, a variance and a law.
#pragma once

#include <memory>

#include "base/types.h"
#include "law/law.h"
#include "process/mean_equation.h"
#include "process/variance_equation.h"

namespace dyncov {

// A conditional variance that moves with the residuals. Dates count from the process's first.
class VarianceProcess {
 public:
  virtual ~VarianceProcess() = default;
  virtual std::unique_ptr<VarianceProcess> clone() const = 0;
  // What it needs to stand at this date again. Fits store it, so its layout is part of their
  // format.
  virtual Vector state() const = 0;
  // For the coming date, which is `date`.
  virtual double variance(Index date) const = 0;
  // Move past that date, whose variance is given, having seen its residual or not.
  virtual void observe(Index date, double variance, double residual) = 0;
  virtual void skip(Index date) = 0;
  // Observes `count` residuals from `date` on, and overwrites each with its date's variance.
  virtual void observe_all(Index date, double* residuals, Index count);

  // These let simulation move many paths at once. The first gives the equation whose state the
  // process holds, if it is no more than that.
  virtual const VarianceEquation* equation() const { return nullptr; }
  virtual bool is_constant() const { return false; }
  // Says that the residuals from now on are simulated, so that no other data go with them.
  virtual void start_paths() {}
};

std::unique_ptr<VarianceProcess> equation_process(SharedVariance equation, Vector state);
std::unique_ptr<VarianceProcess> constant_variance(double variance);

class Margin {
 public:
  Margin(SharedMean mean, Vector mean_state, std::unique_ptr<VarianceProcess> variance,
         SharedLaw law);
  Margin(const Margin& other);
  Margin(Margin&& other) = default;
  Margin& operator=(const Margin&) = delete;

  // For the coming date.
  double mean() const { return mean_; }
  double variance() const { return variance_; }
  const SharedLaw& law() const { return law_; }
  const MeanEquation& mean_equation() const { return *mean_equation_; }
  // The variance's state, and then the mean's.
  Vector state() const;

  // Moves past the coming date. If its residual is NaN, the margin stays as it is for the next one.
  void observe(double residual);
  // Moves past `count` dates, and writes the volatility of each and, unless it is null, the mean.
  // Each residual is divided by the root of its date's span, unless `spans` is null.
  void filter(const double* returns, const double* spans, Index count, double* volatilities,
              double* means);
  // Moves past a date that is not seen, to the forecast for the next. Only `skip` may follow.
  void skip();
  void start_paths() { process_->start_paths(); }

 private:
  friend class MarginPaths;

  void look_ahead();

  SharedMean mean_equation_;
  Vector mean_state_;
  std::unique_ptr<VarianceProcess> process_;
  SharedLaw law_;
  bool constant_mean_;
  Index date_ = 0;
  double mean_ = 0.0;
  double variance_ = 0.0;
};

// A margin with a constant mean, for a variance that is not made from a `VarianceEquation`.
std::unique_ptr<Margin> simple_margin(double mean, std::unique_ptr<VarianceProcess> variance,
                                      SharedLaw law = make_law("normal", {}));

}  // namespace dyncov
