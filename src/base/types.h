// The containers that cross the core's interfaces. They are plain so that only the few files which
// need Eigen pay for compiling it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <new>
#include <vector>

namespace dyncov {

using Index = std::ptrdiff_t;
using Indices = std::vector<Index>;
using Vector = std::vector<double>;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kPi = 3.14159265358979323846;

template <class Container>
Index length(const Container& x) {
  return static_cast<Index>(x.size());
}

// Aligns storage to a cache line, so that no vector load straddles two lines. Elements that are
// constructed without a value are left uninitialised.
template <class T>
struct AlignedAllocator {
  using value_type = T;
  static constexpr std::size_t kAlignment = 64;

  AlignedAllocator() = default;
  template <class Other>
  explicit AlignedAllocator(const AlignedAllocator<Other>& /*other*/) {}

  // The system's aligned allocation is several times slower for small blocks. So this takes a
  // larger plain one, and records in the byte before the data how far in they start.
  T* allocate(std::size_t n) {
    auto* const block = static_cast<unsigned char*>(::operator new(n * sizeof(T) + kAlignment));
    const std::size_t offset = kAlignment - reinterpret_cast<std::uintptr_t>(block) % kAlignment;
    block[offset - 1] = static_cast<unsigned char>(offset);
    return reinterpret_cast<T*>(block + offset);
  }
  void deallocate(T* data, std::size_t /*n*/) {
    auto* const start = reinterpret_cast<unsigned char*>(data);
    ::operator delete(start - start[-1]);
  }
  void construct(T* /*element*/) {}
  bool operator==(const AlignedAllocator& /*other*/) const { return true; }
  bool operator!=(const AlignedAllocator& /*other*/) const { return false; }
};

// A matrix stored by columns, as in R. Data have one row for each date and one column for each
// asset.
class Matrix {
 public:
  Matrix() = default;
  Matrix(Index rows, Index cols, double fill = 0.0)
      : rows_(rows), cols_(cols), values_(rows * cols, fill) {}
  Matrix(Index rows, Index cols, const double* values) : Matrix(unset(rows, cols)) {
    std::copy_n(values, rows * cols, data());
  }

  // Returns an uninitialised matrix, whose every element the caller must write.
  static Matrix unset(Index rows, Index cols) {
    Matrix out;
    out.rows_ = rows, out.cols_ = cols;
    out.values_.resize(rows * cols);
    return out;
  }

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  Vector values() const { return {values_.begin(), values_.end()}; }
  double* data() { return values_.data(); }
  const double* data() const { return values_.data(); }
  double* col(Index j) { return data() + j * rows_; }
  const double* col(Index j) const { return data() + j * rows_; }
  double& operator()(Index i, Index j) { return col(j)[i]; }
  double operator()(Index i, Index j) const { return col(j)[i]; }

 private:
  Index rows_ = 0;
  Index cols_ = 0;
  std::vector<double, AlignedAllocator<double>> values_;
};

// Transposes the data so that each date's values form one contiguous column, and appends `padding`
// zeros to each column.
inline Matrix by_date(const Matrix& data, Index padding = 0) {
  Matrix out(data.cols() + padding, data.rows());
  constexpr Index kTile = 16;  // columns that are read side by side
  for (Index first = 0; first < data.cols(); first += kTile) {
    const Index last = std::min(first + kTile, data.cols());
    for (Index t = 0; t < data.rows(); ++t) {
      for (Index i = first; i < last; ++i) out(i, t) = data(t, i);
    }
  }
  return out;
}

// Returns the symmetric matrix whose cell (i, j) is element(assets[i], assets[j]).
template <class Element>
Matrix tabulate(const Indices& assets, const Element& element) {
  Matrix out(length(assets), length(assets));
  for (Index j = 0; j < out.cols(); ++j) {
    for (Index i = j; i < out.rows(); ++i) out(i, j) = out(j, i) = element(assets[i], assets[j]);
  }
  return out;
}

// Calls visit(pair, i, j) for each cell below the diagonal of a k by k matrix, by columns.
template <class Visit>
void for_each_pair(Index k, const Visit& visit) {
  for (Index j = 0, pair = 0; j < k; ++j) {
    for (Index i = j + 1; i < k; ++i) visit(pair++, i, j);
  }
}

inline Matrix select(const Matrix& symmetric, const Indices& assets) {
  return tabulate(assets, [&](Index i, Index j) { return symmetric(i, j); });
}

// 0, 1, ..., count - 1.
inline Indices sequence(Index count) {
  Indices indices(count);
  for (Index i = 0; i < count; ++i) indices[i] = i;
  return indices;
}

inline Matrix identity(Index dimension) {
  Matrix out(dimension, dimension);
  for (Index i = 0; i < dimension; ++i) out(i, i) = 1.0;
  return out;
}

}  // namespace dyncov
