// The units of the coordinates, as far as the points of a run and their rows show them.
#pragma once

#include "rattleopt/detail/inequalities/linearization.hpp"

namespace rattleopt::detail {

/// In very unlike units all rows are nearly parallel, as one coordinate dominates each, and no
/// projection can tell them apart. A coordinate in a large unit is large, and has a small column.
/// Either can have other causes, so a scale goes only as far as both agree. Without scales, one
/// seeded run in 20 between rows in unlike units ends wrong.
template <class Real>
class Scales {
  using Array = Eigen::Array<Real, Eigen::Dynamic, 1>;

 public:
  Vector<Real> values;  ///< empty while they are alike

  /// Samples at ever longer intervals, and keeps the largest sizes that it has seen.
  void note(const Linearization<Real>& at) {
    if (!std::has_single_bit(++seen_) || at.values.size() == 0) return;
    if (sizes_.size() == 0) sizes_ = columns_ = Array::Zero(at.x.size());
    sizes_ = sizes_.cwiseMax(at.x.array().abs());
    columns_ = columns_.cwiseMax(at.stated_columns().array());
    noted_ = true;
  }

  /// Estimates the scales anew if there is a new sample. Returns whether they have changed.
  bool revise() {
    // Projections bear this much, and the states and controls of a fine grid can seem as unlike.
    constexpr Real unlike = 100000;
    constexpr Real worthwhile = 4;  // change of a scale
    if (!std::exchange(noted_, false)) return false;
    const Mask<Real> known = sizes_ > 0 && columns_ > 0;
    if (!known.any()) return false;
    const auto centred_logs = [&](const Array& sizes) -> Array {
      const Array logs = known.select(sizes, Real(1)).log();
      return known.select(logs - logs.sum() / static_cast<Real>(known.count()), Real(0));
    };
    const Array by_size = centred_logs(sizes_);
    const Array by_column = -centred_logs(columns_);
    const Array next =
        (by_size.cwiseMin(by_column).cwiseMax(0) + by_size.cwiseMax(by_column).cwiseMin(0)).exp();
    Vector<Real> change = next;
    divide(change, values);
    if (!(change.maxCoeff() > (values.size() == 0 ? unlike : worthwhile) * change.minCoeff()))
      return false;
    values = next;
    return true;
  }

 private:
  Array sizes_, columns_;
  std::uint64_t seen_ = 0;
  bool noted_ = false;
};

}  // namespace rattleopt::detail
