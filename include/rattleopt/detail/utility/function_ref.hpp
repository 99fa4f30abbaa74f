// A reference to any callable, so that the solver is compiled once for all costs of one point type.
#pragma once

#include "rattleopt/detail/utility/standard.hpp"

namespace rattleopt::detail {

template <class Signature>
class FunctionRef;

template <class Result, class... Arguments>
class FunctionRef<Result(Arguments...)> {
 public:
  FunctionRef() = default;

  template <class Callable>
  requires(!std::is_same_v<Callable, FunctionRef>) explicit FunctionRef(const Callable& callable)
      : target_(std::addressof(callable)), call_([](const void* target, Arguments... arguments) {
          return static_cast<Result>((*static_cast<const Callable*>(target))(arguments...));
        }) {}

  explicit operator bool() const { return call_ != nullptr; }
  Result operator()(Arguments... arguments) const { return call_(target_, arguments...); }

 private:
  const void* target_ = nullptr;
  Result (*call_)(const void*, Arguments...) = nullptr;
};

}  // namespace rattleopt::detail
