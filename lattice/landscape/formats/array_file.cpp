#include "lattice/landscape/formats/array_file.hpp"

#include <fmt/format.h>

#include <array>
#include <string_view>
#include <utility>

#include "lattice/landscape/formats/npy_file.hpp"
#include "lattice/landscape/formats/text_file.hpp"

namespace popfield::inline landscape {
namespace {

void refuse_foreign_format(std::string_view start, const ArrayRequest& request) {
  using namespace std::string_view_literals;
  constexpr std::array<std::pair<std::string_view, std::string_view>, 9> formats{{
      {"PK\3\4", "a zip archive, as .npz and .xlsx files are"},
      {"\x1F\x8B", "compressed with gzip"},
      {"II*\0"sv, "a TIFF image"},
      {"MM\0*"sv, "a TIFF image"},
      {"\x89PNG", "a PNG image"},
      {"\xFF\xD8\xFF", "a JPEG image"},
      {"CDF\1", "a netCDF 3 file"},
      {"CDF\2", "a netCDF 3 file"},
      {"MATLAB 5", "a MATLAB file from before version 7.3"},
  }};
  for (const auto& [signature, name] : formats) {
    if (start.starts_with(signature))
      request.refuse(fmt::format("is {}; save the array as .npy, as text, as an ESRI .asc grid or in HDF5", name));
  }
}

}  // namespace

std::shared_ptr<const SiteArray> open_array_file(const SiteField& field, const Model& model) {
  const ArrayRequest request(field, model);
  const auto bytes = std::make_shared<const ArrayBytes>(request);
  const std::string start = bytes->first(16);
  refuse_foreign_format(start, request);
  const auto* file = std::get_if<ArrayFile>(&field.source);
  if (file == nullptr || !file->dataset.empty() || start.starts_with("\x89HDF"))
    request.refuse("needs HDF5, which this layer lacks; pass the model through popfield::with_arrays first");
  if (start.starts_with(npy_signature) || request.path.ends_with(".npy")) return open_npy_file(bytes, request);
  return read_text_array(*bytes, request);
}

}  // namespace popfield::inline landscape
