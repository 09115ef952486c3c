#include "cov/square_averages.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "base/lanes_math.h"
#include "base/parallel.h"

namespace dyncov {
namespace {

// The weight of the latest date in each average.
constexpr double kFastGain = 0.12, kSlowGain = 0.015, kCommonGain = 0.2;
// The common average counts this many more series with no excess, so that no one series moves it
// much.
constexpr double kQuietSeries = 50.0;

struct Averages {
  double fast = 1.0, negative = 1.0, slow = 1.0;

  double reference() const { return 0.03 + 0.35 * fast + 0.62 * slow; }
  double limited(double square) const { return std::min(square, kLargestSquare * reference()); }

  // Takes in a square, of which `share` is the multiple that counts as negative. Returns its
  // excess over the reference.
  double update(double square, double share) {
    const double excess = square / reference() - 1.0;
    fast += kFastGain * (square - fast);
    negative += kFastGain * (share * square - negative);
    slow += kSlowGain * (square - slow);
    return excess;
  }
};

double negative_share(double residual) { return residual < 0.0 ? 2.0 : 0.0; }

// One date's excesses.
struct Excess {
  double total = 0.0, count = 0.0;

  void add(double excess) { total += excess, count += 1.0; }
  double next_common(double common) const {
    return common + kCommonGain * (total / (count + kQuietSeries) - common);
  }
};

// Runs one series' averages over a column of residuals, and adds to each date's excesses. Calls
// visit(t, averages, square) before each date, with a square that is NaN if the cell is missing.
template <class Visit>
Averages run_series(Averages averages, const double* residuals, double level,
                    std::vector<Excess>& excesses, const Visit& visit) {
  const double precision = 1.0 / level;
  for (Index t = 0; t < length(excesses); ++t) {
    const double x = residuals[t], square = averages.limited(x * x * precision);
    visit(t, averages, square);
    if (!std::isnan(x)) excesses[t].add(averages.update(square, negative_share(x)));
  }
  return averages;
}

// Returns the common average before each date, and leaves `common` after the last.
Vector common_path(const std::vector<Excess>& excesses, double& common) {
  Vector path;
  path.reserve(excesses.size());
  for (const Excess& excess : excesses) {
    path.push_back(std::exchange(common, excess.next_common(common)));
  }
  return path;
}

class SquareAveragesProcess : public Process {
 public:
  SquareAveragesProcess(Vector levels, Matrix weights, const Vector& state)
      : levels_(std::make_shared<const Vector>(std::move(levels))),
        weights_(std::make_shared<const Matrix>(std::move(weights))),
        series_(levels_->size()) {
    const Index k = length(series_);
    if (weights_->rows() != 4 || weights_->cols() != k) throw std::invalid_argument("wrong size");
    if (state.empty()) return;
    common_ = state.at(3 * k);
    for (Index i = 0; i < k; ++i) series_[i] = {state[3 * i], state[3 * i + 1], state[3 * i + 2]};
  }

  std::unique_ptr<Process> clone() const override {
    return std::make_unique<SquareAveragesProcess>(*this);
  }
  Index dimension() const override { return length(series_); }

  Vector state() const override {
    Vector all;
    for (const Averages& own : series_) all.insert(all.end(), {own.fast, own.negative, own.slow});
    all.push_back(common_);
    return all;
  }

  double variance(Index asset) const override {
    return (*levels_)[asset] * relative_variance(asset);
  }
  Matrix covariance(const Indices& assets) const override {
    return tabulate(assets, [&](Index i, Index j) { return i == j ? variance(i) : 0.0; });
  }

  void observe(const double* residuals) override {
    Excess excess;
    for (Index i = 0; i < dimension(); ++i) {
      const double x = residuals[i], square = series_[i].limited(x * x * (1.0 / (*levels_)[i]));
      if (!std::isnan(x)) excess.add(series_[i].update(square, negative_share(x)));
    }
    common_ = excess.next_common(common_);
  }

  void skip() override {
    Excess excess;
    for (Index i = 0; i < dimension(); ++i) {
      excess.add(series_[i].update(relative_variance(i), 1.0));
    }
    common_ = excess.next_common(common_);
  }

  // It goes series by series, in the order in which the data are stored.
  Matrix filter(const Matrix& residuals) override {
    Matrix path = Matrix::unset(residuals.rows(), dimension());
    std::vector<Excess> excesses(residuals.rows());
    for (Index i = 0; i < dimension(); ++i) {
      series_[i] = run_series(series_[i], residuals.col(i), (*levels_)[i], excesses,
                              [&](Index t, const Averages& averages, double /*square*/) {
                                path(t, i) = own_variance(i, averages);
                              });
    }
    const Vector common = common_path(excesses, common_);
    for (Index i = 0; i < dimension(); ++i) {
      for (Index t = 0; t < path.rows(); ++t) {
        path(t, i) = std::sqrt((*levels_)[i] * (path(t, i) * common_factor(i, common[t])));
      }
    }
    return path;
  }

 private:
  double own_variance(Index asset, const Averages& averages) const {
    const double* const w = weights_->col(asset);
    return 1.0 + w[0] * (averages.fast - 1.0) + w[1] * (averages.negative - 1.0) +
           w[2] * (averages.slow - 1.0);
  }
  double common_factor(Index asset, double common) const {
    return 1.0 + (*weights_)(3, asset) * common;
  }
  double relative_variance(Index asset) const {
    return own_variance(asset, series_[asset]) * common_factor(asset, common_);
  }

