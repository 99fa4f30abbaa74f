// A run from its start to its result. The types of the cost, the start and the observer are erased,
// so it is compiled once for each space and method.
#pragma once

#include "rattleopt/detail/geometry/violation.hpp"
#include "rattleopt/detail/loop/integrator.hpp"
#include "rattleopt/detail/loop/loop.hpp"
#include "rattleopt/detail/loop/starting_state.hpp"

namespace rattleopt::detail {

/// The arguments are those of `minimize`. `earlier` is the result that the run resumes from, if
/// any.
template <Space S, class Method, class Point = PointOf<S>>
Result<Point> run(const S& space, const Method& method, const Options& options, CostRef<Point> cost,
                  StartRef<Point> start, ObserverRef<Point> observer,
                  const Result<Point>* earlier) {
  const Deadline deadline{Clock::now(), options.max_seconds};
  check_options(options);
  using M = ManifoldOf<S>;
  const M& manifold = manifold_of(space);
  Point position;
  start(StartPart::position, position);
  const bool mirrored = Traits<M>::projection_mirrors(manifold, position);
  auto first = starting_state(manifold, std::move(position), start, deadline.for_start());
  if (is_nan(first.value)) {
    const auto violation = largest_violation(manifold, first.position);
    return never_began(std::move(first), violation, deadline);
  }
  Integrator<MethodTypes<S, Method>> integrator(space, cost, method, std::move(first),
                                                deadline.for_start());
  integrator.system.keep_to(deadline);
  const auto step = [&] {
    constexpr bool is_tiny = fixed_coordinate_count<Point>() != Eigen::Dynamic;
    if constexpr (is_tiny && (ClosedFormManifold<M> || IsBox<M>)) return integrator.step_inlined();
    return integrator.step();
  };
  const auto as_given = [&](Point& q) { start(StartPart::position, q); };
  using Given = FunctionRef<void(Point&)>;
  Result<Point> result = run_loop<Point>(
      {integrator.run, integrator.system, integrator.controller, FunctionRef<Outcome()>(step),
       options, observer, BoundarySearches<Point>::template of<HasInequalities<M>, HasEdge<M>>(),
       earlier, HasInequalities<M> ? Given() : Given(as_given)});
  result.factorizations =
      integrator.system.factorizations() + integrator.controller.factorizations();
  result.constraint_violation = largest_violation(manifold, result.point);
  if (result.status == Status::constraint_failure &&
      !constraints_are_at_fault(manifold, result.point)) {
    result.status = Status::stalled;
    result.message = singular_constraints().message;
  }
  const char* const mirror_remark =
      " The start was a reflection, so its projection on the rotations changed its orientation.";
  for (const char* const remark : {integrator.system.remark(), integrator.controller.remark(),
                                   mirrored ? mirror_remark : ""}) {
    if (*remark != '\0') result.message = Message::of(result.message.c_str(), remark);
  }
  return result;
}

}  // namespace rattleopt::detail
