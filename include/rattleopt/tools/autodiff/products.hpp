// Eigen's matrices of traced numbers: mixing with plain ones, and products that write the tape
// fast.
#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include "rattleopt/algebra/factorization.hpp"
#include "rattleopt/tools/autodiff/traced.hpp"

namespace rattleopt::detail {

template <class Left, class Right>
concept TracedProduct = is_traced<typename Left::Scalar> || is_traced<typename Right::Scalar>;

template <class Scalar>
auto plain_value(const Scalar& x) {
  if constexpr (is_traced<Scalar>) {
    return x.value();
  } else {
    return x;
  }
}

/// One factor of a product, with each of its rows or columns in one piece of memory.
template <class Real>
struct ProductSide {
  template <class T>
  using Table = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;
  Table<Real> values, weights;
  Table<typename Tape<Real>::Node> nodes;
  Tape<Real>* tape = nullptr;

  template <class Derived>
  explicit ProductSide(const Derived& matrix) {
    if constexpr (is_traced<typename Derived::Scalar>) {
      const Table<Traced<Real>>& entries = matrix;  // which evaluates an expression
      values.resize(entries.rows(), entries.cols());
      weights.resizeLike(values);
      nodes.resizeLike(values);
      for (Index i = 0; i < entries.size(); ++i) {
        const bool constant = entries(i).tape() == nullptr;
        if (!constant) tape = entries(i).tape();
        values(i) = entries(i).value();
        weights(i) = constant ? 0 : entries(i).weight();
        nodes(i) = entries(i).node();
      }
    } else {
      values = matrix;
    }
  }

  /// The terms of column j, weighted by column i of the other factor.
  void record(Index j, const ProductSide& other, Index i) const {
    if (tape == nullptr) return;
    tape->add_terms(static_cast<std::size_t>(values.rows()),
                    [from = nodes.col(j).data(), own = weights.col(j).data(),
                     by = other.values.col(i).data()](std::size_t k, auto& node, Real& weight) {
                      node = from[k];
                      weight = own[k] * by[k];
                    });
  }
};

/// Each entry of a product is one node. The values come from a product of plain matrices.
template <class Real>
Matrix<Traced<Real>> dense_product(const ProductSide<Real>& rows,
                                   const ProductSide<Real>& columns) {
  const Matrix<Real> values = rows.values.transpose() * columns.values;
  Tape<Real>* const tape = rows.tape != nullptr ? rows.tape : columns.tape;
  if (tape == nullptr) return values.template cast<Traced<Real>>();
  const auto size = static_cast<std::size_t>(values.size());
  tape->reserve(size, (rows.tape == columns.tape ? 2 : 1) * size *
                          static_cast<std::size_t>(rows.values.rows()));
  Matrix<Traced<Real>> product(values.rows(), values.cols());
  for (Index j = 0; j < values.cols(); ++j) {
    for (Index i = 0; i < values.rows(); ++i) {
      rows.record(i, columns, j);
      columns.record(j, rows, i);
      product(i, j) = {values(i, j), tape, tape->finish_node()};
    }
  }
  return product;
}

/// Takes the place of Eigen's kernels, which mix only real with complex, and may start threads.
template <class Left, class Right>
struct TracedProductKernel
    : Eigen::internal::generic_product_impl_base<Left, Right, TracedProductKernel<Left, Right>> {
  using Scalar = typename Eigen::Product<Left, Right>::Scalar;
  using Real = decltype(plain_value(Scalar()));

  template <class Target>
  // NOLINTNEXTLINE(readability-identifier-naming): Eigen's name
  static void scaleAndAddTo(Target& target, const Left& left, const Right& right,
                            const Scalar& factor) {
    if constexpr (is_sparse<Left>) {
      add_sparse_product(target, left, right.eval(), factor);
    } else if constexpr (is_sparse<Right>) {
      auto transposed = target.transpose();
      add_sparse_product(transposed, right.transpose(), left.transpose().eval(), factor);
    } else {
      target +=
          factor * dense_product(ProductSide<Real>(left.transpose()), ProductSide<Real>(right));
    }
  }

 private:
  template <class Target, class Sparse, class Dense>
  static void add_sparse_product(Target& target, const Sparse& sparse, const Dense& dense,
                                 const Scalar& factor) {
    const Eigen::internal::evaluator<Sparse> entries(sparse);
    for (Index j = 0; j < dense.cols(); ++j) {
      for (Index k = 0; k < sparse.outerSize(); ++k) {
        for (typename Eigen::internal::evaluator<Sparse>::InnerIterator entry(entries, k); entry;
             ++entry) {
          target.coeffRef(entry.row(), j) += factor * entry.value() * dense.coeff(entry.col(), j);
        }
      }
    }
  }
};

}  // namespace rattleopt::detail

namespace Eigen {

template <class Plain>
struct NumTraits<rattleopt::detail::Traced<Plain>> : NumTraits<Plain> {
  using Real = rattleopt::detail::Traced<Plain>;
  using NonInteger = Real;
  using Nested = Real;
  using Literal = Plain;
  // A high price makes Eigen evaluate a part of an expression once, and not for each use.
  enum { RequireInitialization = 1, ReadCost = 4, AddCost = 8, MulCost = 8 };
};

template <class Plain, class Operation>
struct ScalarBinaryOpTraits<rattleopt::detail::Traced<Plain>, Plain, Operation> {
  using ReturnType = rattleopt::detail::Traced<Plain>;
};
template <class Plain, class Operation>
struct ScalarBinaryOpTraits<Plain, rattleopt::detail::Traced<Plain>, Operation> {
  using ReturnType = rattleopt::detail::Traced<Plain>;
};

namespace internal {

template <class Left, class Right>
requires rattleopt::detail::TracedProduct<Left, Right>
struct generic_product_impl<Left, Right, DenseShape, DenseShape, GemmProduct>
    : rattleopt::detail::TracedProductKernel<Left, Right> {
};
template <class Left, class Right>
requires rattleopt::detail::TracedProduct<Left, Right>
struct generic_product_impl<Left, Right, DenseShape, DenseShape, GemvProduct>
    : rattleopt::detail::TracedProductKernel<Left, Right> {
};
template <class Left, class Right, int Kind>
requires rattleopt::detail::TracedProduct<Left, Right>
struct generic_product_impl<Left, Right, SparseShape, DenseShape, Kind>
    : rattleopt::detail::TracedProductKernel<Left, Right> {
};
template <class Left, class Right, int Kind>
requires rattleopt::detail::TracedProduct<Left, Right>
struct generic_product_impl<Left, Right, DenseShape, SparseShape, Kind>
    : rattleopt::detail::TracedProductKernel<Left, Right> {
};

}  // namespace internal
}  // namespace Eigen
