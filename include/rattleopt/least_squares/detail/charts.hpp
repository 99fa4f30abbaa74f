// Tangent coordinates around a point of a small manifold. A chart has these members:
//
//   directions             at least as many as it has coordinates, or Eigen::Dynamic
//   is_exact               whether the two numbers are the same
//   dimension()
//   centre_on(q)           before any of the next three is called at q
//   for_each_basis(q, f)   f(k, b), with the velocity b of the point along coordinate k
//   coordinates_of(q, d, c)  those of a small displacement d
//   move(q, c)             replaces q by the point with the coordinates c; false if there is none
#pragma once

#include <cmath>

#include "rattleopt/inequalities/start_search.hpp"
#include "rattleopt/manifolds/rigid_motions.hpp"
#include "rattleopt/manifolds/unit_quaternions.hpp"
#include "rattleopt/tools/rotation_vector.hpp"

namespace rattleopt::detail {

/// On any manifold: an orthonormal basis of the null space of its Jacobian.
template <Manifold M>
class Chart {
  using Point = PointOf<M>;
  using Real = RealOf<Point>;
  static_assert(
      !HasInequalities<M>,
      "rattleopt: of the sets with inequalities, a variable can lie only on Bounded(Euclidean).");

 public:
  static constexpr int directions = fixed_coordinate_count<Point>();
  static constexpr bool is_exact = false;

  Chart(const M& manifold, const Point& q) : manifold_(manifold), work_(q), end_(q) {
    centre_on(q);
  }

  [[nodiscard]] Index dimension() const { return dimension_; }

  /// Gram-Schmidt on the rows of the Jacobian, and then on the axes of which most is left.
  void centre_on(const Point& q) {
    const Index n = coordinate_count(q);
    const auto rows = static_cast<Index>(manifold_.constraint_count());
    clear_jacobian(stated_, rows, n);
    manifold_.jacobian(q, stated_);
    normals_ = stated_.transpose();
    projector_.setIdentity(n, n);
    basis_.resize(n, n);
    const auto take_out = [&](auto unit) {
      unit.normalize();
      for (Index j = 0; j < n; ++j) projector_.col(j) -= unit[j] * unit;
    };
    Index rank = 0;
    for (Index i = 0; i < rows && rank < n; ++i) {
      basis_.col(0) = projector_.lazyProduct(normals_.col(i));
      if (!(basis_.col(0).norm() > std::sqrt(epsilon<Real>) * normals_.col(i).norm())) continue;
      take_out(basis_.col(0));
      ++rank;
    }
    if (dimension_ < 0) dimension_ = n - rank;
    for (Index k = 0; k < dimension_; ++k) {
      Index axis = 0;
      projector_.diagonal().maxCoeff(&axis);
      basis_.col(k) = projector_.col(axis);
      take_out(basis_.col(k));
    }
  }

  void for_each_basis(const Point& /*q*/, const auto& visit) const {
    for (Index k = 0; k < dimension_; ++k) visit(k, &basis_(0, k));
  }

  void coordinates_of(const Point& /*q*/, const Real* displacement, Real* coordinates) const {
    for (Index k = 0; k < dimension_; ++k)
      coordinates[k] = basis_.col(k).dot(Vector<Real>::Map(displacement, basis_.rows()));
  }

  bool move(Point& q, const Real* step) {
    Index i = 0;
    for_each_coordinate(work_, [&](Real& x) {
      x = basis_.row(i++).head(dimension_).dot(Vector<Real>::Map(step, dimension_));
    });
    if constexpr (MetricManifold<M>) {
      manifold_.step_to_frame(q, work_);
      if (!manifold_.flow(q, work_, end_)) return false;
      q = end_;
      return true;
    } else {
      assign(q, scaled(1, q) + scaled(1, work_));
      return project_point(manifold_, q);
    }
  }

 private:
  using Columns = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;

  M manifold_;
  Point work_, end_;
  JacobianOf<M> stated_;
  Columns normals_, projector_, basis_;
  Index dimension_ = -1;
};

/// In flat space the coordinates are those of the point. The geometry keeps them within any bounds.
template <Manifold M>
requires IsBox<M>
class Chart<M> {
  using Point = PointOf<M>;

 public:
  static constexpr int directions = fixed_coordinate_count<Point>();
  static constexpr bool is_exact = true;

  Chart(const M& /*manifold*/, const Point& q) : size_(q.size()) {}

  [[nodiscard]] Index dimension() const {
    return directions == Eigen::Dynamic ? size_ : directions;
  }

