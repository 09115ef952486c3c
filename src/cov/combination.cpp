#include "cov/combination.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "base/linalg.h"
#include "base/parallel.h"
#include "estimate/criterion.h"
#include "estimate/gaps.h"

namespace dyncov {
namespace {

class SumProcess : public Process {
 public:
  SumProcess(std::vector<Nested> members, Vector weights, double nu)
      : members_(std::move(members)), weights_(std::move(weights)), nu_(nu) {
    if (members_.size() != weights_.size()) throw std::invalid_argument("wrong number of weights");
  }

  std::unique_ptr<Process> clone() const override { return std::make_unique<SumProcess>(*this); }
  Index dimension() const override { return members_[0]->dimension(); }
  EllipticalLaw law() const override { return {nu_, dimension()}; }
  Vector state() const override { return join_states(members_); }

  double variance(Index asset) const override {
    double total = 0.0;
    for (Index m = 0; m < length(members_); ++m)
      total += weights_[m] * members_[m]->variance(asset);
    return total;
  }
  Matrix covariance(const Indices& assets) const override {
    const Index n = length(assets);
    Matrix total(n, n);
    for (Index m = 0; m < length(members_); ++m) {
      add_multiple(weights_[m], members_[m]->covariance(assets).data(), n * n, total.data());
    }
    // A fused multiplication may round the two halves differently.
    for_each_pair(n, [&](Index /*pair*/, Index i, Index j) { total(j, i) = total(i, j); });
    return total;
  }

  void observe(const double* residuals) override {
    for (Nested& member : members_) member->observe(residuals);
  }
  void skip() override {
    for (Nested& member : members_) member->skip();
  }

  Matrix filter(const Matrix& residuals) override {
    Matrix total(residuals.rows(), residuals.cols());
    double *const first = total.data(), *const last = total.col(total.cols());
    for (Index m = 0; m < length(members_); ++m) {
      std::transform(first, last, members_[m]->filter(residuals).data(), first,
                     [weight = weights_[m]](double sum, double x) { return sum + weight * x * x; });
    }
    std::transform(first, last, first, [](double variance) { return std::sqrt(variance); });
    return total;
  }

  void start_paths() override {
    for (Nested& member : members_) member->start_paths();
  }
  BlockSampler later_block_sampler(Index horizon) const override {
    return student_blocks(later_normal_sampler(horizon), nu_);
  }
  // The members' draws are independent, so their covariances add up.
  BlockSampler later_normal_sampler(Index horizon) const override {
    std::vector<std::pair<double, BlockSampler>> terms;
    for (Index m = 0; m < length(members_); ++m) {
      if (weights_[m] <= 0.0) continue;
      terms.emplace_back(std::sqrt(weights_[m]), members_[m]->later_normal_sampler(horizon));
    }
    return [terms = std::move(terms)](Index step, BulkRandom& random, Matrix& block) {
      Matrix total(block.rows(), block.cols());
      for (const auto& [root, draw] : terms) {
        Matrix own = block;
        draw(step, random, own);
        add_multiple(root, own.data(), own.rows() * own.cols(), total.data());
      }
      block = std::move(total);
    };
  }

 private:
  std::vector<Nested> members_;
  Vector weights_;
  double nu_;
};

// Holds up to `kLanes` dates' matrices until the criterion takes them together.
class DateBatch {
 public:
  DateBatch(const Bands& bands, const Criterion::Form& form, Vector weights, bool differentiate)
      : bands_(bands),
        criterion_(make_criterion(bands, form)),
        weights_(std::move(weights)),
        slopes_(differentiate ? bands.size() : 0, kLanes) {}

  bool is_full() const { return length(dates_) == kLanes; }

