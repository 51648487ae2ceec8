#include "lattice/landscape/formats/array_request.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <utility>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::inline landscape {
namespace {

/// Each replica may ask for an array again, so a small one is read only once.
constexpr Index most_sites_held = Index{1} << 16;

std::vector<Index> long_axes_of(std::vector<Index> shape) {
  std::erase(shape, 1);
  return shape;
}

/// So that the run file does not depend on which NaN a format has.
void unify_nans(std::span<double> values) {
  for (double& value : values) value = std::isnan(value) ? std::nan("") : value;
}

class ArrayInMemory final : public SiteArray {
 public:
  ArrayInMemory(const Lattice& lattice, std::vector<double> values)
      : whole_(lattice.box()), last_axis_(std::max(lattice.dimensions() - 1, 0)), values_(std::move(values)) {
    POPFIELD_EXPECTS(std::ssize(values_) == whole_.sites());
    unify_nans(values_);
  }

  void read(const Box& box, std::span<double> values) const override {
    if (box.empty()) return;
    Box line_starts = box;
    line_starts.upper[last_axis_] = box.lower[last_axis_] + 1;
    auto next = values.begin();
    line_starts.for_each([&](const Point& start) {
      next = std::copy_n(values_.begin() + whole_.index_of(start), box.length(last_axis_), next);
    });
  }

 private:
  Box whole_;
  int last_axis_;
  std::vector<double> values_;
};

class ArrayInFile final : public SiteArray {
 public:
  ArrayInFile(const Lattice& lattice, const std::vector<Index>& shape, AxisOrder order, ReadArrayPart read)
      : file_axes_(shape.size()), order_(order), read_(std::move(read)) {
    std::size_t own = 0;
    for (int axis = 0; axis < lattice.dimensions(); ++axis) {
      if (lattice.shape[axis] == 1) continue;
      while (shape[own] == 1) ++own;
      axes_.emplace_back(axis, order == AxisOrder::last_fastest ? own : file_axes_ - 1 - own);
      ++own;
    }
  }

  void read(const Box& box, std::span<double> values) const override {
    if (box.empty()) return;
    ArrayPart part{std::vector<Index>(file_axes_), std::vector<Index>(file_axes_, 1)};
    for (const auto& [axis, in_file] : axes_) {
      part.start[in_file] = box.lower[axis];
      part.count[in_file] = box.length(axis);
    }
    read_(part, values);
    unify_nans(values);
    if (order_ == AxisOrder::first_fastest) turn_round(box, values);
  }

 private:
  static void turn_round(const Box& box, std::span<double> values) {
    const std::vector<double> stored(values.begin(), values.end());
    auto next = values.begin();
    box.for_each([&](const Point& site) {
      Index index = 0;
      for (int axis = max_dimensions - 1; axis >= 0; --axis)
        index = index * box.length(axis) + site[axis] - box.lower[axis];
      *next++ = stored[index];
    });
  }

  std::size_t file_axes_;
  std::vector<std::pair<int, std::size_t>> axes_;  ///< Each long axis of the lattice, and where the file has it.
  AxisOrder order_;
  ReadArrayPart read_;
};

std::int64_t nanoseconds_written(const struct stat& status) {
  return std::int64_t{status.st_mtim.tv_sec} * 1'000'000'000 + status.st_mtim.tv_nsec;
}

}  // namespace

std::string source_text(const SiteField& field) {
  if (const auto* run = std::get_if<EarlierRun>(&field.source)) return run->path + " (species " + run->species + ")";
  const auto* file = std::get_if<ArrayFile>(&field.source);
  if (file == nullptr) return "";
  return file->dataset.empty() ? file->path : file->path + ":" + file->dataset;
}

std::string array_path(const SiteField& field, const Model& model) {
  const auto* run = std::get_if<EarlierRun>(&field.source);
  return std::filesystem::path(model.source).parent_path() /
         (run != nullptr ? run->path : std::get<ArrayFile>(field.source).path);
}

ArrayRequest::ArrayRequest(const SiteField& field, const Model& model)
    : path(array_path(field, model)),
      place(model.where(field.key) + ": " + source_text(field)),
      lattice(model.lattice) {}

void ArrayRequest::refuse(const std::string& reason) const { throw InputError(place + " " + reason); }

bool ArrayRequest::fits(const std::vector<Index>& shape) const {
  return long_axes_of(shape) == long_axes_of(lattice.shape);
}

std::string ArrayRequest::misfit(const std::vector<Index>& shape) const {
  const std::string found = fmt::format("has the shape [{}], and ", fmt::join(shape, ", "));
  if (lattice.well_mixed()) return found + "the model has one site; give it a lattice.shape";
  const bool is_transposed = fits({shape.rbegin(), shape.rend()});
  return found + fmt::format("lattice.shape is [{}]{}", fmt::join(lattice.shape, ", "),
                             is_transposed ? ", its transpose; an array's first index, or a table's row, is x, so "
                                             "transpose the array or reverse lattice.shape"
                                           : "; make them equal");
}

std::shared_ptr<SiteArray> ArrayRequest::in_file(const std::vector<Index>& shape, AxisOrder order,
                                                 ReadArrayPart read) const {
  if (!fits(shape)) refuse(misfit(shape));
  auto array = std::make_shared<ArrayInFile>(lattice, shape, order, std::move(read));
  if (lattice.sites() > most_sites_held) return array;
  std::vector<double> values(lattice.sites());
  reading_as_input([&] { array->read(lattice.box(), values); });
  return in_memory(std::move(values));
}

std::shared_ptr<SiteArray> ArrayRequest::in_memory(std::vector<double> values) const {
  return std::make_shared<ArrayInMemory>(lattice, std::move(values));
}

// Without O_NONBLOCK, opening a pipe would wait for its writer.
ArrayBytes::ArrayBytes(const ArrayRequest& request)
    : place_(request.place), descriptor_(open(request.path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
  if (descriptor_ < 0) {
    const int fault = errno;
    request.refuse(fmt::format("cannot be opened: {}: {}; {}", request.path, std::strerror(fault),
                               fault == ENOENT ? "a relative path starts at the model file's folder, and every node "
                                                 "must see the file"
                                               : "make it readable"));
  }
  struct stat status {};
  if (fstat(descriptor_, &status) != 0 || !S_ISREG(status.st_mode)) {
    close(descriptor_);
    request.refuse("is a folder or a pipe; name a file");
  }
  size_ = status.st_size;
  written_at_ = nanoseconds_written(status);
}

ArrayBytes::~ArrayBytes() { close(descriptor_); }

std::string ArrayBytes::first(Index count) const {
  std::string bytes(std::min(count, size_), '\0');
  read(0, bytes);
  return bytes;
}

void ArrayBytes::read(Index offset, std::span<char> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = pread(descriptor_, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) {
      const std::string reason = count < 0 ? std::strerror(errno) : "it ends early";
      expect_unchanged();
      throw ArrayReadError(fmt::format("{} cannot be read: {}", place_, reason));
    }
    offset += count;
    bytes = bytes.subspan(count);
  }
}

void ArrayBytes::expect_unchanged() const {
  struct stat status {};
  if (fstat(descriptor_, &status) == 0 && status.st_size == size_ && nanoseconds_written(status) == written_at_) return;
  throw ArrayReadError(
      place_ + " was changed while it was in use; if the run has begun, 'popfield resume' goes on with its own copy");
}

}  // namespace popfield::inline landscape
