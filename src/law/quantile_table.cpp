#include "law/quantile_table.h"

#include <cmath>
#include <optional>
#include <utility>

#include "law/score_table.h"
#include "law/special.h"

namespace dyncov {
namespace {

// The curve table makes its first call under a lock, so only one thread fills `scores`.
CurveTable tabulate_quantiles(SharedLaw law) {
  auto quantile = [law = std::move(law), scores = std::optional<ScoreTable>()](double p) mutable {
    if (!scores) scores.emplace(law);
    return scores->from_normal(std::copysign(normal_quantile(std::abs(p)), p));
  };
  return {std::move(quantile), {0.0, 0x1p-13, -0.5, 0.5}};
}

}  // namespace

QuantileTable::QuantileTable(SharedLaw law)
    : normal_(law->is_normal()), quantiles_(tabulate_quantiles(std::move(law))) {}

void QuantileTable::draw(BulkRandom& random, Index count, double* out) const {
  if (normal_) return random.normals(count, out);
  random.symmetric_uniforms(0.5, count, out);
  quantiles_.apply(count, out);
}

}  // namespace dyncov
