#include "cov/pearson.h"

#include <utility>

#include "base/lanes_math.h"
#include "law/special.h"

namespace dyncov {
namespace {

class PearsonLikelihood : public Likelihood {
 public:
  PearsonLikelihood(Vector sizes, bool rescaled)
      : count_(length(sizes)), sizes_(std::move(sizes)), rescaled_(rescaled) {
    sizes_.resize(pad_to_lanes(count_), 0.0);
  }

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    const double m = parameters.at(0), nu = 2.0 * m - 1.0;
    const double c = parameters.at(1) * (rescaled_ ? std::sqrt(nu) : 1.0);
    const double constant =
        log_gamma(m) - log_gamma(m - 0.5) + std::log(2.0 / (c * std::sqrt(kPi)));
    const double constant_slope = digamma(m) - digamma(m - 0.5);
    const double carried = rescaled_ ? 1.0 / nu : 0.0;  // the slope of log c in m
    Matrix terms(length(sizes_), 3);
    dispatch([&] {
      for (Index t = 0; t < terms.rows(); t += kLanes) {
        const Lanes x = (1.0 / c) * load(&sizes_[t]), base = x * x + 1.0, tail = log(base);
        const Lanes in_log_c = (-2.0 * m) / base + nu;
        store(terms.col(0) + t, -m * tail + constant);
        store(terms.col(1) + t, carried * in_log_c - tail + constant_slope);
        store(terms.col(2) + t, (1.0 / parameters[1]) * in_log_c);
      }
    });
    return add_up(terms, count_, wanted);
  }

 private:
  Index count_;
  Vector sizes_;
  bool rescaled_;
};

}  // namespace

std::unique_ptr<Likelihood> pearson_likelihood(Vector sizes, bool rescaled) {
  return std::make_unique<PearsonLikelihood>(std::move(sizes), rescaled);
}

}  // namespace dyncov
