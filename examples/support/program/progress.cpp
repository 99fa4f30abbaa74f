#include "support/program/progress.hpp"

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <ctime>
#include <iostream>

#if __has_include(<unistd.h>)
#include <unistd.h>
#endif

#include "support/reading/numbers.hpp"

namespace support {
namespace {

std::atomic<std::time_t> interrupted_at = 0;

void on_interrupt(int signal) {
  // Tools such as timeout send the signal twice at once, which is not impatience.
  std::time_t first = 0;
  const std::time_t now = std::time(nullptr);
  if (!interrupted_at.compare_exchange_strong(first, now) && now > first + 1)
    std::_Exit(128 + signal);
}

bool error_stream_is_terminal() {
#if __has_include(<unistd.h>)
  return isatty(STDERR_FILENO) != 0;
#else
  return false;
#endif
}

}  // namespace

Progress::Progress() : on_terminal_(error_stream_is_terminal()) {
  static_cast<void>(std::signal(SIGINT, on_interrupt));
}

Progress::~Progress() { finish(); }

void Progress::announce(const std::string& work) {
  shown_ = shown_ || on_terminal_;
  if (on_terminal_) std::cerr << '\r' << work << "\x1b[K" << std::flush;
}

bool Progress::interrupted() { return interrupted_at != 0; }

double Progress::finish() {
  if (std::exchange(shown_, false)) std::cerr << "\r\x1b[K" << std::flush;
  return seconds();
}

double Progress::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
}

void Progress::show(double gradient_norm) {
  ++steps_;
  if (!on_terminal_ || seconds() < next_show_) return;
  next_show_ = seconds() + 0.2;
  shown_ = true;
  std::cerr << '\r' << static_cast<int>(seconds()) << " s, " << steps_ << " steps, gradient "
            << format(gradient_norm, 3) << " (Ctrl-C reports the best so far)\x1b[K" << std::flush;
}

}  // namespace support
