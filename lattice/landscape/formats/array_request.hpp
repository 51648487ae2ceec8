#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "lattice/landscape/site_array.hpp"
#include "lattice/model/model.hpp"

// What the readers of all formats share.
namespace popfield::inline landscape {

/// As a message names an array: "maps.h5:/habitat". It is empty for disorder.
std::string source_text(const SiteField& field);

/// The file that holds a field's array, as seen from the working folder.
std::string array_path(const SiteField& field, const Model& model);

/// A rectangular part of an array, along the axes that its file has.
struct ArrayPart {
  std::vector<Index> start, count;
};

/// Gives a part in the order of the file.
using ReadArrayPart = std::function<void(const ArrayPart&, std::span<double>)>;

enum class AxisOrder { last_fastest, first_fastest };

/// The array that a model wants for one field.
struct ArrayRequest {
  ArrayRequest(const SiteField& field, const Model& model);

  /// Throws InputError. The reason goes on from the array's name: "is empty; ...".
  [[noreturn]] void refuse(const std::string& reason) const;

  /// Axes of length 1 do not count.
  bool fits(const std::vector<Index>& shape) const;
  /// The reason to refuse a shape that does not fit.
  std::string misfit(const std::vector<Index>& shape) const;

  /// Of an array that stays in its file, unless it is small. Refuses a shape that does not fit.
  std::shared_ptr<SiteArray> in_file(const std::vector<Index>& shape, AxisOrder order, ReadArrayPart read) const;
  /// Of a value for each site, in row-major order.
  std::shared_ptr<SiteArray> in_memory(std::vector<double> values) const;

  std::string path;
  std::string place;  ///< "model.toml:4: habitat.npy"
  Lattice lattice;
};

/// A regular file, held open so that it may be moved or removed meanwhile.
class ArrayBytes {
 public:
  /// Throws InputError.
  explicit ArrayBytes(const ArrayRequest& request);
  ~ArrayBytes();
  ArrayBytes(const ArrayBytes&) = delete;
  ArrayBytes& operator=(const ArrayBytes&) = delete;

  Index size() const { return size_; }
  /// So many from the start, or all that there are.
  std::string first(Index count) const;

  // These two throw ArrayReadError.
  void read(Index offset, std::span<char> bytes) const;
  void expect_unchanged() const;

 private:
  std::string place_;
  int descriptor_;
  Index size_ = 0;
  std::int64_t written_at_ = 0;
};

}  // namespace popfield::inline landscape
