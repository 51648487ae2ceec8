#include "lattice/store/slow_modes/slow_mode_group.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "lattice/model/base/precondition.hpp"
#include "lattice/store/disk/patchwork.hpp"

namespace popfield::inline store::slow_mode_group {
namespace {

/// Far beyond any run. They keep a damaged file from exhausting the memory or overflowing an index.
constexpr double most_bytes = 1 << 30;
constexpr Index largest_number = Index{1} << 30;
constexpr hsize_t longest_list = 1 << 24;

std::string member(const char* name) { return std::string(group_path) + '/' + name; }

void expect(bool consistent) {
  if (!consistent) throw hdf5::Error("its sums of the slow modes are inconsistent");
}

bool all_finite(const std::vector<double>& values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

template <typename Value>
bool rises(const std::vector<Value>& values) {
  return std::ranges::adjacent_find(values, std::greater_equal<>()) == values.end();
}

hdf5::Shape shape_of_terms(const SlowModePlan& plan) {
  return {static_cast<hsize_t>(plan.classes), static_cast<hsize_t>(plan.blocks), static_cast<hsize_t>(plan.lags)};
}

hdf5::Shape shape_of_products(const SlowModePlan& plan) {
  const hdf5::Shape terms = shape_of_terms(plan);
  return {terms[0], terms[1], plan.edges.size(), terms[2], product_kinds, plan.species.size(), plan.species.size()};
}

/// In a dataset whose leading axes are the class and the block.
hdf5::Slab slab_of_cell(const hdf5::Shape& shape, std::size_t cell) {
  hdf5::Slab slab{hdf5::Shape(shape.size()), shape};
  slab.start[0] = cell / shape[1];
  slab.start[1] = cell % shape[1];
  slab.count[0] = 1;
  slab.count[1] = 1;
  return slab;
}

template <typename Value>
std::vector<Value> read_list(const hdf5::File& file, const char* name) {
  const hdf5::Dataset dataset = file.open(member(name));
  const hdf5::Shape shape = dataset.shape();
  expect(shape.size() == 1 && shape[0] <= longest_list);
  return dataset.read_all<Value>();
}

Index read_count(const hdf5::File& file, const char* name) {
  const auto count = file.open(member(name)).read_scalar<std::int64_t>();
  expect(count >= 1 && count <= largest_number);
  return count;
}

void write_plan(hdf5::File& file, const SlowModePlan& plan) {
  file.write_list(member("species"), std::vector<std::int64_t>(plan.species.begin(), plan.species.end()));
  file.write_scalar<std::int64_t>(member("record_stride"), plan.record_stride);
  file.write_scalar(member("interval"), plan.interval);
  file.write_scalar<std::int64_t>(member("origin_stride"), plan.origin_stride);
  file.write_scalar<std::int64_t>(member("has_drift"), plan.has_drift ? 1 : 0);
  file.write_list(member("expected_pole"), std::vector{plan.expected_pole.real(), plan.expected_pole.imag()});
  file.write_list(member("shells/edge"), plan.edges);
}

void write_shells(hdf5::File& file, const std::vector<SlowModeShell>& shells) {
  std::vector<std::int64_t> modes;
  std::vector<double> means;
  std::vector<double> variances;
  for (const SlowModeShell& shell : shells) {
    modes.push_back(shell.modes);
    means.push_back(shell.eps);
    variances.push_back(shell.eps_variance);
  }
  file.write_list(member("shells/modes"), modes);
  file.write_list(member("shells/eps"), means);
  file.write_list(member("shells/eps_variance"), variances);
}

std::vector<SlowModeShell> read_shells(const hdf5::File& file, std::size_t count) {
  const auto modes = read_list<std::int64_t>(file, "shells/modes");
  const auto means = read_list<double>(file, "shells/eps");
  const auto variances = read_list<double>(file, "shells/eps_variance");
  expect(modes.size() == count && means.size() == count && variances.size() == count);
  expect(all_finite(means) && all_finite(variances) && rises(means));
  std::vector<SlowModeShell> shells;
  for (std::size_t shell = 0; shell < count; ++shell) {
    expect(modes[shell] > 0 && means[shell] > 0);
    shells.push_back({modes[shell], means[shell], variances[shell]});
  }
  return shells;
}

void write_ledger(hdf5::File& file, const SampleLedger& ledger) {
  std::vector<std::int64_t> ends;
  std::vector<std::int64_t> samples;
  for (const SampleLedger::Entry& entry : ledger.entries()) {
    ends.push_back(entry.end);
    samples.push_back(entry.samples);
  }
  file.write_list(member("ledger/end"), ends);
  file.write_list(member("ledger/samples"), samples);
}

}  // namespace

double bytes(const SlowModePlan& plan) {
  const auto species = static_cast<double>(plan.species.size());
  const double products = static_cast<double>(plan.edges.size() * product_kinds) * species * species;
  const double cells = static_cast<double>(plan.classes) * static_cast<double>(plan.blocks);
  return cells * static_cast<double>(plan.lags) * (products + 1) * sizeof(double);
}

bool exists(const hdf5::File& file) { return file.has(group_path); }

void describe(hdf5::File& file, const SlowModeSums& sums, const SampleLedger& ledger) {
  write_plan(file, sums.plan);
  write_shells(file, sums.shells);
  file.write_scalar<std::int64_t>(member("block_samples"), sums.block_samples);
  write_ledger(file, ledger);
}

void CellWriter::write_changed(hdf5::File& segment, const SlowModeSums& sums,
                               std::map<std::string, hdf5::Patchwork>& datasets) {
  POPFIELD_EXPECTS(std::ssize(sums.cells) == sums.plan.classes * sums.plan.blocks);
  const auto write_cells = [&](const std::string& path, const hdf5::Shape& shape, std::vector<double> LagSums::*list) {
    hdf5::Patchwork& whole = datasets[path];
    whole.form = {hdf5::type_of<double>(), slab_of_cell(shape, 0).count, false};
    whole.shape = shape;
    hdf5::Dataset dataset = segment.create(path, whole.form, shape);
    hashes_[path].resize(sums.cells.size());
    for (std::size_t cell = 0; cell < sums.cells.size(); ++cell) {
      const std::vector<double>& values = sums.cells[cell].*list;
      const std::size_t hash = hdf5::hash_of_bytes(values.data(), values.size() * sizeof(double));
      if (std::exchange(hashes_[path][cell], hash) == hash) continue;
      dataset.write_to_new_room(slab_of_cell(shape, cell), values.data());
      whole.add({segment.path(), slab_of_cell(shape, cell), hdf5::Shape(shape.size())});
    }
    dataset.close();
  };
  write_cells(products_path, shape_of_products(sums.plan), &LagSums::products);
  write_cells(terms_path, shape_of_terms(sums.plan), &LagSums::terms);
}

SlowModePlan read_plan(const hdf5::File& file, const Model& model) {
  SlowModePlan plan;
  const auto species = read_list<std::int64_t>(file, "species");
  expect(!species.empty() && rises(species) && species.front() >= 0 && species.back() < std::ssize(model.species));
  plan.species.assign(species.begin(), species.end());
  plan.record_stride = read_count(file, "record_stride");
  plan.origin_stride = read_count(file, "origin_stride");
  plan.interval = file.open(member("interval")).read_scalar<double>();
  expect(std::isfinite(plan.interval) && plan.interval > 0);
  plan.has_drift = file.open(member("has_drift")).read_scalar<std::int64_t>() != 0;
  plan.edges = read_list<double>(file, "shells/edge");
  expect(!plan.edges.empty() && all_finite(plan.edges) && rises(plan.edges) && plan.edges.front() > 0);
  const auto pole = read_list<double>(file, "expected_pole");
  expect(pole.size() == 2 && all_finite(pole));
  plan.expected_pole = {pole[0], pole[1]};

  const hdf5::Shape terms = file.open(terms_path).shape();
  expect(terms.size() == 3 && std::ranges::min(terms) >= 1 && std::ranges::max(terms) <= longest_list);
  plan.classes = static_cast<Index>(terms[0]);
  plan.blocks = static_cast<Index>(terms[1]);
  plan.lags = static_cast<Index>(terms[2]);
  expect(file.open(products_path).shape() == shape_of_products(plan) && bytes(plan) <= most_bytes);
  expect(plan.origin_stride <= plan.lags && model.lattice.sites() > 1);
  return plan;
}

SlowModeSums read_sums(const hdf5::File& file, const Model& model) {
  SlowModeSums sums;
  sums.plan = read_plan(file, model);
  sums.shells = read_shells(file, sums.plan.edges.size());
  sums.block_samples = read_count(file, "block_samples");
  expect(std::has_single_bit(static_cast<std::uint64_t>(sums.block_samples)));
  const hdf5::Stitched products(file, products_path);
  const hdf5::Stitched terms(file, terms_path);
  sums.cells.resize(sums.plan.classes * sums.plan.blocks);
  for (std::size_t index = 0; index < sums.cells.size(); ++index) {
    LagSums& cell = sums.cells[index];
    cell.products = products.read<double>(slab_of_cell(shape_of_products(sums.plan), index));
    cell.terms = terms.read<double>(slab_of_cell(shape_of_terms(sums.plan), index));
    expect(all_finite(cell.products) && all_finite(cell.terms) && std::ranges::min(cell.terms) >= 0);
  }
  return sums;
}

SampleLedger read_ledger(const hdf5::File& file, const Model& model) {
  const auto ends = read_list<std::int64_t>(file, "ledger/end");
  const auto samples = read_list<std::int64_t>(file, "ledger/samples");
  expect(ends.size() == samples.size() && rises(ends));
  std::vector<SampleLedger::Entry> entries;
  for (std::size_t index = 0; index < ends.size(); ++index) {
    expect(ends[index] > 0 && ends[index] <= model.run.replicas);
    expect(samples[index] >= 0 && samples[index] <= largest_number);
    entries.push_back({ends[index], samples[index]});
  }
  return SampleLedger(std::move(entries));
}

}  // namespace popfield::inline store::slow_mode_group
