// Draws the picture of a run as SVG: two square panels with axes, and a legend.
#include "write/svg.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "read/text.hpp"

namespace program {
namespace {

// Okabe and Ito's colours, which the colour-blind can tell apart.
constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                             "#e69f00", "#56b4e9", "#000000"};
constexpr double top = 50, side = 400;        // of a panel, in pixels
constexpr long double margin_factor = 1.08L;  // keeps the curves clear of the frame

// In characters. Longer ones would run off the picture, or into the next entry of the legend.
constexpr std::size_t longest_title = 130, longest_legend_entry = 14;

/// XML has no way to write most control characters, so they become blanks.
std::string escaped(const std::string& raw, std::size_t longest) {
  // The byte-order mark stops `decode` from guessing another encoding than UTF-8.
  const text characters = decode("\xEF\xBB\xBF" + raw);
  std::string out;
  for (const char32_t c : text_view(characters).substr(0, longest)) {
    if (is_one_of(c, U"<>&\"'")) {
      out += "&#" + std::to_string(c) + ';';
    } else {
      out += c < ' ' || c == 0xFFFE || c == 0xFFFF ? " " : to_utf8(text(1, c));
    }
  }
  return out + (characters.size() > longest ? "..." : "");
}

std::string pixels(double x) { return formatted("%.1f", x); }

std::string label(point at, const std::string& content, const std::string& attributes) {
  return "<text x='" + pixels(at.x) + "' y='" + pixels(at.y) + "' " + attributes + '>' + content +
         "</text>\n";
}

std::string dot(point at, const char* colour) {
  return "<circle cx='" + pixels(at.x) + "' cy='" + pixels(at.y) + "' r='3.5' fill='" + colour +
         "'/>\n";
}

/// In long double, whose range holds any difference of doubles.
struct axis {
  long double low = HUGE_VALL, high = -HUGE_VALL;

  void cover(double x) {
    if (!std::isfinite(x)) return;
    low = std::min<long double>(low, x);
    high = std::max<long double>(high, x);
  }
  long double length() const { return high - low; }
  void widen_to(long double wanted) {
    // On a much shorter axis, neighbouring ticks would be the same double.
    constexpr long double least_relative_length = 1e-9L;
    if (low > high) low = high = 0;
    const long double middle = (low + high) / 2;
    wanted = std::max(wanted > 0 ? wanted : 1, std::abs(middle) * least_relative_length);
    low = middle - wanted / 2;
    high = middle + wanted / 2;
  }
  double fraction_at(long double x) const { return static_cast<double>((x - low) / length()); }

  /// Three to seven multiples of 1, 2 or 5 times a power of ten.
  std::vector<double> ticks() const {
    constexpr int most_ticks = 7;
    const long double decade = std::pow(10.0L, std::floor(std::log10(length() / most_ticks)));
    const long double least = length() / most_ticks / decade;
    const long double gap = decade * (least <= 2 ? 2 : least <= 5 ? 5 : 10);
    std::vector<double> values;
    for (auto k = std::llround(std::ceil(low / gap)); k * gap <= high; ++k) {
      values.push_back(static_cast<double>(k * gap));
    }
    return values;
  }
};

/// Lines between points that are far apart on an orbit would draw chords that no body follows.
bool is_smooth(const std::vector<point>& points) {
  // A corner is a turn of over 32 degrees, and a few are allowed for close encounters. Stricter
  // values would draw eccentric orbits in dots, and looser ones would draw circles as polygons.
  constexpr double corner_cosine = 0.85;
  constexpr std::size_t least_points_per_corner = 20;
  std::size_t corners = 0;
  for (std::size_t k = 2; k < points.size(); ++k) {
    const point u{points[k - 1].x - points[k - 2].x, points[k - 1].y - points[k - 2].y};
    const point v{points[k].x - points[k - 1].x, points[k].y - points[k - 1].y};
    if (u.x * v.x + u.y * v.y < corner_cosine * std::hypot(u.x, u.y) * std::hypot(v.x, v.y)) {
      ++corners;
    }
  }
  return least_points_per_corner * corners <= points.size();
}

class panel {
 public:
  panel(double left, std::span<const curve> curves, bool is_orbit)
      : left_(left), curves_(curves), is_orbit_(is_orbit) {
    for (const curve& one : curves) {
      for (const point& at : one.points) x_.cover(at.x), y_.cover(at.y);
    }
    // An orbit gets one scale on both axes, so that a circle stays a circle.
    const long double square_length = margin_factor * std::max(x_.length(), y_.length());
    x_.widen_to(is_orbit ? square_length : x_.length());
    y_.widen_to(is_orbit ? square_length : margin_factor * y_.length());
  }

