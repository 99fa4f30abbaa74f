// The choice of the shift that makes a Hessian definite. Scalars only.
#pragma once

#include "rattleopt/detail/utility/function_ref.hpp"
#include "rattleopt/detail/utility/numbers.hpp"

namespace rattleopt::detail {

/// The mass is H - (multipliers - margin) C. The less the margin, the better the mass, until it has
/// no factor. H itself is tried where it may be better still.
template <class Real>
class Shift {
 public:
  struct Situation {
    Real top = 0;           ///< the largest multiplier
    Real uncertainty = 0;   ///< of the multipliers
    Real size = 1;          ///< of H along the point, in units of C
    Real least = 0;         ///< a margin that the caller needs
    bool constant = false;  ///< H is, so the factor at hand still holds
    bool uniform = false;   ///< so is the shift of the rows, so what has failed would fail again
    bool positive_diagonal = false;
  };
  /// Factors with this margin, or H itself if the second argument is true.
  using Attempt = FunctionRef<bool(Real, bool)>;

  Real offset = 0;                ///< the margin less `top`, in the factor at hand
  Real failed = -infinity<Real>;  ///< the largest offset that gave no useful factor
  bool factored = false;

  /// Finds the least margin that works, to a factor of `growth`. False if that would be no better
  /// than the factor at hand.
  bool search(const Situation& now, Attempt attempt) {
    const Real least = larger(clearance * now.size, now.least);
    const Real last = factored ? now.top + offset : infinity<Real>;
    // An attempt that fails is cut short, so the first is bold. That saves 6 % of the evaluations.
    Real margin = smaller(now.uncertainty / growth, last / (2 * growth));
    if (now.constant && last <= growth * larger(margin, least)) return false;
    // Most Hessians with a positive diagonal are definite as they stand. Trying that halves the
    // evaluations of the eigenproblems with a factor. It comes first unless the margin is far less
    // than `top`, as a failure costs a large problem time and memory.
    bool try_plain = now.positive_diagonal && failed < 0 &&
                     (now.top > 0 ? now.top < last / growth : now.top == 0 && margin == 0);
    margin = larger(margin, least);
    while (now.uniform && margin - now.top <= failed) margin *= growth;
    if (now.uniform && 2 * margin > last && !try_plain) return false;
    for (int i = 0; i < most_attempts; ++i) {
      const bool plain = try_plain && growth * growth * margin > now.top;
      if (now.constant && margin > last) margin = last;
      factored = attempt(margin, plain);
      offset = plain ? 0 : margin - now.top;
      if (factored) break;
      if (now.uniform) failed = larger(failed, offset);
      if (plain) {
        try_plain = false;
        margin = larger(margin, now.top + least);
      } else {
        margin = larger(growth * margin, now.uncertainty > 0 ? 0 : blind_share * now.size);
      }
    }
    return true;
  }

 private:
  static constexpr Real growth = 4;
  static constexpr int most_attempts = 64;
  /// M stays this far from singular, or it would magnify rounding beyond what the steps can bear.
  static constexpr Real clearance = 256 * epsilon<Real>;
  /// If the multipliers suggest no margin, the first one that is tried is this share of the size of
  /// H.
  static constexpr auto blind_share = static_cast<Real>(1e-4);
};

}  // namespace rattleopt::detail
