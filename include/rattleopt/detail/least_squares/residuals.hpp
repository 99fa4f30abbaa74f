// The residuals of one type, which are evaluated and differentiated in one loop.
#pragma once

#include "rattleopt/detail/autodiff/dual.hpp"
#include "rattleopt/detail/autodiff/poses.hpp"
#include "rattleopt/detail/least_squares/normal_matrix.hpp"
#include "rattleopt/detail/least_squares/variables.hpp"

namespace rattleopt::detail {

/// rho(s) = s.
struct NoLoss {
  auto operator()(const auto& s) const { return s; }
};

/// What one evaluation of the cost adds up.
template <class Real>
struct Sums {
  Real* gradient;
  NormalMatrix<Real>& normal;
  bool wants_matrix;
  Real* row;      ///< unless null, a buffer through which each row of J goes into the dense factor
  bool is_start;  ///< where a residual takes its size, and must be finite
  Real value = 0;
  Real weight = 0;  ///< the sum of rho', which weights each residual in J'J
};

template <class Real>
struct AnyResiduals {
  const void* tag = nullptr;
  std::size_t arity = 0;
  std::vector<int> arguments;  ///< the numbers of the variables, for one residual after another

  virtual ~AnyResiduals() = default;

  virtual void add_to(Sums<Real>& sums) = 0;
};

template <class Real, class L, class F, Manifold... Ms>
class Residuals final : public AnyResiduals<Real> {
  static constexpr std::size_t count = sizeof...(Ms);
  static constexpr bool all_fixed = ((Chart<Ms>::directions != Eigen::Dynamic) && ...);
  /// Beyond this many directions, or if their number is not known, there are several passes.
  static constexpr int most_directions = 32, usual_directions = 8;
  static constexpr bool one_pass = all_fixed && (Chart<Ms>::directions + ...) <= most_directions;
  static constexpr int directions = one_pass ? (Chart<Ms>::directions + ...) : usual_directions;

  template <class>
  using Lifted = Dual<Real, directions>;
  using Number = Lifted<Real>;
  using Arguments = std::tuple<WithScalar<PointOf<Ms>, Lifted>...>;
  using Returned =
      std::remove_cvref_t<std::invoke_result_t<F&, const WithScalar<PointOf<Ms>, Lifted>&...>>;
  static constexpr bool is_number = std::convertible_to<Returned, Number> && !requires {
    typename Returned::Scalar;
  };
  static_assert(is_number || std::derived_from<Returned, Eigen::PlainObjectBase<Returned>>,
                "rattleopt: a residual must return a number, or an Eigen vector that owns its "
                "entries. An unevaluated expression refers to temporaries: add .eval() to it.");

 public:
  struct Member {
    [[no_unique_address]] L loss;
    [[no_unique_address]] F function;
    std::tuple<const typename VariablesOn<Ms>::Member*...> variables;
    int number;
    int size = 0;  ///< at the start of the run
  };
  std::deque<Member> members;

  Residuals() {
    constexpr std::size_t few = 32;  // whose allocations would show in the time of a tiny problem
    this->arity = count;
    this->arguments.reserve(few * count);
  }

  /// Threads differentiate a batch, and one adds it up in order, so the sums do not depend on them.
  void add_to(Sums<Real>& sums) override {
    constexpr Index batch = 512;
    const Index threads = threads_for(std::ssize(members), batch);
    if (threads == 1) {
      workspace_.holders = {};
      for (Member& it : members) {
        differentiate(it, workspace_, linear_);
        add(it, linear_, sums);
      }
      return;
    }
    batch_.resize(static_cast<std::size_t>(threads * batch));
    for (std::size_t first = 0; first < members.size(); first += batch_.size()) {
      const std::size_t size = smaller(batch_.size(), members.size() - first);
      in_parallel<Workspace>(size, [&](std::size_t i, Workspace& own) {
        differentiate(members[first + i], own, batch_[i]);
      });
      for (std::size_t i = 0; i < size; ++i) add(members[first + i], batch_[i], sums);
    }
  }

 private:
  static constexpr int rows = [] {
    if constexpr (is_number)
      return 1;
    else
      return int{Returned::SizeAtCompileTime};
  }();

  struct Linearization {
    Eigen::Matrix<Real, rows, 1> residual;
    /// J', with the rows of one variable after another.
    Eigen::Matrix<Real, one_pass ? directions : Eigen::Dynamic, rows,
                  one_pass && directions == 1 && rows != 1 ? Eigen::RowMajor : Eigen::ColMajor>
        slopes;
  };
  struct Workspace {
    Arguments arguments;
    std::tuple<PointOf<Ms>...> points;
    /// The variable in each argument. Residuals in a row often share one, such as their camera.
    std::array<const void*, count> holders{};
    Linearization beside;
  };