 private:
  Index size_;
};

/// On a group of rotations or rigid motions, the point q exp(c): a step is measured in the body's
/// own axes, so that J'J depends on relative poses alone. c is the translation, if there is one,
/// and then the rotation vector or the angle. See Sola, Deray and Atchuthan (2018).
template <class Point, int Dim, bool Translates>
class GroupChart {
  using Real = RealOf<Point>;
  using Array = ArrayOf<Point>;
  using Turn = Eigen::Matrix<Real, Dim, Dim>;
  using Shift = Eigen::Vector<Real, Dim>;
  static constexpr int first_angle = Translates ? Dim : 0;

 public:
  static constexpr int directions = first_angle + (Dim == 2 ? 1 : 3);
  static constexpr bool is_exact = true;

  explicit GroupChart(const auto&... /*manifold and point*/) {}

  static Index dimension() { return directions; }
  static void centre_on(const Point& /*q*/) {}

  RATTLEOPT_FLATTEN static void for_each_basis(const Point& q, const auto& visit) {
    for_each_index<directions>([&](auto k) {
      Array velocity = Array::Zero();
      constexpr int axis = Dim == 2 ? 2 : int{k} - first_angle;
      constexpr int next = (axis + 1) % 3, last = (axis + 2) % 3;
      const Array& x = array_of(q);
      if constexpr (int{k} < first_angle) {
        velocity.col(Dim).template head<Dim>() = x.col(k).template head<Dim>();
      } else if constexpr (is_quaternion<Point>) {
        velocity[axis] = x[3] / 2, velocity[next] = x[last] / 2;
        velocity[last] = -x[next] / 2, velocity[3] = -x[axis] / 2;
      } else {
        velocity.col(next).template head<Dim>() = x.col(last).template head<Dim>();
        velocity.col(last).template head<Dim>() = -x.col(next).template head<Dim>();
      }
      visit(Index{k}, velocity.data());
    });
  }

  static void coordinates_of(const Point& q, const Real* displacement, Real* coordinates) {
    for_each_basis(q, [&](Index k, const Real* velocity) {
      // The basis is orthogonal, and these are the squares of its lengths.
      const Real square = is_quaternion<Point> ? Real(0.25) : (k < first_angle ? 1 : 2);
      Real sum = 0;
      for_each_index<Array::SizeAtCompileTime>(
          [&](auto i) { sum += velocity[i] * displacement[i]; });
      coordinates[k] = sum / square;
    });
  }

  static bool move(Point& q, const Real* step) {
    const Real* const angles = step + first_angle;
    if constexpr (is_quaternion<Point>) {
      q = (q * rotation_from_vector(Eigen::Vector3<Real>(angles))).normalized();
    } else {
      const Eigen::Vector3<Real> w =
          Dim == 2 ? Eigen::Vector3<Real>(0, 0, *angles) : Eigen::Vector3<Real>(angles);
      Array& x = array_of(q);
      const Turn from = x.template topLeftCorner<Dim, Dim>();
      if constexpr (Translates) q.translation() += from * screw(w, Shift(step));
      const Turn to =
          from * rotation_from_vector(w).toRotationMatrix().template topLeftCorner<Dim, Dim>();
      // One step of Newton and Schulz keeps the rounding from piling up.
      x.template topLeftCorner<Dim, Dim>() =
          to + to * Turn(Turn::Identity() - to.transpose() * to) / 2;
    }
    return true;
  }

 private:
  /// The translation of the exponential. With it, a turn about a distant centre is one step.
  static Shift screw(const Eigen::Vector3<Real>& w, const Shift& shift) {
    Eigen::Vector3<Real> v = Eigen::Vector3<Real>::Zero();
    v.template head<Dim>() = shift;
    const Real angle = w.norm();
    const bool slight = angle * angle < std::sqrt(epsilon<Real>);
    const Real half_sinc = angle > 0 ? std::sin(angle / 2) / angle : Real(0.5);
    const Real second = slight ? Real(1) / 6 : (1 - std::sin(angle) / angle) / (angle * angle);
    const Eigen::Vector3<Real> across = w.cross(v);
    return (v + 2 * half_sinc * half_sinc * across + second * w.cross(across)).template head<Dim>();
  }
};

template <class Real>
class Chart<UnitQuaternions<Real>> : public GroupChart<Eigen::Quaternion<Real>, 3, false> {
  using GroupChart<Eigen::Quaternion<Real>, 3, false>::GroupChart;
};
template <class Real, int Dim>
class Chart<RigidMotions<Real, Dim>>
    : public GroupChart<PointOf<RigidMotions<Real, Dim>>, Dim, true> {
  using GroupChart<PointOf<RigidMotions<Real, Dim>>, Dim, true>::GroupChart;
};
template <class Real, int Dim>
requires(Dim == 2 || Dim == 3) class Chart<Rotations<Real, Dim>>
    : public GroupChart<Eigen::Matrix<Real, Dim, Dim>, Dim, false> {
  using GroupChart<Eigen::Matrix<Real, Dim, Dim>, Dim, false>::GroupChart;
};

}  // namespace rattleopt::detail
