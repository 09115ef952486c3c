#include "cov/cholesky_combination.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "base/linalg.h"
#include "base/moments.h"
#include "estimate/optimiser.h"

namespace dyncov {
namespace {

// What one date says of the weights. Each member has a column, with its whitener's diagonal above
// its whitened residuals.
using Record = std::shared_ptr<const Matrix>;

Matrix invert_lower(const Matrix& lower) {
  const Index k = lower.rows();
  Matrix inverse = identity(k);
  for (Index j = 0; j < k; ++j) {
    double* const x = inverse.col(j);
    for (Index i = j; i < k; ++i) {
      x[i] /= lower(i, i);
      add_multiple(-x[i], lower.col(i) + i + 1, k - i - 1, x + i + 1);
    }
  }
  return inverse;
}

Vector all_weights(Vector first) {
  first.push_back(std::max(0.0, 1.0 - std::accumulate(first.begin(), first.end(), 0.0)));
  return first;
}

// Its parameters are the weights of all the members but the last. It has a term for each series on
// each date.
class WindowLikelihood : public Likelihood {
 public:
  explicit WindowLikelihood(const std::deque<Record>& records) : records_(records) {}

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    const Vector weights = all_weights(parameters);
    const Index k = records_[0]->rows() / 2, last = length(parameters);
    Matrix terms(k * length(records_), 1 + last);
    Vector mixed(2 * k);
    Index row = 0;
    for (const Record& each : records_) {
      const Matrix& record = *each;
      multiply(record, weights.data(), mixed.data());
      for (Index i = 0; i < k; ++i, ++row) {
        const double diagonal = mixed[i], innovation = mixed[k + i];
        terms(row, 0) = std::log(diagonal / record(i, last)) - 0.5 * innovation * innovation;
        for (Index m = 0; m < last; ++m) {
          terms(row, 1 + m) = (record(i, m) - record(i, last)) / diagonal -
                              innovation * (record(k + i, m) - record(k + i, last));
        }
      }
    }
    return add_up(terms, terms.rows(), wanted);
  }

 private:
  const std::deque<Record>& records_;
};

Vector best_weights(const std::deque<Record>& records, Index count) {
  const Index free = count - 1;
  const double equal = 1.0 / static_cast<double>(count);
  if (records.empty()) return Vector(count, equal);
  const WindowLikelihood likelihood(records);
  Problem problem;
  problem.likelihood = &likelihood;
  problem.space = {Vector(free, 0.0),
                   Vector(free, 1.0),
                   std::vector<bool>(free, false),
                   Matrix(1, free, 1.0),
                   {1.0},
                   Vector(free, 1.0)};
  problem.starts = Matrix(free, 1, equal);
  problem.start_gap = -1.0;
  problem.max_iterations = 200;
  problem.precision = 1e-9;
  const Estimate estimate = maximise(problem);
  if (!std::isfinite(estimate.value)) throw std::domain_error("a member's matrix is singular");
  return all_weights(estimate.parameters);
}

class CholeskyCombination : public Process {
 public:
  CholeskyCombination(std::vector<Nested> members, CholeskyForm form, const Vector& history)
      : members_(std::move(members)), form_(std::move(form)), places_(form_.order.size()) {
    const Index k = length(places_), cells = 2 * k * length(members_);
    for (Index i = 0; i < k; ++i) places_[form_.order[i]] = i;
    for (Index at = 0; at + cells <= length(history); at += cells) {
      records_.push_back(std::make_shared<const Matrix>(2 * k, length(members_), &history[at]));
    }
    weights_ = best_weights(records_, length(members_));
    look_ahead();
  }

  std::unique_ptr<Process> clone() const override {
    return std::make_unique<CholeskyCombination>(*this);
  }
  Index dimension() const override { return length(places_); }
  Vector state() const override {
    Vector history;
    for (const Record& record : records_) {
      history.insert(history.end(), record->data(), record->col(record->cols()));
    }
    return join_states({join_states(members_), history, weights_});
  }

  double variance(Index asset) const override {
    if (!coming_) return kMissing;
    const double* const row = coming_->root.col(places_[asset]);
    return dot(row, row, places_[asset] + 1);
  }
  Matrix covariance(const Indices& assets) const override {
    const Index k = dimension(), n = length(assets);
    if (!coming_) return {n, n, kMissing};
    Matrix rows(k, n);
    for (Index i = 0; i < n; ++i) {
      add_multiple(std::sqrt(static_cast<double>(k)), coming_->root.col(places_[assets[i]]), k,
                   rows.col(i));
    }
    return mean_crossproduct(rows);
  }

  void observe(const double* residuals) override {
    if (coming_) {
      records_.push_back(record_of(residuals));
      if (length(records_) > form_.window) records_.pop_front();
      weights_ = best_weights(records_, length(members_));
    }
    for (Nested& member : members_) member->observe(residuals);
    look_ahead();
  }
  void skip() override {
    for (Nested& member : members_) member->skip();
    look_ahead();
  }
  void start_paths() override {
    for (Nested& member : members_) member->start_paths();
  }

 private:
  struct Coming {
    std::vector<Matrix> whiteners;
    Matrix root;  // the transpose of the covariance's lower factor
  };

  Record record_of(const double* residuals) const {
    const Index k = dimension();
    Vector ordered(k);
    for (Index i = 0; i < k; ++i) ordered[i] = residuals[form_.order[i]];
    Matrix record(2 * k, length(members_));
    for (Index m = 0; m < record.cols(); ++m) {
      for (Index i = 0; i < k; ++i) record(i, m) = coming_->whiteners[m](i, i);
      multiply(coming_->whiteners[m], ordered.data(), record.col(m) + k);
    }
    return std::make_shared<const Matrix>(std::move(record));
  }

  void look_ahead() {
    coming_.reset();
    if (!have_forecasts(members_)) return;
    const Index k = length(places_);
    Coming coming;
    Matrix mean(k, k);
    for (Index m = 0; m < length(members_); ++m) {
      const std::optional<Matrix> factor = cholesky(members_[m]->covariance(form_.order));
      if (!factor) throw std::domain_error("a member's matrix is singular");
      coming.whiteners.push_back(invert_lower(*factor));
      add_multiple(weights_[m], coming.whiteners[m].data(), k * k, mean.data());
    }
    coming.root = by_date(invert_lower(mean));
    coming_ = std::make_shared<const Coming>(std::move(coming));
  }

  std::vector<Nested> members_;
  CholeskyForm form_;
  Indices places_;  // of each series in the order
  std::deque<Record> records_;
  Vector weights_;
  std::shared_ptr<const Coming> coming_;  // null while some member has no forecast
};

}  // namespace

std::unique_ptr<Process> cholesky_combination(std::vector<Nested> members, CholeskyForm form,
                                              const Vector& history) {
  return std::make_unique<CholeskyCombination>(std::move(members), std::move(form), history);
}

}  // namespace dyncov
