// Ready observers.
#pragma once

#include <iomanip>
#include <locale>
#include <ostream>
#include <sstream>
#include <vector>

#include "rattleopt/message.hpp"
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
    std::ostringstream row;  // leaves the format of the caller's stream alone
    row.imbue(std::locale::classic());
    if (iteration.index == 0) {
      row << "iteration  evaluations                 value    gradient        step\n";
    }
    row << std::setw(9) << iteration.index << std::setw(13) << iteration.evaluations
        << std::scientific << std::setprecision(12) << std::setw(22) << iteration.value
        << std::setprecision(3) << std::setw(12) << iteration.gradient_norm << std::setw(12)
        << iteration.step << '\n';
    *stream_ << row.str();
  }

 private:
  std::ostream* stream_;
  Index interval_;
};

/// An observer that records every iteration. Pass a named one to `minimize`, and read `entries`
/// afterwards.
struct History {
  /// The numbers of one `Iteration`.
  struct Entry {
    Index index;           ///< the steps so far
    Index evaluations;     ///< the calls of the cost so far
    double value;          ///< the cost
    double gradient_norm;  ///< the norm of the Riemannian gradient
    double step;           ///< the size of the next step
  };
  std::vector<Entry> entries;  ///< the start, and then one for each step

  /// Appends an entry.
  template <PointType Point>
  void operator()(const Iteration<Point>& iteration) {
    entries.push_back({iteration.index, iteration.evaluations, static_cast<double>(iteration.value),
                       static_cast<double>(iteration.gradient_norm),
                       static_cast<double>(iteration.step)});
  }
};

}  // namespace rattleopt
