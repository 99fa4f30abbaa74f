// An inverse mass by limited-memory BFGS (Liu and Nocedal 1989), applied by the two-loop recursion
// (Nocedal and Wright 2006, Algorithm 7.4).
#pragma once

#include "rattleopt/detail/momentum/changing_mass.hpp"

namespace rattleopt::detail {

/// The initial matrix is a multiple of the inverse of the mass below.
template <PointType Point, class Below, class Real = RealOf<Point>>
class LimitedMass : public Below {
 public:
  /// Turns the learning on. Until then this is the mass below.
  void learn_limited_memory() { ring_ = std::vector<Pair>(most_pairs); }

  bool is_unit() const { return count_ == 0 && Below::is_unit(); }

  void apply(Probe<Point>& probe, const Point& q, const Point& force, Point& result) {
    if (count_ == 0) return Below::apply(probe, q, force, result);
    const std::size_t oldest = count_ - smaller(count_, most_pairs);
    work_ = force;
    for (std::size_t k = count_; k-- > oldest;) {
      Pair& old = pair(k);
      old.share = probe.dot(old.s, work_) / old.sy;
      assign(work_, scaled(1, work_) + scaled(-old.share, old.y));
    }
    assign(work_, scaled(factor_, work_));
    Below::apply(probe, q, work_, result);
    for (std::size_t k = oldest; k < count_; ++k) {
      const Pair& old = pair(k);
      const Real correction = old.share - probe.dot(old.y, result) / old.sy;
      assign(result, scaled(1, result) + scaled(correction, old.s));
    }
  }

  bool update(Probe<Point>& probe, const Point& q, const SecantPairView<Point>& secant) {
    if (ring_.empty() || (count_ == 0 && !(due_ && secant.accepted)))
      return Below::update(probe, q, secant);
    Pair& newest = pair(count_++);
    newest.s = work_ = secant.s;
    newest.y = secant.y;
    newest.sy = secant.sy;
    Below::apply(probe, q, newest.y, work_);
    factor_ = newest.sy / probe.dot(work_, newest.y);
    return true;
  }

  void clear() {
    Below::clear();
    count_ = 0;
  }

  void request_reset() {
    Below::request_reset();
    reset_due_ = true;
  }

  bool refresh(Probe<Point>& probe, Progress<Point> progress) {
    if (count_ > 0) progress.alpha *= factor_;
    const bool resets = std::exchange(reset_due_, false);
    const bool changed = Below::refresh(probe, progress) || (count_ > 0 && resets);
    due_ = !changed;
    if (changed) count_ = 0;
    return changed;
  }

 private:
  struct Pair {
    Point s, y;
    Real sy = 0, share = 0;
  };

  static constexpr std::size_t most_pairs = 12;

  Pair& pair(std::size_t k) { return ring_[k % most_pairs]; }

  std::vector<Pair> ring_;
  std::size_t count_ = 0;
  Point work_;
  Real factor_ = 1;  ///< of the mass below: s'y / y'y of the newest pair
  bool due_ = false, reset_due_ = false;
};

}  // namespace rattleopt::detail
