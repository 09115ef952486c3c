// Calibrating NoVaS: the weights that bring W closest to its target.
#pragma once

#include "vol/novas.h"
#include "vol/novas_match.h"

namespace dyncov {

struct NovasSearch {
  NovasScheme scheme = NovasScheme::kExponential;
  bool asymmetric = false;
  double trim = 0.01;
  NovasCoefficients fixed;  // NaN for those to find
};

struct NovasCalibration {
  NovasCoefficients coefficients;
  double mismatch = kInfinity;
  // False if a signed mismatch never changes sign, or the best point is at the search's edge.
  bool reached = false;
  // -1 or 1 if c was searched and is the lowest or the highest value tried, and otherwise 0.
  int asymmetry_edge = 0;
};

NovasCalibration calibrate_novas(NovasMatch& match, const NovasSearch& search);

}  // namespace dyncov
