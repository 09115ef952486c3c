#include "core/system.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/linalg.h"
#include "core/paths.h"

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

}  // namespace

System::System(const Parts& parts)
    : means_(std::make_shared<const Vector>(parts.means)),
      innovations_(std::make_shared<const Matrix>(by_date(parts.innovations))),
      waits_(parts.waits) {
  for (const Process* margin : parts.margins) margins_.push_back(margin->clone());
  if (parts.dependence != nullptr) dependence_ = parts.dependence->clone();
}

System::System(const System& other, bool hold_dependence)
    : means_(other.means_),
      innovations_(other.innovations_),
      dependence_(other.dependence_),
      waits_(other.waits_),
      holds_dependence_(hold_dependence) {
  margins_.reserve(other.margins_.size());
  for (const std::unique_ptr<Process>& margin : other.margins_) margins_.push_back(margin->clone());
  if (dependence_ && !hold_dependence) dependence_ = dependence_->clone();
}

double System::scale(Index asset) const {
  return waits_[asset] > 0 ? kMissing : std::sqrt(margins_[asset]->variance(0));
}

double System::variance(Index asset) const {
  const double volatility = scale(asset);
  return volatility * volatility * (dependence_ ? dependence_->variance(asset) : 1.0);
}

Matrix System::covariance(const Indices& assets) const {
  Matrix matrix = dependence_ ? dependence_->covariance(assets) : identity(length(assets));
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
    const double residual = returns[i] - mean(i);
    devolatilised[i] = residual / scale(i);
    if (!std::isnan(residual)) margins_[i]->observe(&residual);
    --waits_[i];
  }
  if (dependence_ && !holds_dependence_) dependence_->observe(devolatilised.data());
}

void System::skip() {
  for (const std::unique_ptr<Process>& margin : margins_) margin->skip();
  if (dependence_ && !holds_dependence_) dependence_->skip();
}

void System::whiten(double* returns) const {
  for (Index i = 0; i < dimension(); ++i) returns[i] = (returns[i] - mean(i)) / scale(i);
  if (dependence_) dyncov::whiten(*dependence_, returns);
}

Sampler System::sampler() const {
  const Index k = dimension();
  if (innovations_->cols() > 0) {
    const Matrix root = dependence_ ? dependence_->root(sequence(k), /*inverse=*/false) : Matrix();
    return [root, k, innovations = innovations_](Random& random, double* draw) {
      resample(*innovations, random, draw);
      if (root.rows() > 0) multiply(root, Vector(draw, draw + k).data(), draw);
    };
  }
  if (dependence_) return dependence_->sampler();
  std::vector<Law> laws;
  laws.reserve(k);
  for (const std::unique_ptr<Process>& margin : margins_) laws.push_back(margin->law());
  return [laws](Random& random, double* draw) {
    for (Index i = 0; i < length(laws); ++i) random.innovations(laws[i], 1, draw + i);
  };
}

void System::realise(double* draw) {
  if (dependence_ && !holds_dependence_) dependence_->observe(draw);
  for (Index i = 0; i < dimension(); ++i) {
    draw[i] *= scale(i);
    if (!std::isnan(draw[i])) margins_[i]->observe(draw + i);
    draw[i] += mean(i);
  }
}

}  // namespace dyncov
