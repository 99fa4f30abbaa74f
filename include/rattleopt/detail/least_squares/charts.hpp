// Tangent coordinates around a point q of a small manifold, for which the solver's vectors store
// the numbers x. A chart has these members:
//
//   directions               at least as many as it has coordinates, or Eigen::Dynamic
//   is_exact                 whether the two numbers are the same
//   dimension()
//   angles()                 how many of the coordinates, the last ones, are angles
//   stored_size(q), store(q, x), load(x, q)
//   centre_on(q)             before the next is called at q
//   for_each_basis(q, f)     f(k, b), with the velocity b of the point along coordinate k
//   coordinates_of(x, d, c)  those of a small change d of x
//   move(x, c, next)         stores the point with the coordinates c; false if there is none
//   project(x)               in place; false if there is no nearest point
#pragma once

#include "rattleopt/manifolds/rigid_motions.hpp"
#include "rattleopt/manifolds/unit_quaternions.hpp"
#include "rattleopt/tools/rotation_vector.hpp"

namespace rattleopt::detail {

template <PointType Point>
struct StoredAsItIs {
  static Index stored_size(const Point& q) { return coordinate_count(q); }
  static void store(const Point& q, RealOf<Point>* x) { flatten(q, x); }
  static void load(const RealOf<Point>* x, Point& q) { unflatten(x, q); }
};

template <class M>
inline constexpr bool is_sphere = false;
template <class Scalar, int Size>
inline constexpr bool is_sphere<Sphere<Scalar, Size>> = true;

template <class Scalar, int Rows, int Cols>
void as_stiefel(const Stiefel<Scalar, Rows, Cols>&);

/// Stiefel, or a manifold derived from it.
template <class M>
concept StiefelFamily = requires(const M& manifold) {
  detail::as_stiefel(manifold);
};

/// The chart of any manifold. Its coordinates are those in an orthonormal basis of the null space
/// of the Jacobian.
template <Manifold M>
class Chart : public StoredAsItIs<PointOf<M>> {
  using Point = PointOf<M>;
  using Real = RealOf<Point>;
  static_assert(
      !HasInequalities<M>,
      "rattleopt: of the sets with inequalities, a variable can lie only on Bounded(Euclidean).");

 public:
  static constexpr int directions = fixed_coordinate_count<Point>();
  static constexpr bool is_exact = false;

  Chart(const M& manifold, const Point& q) : manifold_(manifold), start_(q), work_(q), end_(q) {
    centre_on(q);
  }

  Index dimension() const { return dimension_; }
  Index angles() const { return is_sphere<M> || StiefelFamily<M> ? dimension_ : 0; }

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

  void coordinates_of(const Real* x, const Real* displacement, Real* coordinates) {
    unflatten(x, start_);
    centre_on(start_);
    for (Index k = 0; k < dimension_; ++k)
      coordinates[k] = basis_.col(k).dot(Vector<Real>::Map(displacement, basis_.rows()));
  }

  bool move(const Real* x, const Real* step, Real* next) {
    unflatten(x, start_);
    centre_on(start_);
    Index i = 0;
    for_each_coordinate(work_, [&](Real& entry) {
      entry = basis_.row(i++).head(dimension_).dot(Vector<Real>::Map(step, dimension_));
    });
    bool found = false;
    if constexpr (MetricManifold<M>) {
      manifold_.step_to_frame(start_, work_);
      found = manifold_.flow(start_, work_, end_);
    } else {
      assign(end_, scaled(1, start_) + scaled(1, work_));
      found = project_point(manifold_, end_);
    }
    flatten(end_, next);
    return found;
  }

  bool project(Real* x) {
    unflatten(x, end_);
    const bool found = project_point(manifold_, end_);
    flatten(end_, x);
    return found;
  }

 private:
  using Columns = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;

  M manifold_;
  Point start_, work_, end_;
  JacobianOf<M> stated_;
  Columns normals_, projector_, basis_;
  Index dimension_ = -1;
};

/// In flat space the coordinates are those of the point. The geometry keeps them within any bounds.
template <Manifold M>
requires IsBox<M>
class Chart<M> : public StoredAsItIs<PointOf<M>> {
  using Point = PointOf<M>;

 public:
  static constexpr int directions = fixed_coordinate_count<Point>();
  static constexpr bool is_exact = true;

  Chart(const M& /*manifold*/, const Point& q) : size_(q.size()) {}

  Index dimension() const { return directions == Eigen::Dynamic ? size_ : directions; }
  static Index angles() { return 0; }
  static void centre_on(const Point& /*q*/) {}

