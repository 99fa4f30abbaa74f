// The variables of a least-squares problem. What their charts store lies in one vector, and a
// tangent vector has the coordinates of each chart at the front of that variable's place.
#pragma once

#include <deque>

#include "rattleopt/detail/inequalities/layout.hpp"
#include "rattleopt/detail/least_squares/charts.hpp"
#include "rattleopt/detail/loop/starting_state.hpp"

namespace rattleopt::detail {

/// The address of this variable identifies the type T.
template <class T>
inline constexpr char type_tag = 0;

/// The group with this type among `groups`, which is added if there is none.
template <class Group, class Base>
Group& group_among(std::vector<std::unique_ptr<Base>>& groups) {
  for (std::size_t i = groups.size(); i-- > 0;)
    if (groups[i]->tag == &type_tag<Group>) return static_cast<Group&>(*groups[i]);
  auto group = std::make_unique<Group>();
  group->tag = &type_tag<Group>;
  return static_cast<Group&>(*groups.emplace_back(std::move(group)));
}

/// All the variables on one type of manifold.
template <class Real>
struct AnyVariables {
  const void* tag = nullptr;

  virtual ~AnyVariables() = default;

  /// Stores the user's values, projected on their manifolds. Throws for a bad one.
  virtual void read(Real* q) = 0;
  /// Gives the user the values of those that are free.
  virtual void write(const Real* q) = 0;
  /// Puts back the values that `read` found.
  virtual void restore() = 0;
  virtual void write_bounds(Real* lower, Real* upper) const = 0;
  /// Loads the variables from q, before the residuals are evaluated there.
  virtual void centre_on(const Real* q) = 0;

  // These three change only the curved variables that are free.
  virtual bool project(Real* q) = 0;
  virtual bool move(const Real* q, const Real* step, Real* next) = 0;
  virtual void to_tangent_basis(const Real* q, Real* displacement) = 0;
};

/// Where a variable lies in the vectors.
struct Place {
  Index first;
  int size, dimension, angles;
  bool held = false, used = false;

  bool is_free() const { return used && !held && dimension > 0; }
};

template <Manifold M, class Real = RealOn<M>, class Point = PointOf<M>>
class VariablesOn final : public AnyVariables<Real> {
 public:
  struct Member {
    Point value;  ///< the user's
    Point given;  ///< that at the start of the run
    Point work;   ///< where the residuals are evaluated
    [[no_unique_address]] M manifold;
    [[no_unique_address]] Chart<M> chart;
    int number;
    const Place* place;
  };
  std::deque<Member> members;

  /// `places` are those of all the variables, to which it adds its own.
  void add(const M& manifold, const auto& start, std::deque<Place>& places) {
    const auto number = static_cast<int>(places.size());
    Point value{};
    if constexpr (HasShape<M>) value = manifold.zero();
    Point projected{};
    naming(number, [&] {
      copy_checked("the start", start, value, !HasShape<M>);
      project_checked(manifold, projected = value);
      if constexpr (HasInequalities<M>) {
        Point weights = zeros_like(value);
        Traits<M>::add_weights(manifold, weights);
        require(largest_coordinate(weights) == 0, "an l1 term is no sum of squares");
      }
    });
    Chart<M> chart(manifold, projected);
    const Index first = places.empty() ? 0 : places.back().first + places.back().size;
    places.push_back({first, static_cast<int>(chart.stored_size(value)),
                      static_cast<int>(chart.dimension()), static_cast<int>(chart.angles())});
    members.push_back(
        {value, value, projected, manifold, std::move(chart), number, &places.back()});
  }

  void read(Real* q) override {
    for (Member& it : members) {
      naming(it.number, [&] {
        if (!same_shape(it.value, it.work))
          refuse("the start is ", shape_of(it.value), ", but the manifold's points are ",
                 shape_of(it.work));
        project_checked(it.manifold, it.work = it.value);
      });
      it.given = it.value;
      it.chart.store(it.work, q + it.place->first);
    }
  }

  void write(const Real* q) override {
    for (Member& it : members)
      if (it.place->is_free()) it.chart.load(q + it.place->first, it.value);
  }

  void restore() override {
    for (Member& it : members) it.value = it.given;
  }

  void write_bounds([[maybe_unused]] Real* lower, [[maybe_unused]] Real* upper) const override {
    if constexpr (HasInequalities<M>) {
      for (const Member& it : members) {
        const auto bounds = layout_of(it.manifold, it.work).bounds;
        flatten(bounds.lower, lower + it.place->first);
        flatten(bounds.upper, upper + it.place->first);
      }
    }
  }

  void centre_on(const Real* q) override {
    for (Member& it : members) {
      if (!it.place->is_free()) continue;
      it.chart.load(q + it.place->first, it.work);
      it.chart.centre_on(it.work);
    }
  }

  bool project(Real* q) override {
    return for_each_curved([&](auto& it, Index first) { return it.chart.project(q + first); });
  }

  bool move(const Real* q, const Real* step, Real* next) override {
    return for_each_curved([&](auto& it, Index first) {
      return it.chart.move(q + first, step + first, next + first);
    });
  }

  void to_tangent_basis(const Real* q, Real* displacement) override {
    for_each_curved([&](auto& it, Index first) {
      buffer_.assign(displacement + first, displacement + first + it.place->size);
      it.chart.coordinates_of(q + first, buffer_.data(), displacement + first);
      return true;
    });
  }

 private:
  static void project_checked(const M& manifold, Point& q) {
    require_finite("the start", q);
    project_start(manifold, q);
  }

  /// Puts the number of the variable in front of a refusal.
  static void naming(int number, const auto& work) {
    try {
      work();
    } catch (const std::invalid_argument& refusal) {
      const std::string_view cause = refusal.what();
      refuse("variable ", number, ":", cause.substr(cause.find(':') + 1));
    }
  }

  /// Visits the curved variables that are free, until `visit` returns false.
  bool for_each_curved(const auto& visit) {
    if constexpr (!IsBox<M>) {
      for (Member& it : members)
        if (it.place->is_free() && !visit(it, it.place->first)) return false;
    }
    return true;
  }

  std::vector<Real> buffer_;
};

}  // namespace rattleopt::detail
