#include "lattice/store/xdmf.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "lattice/model/error.hpp"
#include "lattice/store/layout.hpp"

namespace popfield::inline store {
namespace {

std::string xml_escaped(const std::string& text) {
  std::string result;
  for (const char letter : text) {
    if (letter == '&') {
      result += "&amp;";
    } else if (letter == '<') {
      result += "&lt;";
    } else {
      result += letter;
    }
  }
  return result;
}

}  // namespace

std::string xdmf_text(const RunReader& run, const std::string& data_path, Index replica) {
  const Model& model = run.model();
  const int dimensions = model.lattice.dimensions();
  if (dimensions == 0) throw InputError(run.path() + ": a well-mixed run has no lattice to show");
  if (replica < 0 || replica >= run.replicas())
    throw InputError(fmt::format("--replica is {}; the run has replicas 0 to {}", replica, run.replicas() - 1));
  if (data_path.find(':') != std::string::npos)
    throw InputError(data_path + ": XDMF cannot name a path with a colon; rename it");

  Box shown = model.lattice.box();
  for (int axis = 0; axis < dimensions - 3; ++axis) {
    shown.lower[axis] = shown.length(axis) / 2;
    shown.upper[axis] = shown.lower[axis] + 1;
  }
  std::vector<Index> cells;  // XDMF lists z, y, x.
  std::vector<Index> corners;
  for (int axis = dimensions - 3; axis < dimensions; ++axis) {
    cells.push_back(axis < 0 ? 1 : shown.length(axis));
    corners.push_back(cells.back() + 1);
  }
  const auto listed = [](const auto& numbers) { return fmt::format("{}", fmt::join(numbers, " ")); };
  const std::vector<double>& times = run.snapshot_times();

  std::string text =
      "<?xml version=\"1.0\"?>\n<Xdmf Version=\"2.0\"><Domain>\n<Grid Name=\"run\" GridType=\"Collection\" "
      "CollectionType=\"Temporal\">\n";
  for (std::size_t frame = 0; frame < times.size(); ++frame) {
    text += fmt::format(R"(<Grid Name="lattice" GridType="Uniform">
  <Time Value="{}"/>
  <Topology TopologyType="3DCoRectMesh" Dimensions="{}"/>
  <Geometry GeometryType="ORIGIN_DXDYDZ">
    <DataItem Dimensions="3" Format="XML">0 0 0</DataItem>
    <DataItem Dimensions="3" Format="XML">1 1 1</DataItem>
  </Geometry>
)",
                        times[frame], listed(corners));
    const hdf5::Slab slab = layout::with_box({{static_cast<hsize_t>(replica), frame}, {1, 1}}, shown, dimensions);
    for (const Species& species : model.species) {
      text +=
          fmt::format(R"(  <Attribute Name="{0}" AttributeType="Scalar" Center="Cell">
    <DataItem ItemType="HyperSlab" Dimensions="{1}" NumberType="UInt" Precision="4">
      <DataItem Dimensions="3 {2}" Format="XML" NumberType="Int">{3} {4} {5}</DataItem>
      <DataItem Dimensions="{6} {7} {8}" NumberType="UInt" Precision="4" Format="HDF">{9}:{10}</DataItem>
    </DataItem>
  </Attribute>
)",
                      species.name, listed(cells), slab.start.size(), listed(slab.start),
                      listed(std::vector<int>(slab.start.size(), 1)), listed(slab.count), run.replicas(), times.size(),
                      listed(model.lattice.shape), xml_escaped(data_path), layout::snapshots(species));
    }
    text += "</Grid>\n";
  }
  return text + "</Grid>\n</Domain></Xdmf>\n";
}

}  // namespace popfield::inline store
