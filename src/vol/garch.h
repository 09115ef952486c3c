// GARCH(1,1) and its GJR form (Glosten, Jagannathan and Runkle, 1993), with e = return - mu:
//
//   h[t+1] = omega + (alpha + gamma 1{e[t] < 0}) e[t]^2 + beta h[t]
#pragma once

#include <memory>

#include "core/likelihood.h"
#include "core/process.h"
#include "core/types.h"

namespace dyncov {

// Parameters come in the order mu (if any), omega, alpha, gamma (if any), beta, nu (if any).
struct GarchForm {
  bool has_mean = true;
  bool asymmetric = false;
  bool student = false;
};

// Starts from h[1] = omega + (alpha + gamma / 2 + beta) mean(e^2), recomputed at each mu, as in
// the benchmark of Fiorentini, Calzolari and Panattoni (1996).
std::unique_ptr<Likelihood> garch_likelihood(const GarchForm& form, const Vector& returns);

// Its state is the coming date's variance.
std::unique_ptr<Process> garch_process(const GarchForm& form, const Vector& parameters,
                                       double variance);

}  // namespace dyncov
