#pragma once

#include <hdf5.h>

#include <algorithm>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "lattice/domain/communicator.hpp"

// The parts of HDF5 that popfield uses, with owned handles and checked calls.
namespace popfield::inline store::hdf5 {

/// Carries the innermost reason of HDF5's error stack, which is never printed.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Throws the Error of the last call.
[[noreturn]] void fail();

template <typename Status>
Status check(Status status) {
  if (status < 0) fail();
  return status;
}

class Handle {
 public:
  Handle() = default;
  /// Throws if `id` is the result of a failed call.
  explicit Handle(hid_t id);
  ~Handle();
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }

  hid_t operator*() const { return id_; }

  /// Unlike the destructor, reports a failure: closing is when buffered data reach the disk.
  void close();
  /// Leaves it open for good.
  void abandon() { id_ = H5I_INVALID_HID; }

 private:
  hid_t id_ = H5I_INVALID_HID;
};

using Shape = std::vector<hsize_t>;

/// A rectangular part of a dataset. With no `count` it is empty.
struct Slab {
  Shape start;
  Shape count;

  static Slab whole(const Shape& shape) { return {Shape(shape.size()), shape}; }

  bool operator==(const Slab&) const = default;
  hsize_t size() const;
  hsize_t end(std::size_t axis) const { return start[axis] + count[axis]; }
  Slab intersection(const Slab& other) const;
  /// Counted from another origin, which must not lie beyond its start.
  Slab relative_to(const Shape& origin) const;
};

/// How a dataset is stored. Each chunk has a Fletcher-32 checksum, which HDF5 verifies whenever it is read.
struct Form {
  hid_t type = H5I_INVALID_HID;
  Shape chunk;
  bool is_compressed = true;
};

/// Chunks of whole trailing axes, as many as a chunk of handy size takes.
Shape leading_chunk_of(const Shape& shape);

template <typename Value>
hid_t type_of() {
  if (std::is_same_v<Value, std::uint32_t>) return H5T_NATIVE_UINT32;
  if (std::is_same_v<Value, std::uint64_t>) return H5T_NATIVE_UINT64;
  if (std::is_same_v<Value, std::int64_t>) return H5T_NATIVE_INT64;
  static_assert(sizeof(Value) >= 4 && !std::is_same_v<Value, std::int32_t> && std::is_arithmetic_v<Value>);
  return std::is_same_v<Value, float> ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
}

std::size_t hash_of_bytes(const void* bytes, std::size_t size);

/// A hash of each slab that one rank has written. MPI libraries can report a write as done that was cut short.
class Receipts {
 public:
  void add(const std::string& dataset, const Slab& slab, hid_t type, const void* values);

  /// Reads each slab from the file, which its writers must have closed. Throws Error if one differs.
  void verify(const std::string& file_path) const;

 private:
  struct Content {
    hid_t type = H5I_INVALID_HID;
    std::size_t hash = 0;
  };

  std::map<std::tuple<std::string, Shape, Shape>, Content> slabs_;  ///< By dataset, start and count.
};

class Dataset {
 public:
  Dataset(Handle handle, std::string path, bool collective, std::shared_ptr<Receipts> receipts)
      : handle_(std::move(handle)), path_(std::move(path)), collective_(collective), receipts_(std::move(receipts)) {}

  hid_t id() const { return *handle_; }
  Shape shape() const;
  /// The form nearest to how it is stored, which another writer may have chosen.
  Form nearest_form() const;
  bool has_form(const Form& form) const;
  void resize(const Shape& shape);
  void close() { handle_.close(); }

  template <typename Value>
  void write(const Slab& slab, const Value* values) {
    write(slab, type_of<Value>(), values);
    receipts_->add(path_, slab, type_of<Value>(), values);
  }

