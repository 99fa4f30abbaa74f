// Copies of a point side by side: in one matrix, or for a tuple in a tuple of such matrices.
#pragma once

#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt::detail {

template <class Part>
struct SideBySide
    : std::type_identity<
          Eigen::Matrix<typename Part::Scalar, ArrayOf<Part>::RowsAtCompileTime, Eigen::Dynamic>> {
};
template <class... Parts>
struct SideBySide<std::tuple<Parts...>>
    : std::type_identity<std::tuple<typename SideBySide<Parts>::type...>> {};

/// The columns of copy i, which is shaped like `part`.
template <class Whole, class Part>
auto columns_of_copy(Whole& whole, const Part& part, Index i) {
  return whole.template middleCols<Part::ColsAtCompileTime>(i * part.cols(), part.cols());
}

void read_copy(const PointType auto& whole, Index i, PointType auto& part) {
  for_each_array([i](const auto& all, auto& one) { one = columns_of_copy(all, one, i); }, whole,
                 part);
}

void write_copy(PointType auto& whole, Index i, const PointType auto& part) {
  for_each_array([i](auto& all, const auto& one) { columns_of_copy(all, one, i) = one; }, whole,
                 part);
}

}  // namespace rattleopt::detail