  /// The rows of J' that variable K has.
  template <std::size_t K>
  static auto width_of(const Member& it) {
    constexpr int fixed = Chart<std::tuple_element_t<K, std::tuple<Ms...>>>::directions;
    if constexpr (fixed != Eigen::Dynamic)
      return std::integral_constant<int, fixed>{};
    else
      return std::get<K>(it.variables)->place->dimension;
  }

  /// Calls `visit(K, first row of J')` for each variable. Returns the number of rows.
  static Index for_each_variable(const Member& it, const auto& visit) {
    Index first = 0;
    for_each_index<count>([&](auto k) {
      visit(k, first);
      first += width_of<k.value>(it);
    });
    return first;
  }

  static void differentiate(Member& it, Workspace& work, Linearization& out) {
    for_each_index<count>([&](auto k) {
      const auto& variable = *std::get<k.value>(it.variables);
      if (work.holders[k] != &variable) std::get<k.value>(work.points) = variable.work;
    });
    dual_root_of_zero = false;
    linearize(it, work, out);
    if (dual_root_of_zero) {
      differentiate_beside(it, work, out);
    } else if constexpr (one_pass) {
      for_each_index<count>([&](auto k) { work.holders[k] = std::get<k.value>(it.variables); });
    }
  }

  /// Code that branches at a norm of 0, as Eigen's `AngleAxis` does, has lost its derivative there.
  /// If it is smooth, that is the mean of those on both sides, at a negligible distance. A variable
  /// with bounds stays, as it may lie on one.
  RATTLEOPT_RARE static void differentiate_beside(Member& it, Workspace& work, Linearization& out) {
    work.holders = {};
    const auto centre = work.points;
    for (const Real side : {Real(1), Real(-1)}) {
      work.points = centre;
      PseudoRandom<Real> random;
      for_each_index<count>([&](auto k) {
        if constexpr (!HasInequalities<std::tuple_element_t<k.value, std::tuple<Ms...>>>) {
          for_each_coordinate(std::get<k.value>(work.points),
                              [&](Real& x) { x += side * random() * negligible_beside(x); });
        }
      });
      linearize(it, work, work.beside);
      if (work.beside.residual.size() != out.residual.size() ||
          !is_finite(work.beside.slopes.sum()))
        return;
      for (Index i = 0; i < out.slopes.size(); ++i) {
        const Real slope = work.beside.slopes.data()[i];
        out.slopes.data()[i] = side > 0 ? slope : (slope + out.slopes.data()[i]) / 2;
      }
    }
  }

  static void linearize(Member& it, Workspace& work, Linearization& out) {
    const Index width = for_each_variable(it, [](auto...) {});
    for (Index pass = 0; pass == 0 || (!one_pass && pass < width); pass += directions) {
      for_each_variable(it, [&](auto k, Index first) {
        if (work.holders[k] == std::get<k.value>(it.variables)) return;
        lift(*std::get<k.value>(it.variables), std::get<k.value>(work.points), first - pass,
             std::get<k.value>(work.arguments));
      });
      const Returned result = std::apply(it.function, std::as_const(work.arguments));
      const auto entries = [&] {
        if constexpr (is_number)
          return std::span(&result, 1);
        else
          return std::span(result.data(), static_cast<std::size_t>(result.size()));
      }();
      require(pass == 0 || out.residual.size() == std::ssize(entries), "residual ", it.number,
              " changes its size at one point");
      out.residual.resize(std::ssize(entries));
      out.slopes.resize(width, std::ssize(entries));
      const Index taken = one_pass ? directions : smaller<Index>(directions, width - pass);
      for (Index i = 0; const Number& entry : entries) {
        out.residual[i] = entry.value();
        std::copy_n(entry.slopes().data(), taken, out.slopes.data() + i++ * width + pass);
      }
    }
  }

  /// Gives the point the derivatives by its chart's coordinates, from the direction `first` on.
  static void lift(const auto& variable, const auto& point, Index first, auto& lifted) {
    for_each_array(
        [](auto& to, const auto& from) {
          to.resize(from.rows(), from.cols());
          std::copy_n(from.data(), from.size(), to.data());
        },
        lifted, point);
    if (!variable.place->is_free()) return;
    const auto is_in_pass = [=](Index k) { return first + k >= 0 && first + k < directions; };
    if constexpr (IsBox<decltype(variable.manifold)>) {
      for (Index k = 0; k < point.size(); ++k)
        if (is_in_pass(k)) lifted.data()[k].slopes()[first + k] = 1;
    } else {
      variable.chart.for_each_basis(point, [&](Index k, const Real* velocity) {
        const auto seed = [&](auto& to) {
          for (Index i = 0; i < to.size(); ++i) to.data()[i].slopes()[first + k] = *velocity++;
        };
        if (is_in_pass(k)) for_each_array(seed, lifted);
      });
    }
  }

