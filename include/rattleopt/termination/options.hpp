// When a run ends.
#pragma once

#include <cmath>

#include "rattleopt/algebra/message.hpp"
#include "rattleopt/algebra/point.hpp"

namespace rattleopt {

struct Options {
  Index max_iterations = 1'000'000;
  /// Converged when the value is a minimum to this share of itself, and |grad| <= this times the
  /// first |grad| that is not zero.
  double gradient_tolerance = 1e-8;
  /// Converged when |grad| <= this.
  double absolute_gradient_tolerance = 0;
  Index max_evaluations = detail::largest<Index>;
  double max_seconds = detail::infinity<double>;
  /// Converged when f <= this.
  double target_value = -detail::infinity<double>;
  /// The evaluations that a converged run may spend to make sure that it is not on a saddle. It
  /// spends some unasked where they are few beside the run, or where the start had a symmetry.
  Index saddle_search = 0;
};

namespace detail {

inline void check_options(const Options& options) {
  require(options.max_iterations >= 0, "max_iterations must not be negative, but is ",
          options.max_iterations);
  require_non_negative("gradient_tolerance", options.gradient_tolerance);
  require_non_negative("absolute_gradient_tolerance", options.absolute_gradient_tolerance);
  require(options.max_evaluations >= 1, "max_evaluations must be at least 1, but is ",
          options.max_evaluations);
  require(options.max_seconds >= 0, "max_seconds must not be negative, but is ",
          options.max_seconds);
  require(options.saddle_search >= 0, "saddle_search must not be negative, but is ",
          options.saddle_search);
  require(!is_nan(options.target_value), "target_value must be a number, but is nan");
}

}  // namespace detail
}  // namespace rattleopt