  /// For room that is new, and so reads as 0: zeros need no writing there.
  template <typename Value>
  void write_to_new_room(const Slab& slab, const Value* values) {
    const bool is_blank = std::all_of(values, values + slab.size(), [](Value value) { return value == 0; });
    if (is_blank) receipts_->add(path_, slab, type_of<Value>(), values);
    write(is_blank ? Slab() : slab, values);
  }

  template <typename Value>
  void read(const Slab& slab, Value* values) const {
    read(slab, type_of<Value>(), values);
  }

  template <typename Value>
  std::vector<Value> read(const Slab& slab) const {
    std::vector<Value> values(slab.size());
    read(slab, values.data());
    return values;
  }

  template <typename Value>
  std::vector<Value> read_all() const {
    return read<Value>(Slab::whole(shape()));
  }

  template <typename Value>
  Value read_scalar() const {
    Value value{};
    read_scalar(type_of<Value>(), &value);
    return value;
  }

  /// Leaves no receipt.
  void write(const Slab& slab, hid_t type, const void* values);
  void read(const Slab& slab, hid_t type, void* values) const;
  /// Into the part of an array of that shape which begins at `start`.
  void read(const Slab& slab, hid_t type, void* array, const Shape& array_shape, const Shape& start) const;

 private:
  friend class Receipts;

  void read_scalar(hid_t type, void* value) const;
  std::pair<Handle, Handle> select(const Slab& slab) const;

  Handle handle_;
  std::string path_;
  bool collective_;
  std::shared_ptr<Receipts> receipts_;
};

class File {
 public:
  enum class Access { read, update, create };

  /// With more than one rank, everything done to the file is collective, and text cannot be written.
  File(const std::string& path, Access access, const Communicator* group = nullptr);
  /// One that is being written when an exception passes stays open: after a failed write, closing crashes HDF5 1.14.
  ~File();
  File(File&& other) = default;

  hid_t id() const { return *handle_; }
  const std::string& path() const { return path_; }
  void close() { handle_.close(); }

  void flush();

  /// Another file, for reading. It stays open as long as this one, and so outlives its removal.
  const File& companion(const std::string& path) const;

  /// Of what this rank has written to datasets since the opening.
  const Receipts& receipts() const { return *receipts_; }
  bool has(const std::string& path) const;
  /// The names in a group; none if it is missing.
  std::vector<std::string> members(const std::string& path) const;
  bool is_group(const std::string& path) const;
  /// The path itself if it is a dataset, or else all datasets below it.
  std::vector<std::string> datasets(const std::string& path) const;
  bool has_attribute(const std::string& name) const;

  /// Any of its axes can be resized.
  Dataset create(const std::string& path, const Form& form, const Shape& shape);
  /// With the caller's own creation properties.
  Handle create_dataset(const std::string& path, hid_t type, const Handle& space, hid_t properties);
  Dataset open(const std::string& path) const;

  template <typename Value>
  void write_list(const std::string& path, const std::vector<Value>& values) {
    const Shape shape{values.size()};
    Dataset list = create(path, {type_of<Value>(), leading_chunk_of(shape)}, shape);
    list.write(Slab::whole(shape), values.data());
    list.close();
  }

  template <typename Value>
  void write_scalar(const std::string& path, Value value) {
    write_scalar(path, type_of<Value>(), &value);
  }

  void write_text(const std::string& path, const std::string& text);
  std::string read_text(const std::string& path) const;

  void set_attribute(const std::string& name, const std::string& text);
  void set_attribute(const std::string& name, std::int64_t number);
  std::string text_attribute(const std::string& name) const;
  std::int64_t number_attribute(const std::string& name) const;

 private:
  void write_scalar(const std::string& path, hid_t type, const void* value);
  void set_attribute(const std::string& name, hid_t type, const void* value);

  std::string path_;
  Handle handle_;
  bool is_written_;
  bool collective_ = false;
  mutable std::map<std::string, std::unique_ptr<File>> companions_;
  std::shared_ptr<Receipts> receipts_ = std::make_shared<Receipts>();
};

}  // namespace popfield::inline store::hdf5
