#include "process/system.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "base/linalg.h"
#include "process/blocks.h"
#include "process/paths.h"

namespace dyncov {
namespace {

// One date's innovations. An asset that is missing that date takes one of its own from another.
void resample(const Matrix& innovations, Random& random, double* out) {
  constexpr int kTries = 10000;
  std::copy_n(innovations.col(random.below(innovations.cols())), innovations.rows(), out);
  for (Index i = 0; i < innovations.rows(); ++i) {
    for (int tries = 0; std::isnan(out[i]) && tries < kTries; ++tries) {
      out[i] = innovations(i, random.below(innovations.cols()));
    }
  }
}

// A dependence model's law for one date on which the assets' returns cover different spans. It
// cannot be moved.
class SpannedDependence : public Process {
 public:
  SpannedDependence(const Process& inner, const Calendar& calendar, Index date)
      : inner_(inner), calendar_(calendar), date_(date) {}

  std::unique_ptr<Process> clone() const override {
    return std::make_unique<SpannedDependence>(*this);
  }
  Index dimension() const override { return inner_.dimension(); }
  EllipticalLaw law() const override { return inner_.law(); }
  Vector state() const override { return inner_.state(); }
  double variance(Index asset) const override { return inner_.variance(asset); }
  Matrix covariance(const Indices& assets) const override {
    Matrix matrix = inner_.covariance(assets);
    calendar_.allow_for_spans(date_, assets, matrix);
    return matrix;
  }
  void observe(const double* /*residuals*/) override { skip(); }
  void skip() override { throw std::logic_error("one date's law cannot be moved"); }

 private:
  const Process& inner_;
  const Calendar& calendar_;
  Index date_;
};

}  // namespace

System::System(const Parts& parts)
    : calendar_(std::make_shared<const Calendar>(parts.calendar)),
      history_(std::make_shared<const History>(parts.history)) {
  margins_.reserve(parts.margins.size());
  for (const Margin* margin : parts.margins) margins_.push_back(*margin);
  if (parts.dependence != nullptr) dependence_ = parts.dependence->clone();
  if (parts.joint_mean != nullptr) joint_mean_ = parts.joint_mean->clone();
  if (dependence_) return;
  const auto quantiles = std::make_shared<std::vector<QuantileTable>>();
  for (const Margin& margin : margins_) quantiles->emplace_back(margin.law());
  quantiles_ = quantiles;
}

System::System(const System& other, bool hold_dependence)
    : calendar_(other.calendar_),
      history_(other.history_),
      margins_(other.margins_),
      quantiles_(other.quantiles_),
      dependence_(other.dependence_),
      joint_mean_(other.joint_mean_ ? other.joint_mean_->clone() : nullptr),
      date_(other.date_),
      ahead_(other.ahead_),
      holds_dependence_(hold_dependence) {
  if (dependence_ && !hold_dependence) dependence_ = dependence_->clone();
}

std::shared_ptr<const Process> System::dependence() const {
  if (!dependence_ || !has_long_span()) return dependence_;
  return std::make_shared<const SpannedDependence>(*dependence_, *calendar_, date_);
}

double System::root_span(Index asset) const {
  const double span = ahead_ ? 1.0 : calendar_->span(asset, date_);
  return span == 1.0 ? 1.0 : std::sqrt(span);
}

double System::scale(Index asset) const {
  if (calendar_->is_inactive(asset, date_)) return kMissing;
  return std::sqrt(margins_[asset].variance()) * root_span(asset);
}

double System::variance(Index asset) const {
  const double volatility = scale(asset);
  return volatility * volatility * (dependence_ ? dependence_->variance(asset) : 1.0);
}

Matrix System::covariance(const Indices& assets) const {
  Matrix matrix = dependence_ ? dependence()->covariance(assets) : identity(length(assets));
  Vector scales;
  for (const Index asset : assets) scales.push_back(scale(asset));
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (Index i = 0; i < matrix.rows(); ++i) matrix(i, j) *= scales[i] * scales[j];
  }
  return matrix;
}

void System::observe(const double* returns) {
  Vector devolatilised(dimension());
  for (Index i = 0; i < dimension(); ++i) {
    const double residual = (returns[i] - mean(i)) / root_span(i);
    devolatilised[i] = residual / std::sqrt(margins_[i].variance());
    margins_[i].observe(residual);
  }
  if (dependence_ && !holds_dependence_) dependence_->observe(devolatilised.data());
  if (joint_mean_) joint_mean_->observe(returns);
  ++date_;
}

void System::skip() {
  if (joint_mean_) {
    Vector means(dimension());
    for (Index i = 0; i < dimension(); ++i) means[i] = std::isnan(scale(i)) ? kMissing : mean(i);
    joint_mean_->observe(means.data());
  }
  for (Margin& margin : margins_) margin.skip();
  if (dependence_ && !holds_dependence_) dependence_->skip();
  ahead_ = true;
}

void System::whiten(double* returns) const {
  for (Index i = 0; i < dimension(); ++i) returns[i] = (returns[i] - mean(i)) / scale(i);
  if (dependence_) dyncov::whiten(*dependence(), returns);
}

Matrix System::history_root() const {
  const Indices& assets = history_->assets;
  if (dependence_ && !history_->separate) return dependence()->root(assets, /*inverse=*/false);
  Matrix root = identity(length(assets));
  for (Index i = 0; dependence_ && i < root.rows(); ++i) {
    root(i, i) = std::sqrt(dependence_->variance(assets[i]));
  }
  return root;
}

// An asset that the history does not cover draws zero. Only models whose recursions run element by
// element take such a history, so that leaves the other assets' paths as they would be.
Sampler System::history_sampler() const {
  return
      [root = history_root(), k = dimension(), history = history_](Random& random, double* draw) {
        const Index m = root.rows();
        Vector innovations(m), residuals(m);
        resample(history->innovations, random, innovations.data());
        multiply(root, innovations.data(), residuals.data());
        std::fill_n(draw, k, 0.0);
        for (Index i = 0; i < m; ++i) draw[history->assets[i]] = residuals[i];
      };
}

Sampler System::sampler() const {
  if (resamples()) return history_sampler();
  if (dependence_) return dependence()->sampler();
  std::vector<SharedLaw> laws;
  laws.reserve(dimension());
  for (const Margin& margin : margins_) laws.push_back(margin.law());
  return [laws](Random& random, double* draw) {
    for (Index i = 0; i < length(laws); ++i) draw[i] = laws[i]->draw(random);
  };
}

BlockSampler System::block_sampler() const {
  if (resamples()) return blocks_of(history_sampler());
  return dependence_ ? dependence()->block_sampler() : independent_blocks(quantiles_);
}

BlockSampler System::later_block_sampler(Index horizon) const {
  return dependence_ && !resamples() ? dependence_->later_block_sampler(horizon) : nullptr;
}

void System::to_returns(double* draw) const {
  for (Index i = 0; i < dimension(); ++i) draw[i] = draw[i] * scale(i) + mean(i);
}

void System::start_paths() {
  for (Margin& margin : margins_) margin.start_paths();
  if (dependence_ && !holds_dependence_) dependence_->start_paths();
}

void System::apply_draw(double* draw) {
  if (!ahead_) start_paths();
  if (dependence_ && !holds_dependence_) dependence_->observe(draw);
  for (Index i = 0; i < dimension(); ++i) {
    const double residual = draw[i] * scale(i);
    draw[i] = residual + mean(i);
    margins_[i].observe(residual / root_span(i));
  }
  if (joint_mean_) joint_mean_->observe(draw);
  ahead_ = true;
}

}  // namespace dyncov
