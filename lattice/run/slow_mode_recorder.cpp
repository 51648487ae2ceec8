#include "lattice/run/slow_mode_recorder.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "lattice/model/base/precondition.hpp"
#include "lattice/model/error.hpp"
#include "lattice/store/run_reader.hpp"
#include "lattice/store/slow_modes/slow_mode_group.hpp"

namespace popfield::inline run {
namespace {

template <typename Value>
void copy_from_root(std::span<Value> values, const Communicator& world) {
  std::string bytes(reinterpret_cast<const char*>(values.data()), values.size_bytes());
  world.broadcast(bytes);
  std::ranges::copy(bytes, reinterpret_cast<char*>(values.data()));
}

template <typename Value>
void copy_list_from_root(std::vector<Value>& values, const Communicator& world) {
  std::size_t size = values.size();
  copy_from_root(std::span(&size, 1), world);
  values.resize(size);
  copy_from_root(std::span(values), world);
}

void set_to_zero(LagSums& cell) {
  std::ranges::fill(cell.products, 0);
  std::ranges::fill(cell.terms, 0);
}

/// Leaves `from` at 0.
void pour(LagSums& from, LagSums& into) {
  for (std::size_t index = 0; index < from.products.size(); ++index) into.products[index] += from.products[index];
  for (std::size_t lag = 0; lag < from.terms.size(); ++lag) into.terms[lag] += from.terms[lag];
  set_to_zero(from);
}

}  // namespace

std::optional<SlowModePlan> plan_of_root(const std::optional<SlowModePlan>& own, const Communicator& world) {
  if (!world.any(world.is_root() && own.has_value())) return std::nullopt;
  SlowModePlan plan = own.value_or(SlowModePlan());
  // The binding names every member, so that a new one cannot be forgotten.
  auto& [species, record_stride, interval, lags, origin_stride, edges, has_drift, blocks, classes, pole] = plan;
  copy_list_from_root(species, world);
  copy_list_from_root(edges, world);
  for (Index* number : {&record_stride, &lags, &origin_stride, &blocks, &classes})
    copy_from_root(std::span(number, 1), world);
  copy_from_root(std::span(&interval, 1), world);
  copy_from_root(std::span(&has_drift, 1), world);
  copy_from_root(std::span(&pole, 1), world);
  return plan;
}

bool samples_fit(const SlowModePlan& plan, const RunPlan& run) {
  const double interval = static_cast<double>(plan.record_stride) * run.records.interval();
  return std::abs(interval - plan.interval) <= 1e-9 * interval;
}

double correlating_memory(const ModeCorrelation& correlation, const Model& model, const SlowModePlan& plan, int ranks) {
  POPFIELD_EXPECTS(ranks >= 1);
  return correlation.memory(model, plan, ranks) + slow_mode_group::bytes(plan);
}

SlowModeRecorder::SlowModeRecorder(const SlowModePlan& plan, const Timeline& records,
                                   std::unique_ptr<ModeCorrelator> correlator, SampleLedger ledger, Communicator world)
    : world_(std::move(world)),
      correlator_(std::move(correlator)),
      even_records_(records.even_size()),
      sums_{plan, correlator_->shells(), 1, {}},
      ledger_(std::move(ledger)) {
  POPFIELD_EXPECTS(plan.blocks >= 1 && plan.classes >= 1 && plan.record_stride >= 1);
  POPFIELD_EXPECTS(sums_.shells.size() == plan.edges.size());
  const LagSums empty{std::vector<double>(sums_.products_in_cell()), std::vector<double>(plan.lags)};
  sums_.cells.assign(plan.classes * plan.blocks, empty);
  widen_blocks();
}

void SlowModeRecorder::take_up_sums(const std::string& path) {
  if (ledger_.entries().empty()) return;
  world_.on_root([&] {
    const std::unique_ptr<SlowModeSums> stored = RunReader(path).slow_modes();
    if (!stored) return "";
    const bool same_modes =
        std::ranges::equal(stored->shells, sums_.shells, {}, &SlowModeShell::modes, &SlowModeShell::modes);
    if (stored->plan != sums_.plan || !same_modes || stored->block_samples > sums_.block_samples)
      throw InputError(path + ": its sums of the slow modes do not fit its model; copy it or run it again");
    sums_ = std::move(*stored);
    widen_blocks();
    return "";
  });
}

/// Until the blocks hold the whole run.
void SlowModeRecorder::widen_blocks() {
  const Index blocks = sums_.plan.blocks;
  for (; sums_.block_samples * blocks < samples_among(even_records_); sums_.block_samples *= 2) {
    for (Index first = 0; first < std::ssize(sums_.cells); first += blocks) {
      for (Index block = 1; block < blocks; ++block) pour(sums_.cells[first + block], sums_.cells[first + block / 2]);
    }
  }
}

Index SlowModeRecorder::samples_among(Index records) const {
  const Index stride = sums_.plan.record_stride;
  return (std::min(records, even_records_) + stride - 1) / stride;
}

void SlowModeRecorder::begin(Index replica) {
  POPFIELD_EXPECTS(replica >= 0);
  replica_ = replica;
  counted_ = ledger_.samples_of(replica);
  start_without_history(0);
}

/// Of the samples that are counted already, only the last are origins for new ones.
void SlowModeRecorder::start_without_history(Index sample) {
  known_ = {std::max(sample, counted_ - sums_.plan.lags), 0};
}

void SlowModeRecorder::take_up_history(const std::string& path, Span stored, Index records, const Communicator& group) {
  const Index next = samples_among(records);
  const auto load = [&](Span modes, std::span<const float> values) { correlator_->load_history(modes, values); };
  const Span samples = checkpoint::read_history(path, stored, replica_, history(), load, group);
  // An extension takes the old last record again if rounding had put it just before its place on the grid.
  if (samples.size > 0 && (samples.end() == next || samples.end() == next + 1)) {
    known_ = samples;
  } else {
    start_without_history(next);
  }
}

bool SlowModeRecorder::wants(Index record) const {
  const Index stride = sums_.plan.record_stride;
  return record < even_records_ && record % stride == 0 && record / stride >= known_.end();
}

void SlowModeRecorder::add(Index record) {
  const SlowModePlan& plan = sums_.plan;
  const Index sample = record / plan.record_stride;
  POPFIELD_EXPECTS(wants(record) && sample == known_.end());
  LagSums* cell = nullptr;
  if (sample >= counted_) cell = &sums_.cells[replica_ % plan.classes * plan.blocks + sample / sums_.block_samples];
  correlator_->add_sample(sample, known_.first, cell);
  ++known_.size;
}

checkpoint::ModeHistory SlowModeRecorder::history() const {
  Index modes = 0;
  for (const SlowModeShell& shell : sums_.shells) modes += shell.modes;
  return {.modes = modes,
          .width = correlator_->history_width(),
          .own_modes = correlator_->own_modes(),
          .samples = known_,
          .save = [this](Span part, std::span<float> values) { correlator_->save_history(part, values); }};
}

void SlowModeRecorder::gather() {
  for (LagSums& cell : sums_.cells) {
    world_.sum(std::span(cell.products));
    world_.sum(std::span(cell.terms));
    if (!world_.is_root()) set_to_zero(cell);
  }
}

void SlowModeRecorder::clear() {
  for (LagSums& cell : sums_.cells) set_to_zero(cell);
  ledger_ = {};
}

}  // namespace popfield::inline run
