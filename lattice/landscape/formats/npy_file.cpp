#include "lattice/landscape/formats/npy_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <map>
#include <string>
#include <vector>

namespace popfield::inline landscape {
namespace {

constexpr const char* npy_damaged = "has a .npy header that is damaged or cut short; save it again with numpy.save";

/// IEEE 754 binary16.
struct HalfFloat {
  explicit operator double() const {
    const int exponent = (bits >> 10) & 31;
    const int fraction = bits & 1023;
    double size = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(fraction + 1024, exponent - 25);
    if (exponent == 31) size = fraction == 0 ? HUGE_VAL : std::nan("");
    return (bits >> 15) != 0 ? -size : size;
  }

  std::uint16_t bits;
};

template <typename Stored>
void widen_npy_entries(const char* bytes, std::span<double> values) {
  for (double& value : values) {
    Stored stored{};
    std::memcpy(&stored, bytes, sizeof stored);
    value = static_cast<double>(stored);
    bytes += sizeof stored;
  }
}

struct NpyType {
  template <typename Stored>
  static NpyType of() {
    return {sizeof(Stored), widen_npy_entries<Stored>};
  }

  Index size = 0;
  void (*widen)(const char*, std::span<double>) = nullptr;
  bool is_swapped = false;
};

/// What follows a key of the header, which is a Python dictionary.
std::string_view npy_value(std::string_view header, const std::string& key, const ArrayRequest& request) {
  const std::size_t colon = header.find(':', header.find(key));
  const std::size_t first = colon == std::string_view::npos ? colon : header.find_first_not_of(' ', colon + 1);
  if (first == std::string_view::npos) request.refuse(npy_damaged);
  return header.substr(first);
}

NpyType npy_type(std::string_view value, const ArrayRequest& request) {
  if (value.starts_with('[')) request.refuse("holds records with named parts; save one of them as a plain array");
  const std::string_view written = value.substr(1, value.find(value[0], 1) - 1);
  const std::string_view name = written.substr(std::min(written.find_first_not_of("<>|="), written.size()));
  std::map<std::string, NpyType> types{
      {"b1", NpyType::of<std::uint8_t>()},  {"i1", NpyType::of<std::int8_t>()},   {"i2", NpyType::of<std::int16_t>()},
      {"i4", NpyType::of<std::int32_t>()},  {"i8", NpyType::of<std::int64_t>()},  {"u1", NpyType::of<std::uint8_t>()},
      {"u2", NpyType::of<std::uint16_t>()}, {"u4", NpyType::of<std::uint32_t>()}, {"u8", NpyType::of<std::uint64_t>()},
      {"f2", NpyType::of<HalfFloat>()},     {"f4", NpyType::of<float>()},         {"f8", NpyType::of<double>()}};
  types.emplace("f" + std::to_string(sizeof(long double)), NpyType::of<long double>());
  const auto found = types.find(std::string(name));
  if (name.starts_with('c')) request.refuse("holds complex numbers; save its real part or its modulus");
  if (found == types.end()) {
    request.refuse(
        fmt::format("holds the type '{}', which is no number; save array.astype(float)", written.substr(0, 16)));
  }
  found->second.is_swapped = written.starts_with(std::endian::native == std::endian::little ? '>' : '<');
  return found->second;
}

std::vector<Index> npy_shape(std::string_view value, const ArrayRequest& request) {
  const std::size_t end = value.find(')');
  if (!value.starts_with('(') || end == std::string_view::npos) request.refuse(npy_damaged);
  std::vector<Index> shape;
  // Python 2 wrote an L after each number.
  for (std::size_t next = 1; (next = value.find_first_not_of(" ,L", next)) < end;) {
    const auto [stop, fault] = std::from_chars(value.data() + next, value.data() + end, shape.emplace_back());
    if (fault != std::errc() || shape.back() < 0) request.refuse(npy_damaged);
    next = stop - value.data();
  }
  return shape;
}

struct NpyEntries {
  void operator()(const ArrayPart& part, std::span<double> values) const {
    // A run is unbroken in the file: it spans all axes from `outer` on.
    std::size_t outer = shape.size();
    Index run = 1;
    while (outer > 0) {
      run *= part.count[--outer];
      if (part.count[outer] != shape[outer]) break;
    }
    std::vector<char> buffer(run * type.size);
    for (Index line = 0; line * run < std::ssize(values); ++line) {
      Index entry = 0;
      Index stride = 1;
      Index rest = line;
      for (std::size_t axis = shape.size(); axis-- > 0; stride *= shape[axis]) {
        entry += stride * (part.start[axis] + (axis < outer ? rest % part.count[axis] : 0));
        if (axis < outer) rest /= part.count[axis];
      }
      bytes->read(offset + entry * type.size, buffer);
      for (auto next = buffer.begin(); type.is_swapped && next != buffer.end(); next += type.size)
        std::reverse(next, next + type.size);
      type.widen(buffer.data(), values.subspan(line * run, run));
    }
    bytes->expect_unchanged();
  }

  std::shared_ptr<const ArrayBytes> bytes;
  Index offset = 0;
  NpyType type;
  std::vector<Index> shape;  ///< With the fastest axis last.
};

}  // namespace

std::shared_ptr<const SiteArray> open_npy_file(const std::shared_ptr<const ArrayBytes>& bytes,
                                               const ArrayRequest& request) {
  constexpr Index longest_header = 1 << 20;
  const std::string start = bytes->first(12);
  if (!start.starts_with(npy_signature)) request.refuse("is no .npy file, despite its name; save it with numpy.save");
  if (start.size() < 12) request.refuse(npy_damaged);
  const int version = static_cast<unsigned char>(start[6]);
  if (version < 1 || version > 3)
    request.refuse(fmt::format("has version {} of the .npy format, and 1 to 3 can be read; save it again", version));
  const Index preamble = version == 1 ? 10 : 12;
  Index length = 0;
  for (Index byte = preamble - 1; byte >= 8; --byte) length = 256 * length + static_cast<unsigned char>(start[byte]);
  if (length > longest_header || preamble + length > bytes->size()) request.refuse(npy_damaged);
  const std::string header = bytes->first(preamble + length).substr(preamble);

  const std::vector<Index> shape = npy_shape(npy_value(header, "shape", request), request);
  NpyEntries entries{bytes, preamble + length, npy_type(npy_value(header, "descr", request), request), shape};
  const std::string_view order = npy_value(header, "fortran_order", request);
  const bool is_fortran = order.starts_with("True");
  if (!is_fortran && !order.starts_with("False")) request.refuse(npy_damaged);
  if (is_fortran) std::ranges::reverse(entries.shape);
  if (const Index held = (bytes->size() - entries.offset) / entries.type.size;
      request.fits(shape) && held < request.lattice.sites()) {
    request.refuse(fmt::format("is cut short: it holds {} of its {} entries; copy or save it again", held,
                               request.lattice.sites()));
  }
  return request.in_file(shape, is_fortran ? AxisOrder::first_fastest : AxisOrder::last_fastest, entries);
}

}  // namespace popfield::inline landscape
