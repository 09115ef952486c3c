// The two loops that share.R times.
// [[Rcpp::plugins(cpp17)]]
#include <Rcpp/Lightest>

#include "estimate/bordered.cpp"
#include "estimate/density.cpp"

using namespace dyncov;

// Twelve independent chains keep both multiply-add units full.
// [[Rcpp::export]]
double multiply_add(int rounds) {
  runtime.path = usable_path();
  double total = 0.0;
  dispatch([&] {
    const Lanes factor = broadcast(1.0 - 1.0 / rounds);
    Lanes chains[12];
    for (int c = 0; c < 12; ++c) chains[c] = broadcast(c);
    for (int round = 0; round < rounds; ++round) {
      _Pragma("GCC unroll 12") for (Lanes& chain : chains) chain = mul_add(chain, factor, factor);
    }
    for (const Lanes& chain : chains) total += sum(chain);
  });
  return total;
}

// [[Rcpp::export]]
double factorise(int k, int times, bool invert) {
  runtime.path = usable_path();
  const Bands bands(k);
  const Vector matrix =
      bands.pack(tabulate(sequence(k), [](Index i, Index j) { return i == j ? 1.0 : 0.3; }));
  const Vector row(k + kLanes, 0.5);
  DensityKernel kernel(bands, Scaling::kCovariance);
  const double *const m = matrix.data(), *const x = row.data();
  Matrix slopes(bands.size(), kLanes);
  for (int time = 0; time < times; ++time) {
    kernel.factor({m, m, m, m}, {x, x, x, x});
    if (invert) kernel.slopes({1.0, 1.0, 1.0, 1.0}, slopes);
  }
  return kernel.log_det(0);
}
