#include "lattice/landscape/formats/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "lattice/landscape/formats/text_cells.hpp"

namespace popfield::inline landscape {
namespace {

/// It may not if it is what a wrong separator leaves of numbers, as "0.5," or "3 4".
bool may_name_a_row(std::string_view cell) {
  return !cell.ends_with(',') && !cell.ends_with(';') && cell.find_first_not_of("0123456789+-eE.,;\" \t") != cell.npos;
}

/// The text as one separator would have it.
class TableReading {
 public:
  TableReading(std::string_view text, char separator, const ArrayRequest& request)
      : request_(request), separator_(separator) {
    TextLines lines(text);
    std::vector<std::string_view> cells;
    while (const std::optional<std::string_view> line = lines.next()) {
      split_cells(*line, separator, cells);
      if (cells.empty()) continue;
      if (first_line_.empty()) {
        first_line_ = *line;
        first_number_ = lines.number();
        first_row_ = cells;
      } else if (add_row(cells, lines.number()); !fault.empty()) {
        return;
      }
    }
    if (first_row_.empty()) fault = "holds no numbers; save the array again";
    if (fault.empty()) add_first_row();
    if (fault.empty()) check_decimal_marks();
    is_table = fault.empty();
    if (is_table) cut_to_shape();
  }

  TextTable table;
  std::string fault;      ///< Empty if it gives the array.
  bool is_table = false;  ///< Whatever its shape.

 private:
  static constexpr Index telling_count = 3;  ///< So many cells seldom count up by chance.

  std::string comma_advice() const {
    return separator_ == ',' ? "; if its commas mark decimals too, separate the cells with semicolons" : "";
  }

  std::string uneven_rows(Index line, std::size_t cells) const {
    return fmt::format("has {} cells in line {}, and {} in line {}; its rows must be equally long{}", columns_,
                       width_line_, cells, line, comma_advice());
  }

  void add_row(const std::vector<std::string_view>& cells, Index line) {
    if (rows_++ == 0) {
      columns_ = std::ssize(cells);
      width_line_ = line;
    }
    if (std::ssize(cells) != columns_) {
      fault = uneven_rows(line, cells.size());
      return;
    }
    ends_are_empty_ = ends_are_empty_ && cells.back().empty();
    for (std::size_t column = 0; column < cells.size(); ++column) {
      const std::optional<double> value = reader_.number(cells[column]);
      table.values.push_back(value.value_or(std::nan("")));
      if (value) continue;
      if (column > 0 || columns_ == 1 || !may_name_a_row(cells[column])) {
        fault = not_a_number(cells[column], line);
        return;
      }
      if (named_rows_++ == 0) stray_name_ = not_a_number(cells[column], line);
    }
  }

  /// It is a header if it has names. One of numbers may be a header too, which only the shape can tell.
  void add_first_row() {
    const auto is_name = [](std::string_view cell) { return !CellReader().number(cell); };
    const bool has_names = rows_ > 0 && named_rows_ == rows_;
    const bool lacks_corner = std::ssize(first_row_) == columns_ - 1;  // As R writes it.
    has_header_ =
        rows_ > 0 && std::any_of(first_row_.begin() + (has_names && !lacks_corner ? 1 : 0), first_row_.end(), is_name);
    has_corner_ = first_row_[0].empty();
    if (has_header_ && columns_ == 1 && separator_ == ' ' && first_line_.find(',') != std::string_view::npos) {
      fault = "has a header of several columns; separate its cells as those of the other rows";
    } else if (!has_header_) {
      const auto others = std::ssize(table.values);
      add_row(first_row_, first_number_);
      std::rotate(table.values.begin(), table.values.begin() + others, table.values.end());
    }
    // The corner of a header of numbers may be empty.
    if (fault.empty() && named_rows_ > 0 && named_rows_ < rows_ - (has_corner_ && !has_header_ ? 1 : 0))
      fault = stray_name_;
  }

  void check_decimal_marks() {
    if (reader_.with_comma.empty()) return;
    const std::string example = shown_cell(reader_.with_comma);
    // Where semicolons separate the cells, a comma marks decimals.
    const bool may_group = reader_.commas_may_group && separator_ != ';';
    if (!reader_.with_point.empty()) {
      fault = fmt::format("is ambiguous: it has both {} and {}; save it with one decimal mark, and none for thousands",
                          example, shown_cell(reader_.with_point));
    } else if (may_group && reader_.has_plain) {
      fault = fmt::format(
          "is ambiguous: the comma in {} may mark decimals or thousands; save it with decimal points, and no mark for "
          "thousands",
          example);
    } else if (may_group || (separator_ == ' ' && columns_ == 1 && !has_header_ && !reader_.has_plain)) {
      table.warning = fmt::format("has numbers such as {}, whose comma is taken to mark decimals", example);
    }
  }

  double at(Index row, Index column) const { return table.values[row * columns_ + column]; }

  /// Whether a line of cells counts up from 0 or 1, as the labels of pandas and R do.
  bool counts_up(Index first, Index stride, Index size) const {
    if (size == 0 || (table.values[first] != 0 && table.values[first] != 1)) return false;
    for (Index step = 1; step < size; ++step) {
      if (table.values[first + step * stride] != table.values[first] + static_cast<double>(step)) return false;
    }
    return true;
  }

