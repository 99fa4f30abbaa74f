// Refusing bad input, with a message that names the cause.
#pragma once

#include <stdexcept>

#include "rattleopt/message.hpp"

namespace rattleopt::detail {

[[noreturn]] RATTLEOPT_RARE inline void throw_refusal(const Message& message) {
  throw std::invalid_argument(message.c_str());
}

/// The parts come by value, so that texts of all lengths share one instantiation.
[[noreturn]] RATTLEOPT_RARE void refuse(auto... parts) {
  throw_refusal(Message::of("rattleopt: ", parts...));
}

void require(bool condition, auto... parts) {
  if (!condition) refuse(parts...);
}

inline void require_positive(std::string_view name, double value) {
  require(value > 0 && is_finite(value), name, " must be positive and finite, but is ", value);
}

inline void require_non_negative(std::string_view name, double value) {
  require(value >= 0 && is_finite(value), name, " must be finite and not negative, but is ", value);
}

}  // namespace rattleopt::detail