  std::shared_ptr<const Vector> levels_;
  std::shared_ptr<const Matrix> weights_;
  std::vector<Averages> series_;
  double common_ = 0.0;
};

// The columns of a series' terms. The first three are its averages less one.
enum Term : Index { kFast, kNegative, kSlow, kCommon, kSquare, kTerms };

class SquareAveragesLikelihood : public Likelihood {
 public:
  // `terms` has a row for each observed date, and rows of zeros up to a multiple of `kLanes`. Those
  // add nothing to the value or the gradient.
  SquareAveragesLikelihood(Matrix terms, Index dates) : terms_(std::move(terms)), dates_(dates) {}

  Evaluation evaluate(const Vector& weights, Derivatives wanted) const override {
    Matrix scores(wanted == Derivatives::kScores ? terms_.rows() : 0, 4);
    Evaluation result{0.0, Vector(4), {}, {}};
    dispatch([&] { run(weights, scores, result); });
    if (!std::isfinite(result.value)) return {};
    if (wanted == Derivatives::kScores) result.scores = Matrix(dates_, 4);
    for (Index p = 0; p < result.scores.cols(); ++p) {
      std::copy_n(scores.col(p), dates_, result.scores.col(p));
    }
    return result;
  }

 private:
  DYNCOV_INLINE void run(const Vector& weights, Matrix& scores, Evaluation& result) const {
    const double w[] = {weights.at(0), weights.at(1), weights.at(2), weights.at(3)};
    LogSum logs;
    Lanes ratios, gradient[4];
    for (Index t = 0; t < terms_.rows(); t += kLanes) {
      const auto term = [&](Index column) { return load(terms_.col(column) + t); };
      const Lanes own = w[0] * term(kFast) + w[1] * term(kNegative) + w[2] * term(kSlow) + 1.0;
      const Lanes factor = w[3] * term(kCommon) + 1.0, precision = 1.0 / (own * factor);
      const Lanes ratio = term(kSquare) * precision, slope = 0.5 * (ratio + -1.0) * precision;
      logs.add(precision);
      if (t % (kLanes * LogSum::kFactorsPerCheck) == 0) logs.check_range();
      ratios = ratios + ratio;
      DYNCOV_UNROLL for (Index p = 0; p < 4; ++p) {
        const Lanes score = slope * term(p) * (p == kCommon ? own : factor);
        gradient[p] = gradient[p] + score;
        if (scores.rows() > 0) store(scores.col(p) + t, score);
      }
    }
    result.value = 0.5 * (logs.total() - sum(ratios));
    for (Index p = 0; p < 4; ++p) result.gradient[p] = sum(gradient[p]);
  }

  Matrix terms_;
  Index dates_;
};

}  // namespace

Vector robust_levels(const Matrix& residuals) {
  constexpr double kLargestInLevel = 100.0;
  Vector levels(residuals.cols(), kInfinity);
  for (Index i = 0; i < residuals.cols(); ++i) {
    // Each pass lowers the limit, which one wild value would otherwise set for itself.
    for (int pass = 0; pass < 4; ++pass) {
      double total = 0.0, count = 0.0;
      for (Index t = 0; t < residuals.rows(); ++t) {
        const double x = residuals(t, i);
        if (!std::isnan(x)) total += std::min(x * x, kLargestInLevel * levels[i]), count += 1.0;
      }
      levels[i] = total > 0.0 ? total / count : 1.0;
    }
  }
  return levels;
}

std::unique_ptr<Process> square_averages_process(Vector levels, Matrix weights,
                                                 const Vector& state) {
  return std::make_unique<SquareAveragesProcess>(std::move(levels), std::move(weights), state);
}

std::vector<std::unique_ptr<Likelihood>> square_averages_likelihoods(const Vector& levels,
                                                                     const Matrix& residuals) {
  std::vector<Excess> excesses(residuals.rows());
  for (Index i = 0; i < residuals.cols(); ++i) {
    run_series({}, residuals.col(i), levels.at(i), excesses, [](Index, const Averages&, double) {});
  }
  double last = 0.0;
  const Vector common = common_path(excesses, last);

  std::vector<std::unique_ptr<Likelihood>> likelihoods(residuals.cols());
  const auto prepare = [&](Index i) {
    const Index dates = std::count_if(residuals.col(i), residuals.col(i + 1),
                                      [](double x) { return !std::isnan(x); });
    Matrix terms(pad_to_lanes(dates), kTerms);
    std::vector<Excess> unused(residuals.rows());
    Index row = 0;
    run_series({}, residuals.col(i), levels[i], unused,
               [&](Index t, const Averages& own, double square) {
                 if (std::isnan(square)) return;
                 terms(row, kFast) = own.fast - 1.0, terms(row, kNegative) = own.negative - 1.0;
                 terms(row, kSlow) = own.slow - 1.0, terms(row, kCommon) = common[t];
                 terms(row++, kSquare) = square;
               });
    likelihoods[i] = std::make_unique<SquareAveragesLikelihood>(std::move(terms), dates);
  };
  parallel_for_sized(residuals.cols(), 30.0 * static_cast<double>(residuals.rows()), prepare,
                     /*counts_as_progress=*/false);
  return likelihoods;
}

}  // namespace dyncov
