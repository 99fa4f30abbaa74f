// The Grassmann manifold: k-dimensional subspaces, each given by an orthonormal basis.
#pragma once

#include "rattleopt/manifolds/stiefel.hpp"

namespace rattleopt {

/// The cost must depend on the span alone: f(XQ) = f(X) for every orthogonal Q.
template <Number Scalar = double, int Rows = Eigen::Dynamic, int Cols = Eigen::Dynamic>
class Grassmann : public Stiefel<Scalar, Rows, Cols> {
 public:
  using Point = Eigen::Matrix<Scalar, Rows, Cols>;

  /// Turning a frame within its span is no motion here, so fewer vectors are tangent than g says.
  static constexpr bool is_quotient = true;

  explicit Grassmann(Index n = Rows, Index k = Cols) : Grassmann::Stiefel(n, k) {}

  static void project_tangent(const Point& x, Point& v) {
    v.noalias() -= x * detail::gram(x, v, detail::SingleProcess{});
  }

  /// The size of the gradient's part that turns the frame within its span.
  [[nodiscard]] static RealOf<Point> basis_dependence(const Point& x, const Point& gradient) {
    const auto inner = detail::gram(x, gradient, detail::SingleProcess{});
    return (inner - inner.adjoint()).norm() / 2;
  }
};

}  // namespace rattleopt
