// The process of a correlation model that is written as a recursion.
#pragma once

#include <memory>
#include <optional>

#include "base/types.h"
#include "estimate/recursion.h"
#include "process/outer_product_paths.h"
#include "process/process.h"

namespace dyncov {

struct RecursionSetup {
  std::shared_ptr<const Recursion> recursion;  // without derivatives
  double nu = kInfinity;
  Matrix reference;  // fills gaps
  // For a recursion that may lose positive definiteness: see `make_definite`.
  bool repairs = false;
  // For a recursion of the form that outer_product_paths.h describes.
  std::optional<OuterProductWeights> outer_products{};
};

// Its state is the coming date's matrix before rescaling, by columns.
std::unique_ptr<Process> recursion_process(const RecursionSetup& setup, const Matrix& state);

}  // namespace dyncov