  void add(Index date, const double* residuals, const std::vector<Nested>& members) {
    const Index lane = length(dates_);
    members_[lane].clear();
    sums_[lane].assign(bands_.size(), 0.0);
    for (Index m = 0; m < length(members); ++m) {
      members_[lane].push_back(bands_.pack(members[m]->covariance(members[m]->all_assets())));
      add_multiple(weights_[m], members_[lane][m], sums_[lane]);
    }
    std::fill(matrices_.begin() + lane, matrices_.end(), sums_[lane].data());
    std::fill(rows_.begin() + lane, rows_.end(), residuals);
    dates_.push_back(date);
  }

  // Writes the dates' log densities and scores to their rows of `terms`, and empties the batch.
  // Returns false if a matrix is not positive definite.
  bool flush(Matrix& terms) {
    const Indices dates = std::exchange(dates_, {});
    if (dates.empty()) return true;
    Criterion::Terms found;
    const bool differentiate = slopes_.rows() > 0;
    if (!criterion_->evaluate(matrices_, rows_, found, differentiate ? &slopes_ : nullptr)) {
      return false;
    }
    for (Index lane = 0; lane < length(dates); ++lane) {
      terms(dates[lane], 0) = found.values[lane];
      if (differentiate) write_scores(lane, found.nu_scores[lane], dates[lane], terms);
    }
    return true;
  }

 private:
  void write_scores(Index lane, double nu_score, Index date, Matrix& terms) const {
    const auto slope = [&](Index m) {
      return dot(slopes_.col(lane), members_[lane][m].data(), bands_.size());
    };
    const Index last = length(weights_) - 1;
    const double in_last = slope(last);
    for (Index m = 0; m < last; ++m) terms(date, 1 + m) = slope(m) - in_last;
    if (terms.cols() > 1 + last) terms(date, 1 + last) = nu_score;
  }

  const Bands& bands_;
  std::unique_ptr<Criterion> criterion_;
  Vector weights_;
  Matrix slopes_;
  Indices dates_;
  std::array<std::vector<Vector>, kLanes> members_;
  std::array<Vector, kLanes> sums_;
  LanePointers matrices_{}, rows_{};
};

// It runs the members again at each evaluation, since their matrices may not fit in memory.
class SumLikelihood : public Likelihood {
 public:
  SumLikelihood(std::vector<Nested> members, bool student, const Matrix& residuals)
      : members_(std::move(members)),
        student_(student),
        ragged_(has_gaps(residuals)),
        bands_(residuals.cols()),
        dates_(by_date(residuals, kLanes)) {}

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    if (length(parameters) != length(members_) - (student_ ? 0 : 1)) {
      throw std::invalid_argument("wrong parameter count");
    }
    Vector weights(parameters.begin(), parameters.begin() + length(members_) - 1);
    weights.push_back(1.0 - std::accumulate(weights.begin(), weights.end(), 0.0));
    const bool differentiate = wanted != Derivatives::kNone;
    DateBatch batch(bands_,
                    {Scaling::kCovariance, student_ ? parameters.back() : kInfinity, ragged_},
                    weights, differentiate);
    Matrix terms(dates_.cols(), 1 + (differentiate ? length(parameters) : 0));
    std::vector<Nested> members = members_;
    for (Index t = 0; t < dates_.cols(); ++t) {
      if (have_forecasts(members)) batch.add(t, dates_.col(t), members);
      if (batch.is_full() && !batch.flush(terms)) return {};
      for (Nested& member : members) member->observe(dates_.col(t));
      if (t % 16 == 0) report_progress(0, 0);
    }
    return batch.flush(terms) ? add_up(terms, terms.rows(), wanted) : Evaluation();
  }

 private:
  std::vector<Nested> members_;
  bool student_;
  bool ragged_;
  Bands bands_;
  Matrix dates_;
};

}  // namespace

std::unique_ptr<Process> sum_process(std::vector<Nested> members, Vector weights, double nu) {
  return std::make_unique<SumProcess>(std::move(members), std::move(weights), nu);
}

std::unique_ptr<Likelihood> sum_likelihood(std::vector<Nested> members, bool student,
                                           const Matrix& residuals) {
  return std::make_unique<SumLikelihood>(std::move(members), student, residuals);
}

}  // namespace dyncov