 private:
  Index size_;
};

/// The chart of a group of rotations or rigid motions, in which c stands for the point q exp(c). A
/// step is so measured in the body's own axes, and J'J depends on relative poses alone. c is the
/// translation, if there is one, and then the rotation vector or the angle. See Sola, Deray and
/// Atchuthan (2018). x is the translation and then a unit quaternion, which takes less than half
/// the room of a transform.
template <class Point, int Dim, bool Translates, class Real = RealOf<Point>>
class GroupChart {
  using Array = ArrayOf<Point>;
  using Turn = Eigen::Quaternion<Real>;
  using Triple = Eigen::Vector3<Real>;
  static constexpr int first_angle = Translates ? Dim : 0;
  /// The plane turns about the third axis, so the first two are left out.
  static constexpr int first_axis = Dim == 2 ? 2 : 0;
  static constexpr int axes = 3 - first_axis;

 public:
  static constexpr int directions = first_angle + axes;
  static constexpr bool is_exact = true;

  explicit GroupChart(const auto&... /*manifold and point*/) {}

  static Index dimension() { return directions; }
  static Index angles() { return axes; }
  static void centre_on(const Point& /*q*/) {}

  static Index stored_size(const Point& /*q*/) { return directions + 1; }

  static void store(const Point& q, Real* x) {
    if constexpr (is_quaternion<Point>) {
      store_turn(q, x);
    } else {
      Eigen::Matrix3<Real> turn = Eigen::Matrix3<Real>::Identity();
      for (int i = 0; i < Dim; ++i) {
        for (int j = 0; j < Dim; ++j) turn(i, j) = q(i, j);
        if constexpr (Translates) x[i] = q(i, Dim);
      }
      store_turn(Turn(turn), x);
    }
  }

  static void load(const Real* x, Point& q) {
    if constexpr (is_quaternion<Point>) {
      q = turn_of(x);
    } else {
      const Eigen::Matrix3<Real> turn = turn_of(x).toRotationMatrix();
      for (int i = 0; i < Dim; ++i) {
        for (int j = 0; j < Dim; ++j) q(i, j) = turn(i, j);
        if constexpr (Translates) q(i, Dim) = x[i];
      }
      if constexpr (Translates) q.makeAffine();
    }
  }

  RATTLEOPT_FLATTEN static void for_each_basis(const Point& q, const auto& visit) {
    for_each_index<directions>([&](auto k) {
      Array velocity = Array::Zero();
      constexpr int axis = first_axis + int{k} - first_angle;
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

  static void coordinates_of(const Real* x, const Real* displacement, Real* coordinates) {
    const Turn back = turn_of(x).conjugate();
    const Triple shift = back * shift_of(displacement);
    const Turn turn = back * turn_of(displacement);
    std::copy_n(shift.data(), first_angle, coordinates);
    for (int k = 0; k < axes; ++k) coordinates[first_angle + k] = 2 * turn.coeffs()[first_axis + k];
  }

  static bool move(const Real* x, const Real* step, Real* next) {
    Triple w = Triple::Zero();
    std::copy_n(step + first_angle, axes, w.data() + first_axis);
    const Turn from = turn_of(x);
    if constexpr (Translates) {
      const Triple shift = from * screw(w, shift_of(step));
      for (int i = 0; i < Dim; ++i) next[i] = x[i] + shift[i];
    }
    store_turn(from * rotation_from_vector(w), next);
    return project(next);
  }

  static bool project(Real* x) {
    Turn turn = turn_of(x);
    const bool found = UnitQuaternions<Real>().project_point(turn);
    store_turn(turn, x);
    return found;
  }

 private:
  static Triple shift_of(const Real* x) {
    Triple shift = Triple::Zero();
    std::copy_n(x, first_angle, shift.data());
    return shift;
  }
  static Turn turn_of(const Real* x) {
    Turn turn(0, 0, 0, 0);
    std::copy_n(x + first_angle, axes + 1, turn.coeffs().data() + first_axis);
    return turn;
  }
  static void store_turn(const Turn& turn, Real* x) {
    std::copy_n(turn.coeffs().data() + first_axis, axes + 1, x + first_angle);
  }

  /// The translation of the exponential. With it, a turn about a distant centre is one step.
  static Triple screw(const Triple& w, const Triple& v) {
    const Real angle = w.norm();
    const bool slight = angle * angle < std::sqrt(epsilon<Real>);
    const Real half_sinc = angle > 0 ? std::sin(angle / 2) / angle : Real(0.5);
    const Real second = slight ? Real(1) / 6 : (1 - std::sin(angle) / angle) / (angle * angle);
    const Triple across = w.cross(v);
    return v + 2 * half_sinc * half_sinc * across + second * w.cross(across);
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
