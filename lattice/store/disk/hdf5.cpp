#include "lattice/store/disk/hdf5.hpp"

#include <exception>
#include <functional>
#include <iterator>
#include <memory>
#include <numeric>
#include <optional>
#include <string_view>

#include "lattice/domain/mpi_handle.hpp"

namespace popfield::inline store::hdf5 {

void fail() {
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

namespace {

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

hid_t native_type_of(hid_t dataset) {
  const Handle type(H5Dget_type(dataset));
  const bool is_narrow = H5Tget_size(*type) <= 4;
  if (H5Tget_class(*type) == H5T_FLOAT) return is_narrow ? type_of<float>() : type_of<double>();
  if (H5Tget_class(*type) != H5T_INTEGER) throw Error("a dataset holds no numbers");
  if (H5Tget_sign(*type) != H5T_SGN_NONE) return type_of<std::int64_t>();
  return is_narrow ? type_of<std::uint32_t>() : type_of<std::uint64_t>();
}

std::vector<H5Z_filter_t> filters_of(const Handle& properties) {
  std::vector<H5Z_filter_t> filters(check(H5Pget_nfilters(*properties)));
  for (unsigned index = 0; index < filters.size(); ++index)
    filters[index] = check(H5Pget_filter2(*properties, index, nullptr, nullptr, nullptr, 0, nullptr, nullptr));
  return filters;
}

Handle properties_of(const Form& form) {
  Handle properties(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_chunk(*properties, static_cast<int>(form.chunk.size()), form.chunk.data()));
  if (form.is_compressed) {
    check(H5Pset_shuffle(*properties));
    check(H5Pset_deflate(*properties, 1));
  }
  check(H5Pset_fletcher32(*properties));
  return properties;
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

Slab Slab::intersection(const Slab& other) const {
  if (size() == 0 || other.size() == 0) return {};
  Slab common = *this;
  for (std::size_t axis = 0; axis < count.size(); ++axis) {
    common.start[axis] = std::max(start[axis], other.start[axis]);
    const hsize_t common_end = std::min(end(axis), other.end(axis));
    if (common_end <= common.start[axis]) return {};
    common.count[axis] = common_end - common.start[axis];
  }
  return common;
}

Slab Slab::relative_to(const Shape& origin) const {
  if (size() == 0) return {};
  Slab moved = *this;
  for (std::size_t axis = 0; axis < count.size(); ++axis) moved.start[axis] -= origin[axis];
  return moved;
}

Shape leading_chunk_of(const Shape& shape) {
  hsize_t values = 1 << 16;
  Shape chunk(shape.size());
  for (std::size_t axis = shape.size(); axis-- > 0;) {
    chunk[axis] = std::clamp<hsize_t>(shape[axis], 1, values);
    values /= chunk[axis];
  }
  return chunk;
}

std::size_t hash_of_bytes(const void* bytes, std::size_t size) {
  return std::hash<std::string_view>()({static_cast<const char*>(bytes), size});
}

void Receipts::add(const std::string& dataset, const Slab& slab, hid_t type, const void* values) {
  if (slab.size() > 0) slabs_[{dataset, slab.start, slab.count}] = {type, hash_of_bytes(values, bytes_in(slab, type))};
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

Form Dataset::nearest_form() const {
  const Handle properties(H5Dget_create_plist(*handle_));
  Form form{native_type_of(*handle_), leading_chunk_of(shape()),
            std::ranges::count(filters_of(properties), H5Z_FILTER_DEFLATE) > 0};
  if (H5Pget_layout(*properties) == H5D_CHUNKED)
    check(H5Pget_chunk(*properties, static_cast<int>(form.chunk.size()), form.chunk.data()));
  return form;
}

bool Dataset::has_form(const Form& form) const {
  return filters_of(Handle(H5Dget_create_plist(*handle_))) == filters_of(properties_of(form)) &&
         nearest_form().chunk == form.chunk && check(H5Tequal(*Handle(H5Dget_type(*handle_)), form.type)) > 0;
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
}

void Dataset::read(const Slab& slab, hid_t type, void* values) const {
  if (slab.size() == 0) return;
  const auto [in_memory, in_file] = select(slab);
  check(H5Dread(*handle_, type, *in_memory, *in_file, H5P_DEFAULT, values));
}

void Dataset::read(const Slab& slab, hid_t type, void* array, const Shape& array_shape, const Shape& start) const {
  const Handle in_file = select(slab).second;
  const Handle in_memory(H5Screate_simple(static_cast<int>(array_shape.size()), array_shape.data(), nullptr));
  if (array_shape != slab.count)
    check(H5Sselect_hyperslab(*in_memory, H5S_SELECT_SET, start.data(), nullptr, slab.count.data(), nullptr));
  check(H5Dread(*handle_, type, *in_memory, *in_file, H5P_DEFAULT, array));
}

void Dataset::read_scalar(hid_t type, void* value) const {
  expect_scalar(Handle(H5Dget_space(*handle_)));
  check(H5Dread(*handle_, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, value));
}

File::File(const std::string& path, Access access, const Communicator* group)
    : path_(path), is_written_(access != Access::read), collective_(group != nullptr && group->size() > 1) {
  check(H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr));
  const Handle properties(H5Pcreate(H5P_FILE_ACCESS));
  // Many cluster file systems cannot lock, and the MPI driver never does.
  check(H5Pset_file_locking(*properties, false, true));
  // From this format on, the headers of groups and datasets have checksums.
  if (access != Access::read) check(H5Pset_libver_bounds(*properties, H5F_LIBVER_V18, H5F_LIBVER_LATEST));
  if (collective_) check(H5Pset_fapl_mpio(*properties, group->handle().comm, MPI_INFO_NULL));
  handle_ = Handle(access == Access::create
                       ? H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, *properties)
                       : H5Fopen(path.c_str(), access == Access::read ? H5F_ACC_RDONLY : H5F_ACC_RDWR, *properties));
}

File::~File() {
  if (is_written_ && std::uncaught_exceptions() > 0) handle_.abandon();
}

void File::flush() { check(H5Fflush(*handle_, H5F_SCOPE_GLOBAL)); }

const File& File::companion(const std::string& path) const {
  if (path == path_) return *this;
  std::unique_ptr<File>& file = companions_[path];
  if (!file) file = std::make_unique<File>(path, Access::read);
  return *file;
}

bool File::has(const std::string& path) const {
  if (path == "/") return true;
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

bool File::is_group(const std::string& path) const {
  return H5Iget_type(*Handle(H5Oopen(*handle_, path.c_str(), H5P_DEFAULT))) == H5I_GROUP;
}

std::vector<std::string> File::datasets(const std::string& path) const {
  if (!has(path)) return {};
  if (!is_group(path)) return {path};
  std::vector<std::string> paths;
  const std::string prefix = path + '/';
  for (const std::string& name : members(path)) std::ranges::move(datasets(prefix + name), std::back_inserter(paths));
  return paths;
}

bool File::has_attribute(const std::string& name) const { return check(H5Aexists(*handle_, name.c_str())) > 0; }

Handle File::create_dataset(const std::string& path, hid_t type, const Handle& space, hid_t properties) {
  const Handle link(H5Pcreate(H5P_LINK_CREATE));
  check(H5Pset_create_intermediate_group(*link, 1));
  check(H5Pset_char_encoding(*link, H5T_CSET_UTF8));
  return Handle(H5Dcreate2(*handle_, path.c_str(), type, *space, *link, properties, H5P_DEFAULT));
}

Dataset File::create(const std::string& path, const Form& form, const Shape& shape) {
  const Shape largest(shape.size(), H5S_UNLIMITED);
  const Handle space(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), largest.data()));
  return {create_dataset(path, form.type, space, *properties_of(form)), path, collective_, receipts_};
}

Dataset File::open(const std::string& path) const {
  return {Handle(H5Dopen2(*handle_, path.c_str(), H5P_DEFAULT)), path, collective_, receipts_};
}

void File::write_scalar(const std::string& path, hid_t type, const void* value) {
  const Handle properties(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_layout(*properties, H5D_COMPACT));  // In the header, under its checksum.
  Handle dataset = create_dataset(path, type, Handle(H5Screate(H5S_SCALAR)), *properties);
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
