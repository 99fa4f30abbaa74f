// Products of matrices, of which one at least is traced.
#pragma once

#include "rattleopt/detail/autodiff/operand.hpp"
#include "rattleopt/detail/linear_algebra/sparse_factorization.hpp"

namespace rattleopt::detail {

/// C = A B has Abar = Cbar B' and Bbar = A' Cbar.
template <class Scalar>
TracedMatrix<Scalar> traced_product(Operand<Scalar> left, Operand<Scalar> right) {
  TapeFor<Scalar>* const tape = shared_tape(left.tape, right.tape);
  if (tape != nullptr && tape->by_rows) return left.traced().lazyProduct(right.traced());
  const Matrix<Scalar> product = left.values * right.values;
  return record(tape, product,
                [a = std::move(left), b = std::move(right)](const Backward<Scalar>& back) {
                  if (a.tape != nullptr) a.add(back.tape, back.bar * b.values.adjoint());
                  if (b.tape != nullptr) b.add(back.tape, a.values.adjoint() * back.bar);
                });
}

/// Takes the place of Eigen's kernels, which mix only real with complex, and may start threads.
template <class Left, class Right>
struct TracedProductKernel
    : Eigen::internal::generic_product_impl_base<Left, Right, TracedProductKernel<Left, Right>> {
  using Scalar = typename Eigen::Product<Left, Right>::Scalar;

  // NOLINTBEGIN(readability-identifier-naming): Eigen's names
  static void evalTo(auto& target, const Left& left, const Right& right) {
    if constexpr (is_sparse<Left> || is_sparse<Right>) {
      scaleAndAddTo(target.setZero(), left, right, 1);
    } else {
      // Eigen already points into the target, so its storage must not be moved.
      target = traced_product(operand(left), operand(right)).array();
    }
  }

  static void scaleAndAddTo(auto& target, const Left& left, const Right& right,
                            const Scalar& factor) {
    if constexpr (is_sparse<Left>) {
      add_sparse_product(target, left, right.eval(), factor);
    } else if constexpr (is_sparse<Right>) {
      auto transposed = target.transpose();
      add_sparse_product(transposed, right.transpose(), left.transpose().eval(), factor);
    } else {
      target += factor * traced_product(operand(left), operand(right));
    }
  }
  // NOLINTEND(readability-identifier-naming)

 private:
  /// A triangular or a self-adjoint view is written out.
  template <class Side>
  static Operand<CommonScalar<Left, Right>> operand(const Side& side) {
    if constexpr (std::derived_from<Side, Eigen::MatrixBase<Side>>)
      return Operand<CommonScalar<Left, Right>>(side);
    else
      return operand(Matrix<typename Side::Scalar>(side));
  }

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

template <class Left, class Right>
concept EitherHasTrace = HasTrace<Left> || HasTrace<Right>;

}  // namespace rattleopt::detail

namespace Eigen::internal {

template <class Left, class Right>
requires rattleopt::detail::EitherHasTrace<Left, Right>
struct generic_product_impl<Left, Right, DenseShape, DenseShape, GemmProduct>
    : rattleopt::detail::TracedProductKernel<Left, Right> {
};
template <class Left, class Right>
requires rattleopt::detail::EitherHasTrace<Left, Right>
struct generic_product_impl<Left, Right, DenseShape, DenseShape, GemvProduct>
    : rattleopt::detail::TracedProductKernel<Left, Right> {
};

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types
#define RATTLEOPT_PRODUCT(LeftShape, RightShape)                        \
  template <class Left, class Right, int Kind>                          \
  requires rattleopt::detail::EitherHasTrace<Left, Right>               \
  struct generic_product_impl<Left, Right, LeftShape, RightShape, Kind> \
      : rattleopt::detail::TracedProductKernel<Left, Right> {};
// NOLINTEND(bugprone-macro-parentheses)
RATTLEOPT_PRODUCT(SparseShape, DenseShape)
RATTLEOPT_PRODUCT(DenseShape, SparseShape)
RATTLEOPT_PRODUCT(TriangularShape, DenseShape)
RATTLEOPT_PRODUCT(DenseShape, TriangularShape)
RATTLEOPT_PRODUCT(SelfAdjointShape, DenseShape)
RATTLEOPT_PRODUCT(DenseShape, SelfAdjointShape)
#undef RATTLEOPT_PRODUCT

}  // namespace Eigen::internal
