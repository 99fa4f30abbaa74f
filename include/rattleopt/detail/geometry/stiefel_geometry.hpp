// RATTLE's two solves for X'BX = I with a mass, in O(n k^2) plus products with B and M^-1.
#pragma once

#include <Eigen/Eigenvalues>

#include "rattleopt/detail/geometry/newton_geometry.hpp"
#include "rattleopt/detail/geometry/stiefel_formulas.hpp"
#include "rattleopt/detail/linear_algebra/interleaved.hpp"

namespace rattleopt::detail {

/// The constraint forces are C S, with C = BX and S Hermitian. A mass that acts on each column
/// turns them into the moves N S, with N = M^-1 C.
template <class Scalar, class Real = typename Eigen::NumTraits<Scalar>::Real>
class StiefelNormals {
  using K = Matrix<Scalar>;

 public:
  bool linearize_at(K forces, K moves) {
    forces_ = std::move(forces);
    moves_ = std::move(moves);
    eigen_.compute(hermitian_part(K(moves_.adjoint() * forces_)));
    return eigen_.info() == Eigen::Success && eigen_.eigenvalues()[0] > 0;
  }

  /// The constraint force within p.
  K normal_part(const K& p) const {
    return forces_ * lyapunov(Real(2) * hermitian_part(K(moves_.adjoint() * p)));
  }

  /// Finds the S that makes Y + N S feasible, for `move` and `force`.
  bool solve(const K& y, const auto& times_b) {
    const K by = times_b(y);
    const K excess = hermitian_part(K(y.adjoint() * by)) - K::Identity(y.cols(), y.cols());
    const K q = moves_.adjoint() * times_b(moves_);
    return solve_riccati(
        excess, K(moves_.adjoint() * by), [&](const K& m) -> K { return q * m; },
        [&](const K& f) { return lyapunov(f); }, s_);
  }
  K move() const { return moves_ * s_; }
  K force() const { return forces_ * s_; }

 private:
  /// The D with (N'C) D + D (N'C) = F.
  K lyapunov(const K& f) const {
    const K& basis = eigen_.eigenvectors();
    K d = basis.adjoint() * f * basis;
    for (Index j = 0; j < d.cols(); ++j)
      for (Index i = 0; i < d.rows(); ++i)
        d(i, j) /= eigen_.eigenvalues()[i] + eigen_.eigenvalues()[j];
    return basis * d * basis.adjoint();
  }

  K forces_, moves_, s_;
  Eigen::SelfAdjointEigenSolver<K> eigen_{K::Identity(1, 1)};
};

/// A mass that couples the columns breaks this structure, and goes to Newton's method.
template <class M, class Mass, class Point = PointOf<M>>
class StiefelGeometry : public GeometryDefaults<StiefelGeometry<M, Mass>, M> {
  using Columns = Matrix<typename Point::Scalar>;
  static constexpr bool may_couple = !std::same_as<Mass, UnitMass> && Point::ColsAtCompileTime != 1;

 public:
  StiefelGeometry(const M& manifold, const Mass& mass, const Point& shape) {
    static_assert(!is_distributed<M>,
                  "rattleopt: of the manifolds split over processes, only the sphere takes a mass "
                  "matrix.");
    if constexpr (may_couple) {
      if (!acts_on_columns(mass, shape)) general_.emplace(manifold, mass, shape);
    }
  }

  bool linearize_at(const M& manifold, const Mass& mass, const Point& x) {
    if constexpr (may_couple) {
      if (general_) return general_->linearize_at(manifold, mass, x);
    }
    const Point forces = times_b(manifold, x);
    Point moves = forces;
    apply_inverse(mass, forces, moves);
    return normals_.linearize_at(forces, moves);
  }

  void project(const M& manifold, const Point& x, Point& p) {
    if constexpr (may_couple) {
      if (general_) return general_->project(manifold, x, p);
    }
    p -= normals_.normal_part(p);
  }

  bool drift(const M& manifold, const Mass& mass, const Point& x, const auto& momentum, RealOn<M> h,
             Point& next, Point& p) {
    if constexpr (may_couple) {
      if (general_) return general_->drift(manifold, mass, x, momentum, h, next, p);
    }
    assign(p, momentum);
    apply_inverse(mass, p, next);
    assign(next, scaled(1, x) + scaled(h, next));
    if (!normals_.solve(next, [&](const Columns& y) { return times_b(manifold, y); })) return false;
    next += normals_.move();
    p += normals_.force() / h;
    return true;
  }

 private:
  static Columns times_b(const M& manifold, const Columns& x) {
    if constexpr (HasNaturalMass<M>) {
      Columns bx;
      multiply_hermitian(Traits<M>::matrix(manifold), x, bx);
      return bx;
    } else {
      return x;
    }
  }

  StiefelNormals<typename Point::Scalar> normals_;
  std::optional<std::conditional_t<may_couple, NewtonGeometry<M, Mass>, UnitMass>> general_;
};

/// The solves of the mass B, on velocities in place of momenta, so that they need no B^-1. The
/// constraint forces B X S move X by X S.
template <class M, class Point = PointOf<M>, class Real = RealOn<M>>
class StiefelVelocityGeometry : public GeometryDefaults<StiefelVelocityGeometry<M>, M> {
 public:
  StiefelVelocityGeometry(const M& manifold, UnitMass /*mass*/, const Point& shape)
      : plain_(Traits<M>::has_identity(manifold)), work_(shape) {
    if (!plain_) bx_ = b_end_ = shape;
  }

  bool linearize_at(const M& manifold, UnitMass /*mass*/, const Point& x) {
    if (plain_) return true;
    if (std::exchange(landed_, false) && x == work_)
      bx_.swap(b_end_);
    else
      multiply_hermitian(Traits<M>::matrix(manifold), x, bx_);
    return true;
  }

  void project(const M& /*manifold*/, const Point& x, Point& velocity) const {
    add_product(x, -hermitian_part(gram(normals(x), velocity, SingleProcess{})), velocity);
  }
  void project_force(const M& /*manifold*/, const Point& x, Point& force) const {
    add_product(normals(x), -hermitian_part(gram(x, force, SingleProcess{})), force);
  }

  bool drift(const M& manifold, UnitMass /*mass*/, const Point& x, const auto& velocity, Real h,
             Point& next, Point& moved) {
    const auto fly = [h](auto& /*sums*/, auto& to, auto& stored, auto from, auto v) {
      stored = v;
      to = from + h * v;
    };
    sweep(fly, written(next), written(moved), x, velocity);
    landed_ = false;
    if (!plain_) multiply_hermitian(Traits<M>::matrix(manifold), next, b_end_);
    Square<Point> s;
    if (!solve_along_columns(gram(next, plain_ ? next : b_end_, SingleProcess{}, true),
                             gram(normals(x), next, SingleProcess{}), s))
      return false;
    work_.setZero();
    add_product(x, s, work_);
    const auto land = [rate = 1 / h](auto& /*sums*/, auto& to, auto& v, auto& correction) {
      to += correction;
      v += rate * correction;
      correction = to;
    };
    sweep(land, written(next), written(moved), written(work_));
    if (plain_) return true;
    // B (Y + X S) = B Y + (B X) S saves the next linearisation its product.
    add_product(bx_, s, b_end_);
    landed_ = true;
    return true;
  }

 private:
  const Point& normals(const Point& x) const { return plain_ ? x : bx_; }

  bool plain_;  ///< B is the identity
  bool landed_ = false;
  Point bx_;
  Point work_, b_end_;  ///< between drifts, where the last has `landed_`, and B times that
};

}  // namespace rattleopt::detail
