#include "lattice/store/hdf5.hpp"

#include <functional>
#include <memory>
#include <numeric>
#include <optional>
#include <string_view>

#include "lattice/domain/mpi_handle.hpp"

namespace popfield::inline store::hdf5 {
namespace {

[[noreturn]] void fail() {
  std::string reason = "unknown HDF5 error";
  const auto take_innermost = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  if (H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, take_innermost, &reason) < 0) throw Error(reason);
  // A failed system call is described at length, with the useful part in quotes.
  const std::string marker = "error message = '";
  if (const std::size_t found = reason.find(marker); found != std::string::npos) {
    const std::size_t first = found + marker.size();
    reason = reason.substr(first, reason.find('\'', first) - first);
  }
  throw Error(reason.substr(0, reason.find('\n')));
}

template <typename Status>
Status check(Status status) {
  if (status < 0) fail();
  return status;
}

Handle text_type() {
  Handle type(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(*type, H5T_VARIABLE));
  check(H5Tset_cset(*type, H5T_CSET_UTF8));
  return type;
}

void expect_scalar(const Handle& space) {
  if (check(H5Sget_simple_extent_npoints(*space)) != 1) throw Error("a list stands where one value should");
}

std::string take_text(const std::function<herr_t(hid_t, char**)>& read) {
  char* text = nullptr;
  check(read(*text_type(), &text));
  const std::unique_ptr<char, herr_t (*)(void*)> owner(text, H5free_memory);
  return text != nullptr ? text : "";
}

std::size_t bytes_in(const Slab& slab, hid_t type) { return slab.size() * H5Tget_size(type); }

std::size_t hash_of_bytes(const void* bytes, std::size_t size) {
  return std::hash<std::string_view>()({static_cast<const char*>(bytes), size});
}

}  // namespace

Handle::Handle(hid_t id) : id_(check(id)) {}

Handle::~Handle() {
  // Reached with a file still open only while another error is being reported.
  if (id_ >= 0 && H5Idec_ref(id_) < 0) H5Eclear2(H5E_DEFAULT);
}

void Handle::close() {
  if (id_ >= 0) check(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID)));
}

hsize_t Slab::size() const {
  return count.empty() ? 0 : std::accumulate(count.begin(), count.end(), hsize_t{1}, std::multiplies<>());
}

void Receipts::add(const std::string& dataset, const Slab& slab, hid_t type, const void* values) {
  if (slab.size() > 0) slabs_[{dataset, slab.start, slab.count}] = {type, hash_of_bytes(values, bytes_in(slab, type))};
}

void Receipts::forget(const std::string& path) {
  std::erase_if(slabs_, [&](const auto& entry) {
    const std::string& dataset = std::get<0>(entry.first);
    return dataset == path || dataset.starts_with(path + '/');
  });
}

void Receipts::verify(const std::string& file_path) const {
  if (slabs_.empty()) return;
  const File file(file_path, File::Access::read);
  std::optional<Dataset> dataset;  // It stays open for all its slabs, which often share a chunk.
  std::vector<char> bytes;
  for (const auto& [place, content] : slabs_) {
    const auto& [path, start, count] = place;
    if (!dataset || dataset->path_ != path) dataset.emplace(file.open(path));
    const Slab slab{start, count};
    bytes.resize(bytes_in(slab, content.type));
    dataset->read(slab, content.type, bytes.data());
    if (hash_of_bytes(bytes.data(), bytes.size()) != content.hash) throw Error(path + " holds other values");
  }
}

Shape Dataset::shape() const {
  const Handle space(H5Dget_space(*handle_));
  Shape shape(check(H5Sget_simple_extent_ndims(*space)));
  check(H5Sget_simple_extent_dims(*space, shape.data(), nullptr));
  return shape;
}

void Dataset::resize(const Shape& shape) { check(H5Dset_extent(*handle_, shape.data())); }

std::pair<Handle, Handle> Dataset::select(const Slab& slab) const {
  Handle in_file(H5Dget_space(*handle_));
  if (slab.size() == 0) {
    Handle in_memory(H5Scopy(*in_file));
    check(H5Sselect_none(*in_memory));
    check(H5Sselect_none(*in_file));
    return {std::move(in_memory), std::move(in_file)};
  }
  const int axes = check(H5Sget_simple_extent_ndims(*in_file));
  if (axes != std::ssize(slab.count)) throw Error("a dataset has the wrong number of axes");
  check(H5Sselect_hyperslab(*in_file, H5S_SELECT_SET, slab.start.data(), nullptr, slab.count.data(), nullptr));
  // With the same shape on both sides HDF5 maps whole chunks, and not element by element.
  return {Handle(H5Screate_simple(axes, slab.count.data(), nullptr)), std::move(in_file)};
}

void Dataset::write(const Slab& slab, hid_t type, const void* values) {
  if (slab.size() == 0 && !collective_) return;
  const auto [in_memory, in_file] = select(slab);
  const Handle transfer(H5Pcreate(H5P_DATASET_XFER));
  if (collective_) check(H5Pset_dxpl_mpio(*transfer, H5FD_MPIO_COLLECTIVE));
  check(H5Dwrite(*handle_, type, *in_memory, *in_file, *transfer, values));
  receipts_->add(path_, slab, type, values);
}

void Dataset::read(const Slab& slab, hid_t type, void* values) const {
  if (slab.size() == 0) return;
  const auto [in_memory, in_file] = select(slab);
  check(H5Dread(*handle_, type, *in_memory, *in_file, H5P_DEFAULT, values));
}

