#include "lattice/landscape/formats/text_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <utility>

#include "lattice/landscape/formats/text_cells.hpp"
#include "lattice/landscape/formats/text_table.hpp"
#include "lattice/model/base/error.hpp"
#include "lattice/model/file/encoding.hpp"

namespace popfield::inline landscape {
namespace {

// docs/arrays.md states the same numbers.
constexpr Index most_text_bytes = Index{256} << 20;
constexpr Index most_text_sites = Index{1} << 24;

constexpr std::array<std::string_view, 10> grid_keys{"ncols",     "nrows",    "xllcorner", "yllcorner", "xllcenter",
                                                     "yllcenter", "cellsize", "dx",        "dy",        "nodata_value"};

std::string narrow_text(const ArrayBytes& bytes, const ArrayRequest& request) {
  std::string text = bytes.first(bytes.size());
  if (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  if (text.find('\0') == std::string::npos) return text;
  try {
    std::vector<std::string> of_letters;
    return decode_text(text, request.path, of_letters);
  } catch (const InputError&) {
    request.refuse("is neither text nor a .npy file; save it with numpy.save, which records its type and shape");
  }
}

bool is_esri_grid(std::string_view text) {
  std::vector<std::string_view> cells;
  split_cells(TextLines(text).next().value_or(""), ' ', cells);
  return cells.size() == 2 && (is_word(cells[0], "ncols") || is_word(cells[0], "nrows"));
}

/// Writers round the largest float, which is a common marker, differently in the header and in the grid.
bool is_grid_marker(double value, double marker) {
  return value == marker || (std::abs(marker) > 1e30 && std::abs(value / marker - 1) < 1e-5);
}

/// Its rows may be broken into lines anywhere.
std::vector<double> read_esri_grid(std::string_view text, const ArrayRequest& request) {
  std::map<std::string_view, double> header{{"nodata_value", -9999}};
  std::vector<double> values;
  std::vector<std::string_view> cells;
  CellReader reader;
  TextLines lines(text);
  const auto number_in = [&](std::string_view cell) {
    const std::optional<double> value = reader.number(cell);
    if (!value) request.refuse(not_a_number(cell, lines.number()));
    return *value;
  };
  while (const std::optional<std::string_view> line = lines.next()) {
    split_cells(*line, ' ', cells);
    if (values.empty() && cells.size() == 2) {
      const auto key = std::ranges::find_if(grid_keys, [&](std::string_view one) { return is_word(cells[0], one); });
      if (key != grid_keys.end()) {
        header[*key] = number_in(cells[1]);
        continue;
      }
    }
    for (const std::string_view cell : cells) values.push_back(number_in(cell));
  }
  std::vector<Index> shape;
  for (const char* key : {"nrows", "ncols"}) {
    const double length = header[key];
    if (!(length >= 1 && length < 1e15 && length == std::round(length)))
      request.refuse(fmt::format("is an ESRI grid with no whole number for {}; export it again", key));
    shape.push_back(static_cast<Index>(length));
  }
  if (!request.fits(shape)) request.refuse(request.misfit(shape) + " (a grid's shape is [nrows, ncols])");
  if (std::ssize(values) != request.lattice.sites()) {
    request.refuse(fmt::format("holds {} values, and its header announces {}; if it is cut short, copy it again",
                               values.size(), request.lattice.sites()));
  }
  const double marker = header["nodata_value"];
  std::ranges::replace_if(
      values, [&](double value) { return is_grid_marker(value, marker); }, std::nan(""));
  return values;
}

}  // namespace

std::shared_ptr<const SiteArray> read_text_array(const ArrayBytes& bytes, const ArrayRequest& request) {
  if (bytes.size() > most_text_bytes || request.lattice.sites() > most_text_sites) {
    request.refuse(fmt::format("is read as text, which may have {} MiB and serve {} sites at most; save it as .npy",
                               most_text_bytes >> 20, most_text_sites));
  }
  const std::string text = narrow_text(bytes, request);
  if (is_esri_grid(text)) return request.in_memory(read_esri_grid(text, request));
  TextTable table = read_text_table(text, request);
  const std::shared_ptr<SiteArray> array = request.in_memory(std::move(table.values));
  if (!table.warning.empty()) array->warnings.push_back(request.place + " " + table.warning);
  return array;
}

}  // namespace popfield::inline landscape
