// The record of one evaluation: how each intermediate result depends on earlier ones.
#pragma once

#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt::detail {

using Node = std::uint32_t;

/// Nodes are numbered in order, the inputs first. The differential of a later one is a sum of two
/// terms weight * d(node), unless it is among the results of a matrix operation, which has a rule
/// for them all. The storage is kept from one evaluation to the next.
template <std::floating_point Real>
class Tape {
 public:
  /// Given the derivatives by the results of an operation, it calls `add` for its operands.
  using Rule = std::function<void(Tape&, Node first_result)>;

  /// True while a Jacobian is recorded. Products are then traced entry by entry, so that each row
  /// visits only its own part of them.
  bool by_rows = false;

  /// Whether this evaluation has taken a norm or root of 0, and whether it has compared 0 with 0.
  bool root_of_zero = false, tie_at_zero = false;

  /// Whether both have happened, as they do in `norm()` and `normalized()` of a zero vector.
  bool has_branched_at_zero_norm() const { return root_of_zero && tie_at_zero; }

  void begin(Index inputs) {
    root_of_zero = tie_at_zero = false;
    operations_.clear();
    size_ = 0;
    inputs_ = reserve(inputs) + static_cast<Node>(inputs);
  }

  Node join(Node a, Real by_a, Node b, Real by_b) {
    if (size_ == capacity_) [[unlikely]]
      grow(1);
    sums_[size_] = {by_a, by_b, a, b};
    return static_cast<Node>(size_++);
  }

  /// Returns the first of `count` nodes, for the results of an operation.
  Node record(Index count, Rule rule) {
    const Node first = reserve(count);
    operations_.push_back({first, static_cast<Node>(size_), std::move(rule)});
    return first;
  }

  /// The derivatives of weight * node by the inputs.
  const Real* differentiate(Node node, Real weight) {
    careful_ = false;
    adjoints_.assign(size_, 0);
    adjoints_[node] = weight;
    auto end = static_cast<Node>(size_);
    for (auto operation = operations_.rbegin(); operation != operations_.rend(); ++operation) {
      sweep(operation->end, end);
      operation->rule(*this, end = operation->first);
    }
    sweep(inputs_, end);
    if (all_finite(Vector<Real>::Map(adjoints_.data(), inputs_))) return adjoints_.data();
    begin_careful_sweeps();
    gradient_.assign(inputs_, 0);
    differentiate_carefully(node, weight,
                            [&](Node input, Real slope) { gradient_[input] = slope; });
    return gradient_.data();
  }

  void begin_careful_sweeps() {
    careful_ = true;
    adjoints_.assign(size_, 0);
    queued_.assign(size_, 0);
  }

  /// Calls `use(input, derivative)` for just the inputs that the node depends on, the last first.
  /// It visits only their part of the tape, as a branch that was not taken may hold an infinity.
  void differentiate_carefully(Node node, Real weight, const auto& use) {
    for (add(node, weight, 1); !queue_.empty();) {
      const Node last = queue_.front();
      const auto operation =
          std::partition_point(operations_.begin(), operations_.end(),
                               [=](const Operation& each) { return each.end <= last; });
      if (operation != operations_.end() && operation->first <= last) {
        operation->rule(*this, operation->first);
        while (!queue_.empty() && queue_.front() >= operation->first) take();
      } else if (const Real adjoint = take(); last < inputs_) {
        use(last, adjoint);
      } else {
        add(sums_[last].a, sums_[last].by_a, adjoint);
        add(sums_[last].b, sums_[last].by_b, adjoint);
      }
    }
  }

  /// Adds to the derivative by a node. What does not move passes on no slope, however steep.
  void add(Node node, Real weight, Real slope) {
    adjoints_[node] += weight == 0 ? 0 : weight * slope;
    if (careful_) [[unlikely]]
      enqueue(node);
  }

  /// The derivatives of the result by the nodes from `first` on, for a rule to read.
  const Real* adjoints(Node first) const { return adjoints_.data() + first; }
  /// Tells a rule whether the result may depend on one of these nodes. The first sweep always says
  /// yes. If a rule then writes NaN, the careful sweep follows, in which the answer is exact.
  bool is_used(Node first, Index count) const {
    return !careful_ || std::any_of(&queued_[first], &queued_[first] + count, std::identity{});
  }

  /// The derivative of a node by the `leaf`, after which no operation was recorded.
  Real partial(Node node, Node leaf) const {
    if (node < leaf) return 0;
    std::vector<Real> slopes(node - leaf + 1);
    slopes[0] = 1;
    const auto term = [&](Node from, Real by) {
      return from < leaf ? 0 : by * slopes[from - leaf];
    };
    for (Node i = leaf + 1; i <= node; ++i)
      slopes[i - leaf] = term(sums_[i].a, sums_[i].by_a) + term(sums_[i].b, sums_[i].by_b);
    return slopes.back();
  }

 private:
  struct Sum {
    Real by_a, by_b;
    Node a, b;
  };
  struct Operation {
    Node first, end;
    Rule rule;
  };

  void sweep(Node first, Node end) {
    Real* const adjoints = adjoints_.data();
    for (const Sum* sum = sums_.get() + end; end-- > first;) {
      const auto [by_a, by_b, a, b] = *--sum;
      const Real adjoint = adjoints[end];
      adjoints[a] += adjoint * by_a;
      adjoints[b] += adjoint * by_b;
    }
  }

  void enqueue(Node node) {
    if (std::exchange(queued_[node], 1) != 0) return;
    queue_.push_back(node);
    std::push_heap(queue_.begin(), queue_.end());
  }

  /// Clears the last node of the queue, and returns the derivative by it.
  Real take() {
    const Node node = queue_.front();
    std::pop_heap(queue_.begin(), queue_.end());
    queue_.pop_back();
    queued_[node] = 0;
    return std::exchange(adjoints_[node], 0);
  }

  Node reserve(Index count) {
    const auto more = static_cast<std::size_t>(count);
    if (size_ + more > capacity_) grow(more);
    return static_cast<Node>(std::exchange(size_, size_ + more));
  }

  RATTLEOPT_RARE void grow(std::size_t more) {
    require(size_ + more < largest<Node> / 2,
            "the function takes too many operations to differentiate");
    capacity_ = 2 * (size_ + more);
    // The places of inputs are never written, and so cost no memory.
    std::unique_ptr<Sum[]> longer(new Sum[capacity_]);  // NOLINT(*-c-arrays)
    if (size_ > inputs_) std::copy(&sums_[inputs_], &sums_[size_], &longer[inputs_]);
    sums_ = std::move(longer);
  }

  std::unique_ptr<Sum[]> sums_;  // NOLINT(*-c-arrays): a vector would write every place
  std::size_t size_ = 0, capacity_ = 0;
  Node inputs_ = 0;
  std::vector<Operation> operations_;
  std::vector<Real> adjoints_, gradient_;
  std::vector<Node> queue_;
  std::vector<char> queued_;
  bool careful_ = false;
};

}  // namespace rattleopt::detail
