// A run as the solver loop drives it, whatever its space and its method.
#pragma once

#include <utility>

#include "rattleopt/detail/loop/probe.hpp"

namespace rattleopt::detail {

/// The virtual members are those of the method's `Controller`.
template <PointType Point>
class AnyIntegrator {
 public:
  PhaseState<Point> state;
  PhaseState<Point> trial;  ///< the other end of the last step, until a probe works in it
  Outcome start_outcome = Outcome::done;
  Index iterations = 0, retries = 0;
  bool descends, expects_noise;

  /// Takes one step. Unless it returns `done`, the position stays the last good one.
  virtual Outcome step() = 0;
  virtual void halt() = 0;
  virtual void restart() = 0;
  virtual void complete_momentum() = 0;
  virtual bool precondition(Probe<Point>& probe, const Point& force, Point& preconditioned) = 0;
  /// Measured with so many trial evaluations; infinite if the method has none.
  virtual double stability_limit(Probe<Point>& probe, Index trials) const = 0;
  [[nodiscard]] virtual RealOf<Point> step_size() const = 0;
  [[nodiscard]] virtual NewtonDecrease<RealOf<Point>> newton_decrease() const = 0;
  [[nodiscard]] virtual Index factorizations() const = 0;

 protected:
  AnyIntegrator(PhaseState<Point> start, bool only_down, bool noisy)
      : state(std::move(start)),
        trial(state_like(state.position)),
        descends(only_down),
        expects_noise(noisy) {}
  AnyIntegrator(const AnyIntegrator&) = default;
  AnyIntegrator(AnyIntegrator&&) noexcept = default;
  AnyIntegrator& operator=(const AnyIntegrator&) = default;
  AnyIntegrator& operator=(AnyIntegrator&&) noexcept = default;
  ~AnyIntegrator() = default;
};

}  // namespace rattleopt::detail
