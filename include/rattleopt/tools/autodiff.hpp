// Gradients and Jacobians of generic lambdas, by reverse-mode automatic differentiation. A gradient
// costs a fixed multiple of the function, whatever the number of coordinates.
#pragma once

#include <atomic>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include "rattleopt/manifolds/implicit.hpp"
#include "rattleopt/tools/apply_to_eigenvalues.hpp"
#include "rattleopt/tools/autodiff/products.hpp"

namespace rattleopt {
namespace detail {

template <class Point>
struct TracedPoint {
  using Type = Eigen::Matrix<TracedScalar<typename Point::Scalar>, Point::RowsAtCompileTime,
                             Point::ColsAtCompileTime,
                             Point::IsRowMajor ? Eigen::RowMajor : Eigen::ColMajor>;
};
template <class... Parts>
struct TracedPoint<std::tuple<Parts...>> {
  using Type = std::tuple<typename TracedPoint<Parts>::Type...>;
};

struct AnyRecording {
  AnyRecording() = default;
  AnyRecording(const AnyRecording&) = delete;
  AnyRecording& operator=(const AnyRecording&) = delete;
  virtual ~AnyRecording() = default;

  /// Differs from one type of point to another.
  [[nodiscard]] virtual const void* kind() const = 0;
};

/// The memory of one evaluation.
template <PointType Point>
struct Recording final : AnyRecording {
  static constexpr char tag = 0;
  [[nodiscard]] const void* kind() const override { return &tag; }

  Tape<RealOf<Point>> tape;
  typename TracedPoint<Point>::Type point;
  Vector<Traced<RealOf<Point>>> outputs;

  const auto& begin(const Point& q) {
    tape.begin(coordinate_count(q));
    Node node = 0;
    const auto input = [&](RealOf<Point> value) { return Traced(value, &tape, node++); };
    for_each_array(
        [&]<class Array>(const Array& plain, auto& traced) {
          traced.resize(plain.rows(), plain.cols());
          for (Index i = 0; i < plain.size(); ++i) {
            if constexpr (is_complex<typename Array::Scalar>) {
              traced.data()[i] = {input(plain.data()[i].real()), input(plain.data()[i].imag())};
            } else {
              traced.data()[i] = input(plain.data()[i]);
            }
          }
        },
        q, point);
    return point;
  }
};

/// Keeps a recording between calls. A call takes it out, so one on another thread makes its own.
class RecordingStore {
 public:
  RecordingStore() = default;
  RecordingStore(const RecordingStore& /*other*/) {}
  RecordingStore& operator=(const RecordingStore& /*other*/) {
    return *this;
  }  // NOLINT(*self-assignment)
  ~RecordingStore() { delete kept_.load(); }

  template <PointType Point, class Work>
  void lend(const Work& work) const {
    std::unique_ptr<AnyRecording> taken(kept_.exchange(nullptr));
    if (!taken || taken->kind() != &Recording<Point>::tag)
      taken = std::make_unique<Recording<Point>>();
    work(static_cast<Recording<Point>&>(*taken));
    taken.reset(kept_.exchange(taken.release()));
  }

 private:
  mutable std::atomic<AnyRecording*> kept_ = nullptr;
};

template <class F>
struct DifferentiatedCost {
  mutable F f;
  RecordingStore store{};

  template <PointType Point>
  RealOf<Point> operator()(const Point& q, Point& gradient) const {
    using Real = RealOf<Point>;
    Traced<Real> result;
    store.lend<Point>([&](Recording<Point>& recording) {
      static_assert(!std::same_as<decltype(f(recording.begin(q))), TracedComplex<Real>>,
                    "rattleopt: an autodiff cost must be real. Return real(z) or abs2(z).");
      result = f(recording.begin(q));
      for_each_array([](auto& to, const auto& from) { to.resizeLike(from); }, gradient, q);
      if (result.tape() != &recording.tape) return fill(gradient, 0);
      unflatten(recording.tape.differentiate(result.node(), result.weight()), gradient);
    });
    return result.value();
  }
};

template <class G>
struct DifferentiatedJacobian {
  static constexpr bool prefers_sparse = true;

  mutable G g;
  RecordingStore store{};

  /// An entry is stored wherever a row depends on a coordinate, also if it is zero at this point.
  template <PointType Point>
  void operator()(const Point& q, Eigen::SparseMatrix<RealOf<Point>>& jacobian) const {
    using Real = RealOf<Point>;
    jacobian.setZero();
    store.lend<Point>([&](Recording<Point>& recording) {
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
    });
  }

  template <PointType Point>
  void operator()(const Point& q, Matrix<RealOf<Point>>& jacobian) const {
    Eigen::SparseMatrix<RealOf<Point>> sparse(jacobian.rows(), jacobian.cols());
    (*this)(q, sparse);
    jacobian = sparse;
  }
};

template <class T>
struct ScalarType {
  using Type = typename T::Scalar;
};
template <class First, class... Rest>
struct ScalarType<std::tuple<First, Rest...>> : ScalarType<First> {};

}  // namespace detail

/// The type of a point's entries inside a generic lambda: `ScalarOf<decltype(q)>`.
template <class Point>
using ScalarOf = typename detail::ScalarType<std::remove_cvref_t<Point>>::Type;

/// A cost, from a generic `f(q)` that returns the value alone.
template <std::move_constructible F>
detail::DifferentiatedCost<F> autodiff(F f) {
  return {std::move(f)};
}

/// A Jacobian for `Implicit`, `Constrained` or `Inequalities`, from the generic `constraints(q,
/// g)`.
template <std::move_constructible G>
detail::DifferentiatedJacobian<G> autodiff_jacobian(G constraints) {
  return {std::move(constraints)};
}

/// The surface of m constraints on n coordinates, from the generic `constraints(q, g)` alone.
template <std::floating_point Real = double, std::copy_constructible G>
Implicit<detail::Vector<Real>, G, detail::DifferentiatedJacobian<G>> autodiff_surface(
    Index n, Index m, G constraints) {
  return {n, m, constraints, autodiff_jacobian(constraints)};
}

}  // namespace rattleopt
