// Puts the columns of a tableau in order, if they are headed c, a1, a2 and so on.
#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "read/rows.hpp"

namespace program {

class column_order {
 public:
  /// Nothing unless the row has the headings a1 to an for some n, each once.
  static std::optional<column_order> of(const row& header) {
    std::map<std::size_t, std::size_t> column_of;  // c counts as a0
    for (std::size_t k = 0; k < header.cells.size(); ++k) {
      const std::optional<std::size_t> index = index_in(keyword(header.cells[k].content));
      if (index && !column_of.emplace(*index, k).second) return std::nullopt;
    }
    const std::size_t stages = column_of.size() - column_of.count(0);
    if (stages == 0 || column_of.rbegin()->first != stages) return std::nullopt;
    column_order order;
    order.header_ = header;
    for (const auto& [index, column] : column_of) order.columns_.push_back(column);
    // An unnamed column before a1 holds the nodes.
    const std::size_t first = order.columns_[0];
    if (!column_of.contains(0) && first > 0) {
      if (!header.cells[first - 1].content.empty()) return std::nullopt;
      order.columns_.insert(order.columns_.begin(), first - 1);
    }
    return order;
  }

  /// The headings of the columns that `apply` drops.
  std::vector<cell> ignored() const {
    std::vector<cell> headings;
    for (const cell& heading : header_.cells) {
      if (!heading.content.empty() && !index_in(keyword(heading.content))) {
        headings.push_back(heading);
      }
    }
    return headings;
  }

  void apply(row& line) const {
    if (std::is_sorted(columns_.begin(), columns_.end()) && ignored().empty()) return;
    if (!line.is_delimited || line.has_bar || line.cells.size() > header_.cells.size()) {
      reject(line.start(), "the cells of this row cannot be matched with the headings on line " +
                               std::to_string(header_.start().line) +
                               "; keep only the columns c, a1, a2 and so on, in that order");
    }
    line.cells.resize(header_.cells.size(), {{}, line.cells.back().at});
    std::vector<cell> cells;
    cells.reserve(columns_.size());
    for (const std::size_t column : columns_) cells.push_back(line.cells[column]);
    while (!cells.empty() && cells.back().content.empty()) cells.pop_back();
    if (cells.empty()) reject(line.start(), "this row has nothing in the columns of the tableau");
    line.cells = std::move(cells);
  }

 private:
  /// 0 for "c" or "ci", and j for "aj" or "aij". Three digits suffice for the limit on stages.
  static std::optional<std::size_t> index_in(const std::string& word) {
    if (word == "c" || word == "ci") return 0;
    const std::size_t start = word.starts_with("ai") ? 2 : 1;
    const bool is_numbered = word.starts_with('a') && word.size() > start &&
                             word.size() <= start + 3 && word[start] != '0' &&
                             word.find_first_not_of("0123456789", start) == std::string::npos;
    return is_numbered ? std::optional(std::stoul(word.substr(start))) : std::nullopt;
  }

  row header_;
  std::vector<std::size_t> columns_;
};

}  // namespace program
