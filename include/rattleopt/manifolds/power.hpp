// N copies of one manifold, stored side by side in one matrix.
#pragma once

#include <random>
#include <utility>

#include "rattleopt/geometry/feasibility.hpp"

namespace rattleopt {

/// If the factor's points have k columns, copy i is `q.middleCols(i * k, k)`.
template <Manifold Factor>
class Power {
  using Part = PointOf<Factor>;
  static_assert(detail::DensePoint<Part> && detail::HasShape<Factor> &&
                    !detail::is_distributed<Factor>,
                "rattleopt: the factor of a Power needs a vector or a matrix as its point, and "
                "zero() to give its shape. For copies of a Product, take a Product of Powers.");

 public:
  using Point = Eigen::Matrix<typename Part::Scalar, Part::RowsAtCompileTime, Eigen::Dynamic>;
  using Real = RealOf<Point>;
  static constexpr bool is_quotient = detail::Quotient<Factor>;

  Power(Factor factor, Index count)
      : factor_(std::move(factor)), shape_(factor_.zero()), count_(count) {
    detail::require_extent("the number of copies", count, Eigen::Dynamic);
  }

  [[nodiscard]] Point zero() const { return Point::Zero(shape_.rows(), count_ * shape_.cols()); }
  [[nodiscard]] Index constraint_count() const { return count_ * factor_.constraint_count(); }

  void constraints(const Point& q, detail::Vector<Real>& g) const {
    detail::Vector<Real> values;
    for (Index i = 0; i < count_; ++i) {
      detail::evaluate_constraints(factor_, Part(copy(q, i)), values);
      g.segment(i * values.size(), values.size()) = values;
    }
  }

  void jacobian(const Point& q, Eigen::SparseMatrix<Real>& matrix) const {
    detail::Triplets<Real> entries;
    for (Index i = 0; i < count_; ++i) {
      detail::append_jacobian(factor_, Part(copy(q, i)), i * factor_.constraint_count(),
                              i * detail::coordinate_count(shape_), entries);
    }
    matrix.setFromTriplets(entries.begin(), entries.end());
  }

  void project_tangent(const Point& q, Point& v) const requires ClosedFormManifold<Factor> {
    update_all(q, v, [&](const Part& x, Part& w) {
      factor_.project_tangent(x, w);
      return true;
    });
  }

  bool solve_position(const Point& q, Point& step) const requires ClosedFormManifold<Factor> {
    return update_all(q, step,
                      [&](const Part& x, Part& s) { return factor_.solve_position(x, s); });
  }

  bool project_point(Point& q) const {
    return update_range(q, q, 0, count_, [&](const Part& /*given*/, Part& x) {
      return detail::project_point(factor_, x);
    });
  }

  /// As `project_point`, but the factor throws with its own cause of failure.
  void project_start(Point& q) const {
    update_range(q, q, 0, count_, [&](const Part& /*given*/, Part& x) {
      detail::project_start(factor_, x);
      return true;
    });
  }

  [[nodiscard]] bool projection_mirrors(const Point& q) const {
    for (Index i = 0; i < count_; ++i) {
      if (detail::projection_mirrors(factor_, Part(copy(q, i)))) return true;
    }
    return false;
  }

  [[nodiscard]] Real frame_dependence(const Point& q,
                                      const Point& gradient) const requires is_quotient {
    Real sum = 0;
    for (Index i = 0; i < count_; ++i)
      sum += detail::frame_dependence(factor_, Part(copy(q, i)), Part(copy(gradient, i)));
    return sum;
  }

  template <std::uniform_random_bit_generator Generator>
  Point random_point(Generator& generator) const {
    Point q = zero();
    for (Index i = 0; i < count_; ++i) copy(q, i) = factor_.random_point(generator);
    return q;
  }

 private:
  template <class P>
  [[nodiscard]] auto copy(P& q, Index i) const {
    return q.template middleCols<Part::ColsAtCompileTime>(i * shape_.cols(), shape_.cols());
  }

  /// Small parts of a fixed size stay in registers; others reuse one pair of buffers.
  template <class Update>
  bool update_range(const Point& q, Point& v, Index begin, Index end, const Update& update) const {
    Part x = shape_;
    Part w = shape_;
    for (Index i = begin; i < end; ++i) {
      x = copy(q, i);
      w = copy(v, i);
      if (!update(x, w)) return false;
      copy(v, i) = w;
    }
    return true;
  }

  template <class Update>
  bool update_all(const Point& q, Point& v, const Update& update) const {
    const auto failures =
        detail::sum_over_ranges(count_, shape_.size(), [&](Index begin, Index end) {
          return std::array{update_range(q, v, begin, end, update) ? 0 : 1};
        });
    return failures[0] == 0;
  }

  Factor factor_;
  Part shape_;
  Index count_;
};

}  // namespace rattleopt