  std::string draw(const std::string& x_name, const std::string& y_name) const {
    std::string out, grid;
    for (const double tick : x_.ticks()) {
      const double x = position({tick, 0}).x;
      grid += 'M' + pixels(x) + ' ' + pixels(top) + 'v' + pixels(side);
      out += label({x, top + side + 18}, formatted("%g", tick), "text-anchor='middle'");
    }
    for (const double tick : y_.ticks()) {
      const double y = position({0, tick}).y;
      grid += 'M' + pixels(left_) + ' ' + pixels(y) + 'h' + pixels(side);
      out += label({left_ - 6, y + 4}, formatted("%g", tick), "text-anchor='end'");
    }
    out += "<path d='" + grid + "' stroke='#e4e4e4'/>\n<rect x='" + pixels(left_) + "' y='" +
           pixels(top) + "' width='" + pixels(side) + "' height='" + pixels(side) +
           "' fill='none' stroke='#555'/>\n";
    out += label({left_ + side / 2, top + side + 40}, x_name, "text-anchor='middle'");
    out += label({-top - side / 2, left_ - 64}, y_name,
                 "text-anchor='middle' transform='rotate(-90)'");
    for (std::size_t k = 0; k < curves_.size(); ++k) {
      out += draw_curve(curves_[k].points, colours[k % colours.size()]);
    }
    return out;
  }

 private:
  point position(point at) const {
    return {left_ + side * x_.fraction_at(at.x), top + side * (1 - y_.fraction_at(at.y))};
  }

  std::string draw_curve(const std::vector<point>& points, const char* colour) const {
    const bool joined = !is_orbit_ || is_smooth(points);
    std::string path;
    point last;
    for (const point& at : points) {
      if (!std::isfinite(at.x) || !std::isfinite(at.y)) continue;
      last = position(at);
      path += (joined && !path.empty() ? 'L' : 'M') + pixels(last.x) + ' ' + pixels(last.y);
      if (!joined) path += "h.1";  // a very short line with round ends is a dot
    }
    if (path.empty()) return path;
    return "<path d='" + path + "' fill='none' stroke='" + colour + "' stroke-width='" +
           (joined ? "0.8" : "1.3") + "' stroke-linecap='round' stroke-linejoin='round'/>\n" +
           (is_orbit_ ? dot(last, colour) : "");
  }

  double left_;
  std::span<const curve> curves_;
  bool is_orbit_;
  axis x_, y_;
};

}  // namespace

std::string as_svg(const picture& run) {
  const std::string title = escaped(run.title, longest_title);
  std::string out =
      "<?xml version='1.0' encoding='UTF-8'?>\n<svg xmlns='http://www.w3.org/2000/svg' "
      "width='1040' height='540' viewBox='0 0 1040 540' font-family='sans-serif' font-size='12'>\n"
      "<title>" +
      title + "</title>\n<rect width='1040' height='540' fill='white'/>\n";
  out += label({520, 28}, title, "text-anchor='middle' font-size='15'");
  out += panel(90, run.orbits, true).draw("x", "y");
  out += panel(600, {&run.energy_error, 1}, false).draw("t", run.energy_error.label);
  // Past the last colour a legend would be ambiguous.
  const std::size_t count = run.orbits.size();
  for (std::size_t k = 0; count > 1 && count <= colours.size() && k < count; ++k) {
    const double x = 94 + 132 * static_cast<double>(k);
    out += dot({x, 516}, colours[k]) +
           label({x + 9, 520}, escaped(run.orbits[k].label, longest_legend_entry), "");
  }
  return out + "</svg>\n";
}

}  // namespace program