void Dataset::read_scalar(hid_t type, void* value) const {
  expect_scalar(Handle(H5Dget_space(*handle_)));
  check(H5Dread(*handle_, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, value));
}

File::File(const std::string& path, Access access, const Communicator* group)
    : collective_(group != nullptr && group->size() > 1) {
  check(H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr));
  const Handle properties(H5Pcreate(H5P_FILE_ACCESS));
  // Many cluster file systems cannot lock, and the MPI driver never does.
  check(H5Pset_file_locking(*properties, false, true));
  if (collective_) check(H5Pset_fapl_mpio(*properties, group->handle().comm, MPI_INFO_NULL));
  handle_ = Handle(access == Access::create
                       ? H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, *properties)
                       : H5Fopen(path.c_str(), access == Access::read ? H5F_ACC_RDONLY : H5F_ACC_RDWR, *properties));
}

void File::flush() { check(H5Fflush(*handle_, H5F_SCOPE_GLOBAL)); }

bool File::has(const std::string& path) const {
  const std::size_t slash = path.rfind('/');
  if (slash != std::string::npos && slash > 0 && !has(path.substr(0, slash))) return false;
  return check(H5Lexists(*handle_, path.c_str(), H5P_DEFAULT)) > 0;
}

std::vector<std::string> File::members(const std::string& path) const {
  std::vector<std::string> names;
  const auto collect = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  if (has(path))
    check(
        H5Literate_by_name(*handle_, path.c_str(), H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &names, H5P_DEFAULT));
  return names;
}

void File::remove(const std::string& path) {
  if (!has(path)) return;
  check(H5Ldelete(*handle_, path.c_str(), H5P_DEFAULT));
  receipts_->forget(path);
}

bool File::has_attribute(const std::string& name) const { return check(H5Aexists(*handle_, name.c_str())) > 0; }

Handle File::create_dataset(const std::string& path, hid_t type, const Handle& space, hid_t properties) {
  remove(path);
  const Handle link(H5Pcreate(H5P_LINK_CREATE));
  check(H5Pset_create_intermediate_group(*link, 1));
  check(H5Pset_char_encoding(*link, H5T_CSET_UTF8));
  return Handle(H5Dcreate2(*handle_, path.c_str(), type, *space, *link, properties, H5P_DEFAULT));
}

Dataset File::create(const std::string& path, hid_t type, Shape shape, const Shape& chunk, std::size_t growing) {
  Shape largest = shape;
  std::fill_n(shape.begin(), growing, 0);
  std::fill_n(largest.begin(), growing, H5S_UNLIMITED);
  const int axes = static_cast<int>(shape.size());
  const Handle properties(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_chunk(*properties, axes, chunk.data()));
  // The MPI driver needs this, and a file begun on one rank may be resumed on several.
  check(H5Pset_alloc_time(*properties, H5D_ALLOC_TIME_EARLY));
  check(H5Pset_shuffle(*properties));
  check(H5Pset_deflate(*properties, 1));
  return {create_dataset(path, type, Handle(H5Screate_simple(axes, shape.data(), largest.data())), *properties), path,
          collective_, receipts_};
}

Dataset File::create_plain(const std::string& path, hid_t type, const Shape& shape) {
  const Handle space(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
  return {create_dataset(path, type, space, H5P_DEFAULT), path, collective_, receipts_};
}

Dataset File::open(const std::string& path) const {
  return {Handle(H5Dopen2(*handle_, path.c_str(), H5P_DEFAULT)), path, collective_, receipts_};
}

void File::write_scalar(const std::string& path, hid_t type, const void* value) {
  Handle dataset = create_dataset(path, type, Handle(H5Screate(H5S_SCALAR)), H5P_DEFAULT);
  check(H5Dwrite(*dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, value));
  dataset.close();
}

void File::write_text(const std::string& path, const std::string& text) {
  const char* characters = text.c_str();
  write_scalar(path, *text_type(), &characters);
}

std::string File::read_text(const std::string& path) const {
  const Handle dataset(H5Dopen2(*handle_, path.c_str(), H5P_DEFAULT));
  expect_scalar(Handle(H5Dget_space(*dataset)));
  return take_text(
      [&](hid_t type, char** text) { return H5Dread(*dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text); });
}

void File::set_attribute(const std::string& name, hid_t type, const void* value) {
  if (has_attribute(name)) check(H5Adelete(*handle_, name.c_str()));
  Handle attribute(H5Acreate2(*handle_, name.c_str(), type, *Handle(H5Screate(H5S_SCALAR)), H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(*attribute, type, value));
  attribute.close();
}

void File::set_attribute(const std::string& name, const std::string& text) {
  const char* characters = text.c_str();
  set_attribute(name, *text_type(), &characters);
}

void File::set_attribute(const std::string& name, std::int64_t number) {
  set_attribute(name, H5T_NATIVE_INT64, &number);
}

std::string File::text_attribute(const std::string& name) const {
  const Handle attribute(H5Aopen(*handle_, name.c_str(), H5P_DEFAULT));
  expect_scalar(Handle(H5Aget_space(*attribute)));
  return take_text([&](hid_t type, char** text) { return H5Aread(*attribute, type, text); });
}

std::int64_t File::number_attribute(const std::string& name) const {
  const Handle attribute(H5Aopen(*handle_, name.c_str(), H5P_DEFAULT));
  expect_scalar(Handle(H5Aget_space(*attribute)));
  std::int64_t number = 0;
  check(H5Aread(*attribute, H5T_NATIVE_INT64, &number));
  return number;
}

}  // namespace popfield::inline store::hdf5
