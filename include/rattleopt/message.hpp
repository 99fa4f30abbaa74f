// Sentences for results and exceptions, built without the heap and without the locale.
#pragma once

#include <charconv>
#include <string>

#include "rattleopt/detail/utility/numbers.hpp"

namespace rattleopt {

/// A sentence that owns its characters, of which it keeps 383 at most, without the heap. It is a
/// std::string_view and converts to std::string.
class Message : public std::string_view {
 public:
  /// An empty sentence.
  Message() noexcept { finish(0); }
  /// Copies the characters.
  Message(const Message& other) noexcept : Message() { append(other.view()); }
  /// Copies the characters.
  RATTLEOPT_NOINLINE Message& operator=(const Message& other) noexcept {
    if (this != &other) finish(other.copy(text_.data(), capacity));
    return *this;
  }
  ~Message() = default;

  /// A copy of the characters.
  operator std::string() const { return std::string(view()); }
  /// The characters with a closing zero. They last as long as the message.
  [[nodiscard]] const char* c_str() const noexcept { return text_.data(); }

  /// Joins a string and a message.
  friend std::string operator+(const std::string& left, const Message& right) {
    return left + right.c_str();
  }
  /// Joins a message and a string.
  friend std::string operator+(const Message& left, const std::string& right) {
    return left.c_str() + right;
  }

  /// Joins text and numbers; reals get six significant digits.
  template <class... Parts>
  requires((std::is_arithmetic_v<Parts> ||
            std::convertible_to<Parts, std::string_view>)&&...) static Message
      of(const Parts&... parts) noexcept {
    Message message;
    (message.append(parts), ...);
    return message;
  }

 private:
  static constexpr std::size_t capacity = 383;

  [[nodiscard]] std::string_view view() const noexcept { return {data(), size()}; }

  void finish(std::size_t length) noexcept {
    text_[length] = '\0';
    std::string_view::operator=({text_.data(), length});
  }
  RATTLEOPT_NOINLINE void append(const char* part) noexcept { append(std::string_view(part)); }

  RATTLEOPT_NOINLINE void append(std::string_view part) noexcept {
    finish(size() + part.copy(text_.data() + size(), capacity - size()));
  }
  template <class T>
  requires std::is_arithmetic_v<T> RATTLEOPT_RARE void append(T number) noexcept {
    std::array<char, 32> digits{};
    char* const first = digits.data();
    char* last = first + digits.size();
    if constexpr (std::floating_point<T>)
      last = std::to_chars(first, last, number, std::chars_format::general, 6).ptr;
    else
      last = std::to_chars(first, last, number).ptr;
    append(std::string_view(first, last));
  }

  std::array<char, capacity + 1> text_;
};

}  // namespace rattleopt
