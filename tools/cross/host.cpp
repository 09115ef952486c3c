// What the core takes from R and RcppParallel, for a program that runs without them on one thread.
#include <stdexcept>

#include "base/parallel.h"
#include "estimate/slsqp.h"
#include "law/special.h"

namespace dyncov {

Index available_threads() { return 1; }

void parallel_for(Index count, const std::function<void(Index)>& task,
                  bool /*counts_as_progress*/) {
  for (Index i = 0; i < count; ++i) task(i);
}

void parallel_for_sized(Index count, double /*work*/, const std::function<void(Index)>& task,
                        bool counts_as_progress) {
  parallel_for(count, task, counts_as_progress);
}

void report_progress(Index /*done*/, Index /*total*/) {}

// The likelihoods that are compared need neither of these.
double normal_quantile(double /*p*/) { throw std::logic_error("the normal quantile needs R"); }

void minimise_slsqp(const Objective& /*objective*/, const Matrix& /*constraints*/,
                    const Vector& /*limits*/) {
  throw std::logic_error("the optimiser needs NLopt");
}

}  // namespace dyncov
