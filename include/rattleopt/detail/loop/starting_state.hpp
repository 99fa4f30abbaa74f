// Reading and checking the start that a user gives.
#pragma once

#include "rattleopt/detail/geometry/projection.hpp"
#include "rattleopt/start.hpp"
#include "rattleopt/state.hpp"

namespace rattleopt::detail {

/// Copies `source` into `point`, whose shape it must have unless `any_size`.
template <PointType Point, class Source>
void copy_checked(std::string_view name, const Source& source, Point& point, bool any_size) {
  if constexpr (is_isometry<Point> && requires { source.translation(); } &&
                !std::same_as<Source, Point>) {
    point.makeAffine();
    point.linear() = source.linear();
    point.translation() = source.translation();
  } else if constexpr (is_quaternion<Point> && requires { source.toRotationMatrix(); }) {
    point = source;
  } else if constexpr (PosePoint<Point>) {
    copy_checked(name, array_of(source), array_of(point), any_size);
  } else if constexpr (is_quaternion<Source>) {
    copy_checked(name, source.coeffs(), point, any_size);
  } else if constexpr (DensePoint<Point>) {
    const bool transposed = Point::ColsAtCompileTime == 1 && Source::RowsAtCompileTime == 1;
    const Index rows = transposed ? source.cols() : source.rows();
    const Index cols = transposed ? source.rows() : source.cols();
    const bool rows_free = any_size && Point::RowsAtCompileTime == Eigen::Dynamic;
    const bool cols_free = any_size && Point::ColsAtCompileTime == Eigen::Dynamic;
    require((rows_free || rows == point.rows()) && (cols_free || cols == point.cols()), name,
            " has the size ", rows, " x ", cols, ", but the manifold's points are ", point.rows(),
            " x ", point.cols());
    point = source;
  } else {
    for_each_index<std::tuple_size_v<Point>>([&](auto i) {
      copy_checked(name, std::get<i.value>(source), std::get<i.value>(point), any_size);
    });
  }
}

/// Processes that share a point all refuse it, or none does.
template <Manifold M, class Check>
void check_together(const M& manifold, const Check& check) {
  if constexpr (is_distributed<M>) {
    std::exception_ptr error;
    try {
      check();
    } catch (const std::invalid_argument&) {
      error = std::current_exception();
    }
    const double failures = total(Traits<M>::processes(manifold), std::array{error ? 1.0 : 0.0})[0];
    if (error) std::rethrow_exception(error);
    require(failures == 0,
            "on another process the start has the wrong size, or is NaN or infinite");
  } else {
    check();
  }
}

enum class StartPart { position, momentum };

/// `read(part, point)` writes the position of a start, checked but not yet projected, or its
/// momentum if it has one.
template <PointType Point>
using StartRef = FunctionRef<void(StartPart, Point&)>;

void require_finite(std::string_view name, const PointType auto& point) {
  for_each_coordinate(point, [&](auto x) {
    if (!is_finite(x))
      refuse(name, " must be finite, but has an entry that is ", is_nan(x) ? "NaN" : "infinite");
  });
}

/// What a `StartRef` refers to.
template <Manifold M, class Start>
struct StartOn {
  const M& manifold;
  const Start& start;

  void operator()(StartPart part, PointOf<M>& point) const {
    constexpr bool moving = HasMomentum<Start, PointOf<M>>;
    if (part == StartPart::momentum) {
      if constexpr (moving) read("the starting momentum", start.momentum, point, false);
      return;
    }
    if constexpr (HasShape<M>) point = manifold.zero();
    if constexpr (moving)
      read("the start", start.point, point, !HasShape<M>);
    else
      read("the start", start, point, !HasShape<M>);
    require(is_distributed<M> || coordinate_count(point) > 0, "the start is empty");
  }

 private:
  void read(std::string_view name, const auto& source, PointOf<M>& point, bool any_size) const {
    check_together(manifold, [&] {
      copy_checked(name, source, point, any_size);
      require_finite(name, point);
    });
  }
};

/// The position of a start, checked but not yet projected.
template <Manifold M, class Start>
PointOf<M> given_position(const M& manifold, const Start& start) {
  PointOf<M> position;
  StartOn<M, Start>{manifold, start}(StartPart::position, position);
  return position;
}

/// The state at `position`, once that is projected, with the momentum of the start if it has one.
/// Its value is NaN if the time was up first.
template <Manifold M>
PhaseState<PointOf<M>> starting_state(const M& manifold, PointOf<M> position,
                                      StartRef<PointOf<M>> start, const Deadline& deadline) {
  PhaseState<PointOf<M>> state;
  state.position = std::move(position);
  if (!project_start(manifold, state.position, deadline)) state.value = not_a_number<RealOn<M>>;
  state.gradient = zeros_like(state.position);
  state.momentum = zeros_like(state.position);
  start(StartPart::momentum, state.momentum);
  return state;
}

/// The state from which a start begins, with no limit on the time.
template <Manifold M, class Start>
PhaseState<PointOf<M>> starting_state(const M& manifold, const Start& start) {
  const StartOn<M, Start> given{manifold, start};
  return starting_state(manifold, given_position(manifold, start), StartRef<PointOf<M>>(given), {});
}

}  // namespace rattleopt::detail
