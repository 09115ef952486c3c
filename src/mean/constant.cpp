// A constant mean, whose parameter is mu. Without a parameter, the mean is zero.
#include "process/mean_equation.h"

namespace dyncov {
namespace {

class ConstantMean : public MeanEquation {
 public:
  explicit ConstantMean(const MeanSetup& setup)
      : estimated_(!setup.parameters.empty()), mu_(estimated_ ? setup.parameters[0] : 0.0) {}

  double value(const Vector& /*state*/, Index /*date*/, double /*variance*/) const override {
    return mu_;
  }

  Vector residuals(const Vector& returns) const override {
    Vector out = returns;
    for (double& value : out) value -= mu_;
    return out;
  }

  MeanSlopes slopes(const Vector& returns, const Vector& /*residuals*/,
                    const Vector& /*variances*/) const override {
    MeanSlopes out;
    if (estimated_) out.direct.push_back({0, 0, Vector(returns.size(), -1.0)});
    return out;
  }

 private:
  bool estimated_;
  double mu_;
};

const bool kRegistered = MeanRegistry::add("constant", [](const MeanSetup& setup) -> SharedMean {
  return std::make_shared<ConstantMean>(setup);
});

}  // namespace
}  // namespace dyncov
