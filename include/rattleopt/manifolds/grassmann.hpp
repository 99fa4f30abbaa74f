// The Grassmann manifold: k-dimensional subspaces, each given by an orthonormal basis.
#pragma once

#include "rattleopt/manifolds/stiefel.hpp"

namespace rattleopt {

/// The Grassmann manifold of k-dimensional subspaces, each given by an orthonormal basis X.
///
/// The cost must depend on the span alone: f(XQ) = f(X) for every orthogonal Q. A run says so if it
/// does not. The template parameters are those of `Stiefel`.
template <Number Scalar = double, int Rows = Eigen::Dynamic, int Cols = Eigen::Dynamic>
class Grassmann : public Stiefel<Scalar, Rows, Cols>, detail::Stock<Grassmann<Scalar, Rows, Cols>> {
 public:
  using Point = Eigen::Matrix<Scalar, Rows, Cols>;  ///< an n x k matrix with orthonormal columns

  /// The subspaces of dimension k in a space of dimension n. Fixed sizes may be left out.
  ///
  /// @throws std::invalid_argument unless 1 <= k <= n, or if a size differs from a fixed one.
  explicit Grassmann(Index n = Rows, Index k = Cols) : Grassmann::Stiefel(n, k) {}

  /// Projects V on the horizontal space: V -= X X'V.
  static void project_tangent(const Point& x, Point& v) {
    v.noalias() -= x * detail::gram(x, v, detail::SingleProcess{});
  }
};

template <class Scalar, int N, int K>
struct detail::StockTraits<Grassmann<Scalar, N, K>> : detail::StockTraits<Stiefel<Scalar, N, K>> {
  static constexpr bool is_quotient = true;

  /// The vertical part of the gradient turns X within its span.
  template <PointType Point>
  static RealOf<Point> basis_dependence(const auto& /*manifold*/, const Point& x,
                                        const Point& gradient) {
    const auto inner = gram(x, gradient, SingleProcess{});
    return (inner - inner.adjoint()).norm() / 2;
  }
};

}  // namespace rattleopt
