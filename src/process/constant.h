// A covariance that never moves: constant correlations, or the margin of devolatilised data.
#pragma once

#include <memory>
#include <utility>

#include "base/types.h"
#include "process/process.h"

namespace dyncov {

class ConstantProcess : public Process {
 public:
  explicit ConstantProcess(Matrix covariance)
      : covariance_(std::make_shared<const Matrix>(std::move(covariance))) {}

  std::unique_ptr<Process> clone() const override {
    return std::make_unique<ConstantProcess>(*this);
  }
  Index dimension() const override { return covariance_->rows(); }
  Vector state() const override { return {}; }
  double variance(Index asset) const override { return (*covariance_)(asset, asset); }
  Matrix covariance(const Indices& assets) const override { return select(*covariance_, assets); }
  void observe(const double* /*residuals*/) override {}
  void skip() override {}
  bool is_static() const override { return true; }
  BlockSampler later_normal_sampler(Index /*horizon*/) const override { return block_sampler(); }

 private:
  std::shared_ptr<const Matrix> covariance_;
};

}  // namespace dyncov
