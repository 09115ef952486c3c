// What a portfolio holds, and how returns become its profit.
#pragma once

#include <algorithm>
#include <cmath>

#include "base/combine.h"
#include "base/types.h"

namespace dyncov {

// With a unit of zero, returns are added and weighted as they are. Otherwise weights are amounts of
// money, and each is multiplied by its asset's simple return over the whole period.
struct Valuation {
  double unit = 0.0;  // takes a return to decimals
  bool log = true;    // whether returns are log returns, or simple ones

  bool in_money() const { return unit > 0.0; }
  // A date's return in the form that adds up over dates. An asset loses at most all its value.
  double addend(double r) const {
    if (!in_money()) return r;
    return log ? unit * r : std::log1p(std::max(unit * r, -1.0));
  }
  // What one unit held gains, from the sum of those.
  double gain(double total) const { return in_money() ? std::expm1(total) : total; }
};

// Leaves out the assets that are not held, so that their NaNs never reach the portfolio.
struct Holdings {
  Holdings(const double* all, Index count) {
    for (Index i = 0; i < count; ++i) {
      if (all[i] == 0.0) continue;
      assets.push_back(i);
      weights.push_back(all[i]);
    }
  }

  // `values` has one for each asset of the system.
  double total(const double* values) const {
    double sum = 0.0;
    for (Index i = 0; i < length(assets); ++i) sum += weights[i] * values[assets[i]];
    return sum;
  }

  // `scenarios` has a column for each asset.
  Vector returns(const Matrix& scenarios) const {
    Vector out(scenarios.rows());
    combine({scenarios.data(), length(out), length(out)}, assets, weights.data(), out.data());
    return out;
  }

  // In money: the loss if every asset becomes worthless, which has no limit with a short position.
  double worst_profit() const {
    double sum = 0.0;
    for (const double weight : weights) sum -= weight < 0.0 ? kInfinity : weight;
    return sum;
  }

  Indices assets;
  Vector weights;
};

}  // namespace dyncov
