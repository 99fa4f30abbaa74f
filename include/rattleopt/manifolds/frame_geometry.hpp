// RATTLE's two solves for a frame X'BX = I with a mass, in O(n k^2) plus products with B and M^-1.
#pragma once

#include <Eigen/Eigenvalues>
#include <optional>

#include "rattleopt/core/newton_geometry.hpp"
#include "rattleopt/manifolds/frame.hpp"

namespace rattleopt::detail {

/// The constraint forces are C S, with C = BX and S Hermitian. A mass that acts on each column
/// turns them into the moves N S, with N = M^-1 C.
template <class Point>
class FrameNormals {
  using Real = RealOf<Point>;
  using K = Matrix<typename Point::Scalar>;

 public:
  template <class Mass>
  bool anchor(const Point& bx, const Mass& mass) {
    forces_ = bx;
    moves_ = bx;
    apply_inverse(mass, forces_, moves_);
    eigen_.compute(hermitian_part(K(moves_.adjoint() * forces_)));
    return eigen_.info() == Eigen::Success && eigen_.eigenvalues()[0] > 0;
  }

  void project(Point& p) const {
    p.noalias() -= forces_ * lyapunov(Real(2) * hermitian_part(K(moves_.adjoint() * p)));
  }

  /// Adds N S to the step, so that X + step is a frame, and gives the force C S.
  template <class TimesB>
  bool solve(const Point& x, const TimesB& times_b, Point& step, Point& force) const {
    const Point y = x + step;
    const Point by = times_b(y);
    const K excess = hermitian_part(K(y.adjoint() * by)) - K::Identity(x.cols(), x.cols());
    const K a = moves_.adjoint() * by;
    const K q = moves_.adjoint() * times_b(moves_);
    K s;
    if (!solve_riccati(
            excess, a, [&](const K& m) -> K { return q * m; },
            [&](const K& f) { return lyapunov(f); }, s)) {
      return false;
    }
    step.noalias() += moves_ * s;
    force.noalias() = forces_ * s;
    return true;
  }

 private:
  /// The D with (N'C) D + D (N'C) = F.
  [[nodiscard]] K lyapunov(const K& f) const {
    const K& basis = eigen_.eigenvectors();
    K d = basis.adjoint() * f * basis;
    for (Index j = 0; j < d.cols(); ++j) {
      for (Index i = 0; i < d.rows(); ++i)
        d(i, j) /= eigen_.eigenvalues()[i] + eigen_.eigenvalues()[j];
    }
    return basis * d * basis.adjoint();
  }

  Point forces_, moves_;
  Eigen::SelfAdjointEigenSolver<K> eigen_{K::Identity(1, 1)};
};

/// A mass that couples the columns breaks this structure, and goes to Newton's method.
template <class M, class Mass>
class FrameGeometry {
  using Point = PointOf<M>;
  static constexpr bool may_couple = !std::same_as<Mass, UnitMass> && Point::ColsAtCompileTime != 1;

 public:
  FrameGeometry([[maybe_unused]] const M& manifold, [[maybe_unused]] const Mass& mass,
                const Point& shape)
      : force_(shape) {
    static_assert(!is_distributed<M>,
                  "rattleopt: of the manifolds split over processes, only the sphere takes a mass "
                  "matrix.");
    if constexpr (may_couple) {
      if (!acts_on_columns(mass, shape)) general_.emplace(manifold, mass, shape);
    }
  }

  bool anchor(const M& manifold, const Mass& mass, const Point& x) {
    if constexpr (may_couple) {
      if (general_) return general_->anchor(manifold, mass, x);
    }
    return normals_.anchor(times_b(manifold, x), mass);
  }

  void project([[maybe_unused]] const M& manifold, [[maybe_unused]] const Point& x, Point& p) {
    if constexpr (may_couple) {
      if (general_) return general_->project(manifold, x, p);
    }
    normals_.project(p);
  }

  template <class Momentum>
  bool drift(const M& manifold, const Mass& mass, const Point& x, const Momentum& momentum,
             RealOn<M> h, Point& next, Point& p) {
    if constexpr (may_couple) {
      if (general_) return general_->drift(manifold, mass, x, momentum, h, next, p);
    }
    assign(p, momentum);
    apply_inverse(mass, p, next);
    next *= h;
    const auto apply_b = [&](const Point& y) { return times_b(manifold, y); };
    if (!normals_.solve(x, apply_b, next, force_)) return false;
    next += x;
    p += force_ / h;
    return true;
  }

 private:
  static Point times_b([[maybe_unused]] const M& manifold, const Point& x) {
    if constexpr (requires { manifold.matrix(); }) {
      return manifold.matrix() * x;
    } else {
      return x;
    }
  }

  FrameNormals<Point> normals_;
  Point force_;
  std::optional<std::conditional_t<may_couple, NewtonGeometry<M, Mass>, UnitMass>> general_;
};

}  // namespace rattleopt::detail
