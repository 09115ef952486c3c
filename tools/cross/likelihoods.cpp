// Prints the value and gradient of a few likelihoods, and a bootstrap's statistics, one number a
// line. tools/cross-check.sh compares them between platforms.
#include <cmath>
#include <cstdio>
#include <map>
#include <memory>
#include <string>

#include "base/lanes.h"
#include "base/moments.h"
#include "base/random.h"
#include "cor/dcc.h"
#include "cor/flexible.h"
#include "cor/frsdc.h"
#include "cor/rsdc.h"
#include "eval/mcs.h"
#include "vol/fused_garch.h"

using namespace dyncov;

namespace {

// Made of uniform draws, since the standard library's normal ones differ between platforms.
Matrix sample(Index dates, Index assets) {
  Random random(1, 0);
  Matrix x(dates, assets);
  for (Index t = 0; t < dates; ++t) {
    const double common = random.uniform() - 0.5;
    for (Index i = 0; i < assets; ++i) x(t, i) = 2.0 * common + 2.8 * (random.uniform() - 0.5);
  }
  return x;
}

void show(const char* name, double value) { std::printf("%s %.17g\n", name, value); }

void show(const char* name, const std::unique_ptr<Likelihood>& likelihood, const Vector& at) {
  const Evaluation result = likelihood->evaluate(at, Derivatives::kScores);
  show(name, result.value);
  for (const double slope : result.gradient) show(name, slope);
}

}  // namespace

// Takes the name of a vector path, and returns 77 if the processor lacks it.
int main(int count, char** arguments) {
  const std::map<std::string, VectorPath> paths{{"portable", VectorPath::kPortable},
                                                {"avx2", VectorPath::kAvx2},
                                                {"avx512", VectorPath::kAvx512},
                                                {"eight_lanes", VectorPath::kEightLanes}};
  if (count != 2) return 1;
  runtime.path = paths.at(arguments[1]);
  if (!cpu_runs(runtime.path)) return 77;
  // Odd sizes leave the columns unaligned and the last lanes part full.
  const Matrix x = sample(503, 7), target = correlation(x);
  const MarginForm gjr{"constant", "gjr", "t", {}, 1, 1, 1, 4, false, {}, {}, {}};
  const Vector returns(x.col(1), x.col(2)), at{0.01, 0.05, 0.04, 0.06, 0.88, 7.0};
  show("fused_gjr_t", fused_garch_likelihood(gjr, returns), at);
  show("gjr_t", margin_likelihood(gjr, returns), at);
  const MarginForm aparch{"arma", "aparch", "skew_ged", {1, 1, 1}, 1, 1, 4, 5, false, {}, {}, {}};
  show("arma_aparch", margin_likelihood(aparch, returns),
       {0.01, 0.3, -0.2, 0.05, 0.05, 0.06, 0.3, 0.88, 1.4, 1.5, 0.9});

  DccForm dcc;
  dcc.student = true;
  for (const Index k : {2, 9, 19}) {
    const Matrix wide = sample(503, k);
    dcc.target = correlation(wide);
    show("dcc_t", dcc_likelihood(dcc, wide), {0.03, 0.93, 9.0});
  }
  dcc.target = target;
  dcc.corrected = true;
  show("cdcc_t", dcc_likelihood(dcc, x), {0.03, 0.93, 9.0});
  Matrix ragged = x;
  for (Index t = 0; t < x.rows(); t += 9) ragged(t, t % x.cols()) = kMissing;
  show("ragged", dcc_likelihood(dcc, ragged), {0.03, 0.93, 9.0});
  dcc.composite = true;
  show("composite", dcc_likelihood(dcc, x), {0.03, 0.93, 9.0});

  FlexibleForm nlarc;
  nlarc.nonlinear = true;
  nlarc.target = target;
  show("nlarc", flexible_likelihood(nlarc, x), {0.03, 0.93, 0.5});
  show("rsdc", scaled_regimes_likelihood(target, x), {0.95, 0.8, 1.1, 0.5});
  show("free_rsdc", free_regimes_likelihood(2, sample(503, 3)),
       {0.95, 0.8, 0.5, 0.4, 0.6, 0.1, 0.2, 0.0});
  show("frsdc", frsdc_likelihood({true, 0.4, target, {}}, x), {0.95, 0.8, 2.0, 1.0});

  for (const double statistic : eliminate(x, McsStatistic::kRange, {500, 5, false, 1}).statistics) {
    if (!std::isnan(statistic)) show("mcs", statistic);
  }
}
