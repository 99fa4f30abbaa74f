// The masses of `Automatic`, which may change during a run. Such a mass proposes a direction and
// nothing else. Those that are learned are laid over the one that was given, and each passes on to
// the one below whatever it has nothing to add to.
#pragma once

#include "rattleopt/detail/loop/probe.hpp"

namespace rattleopt::detail {

/// A step s, and the change y of the gradient along it.
template <PointType Point>
struct SecantPairView {
  const Point& s;
  const Point& y;
  RealOf<Point> sy;                   ///< positive
  bool accepted = true;               ///< the step was accepted
  RealOf<Point> curvature_ratio = 1;  ///< the curvature at its end, over the mean
};

/// How the run is going.
template <PointType Point>
struct Progress {
  Index step;
  const Point& last_step;
  RealOf<Point> fall;    ///< the size of the change that a step makes to the cost
  RealOf<Point> alpha;   ///< a step is about this times the preconditioned gradient
  bool covered = false;  ///< a mass above learns all that this one could
};

/// The `Probe` stands at the iterate. It sums over processes, and makes trial evaluations.
template <class T, class Probe, class Point = typename Probe::Point>
concept ChangingMass = requires(T& mass, Probe& probe, const Point& v, Point& result,
                                const SecantPairView<Point>& secant,
                                const Progress<Point>& progress) {
  // Whether M = I, so that no preconditioned gradient need be formed.
  { mass.is_unit() } -> std::same_as<bool>;
  // Writes M(q)^-1 force, given q and the force. It is not yet projected.
  mass.apply(probe, v, v, result);
  // Says whether the mass has absorbed the pair, so that now M^-1 y = s.
  { mass.update(probe, v, secant) } -> std::same_as<bool>;
  // Called before each step. Returns whether the mass has changed.
  { mass.refresh(probe, progress) } -> std::same_as<bool>;
  // Drops what was learned, at the next refresh.
  mass.request_reset();
  // Drops it now, and does not hurry to learn again.
  mass.clear();
};

/// What a mass does unless it says otherwise.
struct MassDefaults {
  static bool is_unit() { return false; }
  /// Whether a refresh has just made it so near the Hessian that Newton's step is the best one.
  static bool is_newton() { return false; }
  static bool update(const auto&... /*arguments*/) { return false; }
  static bool refresh(const auto&... /*arguments*/) { return false; }
  static void request_reset() {}
  static void clear() {}

  static Index factorizations() { return 0; }
  /// A sentence for the end of the run's message, or an empty one.
  static const char* remark() { return ""; }
};

/// The mass that was given to `Automatic`, with its type erased. The learned masses and the
/// `StepController` see only this, and so are compiled once for all the masses on one type of
/// point. Each member is that of a `ChangingMass`.
template <PointType Point>
class AnyGivenMass {
 public:
  virtual void apply(const Point& q, const Point& force, Point& result) const = 0;
  virtual bool refresh(Probe<Point>& /*probe*/, const Progress<Point>& /*progress*/) {
    return false;
  }
  virtual Index factorizations() const { return 0; }
  virtual const char* remark() const { return ""; }

  /// Takes the new address of the user's mass, whose owner may have moved.
  static void rebind(const auto& /*mass*/) {}

 protected:
  ~AnyGivenMass() = default;
};

/// The `ChangingMass` that stands for a given one.
template <PointType Point>
struct GivenMassRef : MassDefaults {
  AnyGivenMass<Point>* given = nullptr;

  void apply(const Probe<Point>& /*probe*/, const Point& q, const Point& force,
             Point& result) const {
    given->apply(q, force, result);
  }
  bool refresh(Probe<Point>& probe, const Progress<Point>& progress) {
    return given->refresh(probe, progress);
  }
  Index factorizations() const { return given->factorizations(); }
  const char* remark() const { return given->remark(); }
};

}  // namespace rattleopt::detail
