// A weighted average of the latest outer products.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "base/types.h"
#include "estimate/gaps.h"
#include "process/process.h"

namespace dyncov {

// Turns the whole average into a model's covariance matrix, keeping its diagonal.
using Structure = std::function<Matrix(const Matrix& average)>;

struct WindowForm {
  Index dimension = 0;
  // The weights start with the newest date's. They are rescaled to sum to one over the dates seen.
  Vector weights;
  Index least = 0;  // dates that a forecast needs
  // The ratio of each weight to the one before it, if that is constant. The average then costs
  // O(k^2) for each date, however long the window is.
  std::optional<double> ratio;
  // The covariance used to fill missing cells (see gaps.h). It is empty if none can be missing.
  Matrix reference;
  Structure structure;
};

// There is no forecast while the window is too short, or a series is zero throughout it.
class WindowProcess : public Process {
 public:
  // The state is the residuals in the window, oldest date first.
  WindowProcess(const WindowForm& form, const Vector& state);

  std::unique_ptr<Process> clone() const override { return std::make_unique<WindowProcess>(*this); }
  Index dimension() const override { return form_->dimension; }
  Vector state() const override;
  double variance(Index asset) const override;
  Matrix covariance(const Indices& assets) const override;
  void observe(const double* residuals) override;
  void skip() override {}
  bool is_static() const override { return true; }

 private:
  // Weighted sums of products, for the diagonal or for the whole matrix. They are updated only when
  // they are read, so a caller that needs only variances avoids the O(k^2) cost for each date.
  struct Sums {
    std::shared_ptr<const Bands> bands;
    Vector values;
    Vector peaks;  // the most that each diagonal element has been since the last fresh sum
    Index date = -1;
    Index fresh_at = 0;
  };

  Index slot(Index date) const { return date % filled_.cols(); }
  Index held() const { return std::min(seen_, length(form_->weights)); }
  void add(Sums& sums, Index date, double keep, double weight) const;
  void sum_afresh(Sums& sums) const;
  void update(Sums& sums) const;

  std::shared_ptr<const WindowForm> form_;
  std::optional<Imputer> imputer_;
  // These are circular buffers, with an entry for each date in the window and for the date that has
  // just left it.
  Matrix observed_;
  Matrix filled_;
  std::vector<SharedGap> gaps_;
  Index seen_ = 0;
  double total_weight_ = 0.0;
  mutable Sums diagonal_;
  mutable Sums whole_;
  mutable bool ready_ = false;
  mutable PackedGap packed_gap_;
};

}  // namespace dyncov
