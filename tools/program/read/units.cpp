// Parses a unit as a product of powers of known units, with perhaps a power of ten.
#include "read/units.hpp"

#include <cmath>
#include <numbers>

namespace program {
namespace {

struct known_unit {
  std::string_view names;  // the first is used in messages
  long double size;
  dimension of;
};

// The astronomical unit, the parsec and Jupiter's nominal GM are the IAU's. A year is a Julian one.
constexpr long double au = 149'597'870'700.0L,
                      parsec = au * 648'000 / std::numbers::pi_v<long double>;
constexpr long double day = 86'400, year = 365.25L * day, gm_of_jupiter = 1.2668653e17L;
constexpr dimension of_time{0, 0, 1};

constexpr std::array<known_unit, 20> known_units{{
    {"kg kgs kilogram kilograms", 1, of_mass},
    {"g gram grams", 1e-3L, of_mass},
    {"tonne tonnes", 1e3L, of_mass},
    {"msun msol msolar mo sun suns sol solar solmass solarmass solarmasses sunmass sunmasses",
     gm_of_sun / gravity_in_si, of_mass},
    {"mearth earth earths earthmass earthmasses", gm_of_earth / gravity_in_si, of_mass},
    {"mjup mj mjupiter jup jupiter jupitermass jupitermasses", gm_of_jupiter / gravity_in_si,
     of_mass},
    {"m meter meters metre metres", 1, of_length},
    {"cm", 1e-2L, of_length},
    {"km kilometer kilometers kilometre kilometres", 1e3L, of_length},
    {"au ua astronomicalunit astronomicalunits", au, of_length},
    {"pc parsec parsecs", parsec, of_length},
    {"kpc", 1e3L * parsec, of_length},
    {"ly lightyear lightyears", 299'792'458 * year, of_length},
    {"seconds s sec second", 1, of_time},
    {"minutes min minute", 60, of_time},
    {"hours h hr hour", 3600, of_time},
    {"days d day", day, of_time},
    {"years y yr yrs year", year, of_time},
    {"Myr myr", 1e6L * year, of_time},
    {"Gyr gyr", 1e9L * year, of_time},
}};

const known_unit* find_unit(std::string_view name) {
  for (const known_unit& one : known_units) {
    if (is_among(name, one.names)) return &one;
  }
  return nullptr;
}

/// In ASCII and lower case, with blanks for brackets and for whatever else only separates.
std::string simplified(text_view written) {
  constexpr text_view superscripts = U"⁰¹²³⁴⁵⁶⁷⁸⁹⁻";
  std::string out;
  for (std::size_t k = 0; k < written.size(); ++k) {
    const char32_t c = lower_case(plain(written[k]));
    if (const std::size_t digit = superscripts.find(c); digit != not_found) {
      if (k == 0 || !is_one_of(written[k - 1], superscripts)) out += '^';
      out += "0123456789-"[digit];
    } else if (is_one_of(c, U"☉⊙⊕")) {
      out += c == U'⊕' ? " earth" : " sun";
    } else if (written.substr(k).starts_with(U"**")) {
      out += '^';
      ++k;
    } else {
      out += is_one_of(c, U"()[]{}_,*.$\t\n") ? ' ' : c < 0x80 ? static_cast<char>(c) : '?';
    }
  }
  return out;
}

class unit_parser {
 public:
  explicit unit_parser(text_view written) : in_(simplified(written)) {}

  std::optional<unit> parse() && {
    for (skip_blanks(); at_ < in_.size(); skip_blanks()) {
      if (take("/")) {
        divides_ = true;
      } else if (take("x 10^") || take("x10^") || take("10^") || take("1e")) {
        result_.size *= std::pow(10.0L, (divides_ ? -1 : 1) * exponent().value_or(0));
      } else if (!factor()) {
        return std::nullopt;
      }
    }
    const bool is_valid =
        result_.of != dimension{} && std::isnormal(static_cast<double>(result_.size));
    return is_valid ? std::optional(result_) : std::nullopt;
  }

 private:
  char32_t peek(std::size_t ahead = 0) const {
    return at_ + ahead < in_.size() ? static_cast<char32_t>(in_[at_ + ahead]) : U'\0';
  }
  void skip_blanks() {
    while (peek() == ' ') ++at_;
  }
  bool take(std::string_view word) {
    const bool found = std::string_view(in_).substr(at_).starts_with(word);
    at_ += found ? word.size() : 0;
    return found;
  }
  std::string word() {
    skip_blanks();
    std::string letters;
    while (is_letter(peek())) letters += in_[at_++];
    return letters;
  }

  /// Of at most two digits.
  std::optional<int> exponent() {
    if (take("^")) skip_blanks();
    if (!is_digit(peek(is_one_of(peek(), U"+-") ? 1 : 0))) return std::nullopt;
    const int sign = !take("+") && take("-") ? -1 : 1;
    int value = in_[at_++] - '0';
    if (is_digit(peek())) value = 10 * value + in_[at_++] - '0';
    return sign * value;
  }

  void multiply(const known_unit& by, int power) {
    // In "km_s" and "au-d", a time after a length can only divide it.
    if (divides_ || (by.of == of_time && result_.of[1] > 0 && power > 0)) power = -power;
    result_.size *= std::pow(by.size, power);
    for (std::size_t k = 0; k < by.of.size(); ++k) result_.of[k] += by.of[k] * power;
    if (by.of != of_time) return;
    result_.seconds = by.size;
    result_.time_name = by.names.substr(0, by.names.find(' '));
  }

  bool factor() {
    take("-");
    std::string name = word();
    // Two words may be one name, as in "M sun" and "solar masses".
    const std::size_t end = at_;
    if (const std::string both = name + word(); both != name && find_unit(both) != nullptr) {
      name = both;
    } else {
      at_ = end;
    }
    divides_ = divides_ || name == "per";
    if (is_among(name, "in per")) return true;
    const known_unit* const found = find_unit(name);
    if (found != nullptr) multiply(*found, exponent().value_or(1));
    // A speed may be written as one word: "kms", "kmps", "auperday".
    for (std::size_t cut = 1; found == nullptr && cut < name.size(); ++cut) {
      const known_unit* const length = find_unit(name.substr(0, cut));
      const std::size_t gap = name.substr(cut).starts_with("per") ? 3 : name[cut] == 'p' ? 1 : 0;
      const known_unit* const time = find_unit(name.substr(cut + gap));
      if (length == nullptr || time == nullptr || length->of != of_length || time->of != of_time)
        continue;
      multiply(*length, 1);
      multiply(*time, exponent().value_or(1));
      return true;
    }
    return found != nullptr;
  }

  std::string in_;
  std::size_t at_ = 0;
  bool divides_ = false;
  unit result_;
};

}  // namespace

std::optional<unit> parse_unit(text_view written) {
  constexpr std::size_t longest_unit = 60;
  return written.size() <= longest_unit ? unit_parser(written).parse() : std::nullopt;
}

}  // namespace program
