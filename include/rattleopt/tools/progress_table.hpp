// An observer that prints the progress of a run.
#pragma once

#include <ostream>

#include "rattleopt/detail/utility/require.hpp"
#include "rattleopt/observer.hpp"

namespace rattleopt {

/// An observer that prints a table of the counts, the value, the gradient norm and the step size.
class ProgressTable {
 public:
  /// Prints nothing until it is called.
  ///
  /// @param stream Where to print. It must outlive the observer, and its format is left alone.
  /// @param interval The steps from one row to the next.
  /// @throws std::invalid_argument if the interval is less than 1.
  explicit ProgressTable(std::ostream& stream, Index interval = 1)
      : stream_(&stream), interval_(interval) {
    detail::require(interval >= 1, "interval must be at least 1, but is ", interval);
  }

  /// Prints a row if one is due, and the heading before the first.
  template <PointType Point>
  void operator()(const Iteration<Point>& iteration) const {
    if (iteration.index % interval_ != 0) return;
    std::string row;  // the format and the locale of the caller's stream are not used
    if (iteration.index == 0)
      row = "iteration  evaluations                 value    gradient        step\n";
    append(row, 9, iteration.index);
    append(row, 13, iteration.evaluations);
    append(row, 22, iteration.value, std::chars_format::scientific, 12);
    append(row, 12, iteration.gradient_norm, std::chars_format::scientific, 3);
    append(row, 12, iteration.step, std::chars_format::scientific, 3);
    *stream_ << row + '\n';
  }

 private:
  /// Appends a number in the `format` of std::to_chars, at the right of a cell of this width.
  static void append(std::string& row, std::ptrdiff_t width, auto number, auto... format) {
    std::array<char, 32> digits{};
    char* const end =
        std::to_chars(digits.data(), digits.data() + digits.size(), number, format...).ptr;
    row.append(
        static_cast<std::size_t>(detail::larger<std::ptrdiff_t>(width - (end - digits.data()), 0)),
        ' ');
    row.append(digits.data(), end);
  }

  std::ostream* stream_;
  Index interval_;
};

}  // namespace rattleopt
