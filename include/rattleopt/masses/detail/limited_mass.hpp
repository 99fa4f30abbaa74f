// An inverse mass T that is true to the last few strides, by Nocedal's two loops.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "rattleopt/algebra/sweep.hpp"
#include "rattleopt/masses/detail/interface.hpp"

namespace rattleopt::detail {

/// Across those strides it is a multiple of the mass below.
template <PointType Point, class Below>
class LimitedMass : public Below {
  using Real = RealOf<Point>;

 public:
  using Below::Below;

  /// Without this it stays the mass below.
  void learn_strides() { ring_ = std::vector<Pair>(most_pairs); }

  [[nodiscard]] bool is_unit() const { return count_ == 0 && Below::is_unit(); }

  void apply(auto& probe, const Point& q, const Point& force, Point& pull) {
    if (count_ == 0) return Below::apply(probe, q, force, pull);
    const std::size_t oldest = count_ - smaller(count_, most_pairs);
    work_ = force;
    for (std::size_t k = count_; k-- > oldest;) {
      Pair& old = pair(k);
      old.share = probe.dot(old.u, work_) / old.uz;
      assign(work_, scaled(1, work_) + scaled(-old.share, old.z));
    }
    assign(work_, scaled(factor_, work_));
    Below::apply(probe, q, work_, pull);
    for (std::size_t k = oldest; k < count_; ++k) {
      const Pair& old = pair(k);
      const Real correction = old.share - probe.dot(old.z, pull) / old.uz;
      assign(pull, scaled(1, pull) + scaled(correction, old.u));
    }
  }

  bool show(auto& probe, const Point& q, const Lesson<Point>& lesson) {
    if (ring_.empty() || (count_ == 0 && !(due_ && lesson.lower)))
      return Below::show(probe, q, lesson);
    Pair& newest = pair(count_++);
    newest.u = work_ = lesson.u;
    newest.z = lesson.z;
    newest.uz = lesson.uz;
    Below::apply(probe, q, newest.z, work_);
    factor_ = newest.uz / probe.dot(work_, newest.z);
    return true;
  }

  void forget() {
    Below::forget();
    count_ = 0;
  }

  void doubt() {
    Below::doubt();
    doubted_ = true;
  }

  bool refresh(auto& probe, Pace<Point> pace) {
    if (count_ > 0) pace.rate *= factor_;
    const bool doubted = std::exchange(doubted_, false);
    const bool changed = Below::refresh(probe, pace) || (count_ > 0 && doubted);
    due_ = !changed;
    if (changed) count_ = 0;
    return changed;
  }

 private:
  struct Pair {
    Point u, z;
    Real uz = 0, share = 0;
  };

  static constexpr std::size_t most_pairs = 12;

  Pair& pair(std::size_t k) { return ring_[k % most_pairs]; }

  std::vector<Pair> ring_;
  std::size_t count_ = 0;
  Point work_;
  Real factor_ = 1;  ///< of the mass below, from the newest stride
  bool due_ = false, doubted_ = false;
};

}  // namespace rattleopt::detail