  RATTLEOPT_FLATTEN static void add(Member& it, const Linearization& linear, Sums<Real>& sums) {
    const auto size = [&] {
      if constexpr (rows == Eigen::Dynamic)
        return linear.residual.size();
      else
        return std::integral_constant<int, rows>{};
    }();
    const Index stride = linear.slopes.rows();
    const Dual<Real, 1> loss = it.loss(
        Dual<Real, 1>(linear.residual.squaredNorm(), typename Dual<Real, 1>::Slopes(Real(1))));
    const Real weight = loss.slopes()[0];
    check(it, linear, loss.value() + weight, sums);
    // A loss that levels off must not hide a residual that is not finite.
    sums.value += is_finite(linear.residual.sum()) ? loss.value() / 2 : not_a_number<Real>;
    sums.weight += larger(weight, Real(0));

    const auto& pattern = sums.normal.pattern;
    const auto positions = std::apply(
        [&](const auto*... variable) { return std::array{pattern.positions[variable->number]...}; },
        it.variables);
    const auto position = [&](std::size_t k) { return positions[k]; };
    // A chart may have fewer coordinates than directions.
    const auto dimension = [&](auto k) {
      if constexpr (Chart<std::tuple_element_t<k.value, std::tuple<Ms...>>>::is_exact)
        return width_of<k.value>(it);
      else
        return std::get<k.value>(it.variables)->place->dimension;
    };
    const Real* const slopes = linear.slopes.data();
    Real* const values = sums.normal.values().data();
    for_each_variable(it, [&](auto a, Index top) {
      if (position(a) < 0) return;
      add_outer_products(dimension(a), 1, size, weight, slopes + top, stride,
                         linear.residual.data(), 1,
                         sums.gradient + std::get<a.value>(it.variables)->place->first, 0);
      if (!sums.wants_matrix) return;
      for_each_variable(it, [&](auto b, Index left) {
        if (position(b) < position(a)) return;
        add_outer_products(dimension(a), dimension(b), size, larger(weight, Real(0)), slopes + top,
                           stride, slopes + left, stride,
                           values + pattern.find(position(a), position(b)),
                           pattern.column(position(b)).height);
      });
    });
    for (Index i = 0; sums.row != nullptr && weight > 0 && i < size; ++i) {
      std::fill_n(sums.row, pattern.unknowns, 0);
      for_each_variable(it, [&](auto a, Index top) {
        for (Index k = 0; position(a) >= 0 && k < dimension(a); ++k)
          sums.row[pattern.column(position(a)).first_unknown + k] +=
              std::sqrt(weight) * linear.slopes(top + k, i);
      });
      sums.normal.dense_factor().add_row(sums.row);
    }
  }

  static void check(Member& it, const Linearization& linear, Real loss, const Sums<Real>& sums) {
    const auto size = static_cast<int>(linear.residual.size());
    if (!sums.is_start)
      return require(size == it.size, "residual ", it.number, " has changed its size from ",
                     it.size, " to ", size);
    it.size = size;
    if (!is_finite(linear.residual.sum() + loss + linear.slopes.sum()))
      refuse_start(it, linear, loss);
  }

  /// Names what is not finite, unless that is only a derivative by a variable that is held.
  RATTLEOPT_RARE static void refuse_start(const Member& it, const Linearization& linear,
                                          Real loss) {
    require(all_finite(linear.residual), "residual ", it.number,
            " is NaN or infinite at the start");
    require(is_finite(loss), "the square or the loss of residual ", it.number,
            " is not finite at the start");
    for_each_variable(it, [&](auto k, Index top) {
      const auto& variable = *std::get<k.value>(it.variables);
      Real sum = 0;
      for (Index j = 0; variable.place->is_free() && j < linear.slopes.cols(); ++j)
        for (Index i = 0; i < variable.place->dimension; ++i) sum += linear.slopes(top + i, j);
      require(is_finite(sum), "residual ", it.number, " has a derivative by variable ",
              variable.number, " that is NaN or infinite at the start");
    });
  }

  Workspace workspace_;
  Linearization linear_;
  std::vector<Linearization> batch_;
};

}  // namespace rattleopt::detail
