#include "measure/ranks.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/parallel.h"

namespace dyncov {
namespace {

// The sort order of a column. `rows` lists its rows from the smallest value up, and `edges` gives
// the position in `rows` where each run of tied values starts, followed by the number of rows.
struct Ordering {
  Ordering() = default;
  Ordering(const double* values, Index count) : levels(count) {
    std::vector<std::pair<double, Index>> sorted(count);
    for (Index t = 0; t < count; ++t) sorted[t] = {values[t], t};
    std::sort(sorted.begin(), sorted.end(),
              [](const auto& x, const auto& y) { return x.first < y.first; });
    for (Index t = 0; t < count; ++t) {
      if (t == 0 || sorted[t].first != sorted[t - 1].first) edges.push_back(t);
      rows.push_back(sorted[t].second);
      levels[sorted[t].second] = length(edges);
    }
    edges.push_back(count);
  }

  double untied_pairs() const {
    Index pairs = 0;
    for (Index run = 0; run + 1 < length(edges); ++run) {
      pairs += edges[run] * (edges[run + 1] - edges[run]);
    }
    return static_cast<double>(pairs);
  }

  Indices rows;
  Indices edges;
  // For each row, the number of its run of ties, counting from one.
  Indices levels;
};

// Returns the number of concordant pairs minus the number of discordant ones. Rows are added in the
// order of x, one run of ties at a time, and a Fenwick tree counts the rows already added at each
// level of y.
double net_concordance(const Ordering& x, const Ordering& y) {
  const Index top = length(y.edges);
  std::vector<int> tree(top, 0), at_level(top, 0);
  Index net = 0;
  for (Index run = 0; run + 1 < length(x.edges); ++run) {
    const Index entered = x.edges[run];
    for (Index t = entered; t < x.edges[run + 1]; ++t) {
      const Index level = y.levels[x.rows[t]];
      Index below = 0;
      for (Index node = level - 1; node > 0; node &= node - 1) below += tree[node];
      net += 2 * below + at_level[level] - entered;
    }
    for (Index t = entered; t < x.edges[run + 1]; ++t) {
      const Index level = y.levels[x.rows[t]];
      ++at_level[level];
      for (Index node = level; node < top; node += node & -node) ++tree[node];
    }
  }
  return static_cast<double>(net);
}

}  // namespace

Matrix ranks(const Matrix& x) {
  Matrix out(x.rows(), x.cols());
  for (Index j = 0; j < x.cols(); ++j) {
    const Ordering column(x.col(j), x.rows());
    for (Index t = 0; t < x.rows(); ++t) {
      const Index level = column.levels[t];
      out(t, j) = 0.5 * static_cast<double>(column.edges[level - 1] + column.edges[level] + 1);
    }
  }
  return out;
}

Matrix kendall(const Matrix& x) {
  std::vector<Ordering> columns(x.cols());
  parallel_for(x.cols(), [&](Index j) { columns[j] = Ordering(x.col(j), x.rows()); });
  Matrix tau = identity(x.cols());
  parallel_for(x.cols(), [&](Index j) {
    for (Index i = j + 1; i < x.cols(); ++i) {
      tau(i, j) = tau(j, i) = net_concordance(columns[i], columns[j]) /
                              std::sqrt(columns[i].untied_pairs() * columns[j].untied_pairs());
    }
  });
  return tau;
}

}  // namespace dyncov
