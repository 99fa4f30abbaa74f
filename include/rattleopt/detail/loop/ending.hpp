// A status with its message, as a termination test returns it.
#pragma once

#include "rattleopt/result.hpp"

namespace rattleopt::detail {

struct Ending {
  Status status;
  Message message;
};

template <class... Parts>
RATTLEOPT_RARE Ending ending(Status status, Parts... parts) {
  return {status, Message::of(parts...)};
}

}  // namespace rattleopt::detail
