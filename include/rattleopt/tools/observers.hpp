// Ready observers.
#pragma once

#include <iomanip>
#include <locale>
#include <ostream>
#include <sstream>
#include <vector>

#include "rattleopt/algebra/message.hpp"
#include "rattleopt/solve/observer.hpp"

namespace rattleopt {

/// Prints a row for every `interval`-th iteration.
class ProgressTable {
 public:
  explicit ProgressTable(std::ostream& stream, Index interval = 1)
      : stream_(&stream), interval_(interval) {
    detail::require(interval >= 1, "interval must be at least 1, but is ", interval);
  }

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

/// Records every iteration. Pass a named one to `minimize`, and read `entries` afterwards.
struct History {
  struct Entry {
    Index index;
    Index evaluations;
    double value;
    double gradient_norm;
    double step;
  };
  std::vector<Entry> entries;

  template <PointType Point>
  void operator()(const Iteration<Point>& iteration) {
    entries.push_back({iteration.index, iteration.evaluations, static_cast<double>(iteration.value),
                       static_cast<double>(iteration.gradient_norm),
                       static_cast<double>(iteration.step)});
  }
};

}  // namespace rattleopt
