// The mass that was given to `Automatic`, with its type erased.
#pragma once

#include "rattleopt/detail/loop/probe.hpp"
#include "rattleopt/detail/momentum/changing_mass.hpp"

namespace rattleopt::detail {

/// The learned masses and the `StepController` see only this, and so are compiled once for all the
/// masses on one type of point. Each member is that of a `ChangingMass`.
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
