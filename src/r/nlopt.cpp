// Binds the core's minimiser to the NLopt that the nloptr package exports.
#define R_NO_REMAP
#include <R_ext/Rdynload.h>
#include <nlopt.h>

#include <algorithm>
#include <exception>
#include <memory>
#include <new>

#include "estimate/slsqp.h"

namespace {

// nloptr's own header looks each function up on first use, which calls R and so cannot happen on a
// worker thread. These are looked up once, when the package loads.
struct {
  decltype(&nlopt_create) create;
  decltype(&nlopt_destroy) destroy;
  decltype(&nlopt_optimize) optimize;
  decltype(&nlopt_force_stop) force_stop;
  decltype(&nlopt_set_min_objective) set_min_objective;
  decltype(&nlopt_add_inequality_mconstraint) add_inequality_mconstraint;
} nlopt;

template <class Function>
void look_up(Function& function, const char* name) {
  // Casting through void (*)() tells the compiler that the change of signature is meant.
  const auto found = reinterpret_cast<void (*)()>(R_GetCCallable("nloptr", name));
  function = reinterpret_cast<Function>(found);
}

struct Search {
  const dyncov::Objective& objective;
  const dyncov::Matrix& constraints;
  const dyncov::Vector& limits;
  nlopt_opt optimiser;
  std::exception_ptr failure;
};

double call_objective(unsigned n, const double* x, double* gradient, void* data) {
  Search& search = *static_cast<Search*>(data);
  double value = dyncov::kInfinity;
  try {
    dyncov::Vector slope(n, 0.0);
    if (!search.objective({x, x + n}, value, slope)) nlopt.force_stop(search.optimiser);
    if (gradient != nullptr) std::copy(slope.begin(), slope.end(), gradient);
  } catch (...) {  // an exception may not cross NLopt's C frames
    search.failure = std::current_exception();
    nlopt.force_stop(search.optimiser);
  }
  return value;
}

void call_constraints(unsigned m, double* excess, unsigned n, const double* x, double* gradient,
                      void* data) {
  const Search& search = *static_cast<Search*>(data);
  for (unsigned i = 0; i < m; ++i) {
    excess[i] = -search.limits[i];
    for (unsigned j = 0; j < n; ++j) {
      excess[i] += search.constraints(i, j) * x[j];
      if (gradient != nullptr) gradient[i * n + j] = search.constraints(i, j);
    }
  }
}

}  // namespace

// [[Rcpp::export(rng = false)]]
void cpp_load_nlopt() {
  look_up(nlopt.create, "nlopt_create");
  look_up(nlopt.destroy, "nlopt_destroy");
  look_up(nlopt.optimize, "nlopt_optimize");
  look_up(nlopt.force_stop, "nlopt_force_stop");
  look_up(nlopt.set_min_objective, "nlopt_set_min_objective");
  look_up(nlopt.add_inequality_mconstraint, "nlopt_add_inequality_mconstraint");
}

void dyncov::minimise_slsqp(const Objective& objective, const Matrix& constraints,
                            const Vector& limits) {
  const std::unique_ptr<nlopt_opt_s, decltype(nlopt.destroy)> optimiser(
      nlopt.create(NLOPT_LD_SLSQP, static_cast<unsigned>(constraints.cols())), nlopt.destroy);
  if (!optimiser) throw std::bad_alloc();
  Search search{objective, constraints, limits, optimiser.get(), nullptr};
  nlopt.set_min_objective(optimiser.get(), call_objective, &search);
  const Vector tolerances(limits.size(), 1e-9);
  nlopt.add_inequality_mconstraint(optimiser.get(), static_cast<unsigned>(limits.size()),
                                   call_constraints, &search, tolerances.data());
  Vector point(constraints.cols(), 0.0);
  double value = 0.0;
  // The caller judges the outcome by the gradient, so NLopt's verdict is not needed.
  nlopt.optimize(optimiser.get(), point.data(), &value);
  if (search.failure) std::rethrow_exception(search.failure);
}
