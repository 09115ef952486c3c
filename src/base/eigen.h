// Eigen's views of the core's containers.
#pragma once

#include <Eigen/Core>

#include "base/types.h"

namespace dyncov {

inline Eigen::Map<const Eigen::MatrixXd> view(const Matrix& x) {
  return {x.data(), x.rows(), x.cols()};
}
inline Eigen::Map<Eigen::MatrixXd> view(Matrix& x) { return {x.data(), x.rows(), x.cols()}; }
inline Eigen::Map<const Eigen::VectorXd> view(const Vector& x) { return {x.data(), length(x)}; }

inline Matrix to_matrix(const Eigen::MatrixXd& x) { return {x.rows(), x.cols(), x.data()}; }

}  // namespace dyncov
