// A process that stands one date ahead of where it is asked to, and so gives each date's matrix
// with that date's own residuals included.
#pragma once

#include <memory>
#include <utility>

#include "base/types.h"
#include "process/process.h"

namespace dyncov {

// The base of processes that are built on a whole sample and can only be run over that sample.
class SampleProcess : public Process {
 public:
  Vector state() const override { return {}; }
  void observe(const double* /*residuals*/) override { skip(); }
};

class PresentProcess : public SampleProcess {
 public:
  PresentProcess(const Process& start, const Matrix& residuals)
      : inner_(start.clone()), dates_(std::make_shared<const Matrix>(by_date(residuals))) {
    PresentProcess::skip();
  }
  PresentProcess(const PresentProcess& other)
      : inner_(other.inner_->clone()), dates_(other.dates_), next_(other.next_) {}

  std::unique_ptr<Process> clone() const override {
    return std::make_unique<PresentProcess>(*this);
  }
  Index dimension() const override { return inner_->dimension(); }
  double variance(Index asset) const override { return inner_->variance(asset); }
  Matrix covariance(const Indices& assets) const override { return inner_->covariance(assets); }
  Matrix root(const Indices& assets, bool inverse) const override {
    return inner_->root(assets, inverse);
  }
  void skip() override {
    if (next_ < dates_->cols()) inner_->observe(dates_->col(next_++));
  }

 private:
  std::unique_ptr<Process> inner_;
  std::shared_ptr<const Matrix> dates_;
  Index next_ = 0;
};

}  // namespace dyncov
