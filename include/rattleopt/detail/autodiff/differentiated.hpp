// A cost and a Jacobian that are differentiated in reverse mode.
#pragma once

#include "rattleopt/detail/autodiff/recording.hpp"
#include "rattleopt/detail/autodiff/rotations.hpp"
#include "rattleopt/detail/geometry/constraint_pair.hpp"
#include "rattleopt/detail/geometry/constraints.hpp"
#include "rattleopt/detail/linear_algebra/pseudo_random.hpp"
#include "rattleopt/detail/mechanics/counted_cost.hpp"

namespace rattleopt::detail {

/// A function that branches at a norm of 0 has lost its derivative there. If it is smooth, that is
/// the mean of `derivative_at` two points on either side, at a negligible distance. At a kink the
/// mean is one of the slopes. What is not finite stays so, and replaces nothing.
template <PointType Point, class Derivative>
RATTLEOPT_RARE void differentiate_beside(const Point& q, const auto& derivative_at,
                                         Derivative& derivative) {
  using Real = RealOf<Point>;
  if (!is_finite(derivative.sum())) return;
  Point ahead = q, behind = q;
  PseudoRandom<Real> random;
  const auto move = [&](const Real& x, Real& up, Real& down) {
    up = x + negligible_beside(x) * random();
    down = x - (up - x);
    up = x + (x - down);  // exactly symmetric, also where the spacing of numbers changes at x
  };
  for_each_entry(move, q, ahead, behind);
  const Derivative mean = (derivative_at(ahead) + derivative_at(behind)) / 2;
  if (is_finite(mean.sum())) derivative = mean;
}

template <class F>
struct DifferentiatedCost {
  mutable F f;
  RecordingStore store{};

  template <PointType Point>
  RealOf<Point> operator()(const Point& q, Point& gradient) const {
    using Real = RealOf<Point>;
    Real value = 0;
    store.lend<Point>([&](Recording<Point>& recording) {
      value = evaluate(recording, q, gradient);
      if (!recording.tape.has_branched_at_zero_norm()) return;
      Vector<Real> slopes = flattened(gradient);
      const auto slopes_at = [&](const Point& x) {
        evaluate(recording, x, gradient);
        return flattened(gradient);
      };
      differentiate_beside(q, slopes_at, slopes);
      unflatten(slopes.data(), gradient);
    });
    return value;
  }

  /// Returns a sentence for the message of a run that has failed at q. It takes one evaluation.
  template <PointType Point>
  friend const char* remark_on_failure(RemarkTag /*tag*/, const DifferentiatedCost& cost,
                                       const Point& q) {
    Recording<Point> recording;
    cost.f(recording.begin(q));
    if (!recording.tape.root_of_zero) return "";
    return " The cost was differentiated at a norm or root of 0, which has no derivative. For "
           "rotations, use rotation_vector and rotation_from_vector.";
  }

 private:
  template <PointType Point>
  RealOf<Point> evaluate(Recording<Point>& recording, const Point& q, Point& gradient) const {
    using Real = RealOf<Point>;
    static_assert(!std::same_as<decltype(f(recording.begin(q))), TracedComplex<Real>>,
                  "rattleopt: an autodiff cost must be real. Return real(z) or abs2(z).");
    const Traced<Real> result = f(recording.begin(q));
    for_each_array([](auto& to, const auto& from) { to.resizeLike(from); }, gradient, q);
    if (result.tape() == &recording.tape)
      unflatten(recording.tape.differentiate(result.node(), result.weight()), gradient);
    else
      fill(gradient, 0);
    return result.value();
  }
};

template <class G>
struct DifferentiatedJacobian {
  mutable G g;
  RecordingStore store{};

  /// An entry is stored wherever a row depends on a coordinate, also if it is zero at this point.
  template <PointType Point>
  void operator()(const Point& q, Eigen::SparseMatrix<RealOf<Point>>& jacobian) const {
    store.lend<Point>([&](Recording<Point>& recording) {
      evaluate(recording, q, jacobian);
      if (!recording.tape.has_branched_at_zero_norm()) return;
      const auto jacobian_at = [&](const Point& x) {
        auto other = jacobian;
        evaluate(recording, x, other);
        return other;
      };
      differentiate_beside(q, jacobian_at, jacobian);
    });
  }

  template <PointType Point>
  void operator()(const Point& q, Matrix<RealOf<Point>>& jacobian) const {
    Eigen::SparseMatrix<RealOf<Point>> sparse(jacobian.rows(), jacobian.cols());
    (*this)(q, sparse);
    jacobian = sparse;
  }

 private:
  template <PointType Point, class Real = RealOf<Point>>
  void evaluate(Recording<Point>& recording, const Point& q,
                Eigen::SparseMatrix<Real>& jacobian) const {
    recording.tape.by_rows = true;
    recording.outputs.setZero(jacobian.rows());
    g(recording.begin(q), recording.outputs);
    require(recording.outputs.size() == jacobian.rows(), "the constraints resized g from ",
            jacobian.rows(), " to ", recording.outputs.size());
    recording.tape.begin_careful_sweeps();
    Triplets<Real> entries;
    for (Index i = 0; i < jacobian.rows(); ++i) {
      const Traced<Real>& row = recording.outputs[i];
      if (row.tape() != &recording.tape) continue;
      recording.tape.differentiate_carefully(row.node(), row.weight(), [&](Index j, Real slope) {
        entries.emplace_back(i, j, slope);
      });
    }
    jacobian.setFromTriplets(entries.begin(), entries.end());
  }
};

template <class G>
inline constexpr bool prefers_sparse<DifferentiatedJacobian<G>> = true;

}  // namespace rattleopt::detail