  /// Whether the first row may hold the numbers of the columns. One or two such cells look much like data.
  bool may_number_columns(Index first, Index size) const {
    const auto is_digits = [](std::string_view cell) { return cell.find_first_not_of("0123456789") == cell.npos; };
    const bool others_have_decimals = !reader_.with_point.empty() || !reader_.with_comma.empty();
    return counts_up(first, 1, size) && std::all_of(first_row_.begin() + first, first_row_.end(), is_digits) &&
           (size >= telling_count || others_have_decimals);
  }

  void cut_to_shape() {
    const Index sure_labels = named_rows_ > 0 || (has_header_ && has_corner_ && columns_ > 1) ? 1 : 0;
    const Index spare_end = ends_are_empty_ && columns_ > 1 ? 1 : 0;
    const Index width = columns_ - sure_labels - spare_end;
    const Index most_top = !has_header_ && rows_ > 1 && (has_corner_ || may_number_columns(sure_labels, width)) ? 1 : 0;
    const bool rows_are_numbered = rows_ >= (has_header_ ? 1 : telling_count) && counts_up(0, columns_, rows_);
    const Index most_left = columns_ > 1 && (has_corner_ || rows_are_numbered) ? 1 : sure_labels;
    for (Index top = 0; top <= most_top; ++top) {
      for (Index left = sure_labels; left <= most_left; ++left) {
        for (Index right = 0; right <= spare_end; ++right) {
          // An empty corner belongs to a header and to labels at once; alone it is a missing value.
          if (has_corner_ && !has_header_ && top != left) continue;
          if (!request_.fits({rows_ - top, columns_ - left - right})) continue;
          if (top > 0 && !has_corner_ && width < telling_count)
            table.warning = fmt::format("has one row too many, so line {} is taken as a header", first_number_);
          return keep(top, left, right);
        }
      }
    }
    refuse_shape(most_top, most_left, spare_end);
  }

  void keep(Index top, Index left, Index right) {
    std::size_t kept = 0;
    for (Index row = top; row < rows_; ++row) {
      for (Index column = left; column < columns_ - right; ++column) table.values[kept++] = at(row, column);
    }
    table.values.resize(kept);
  }

  /// The margins are those that it may have.
  void refuse_shape(Index top, Index left, Index right) {
    const std::vector<Index> bare{rows_ - top, columns_ - left - right};
    const bool shows_bare = has_corner_ || named_rows_ > 0 || request_.fits({bare[1], bare[0]});
    fault = request_.misfit(shows_bare ? bare : std::vector{rows_, columns_ - right});
    if (has_header_) fault += fmt::format(" (line {} has text, so it is taken as a header)", first_number_);
    if (request_.fits({columns_, rows_})) return;
    if (std::ranges::count_if(request_.lattice.shape, [](Index length) { return length > 1; }) > 2) {
      fault += "; text has two axes at most, so save it as .npy";
    } else if (request_.fits({rows_ - 1, columns_}) || request_.fits({rows_, columns_ - 1}) ||
               request_.fits({rows_ - 1, columns_ - 1})) {
      fault += "; if its first row or column holds labels, remove them, since they cannot be told from data";
    } else if (columns_ % 2 == 0 && reader_.with_point.empty() && request_.fits({rows_, columns_ / 2})) {
      fault += comma_advice();
    }
  }

  const ArrayRequest& request_;
  char separator_;
  CellReader reader_;
  std::string_view first_line_;
  std::vector<std::string_view> first_row_;
  Index first_number_ = 0, width_line_ = 0;  ///< Of that line, and of the one that gave `columns_`.
  Index rows_ = 0, columns_ = 0;
  Index named_rows_ = 0;    ///< Those that begin with text,
  std::string stray_name_;  ///< and the fault of the first, should the others not.
  bool ends_are_empty_ = true;
  bool has_header_ = false;  ///< Of names. It is not among the rows.
  bool has_corner_ = false;  ///< The first cell is empty, as it is above row labels.
};

void refuse_if_commas_may_mark_decimals(std::string_view text, std::string_view sample, const TextTable& by_commas,
                                        const ArrayRequest& request) {
  const TableReading by_blanks(text, ' ', request);
  const auto is_same = [](double one, double other) { return one == other || (std::isnan(one) && std::isnan(other)); };
  if (!by_blanks.fault.empty() || std::ranges::equal(by_blanks.table.values, by_commas.values, is_same)) return;
  request.refuse(
      fmt::format("is ambiguous: the comma in {} may mark decimals or follow a row's label; save it with decimal "
                  "points, and no labels",
                  shown_cell(sample)));
}

}  // namespace

std::string not_a_number(std::string_view cell, Index line) {
  return fmt::format("has {} in line {}, which is not a number; correct it, or write NA for a missing value",
                     shown_cell(cell), line);
}

TextTable read_text_table(std::string_view text, const ArrayRequest& request) {
  TextLines lines(text);
  const std::string_view first = lines.next().value_or("");
  const std::string_view sample = lines.next().value_or(first);
  std::string fault;
  bool fault_is_of_shape = false;
  for (const char separator : {';', '\t', ',', ' '}) {
    if (separator != ' ' && sample.find(separator) == std::string_view::npos) continue;
    TableReading reading(text, separator, request);
    if (reading.fault.empty()) {
      if (separator == ',') refuse_if_commas_may_mark_decimals(text, sample, reading.table, request);
      return std::move(reading.table);
    }
    if (!fault.empty() && (fault_is_of_shape || !reading.is_table)) continue;
    fault = reading.fault;
    fault_is_of_shape = reading.is_table;
  }
  request.refuse(fault);
}

}  // namespace popfield::inline landscape
