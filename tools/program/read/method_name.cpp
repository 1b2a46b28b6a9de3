// Parses the name of a method by recursive descent. What the words mean is left to the caller.
#include "read/method_name.hpp"

#include "failure.hpp"
#include "read/text.hpp"

namespace program {
namespace {

class name_parser {
 public:
  explicit name_parser(const std::string& written) : in_(decode(written)) {
    for (char32_t& c : in_) c = lower_case(plain(c));
  }

  name_term parse() {
    name_term whole = term(0);
    if (next() != 0) fail();
    return whole;
  }

 private:
  char32_t peek(std::size_t ahead = 0) const {
    return at_ + ahead < in_.size() ? in_[at_ + ahead] : 0;
  }
  char32_t next() {
    while (is_one_of(peek(), U" \t\n,:")) ++at_;
    return peek();
  }
  /// The free parameter stands wherever a number can.
  bool sees_parameter() {
    next();
    const text_view rest = text_view(in_).substr(at_);
    return rest.starts_with(U"any") || rest.starts_with(U"lambda");
  }
  bool sees_number() { return is_digit(next()) || is_one_of(peek(), U"-."); }

  [[noreturn]] void fail() const {
    reject_usage("the name of the method " +
                 (at_ < in_.size() ? "cannot be read from " + cited(text_view(in_).substr(at_))
                                   : std::string("ends too early")) +
                 "; write it as in 'gauss 3' or 'rk<skew<1, 1/2>, gauss<3>>'");
  }

  std::string word() {
    std::string letters;
    for (; is_letter(peek()) || (is_one_of(peek(), U"_-") && is_letter(peek(1))); ++at_) {
      letters.push_back(peek() == '-' ? '_' : static_cast<char>(peek()));
    }
    if (letters.empty()) fail();
    if (is_one_of(peek(), U"_-") && is_digit(peek(1))) ++at_;  // gauss-3
    return letters;
  }

  name_term term(std::size_t depth) {
    limits::nesting.enforce(depth);
    name_term made{{}, sees_number(), {}};
    if (made.is_number) {
      for (; is_digit(peek()) || is_one_of(peek(), U"-./"); ++at_) {
        made.word.push_back(static_cast<char>(peek()));
      }
      return made;
    }
    for (made.word = word(); peek() == ':' && peek(1) == ':'; made.word = word()) at_ += 2;
    if (is_one_of(next(), U"<(")) {
      const char32_t close = in_[at_++] == '<' ? U'>' : U')';
      while (next() != close) made.arguments.push_back(term(depth + 1));
      ++at_;
    } else if (made.word == "conjugate") {
      made.arguments.push_back(term(depth + 1));
    } else {
      // Without brackets, rk and prk take all that follows, and any other word takes only numbers.
      const bool takes_all = made.word == "rk" || made.word == "prk";
      while (takes_all ? next() != 0 : sees_number() || sees_parameter()) {
        made.arguments.push_back(term(depth + 1));
      }
    }
    return made;
  }

  text in_;
  std::size_t at_ = 0;
};

}  // namespace

name_term parse_method_name(const std::string& written) { return name_parser(written).parse(); }

}  // namespace program
