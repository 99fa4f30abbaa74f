// The record of one evaluation: how each intermediate result depends on earlier ones.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "rattleopt/algebra/point.hpp"

namespace rattleopt::detail {

/// Nodes are numbered in order, the inputs first. Each later one is a sum of terms weight *
/// d(node). The storage is kept from one evaluation to the next.
template <std::floating_point Real>
class Tape {
 public:
  using Node = std::uint32_t;

  void begin(Index inputs) {
    inputs_ = nodes_ = static_cast<Node>(inputs);
    terms_ = 0;
    ends_.resize(std::max<std::size_t>(ends_.size(), 1));
  }

  /// Makes room for more nodes and terms. Without it, `add_term` and `finish_node` must not be
  /// called.
  void reserve(std::size_t nodes, std::size_t terms) {
    if (terms_ + terms > weights_.size() || nodes_ - inputs_ + nodes >= ends_.size())
      grow(nodes, terms);
  }
  void add_term(Node node, Real weight) {
    sources_[terms_] = node;
    weights_[terms_++] = weight;
  }
  /// The same for `count` terms, where `term(k, node, weight)` writes each.
  template <class Term>
  void add_terms(std::size_t count, const Term& term) {
    Node* const sources = sources_.data() + terms_;
    Real* const weights = weights_.data() + terms_;
    for (std::size_t k = 0; k < count; ++k) term(k, sources[k], weights[k]);
    terms_ += count;
  }
  Node finish_node() {
    ends_[nodes_ - inputs_ + 1] = static_cast<Node>(terms_);
    return static_cast<Node>(nodes_++);
  }

  /// The derivatives of weight * node with respect to the inputs, in one sweep back over the tape.
  const Real* differentiate(Node node, Real weight) {
    adjoints_.assign(nodes_, 0);
    adjoints_[node] = weight;
    for (std::size_t i = node; i >= inputs_; --i) {
      const Real adjoint = adjoints_[i];
      if (adjoint == 0) continue;  // a branch that was not taken may hold an infinite weight
      for (Node k = ends_[i - inputs_]; k < ends_[i - inputs_ + 1]; ++k)
        adjoints_[sources_[k]] += adjoint * weights_[k];
    }
    return adjoints_.data();
  }

  /// Before the first `differentiate_sparsely` of an evaluation.
  void prepare_sparse_sweeps() {
    adjoints_.assign(nodes_, 0);
    queued_.assign(nodes_, 0);
  }

  /// Calls `use(input, derivative)` for just the inputs that the node depends on, the last first.
  /// It visits only their part of the tape.
  template <class Use>
  void differentiate_sparsely(Node node, Real weight, const Use& use) {
    const auto reach = [&](Node source, Real share) {
      adjoints_[source] += share;
      if (std::exchange(queued_[source], 1) != 0) return;
      queue_.push_back(source);
      std::push_heap(queue_.begin(), queue_.end());
    };
    for (reach(node, weight); !queue_.empty();) {
      std::pop_heap(queue_.begin(), queue_.end());
      const Node i = queue_.back();
      queue_.pop_back();
      queued_[i] = 0;
      const Real adjoint = std::exchange(adjoints_[i], 0);
      if (i < inputs_) {
        use(i, adjoint);
        continue;
      }
      for (Node k = ends_[i - inputs_]; k < ends_[i - inputs_ + 1]; ++k)
        reach(sources_[k], adjoint == 0 ? 0 : adjoint * weights_[k]);
    }
  }

 private:
  void grow(std::size_t nodes, std::size_t terms) {
    require(nodes_ + nodes + terms_ + terms < largest<Node>,
            "the function takes too many operations to differentiate");
    if (nodes_ - inputs_ + nodes >= ends_.size()) ends_.resize(2 * (ends_.size() + nodes));
    if (terms_ + terms <= weights_.size()) return;
    weights_.resize(2 * terms_ + terms);
    sources_.resize(weights_.size());
  }

  std::vector<Real> weights_, adjoints_;
  std::vector<Node> sources_, ends_, queue_;
  std::vector<char> queued_;
  std::size_t inputs_ = 0, nodes_ = 0, terms_ = 0;
};

}  // namespace rattleopt::detail
