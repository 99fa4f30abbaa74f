// One fused pass over the coordinates of several points. Every inner product is formed here.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <type_traits>

#include "rattleopt/core/combination.hpp"
#include "rattleopt/core/parallel.hpp"
#include "rattleopt/core/point.hpp"

namespace rattleopt::detail {

// Compilers may not reorder a floating-point sum, so they leave a plain reduction scalar. Kernels
// are therefore run on the machine's vector type, with one partial sum in each lane.
template <class Real>
struct Lanes {
  using Type = Real;
};
#if defined(__GNUC__) && defined(EIGEN_VECTORIZE)
#if defined(__AVX__)
inline constexpr std::size_t vector_bytes = 32;
#else
inline constexpr std::size_t vector_bytes = 16;
#endif
template <>
struct Lanes<float> {
  using Type [[gnu::vector_size(vector_bytes)]] = float;
};
template <>
struct Lanes<double> {
  using Type [[gnu::vector_size(vector_bytes)]] = double;
};
#define RATTLEOPT_FLATTEN [[gnu::flatten]]
#else
#define RATTLEOPT_FLATTEN
#endif

/// Marks an operand of `sweep` that the kernel changes.
template <PointType Point>
struct Written {
  Point* point;
};
template <PointType Point>
Written<Point> written(Point& point) {
  return {&point};
}

/// The coordinates of one operand, read and, unless `Real` is const, written back.
template <class Real>
struct Stream {
  Real* data;

  template <class Lane>
  [[nodiscard]] Lane load(Index i) const {
    Lane lane;
    std::memcpy(&lane, data + i, sizeof lane);
    return lane;
  }
  template <class Lane>
  void store([[maybe_unused]] Index i, [[maybe_unused]] const Lane& lane) const {
    if constexpr (!std::is_const_v<Real>) std::memcpy(data + i, &lane, sizeof lane);
  }
};

template <class Real, std::size_t Count>
struct CombinedStream {
  std::array<Real, Count> weights;
  std::array<Stream<const Real>, Count> terms;

  template <class Lane>
  [[nodiscard]] Lane load(Index i) const {
    return [&]<std::size_t... K>(std::index_sequence<K...>) {
      return (... + (weights[K] * terms[K].template load<Lane>(i)));
    }
    (std::make_index_sequence<Count>{});
  }
  template <class Lane>
  void store(Index /*i*/, const Lane& /*lane*/) const {}
};

// Each kind of operand has a point that gives its shape, a stream, and parts if it is a tuple.
template <PointType Point>
const Point& shape_source(const Point& point) {
  return point;
}
template <class Point>
const Point& shape_source(const Written<Point>& operand) {
  return *operand.point;
}

template <DensePoint Point>
Stream<const RealOf<Point>> stream_of(const Point& point) {
  return {coordinates(point).data()};
}
template <class Point>
Stream<RealOf<Point>> stream_of(const Written<Point>& operand) {
  return {coordinates(*operand.point).data()};
}
template <class Point, std::size_t Count>
CombinedStream<RealOf<Point>, Count> stream_of(const Combination<Point, Count>& sum) {
  CombinedStream<RealOf<Point>, Count> stream{sum.weights, {}};
  for (std::size_t k = 0; k < Count; ++k) stream.terms[k] = stream_of(*sum.terms[k]);
  return stream;
}

template <std::size_t I, PointType Point>
const auto& part_of(const Point& point) {
  return std::get<I>(point);
}
template <std::size_t I, class Point>
auto part_of(const Written<Point>& operand) {
  return written(std::get<I>(*operand.point));
}
template <std::size_t I, class Point, std::size_t Count>
auto part_of(const Combination<Point, Count>& sum) {
  Combination<std::tuple_element_t<I, Point>, Count> part{sum.weights, {}};
  for (std::size_t k = 0; k < Count; ++k) part.terms[k] = &std::get<I>(*sum.terms[k]);
  return part;
}

template <class Real, std::size_t Sums, class Kernel, class... Streams>
RATTLEOPT_FLATTEN std::array<Real, Sums> sweep_range(Index i, Index end, const Kernel kernel,
                                                     const Streams... streams) {
  using Lane = typename Lanes<Real>::Type;
  constexpr std::size_t width = sizeof(Lane) / sizeof(Real);
  constexpr auto stride = static_cast<Index>(width);
  const auto visit = [&]<class L>(std::array<L, Sums>& sums, Index at) {
    [&](auto... values) {
      kernel(sums, values...);
      (streams.store(at, values), ...);
    }(streams.template load<L>(at)...);
  };

  std::array<Real, Sums> sums{};
  if (end - i >= 2 * stride) {
    // A second set of sums hides the latency of addition, as long as both fit in registers.
    std::array<Lane, Sums> even{};
    std::array<Lane, Sums> odd{};
    for (; i + 2 * stride <= end; i += 2 * stride) {
      visit(even, i);
      visit(Sums <= 3 ? odd : even, i + stride);
    }
    for_each_index<Sums>([&](auto k) {
      const Lane both = even[k] + odd[k];
      std::array<Real, width> lanes{};
      std::memcpy(lanes.data(), &both, sizeof both);
      for (const Real lane : lanes) sums[k] += lane;
    });
  }
  for (; i < end; ++i) visit(sums, i);
  return sums;
}

/// Calls `kernel(sums, x...)` with corresponding coordinates x of the operands, several at a time,
/// and returns this process's `Sums` sums. An operand is a point, `written(point)` or, after the
/// first, a combination.
template <std::size_t Sums = 0, class Kernel, class First, class... Rest>
auto sweep(const Kernel& kernel, const First& first, const Rest&... rest) {
  using Point = std::remove_cvref_t<decltype(shape_source(first))>;
  using Real = RealOf<Point>;
  if constexpr (DensePoint<Point>) {
    return sum_over_ranges(coordinate_count(shape_source(first)), 1, [&](Index begin, Index end) {
      return sweep_range<Real, Sums>(begin, end, kernel, stream_of(first), stream_of(rest)...);
    });
  } else {
    std::array<Real, Sums> sums{};
    for_each_index<std::tuple_size_v<Point>>([&](auto i) {
      const auto part = sweep<Sums>(kernel, part_of<i.value>(first), part_of<i.value>(rest)...);
      for (std::size_t k = 0; k != Sums; ++k) sums[k] += part[k];
    });
    return sums;
  }
}

/// This process's share of a . b; for complex points, of Re(a^H b).
template <PointType Point>
RealOf<Point> local_dot(const Point& a, const Point& b) {
  return sweep<1>([](auto& sum, auto x, auto y) { sum[0] += x * y; }, a, b)[0];
}

/// `target` may be one of the terms.
template <PointType Point, std::size_t Count>
void assign(Point& target, const Combination<Point, Count>& value) {
  sweep([](auto& /*sums*/, auto& to, auto from) { to = from; }, written(target), value);
}

}  // namespace rattleopt::detail

#undef RATTLEOPT_FLATTEN
