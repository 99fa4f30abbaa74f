// Watching a long run: progress on a terminal, and Ctrl-C.
#pragma once

#include <chrono>
#include <functional>
#include <rattleopt/observer.hpp>
#include <string>
#include <utility>

namespace support {

template <rattleopt::PointType Point>
using Watch = std::function<rattleopt::Decision(const rattleopt::Iteration<Point>&)>;

/// Both observers see each step, and a `test` that is met overrules the other.
template <rattleopt::PointType Point>
Watch<Point> watched(Watch<Point> test, Watch<Point> progress) {
  return [test = std::move(test), progress = std::move(progress)](const auto& now) {
    const rattleopt::Decision otherwise = progress(now);
    const rattleopt::Decision decision = test(now);
    return decision == rattleopt::Decision::proceed ? otherwise : decision;
  };
}

/// An observer. While one exists, Ctrl-C stops the run, so that its best point can be reported;
/// a second Ctrl-C, a second or more later, ends the program.
class Progress {
 public:
  Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  template <rattleopt::PointType Point>
  rattleopt::Decision operator()(const rattleopt::Iteration<Point>& iteration) {
    show(iteration.gradient_norm);
    return interrupted() ? rattleopt::Decision::stop : rattleopt::Decision::proceed;
  }

  /// Shows on a terminal what takes long before the first step.
  void announce(const std::string& work);

  [[nodiscard]] static bool interrupted();
  /// Also clears the line of progress, as the results follow.
  double finish();

 private:
  void show(double gradient_norm);
  [[nodiscard]] double seconds() const;

  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  double next_show_ = 1;
  long long steps_ = 0;
  bool on_terminal_, shown_ = false;
};

}  // namespace support
