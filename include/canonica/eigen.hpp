// Eigen's vectors and matrices as states, and Eigen's expressions on SIMD values and dual numbers.
#pragma once

#include <canonica/version.hpp>

#include <Eigen/Core>

#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/stepping.hpp>

namespace canonica::detail {

/// The numbers of this library that a callable may find in its vectors.
template <class T>
concept own_number = packed<T> || ad::active<T>;

template <own_number T>
struct eigen_base {
  using type = Eigen::NumTraits<real_in<T>>;
};
template <own_number T>
  requires(!number<T>)
struct eigen_base<T> {
  using type = Eigen::NumTraits<real_in<ad::value_of<T>>>;
};

template <class U>
concept factor = arithmetic<U> || number<U>;

template <class A, class B>
concept mixed_operands =
    !std::same_as<A, B> && ((own_number<A> && factor<B>) || (own_number<B> && factor<A>)) &&
    requires(const A& a, const B& b) { a* b; };

constexpr std::size_t eigen_extent(int size) {
  return size == Eigen::Dynamic ? dynamic : static_cast<std::size_t>(size);
}

template <template <class, int, int, int, int, int> class Dense, class T, int Rows, int Columns,
          int Options, int MaxRows, int MaxColumns>
struct eigen_traits : std::conditional_t<Rows == 1 || Columns == 1,
                                         row_traits<T, eigen_extent(Rows == 1 ? Columns : Rows)>,
                                         matrix_traits<T, eigen_extent(Rows), eigen_extent(Columns),
                                                       (Options & Eigen::RowMajor) != 0>> {
  template <class U>
  struct over {
    static_assert((Rows != Eigen::Dynamic && Columns != Eigen::Dynamic) ||
                      alignof(U) <= alignof(std::max_align_t) ||
                      alignof(U) <= EIGEN_DEFAULT_ALIGN_BYTES,
                  "canonica: Eigen's alignment is switched off, so its dynamic vectors cannot hold "
                  "SIMD values. Drop vectorized(), or use std::vector.");
    using type = Dense<U, Rows, Columns, std::same_as<U, T> ? Options : Options & ~Eigen::DontAlign,
                       MaxRows, MaxColumns>;
  };

  template <class U>
  using rebind = typename over<U>::type;
};

template <class T, int Rows, int Columns, int... Rest>
struct container_traits<Eigen::Matrix<T, Rows, Columns, Rest...>>
    : eigen_traits<Eigen::Matrix, T, Rows, Columns, Rest...> {};

template <class T, int Rows, int Columns, int... Rest>
struct container_traits<Eigen::Array<T, Rows, Columns, Rest...>>
    : eigen_traits<Eigen::Array, T, Rows, Columns, Rest...> {};

/// A vector, a matrix, a map or a block: anything whose coefficients lie in memory.
template <class X>
concept eigen_storage = requires(X& x) {
  typename X::PlainObject;
  x.data();
  x.innerStride();
  requires container<typename X::PlainObject>;
};

template <class Plain>
inline constexpr bool is_view<Eigen::Map<Plain>> = true;

/// For a step in place.
template <eigen_storage X>
struct host_traits<X> {
  using model = std::conditional_t<container<X>, X, typename X::PlainObject>;
  /// Eigen nests by reference just those objects that own their coefficients.
  static constexpr bool refers = (X::Flags & Eigen::NestByRefBit) == 0;
  static constexpr bool is_writable = (X::Flags & Eigen::LvalueBit) != 0;
  static constexpr bool is_contiguous =
      X::InnerStrideAtCompileTime == 1 &&
      (X::IsVectorAtCompileTime || !refers || std::same_as<X, Eigen::Map<model>>);

  CANONICA_INLINE static constexpr void read(const X& x, model& copy) { copy = x; }
  CANONICA_INLINE static constexpr void write(X& x, const model& copy) { x.derived() = copy; }

  template <class Storage>
  CANONICA_INLINE static auto show(Storage& storage, dimensions shape) {
    using map = Eigen::Map<std::conditional_t<std::is_const_v<Storage>, const model, model>>;
    const auto rows = static_cast<Eigen::Index>(shape.rows);
    if constexpr (X::IsVectorAtCompileTime) {
      return map(storage.data(), rows);
    } else {
      return map(storage.data(), rows, static_cast<Eigen::Index>(shape.columns));
    }
  }
};

}  // namespace canonica::detail

namespace Eigen {

template <canonica::detail::own_number T>
struct NumTraits<T> : canonica::detail::eigen_base<T>::type {
  using Real = T;
  using NonInteger = T;
  using Nested = T;
  using Literal = T;
  enum { RequireInitialization = 1 };
};

/// Lets a matrix or a vector of plain numbers take part in an expression on these.
template <class A, class B, class Operation>
  requires canonica::detail::mixed_operands<A, B>
struct ScalarBinaryOpTraits<A, B, Operation> {
  using ReturnType = decltype(std::declval<A>() * std::declval<B>());
};

/// The kernel for a large matrix times a vector branches on a scalar, which a SIMD value forbids.
template <class Lhs, class Rhs>
  requires canonica::detail::own_number<typename Lhs::Scalar> ||
           canonica::detail::own_number<typename Rhs::Scalar>
struct internal::generic_product_impl<Lhs, Rhs, DenseShape, DenseShape, GemvProduct>
    : internal::generic_product_impl<Lhs, Rhs, DenseShape, DenseShape, CoeffBasedProductMode> {};

/// That for two large matrices cannot mix such numbers with plain ones.
template <class Lhs, class Rhs>
  requires canonica::detail::own_number<typename Lhs::Scalar> ||
           canonica::detail::own_number<typename Rhs::Scalar>
struct internal::generic_product_impl<Lhs, Rhs, DenseShape, DenseShape, GemmProduct>
    : internal::generic_product_impl<Lhs, Rhs, DenseShape, DenseShape, CoeffBasedProductMode> {};

}  // namespace Eigen
