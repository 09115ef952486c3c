// A variance that follows a realized measure. The measure of an observed date is known, and a
// simulated date draws one.
#pragma once

#include <cmath>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <utility>

#include "base/random.h"
#include "base/types.h"
#include "process/margin.h"

namespace dyncov {

class MeasuredVariance : public VarianceProcess {
 public:
  // `measures` has a row for each date from the coming one on, or as many as are known.
  explicit MeasuredVariance(Matrix measures)
      : measures_(std::make_shared<const Matrix>(std::move(measures))) {}

  void start_paths() override { simulated_ = true; }

  void observe(Index date, double variance, double residual) override {
    if (simulated_) {
      const double innovation = residual / std::sqrt(variance);
      return take_draw(innovation, noise_from(innovation));
    }
    if (date >= measures_->rows()) throw std::logic_error("a realized measure is not known");
    take_measure(*measures_, date);
  }

 protected:
  virtual void take_measure(const Matrix& measures, Index date) = 0;
  // `noise` is standard normal, and independent of the innovation.
  virtual void take_draw(double innovation, double noise) = 0;

 private:
  // A margin is given no random stream, so the innovation's first nine decimals seed one. They are
  // the same in any units and on any thread.
  static double noise_from(double innovation) {
    if (!(std::abs(innovation) < 1e6)) return 0.0;
    const auto digits = static_cast<std::uint64_t>(std::llround(innovation * 0x1p30));
    return Random(static_cast<std::uint32_t>(digits), static_cast<Index>(digits >> 32U)).normal();
  }

  std::shared_ptr<const Matrix> measures_;
  bool simulated_ = false;
};

// Puts a value at the front of some lags, and drops the oldest.
inline void push_lag(Vector& lags, double value) {
  if (lags.empty()) return;
  lags.pop_back();
  lags.insert(lags.begin(), value);
}

}  // namespace dyncov
