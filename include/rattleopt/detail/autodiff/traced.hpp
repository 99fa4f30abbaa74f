// A number that records on a tape how it was computed.
#pragma once

#include <compare>

#include "rattleopt/detail/autodiff/elementary.hpp"
#include "rattleopt/detail/autodiff/tape.hpp"

namespace rattleopt::detail {

[[noreturn]] RATTLEOPT_RARE inline void refuse_nesting() {
  refuse(
      "an autodiff function inside another has mixed their numbers. Pass the outer ones on as "
      "constants, with value()");
}

/// The tape of an operation on numbers from these two, each of which is null for a constant.
template <class Real>
Tape<Real>* shared_tape(Tape<Real>* a, Tape<Real>* b) {
  if (a != b && a != nullptr && b != nullptr) refuse_nesting();
  return a != nullptr ? a : b;
}

/// A number in reverse-mode differentiation. Its differential is `weight` times that of a node. So
/// a function of one argument only changes the weight, and only two traced numbers that meet make a
/// node. A constant has no tape.
template <std::floating_point Real>
class Traced : public Elementary<Traced<Real>, Real> {
  using Self = const Traced&;

 public:
  Traced() = default;
  template <class Plain>
  requires std::is_arithmetic_v<Plain> Traced(Plain constant)
      : value_(static_cast<Real>(constant)) {}
  Traced(Real value, Tape<Real>* tape, Node node, Real weight = 1)
      : value_(value), weight_(weight), tape_(tape), node_(node) {}

  Real value() const { return value_; }
  Real weight() const { return weight_; }
  Tape<Real>* tape() const { return tape_; }
  Node node() const { return node_; }

  /// A function of two numbers, by its value and its slopes.
  RATTLEOPT_INLINE static Traced join(Real value, Self x, Real by_x, Self y, Real by_y) {
    if (y.tape_ == nullptr) return x.then(value, by_x);
    if (x.tape_ != y.tape_) {
      if (x.tape_ != nullptr) refuse_nesting();
      return y.then(value, by_y);
    }
    const Real from_x = by_x * x.weight_;
    const Real from_y = by_y * y.weight_;
    if (x.node_ == y.node_) return {value, x.tape_, x.node_, from_x + from_y};
    return {value, x.tape_, x.tape_->join(x.node_, from_x, y.node_, from_y)};
  }

  friend Traced operator+(Self x) { return x; }
  friend Traced operator-(Self x) { return x.then(-x.value_, -1); }
  RATTLEOPT_INLINE friend Traced operator+(Self x, Self y) {
    return join(x.value_ + y.value_, x, 1, y, 1);
  }
  RATTLEOPT_INLINE friend Traced operator-(Self x, Self y) {
    return join(x.value_ - y.value_, x, 1, y, -1);
  }
  RATTLEOPT_INLINE friend Traced operator*(Self x, Self y) {
    if (x.is_constant_zero() || y.is_constant_zero()) return x.value_ * y.value_;
    return join(x.value_ * y.value_, x, y.value_, y, x.value_);
  }
  RATTLEOPT_INLINE friend Traced operator/(Self x, Self y) {
    const Real quotient = x.value_ / y.value_;
    const Real inverse = 1 / y.value_;
    return join(quotient, x, inverse, y, -quotient * inverse);
  }
  RATTLEOPT_INLINE Traced& operator+=(Self y) { return *this = *this + y; }
  RATTLEOPT_INLINE Traced& operator-=(Self y) { return *this = *this - y; }
  RATTLEOPT_INLINE Traced& operator*=(Self y) { return *this = *this * y; }
  RATTLEOPT_INLINE Traced& operator/=(Self y) { return *this = *this / y; }

  friend bool operator==(Self x, Self y) { return std::is_eq(x <=> y); }
  friend std::partial_ordering operator<=>(Self x, Self y) {
    if (y.value_ == 0) x.note_if_zero(&Tape<Real>::tie_at_zero);
    if (x.value_ == 0) y.note_if_zero(&Tape<Real>::tie_at_zero);
    return x.value_ <=> y.value_;
  }

  Traced then(Real value, Real slope) const { return {value, tape_, node_, slope * weight_}; }
  Traced steeply(Real value, Real slope) const { return then(value, moves() ? slope : 0); }
  bool moves() const { return weight_ != 0; }
  bool is_constant() const { return tape_ == nullptr; }
  void note_root() const { note_if_zero(&Tape<Real>::root_of_zero); }

 private:
  void note_if_zero(bool Tape<Real>::*event) const {
    if (value_ == 0 && tape_ != nullptr) [[unlikely]]
      tape_->*event = true;
  }
  bool is_constant_zero() const { return tape_ == nullptr && value_ == 0; }

  Real value_ = 0, weight_ = 0;
  Tape<Real>* tape_ = nullptr;
  Node node_ = 0;
};

}  // namespace rattleopt::detail

template <class Real>
struct std::numeric_limits<rattleopt::detail::Traced<Real>> : std::numeric_limits<Real> {};
