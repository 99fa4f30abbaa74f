// The result of checking a derivative or a manifold.
#pragma once

#include <ostream>

#include "rattleopt/message.hpp"

namespace rattleopt {

/// The result of a check. If rounding hides the slope, a check fails and says that it cannot tell.
struct Check {
  bool passed = false;  ///< whether all that was compared agrees
  double error = 0;     ///< the worst one found, relative
  Message message;      ///< a sentence that, after a failure, gives its likely cause

  /// Whether the check passed.
  explicit operator bool() const { return passed; }
};

/// Prints the message.
inline std::ostream& operator<<(std::ostream& stream, const Check& check) {
  return stream << check.message;
}

}  // namespace rattleopt
