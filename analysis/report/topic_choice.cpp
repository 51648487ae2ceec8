#include "analysis/report/topic_choice.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "analysis/report/topics/all_topics.hpp"
#include "lattice/domain/memory.hpp"
#include "lattice/model/error.hpp"

namespace popfield::report {
namespace {

bool is_listed(const std::vector<std::string>& list, const std::string& name) {
  return std::ranges::find(list, name) != list.end();
}

void check_topic_list(const char* flag, const std::vector<std::string>& list) {
  const std::vector<std::string> known = topic_names();
  for (const std::string& name : list) {
    if (is_listed(known, name)) continue;
    throw InputError(fmt::format("{}: there is no topic '{}'; the topics are {}", flag, name, fmt::join(known, ", ")));
  }
}

}  // namespace

std::vector<std::string> topic_names() {
  std::vector<std::string> names;
  for (const Topic& topic : all_topics()) names.push_back(topic.name);
  return names;
}

void check_topics(const AnalysisOptions& options) {
  check_topic_list("--only", options.only);
  check_topic_list("--skip", options.skip);
}

TopicChoice::TopicChoice(const AnalysisOptions& options) : topics_(all_topics()) {
  check_topics(options);
  for (const Topic& topic : topics_) {
    const bool is_asked_for = options.only.empty() || is_listed(options.only, topic.name);
    if (!is_asked_for || is_listed(options.skip, topic.name)) left_out_.push_back(topic.name);
  }
}

bool TopicChoice::has(const std::string& name) const { return !is_listed(left_out_, name); }

Groundwork TopicChoice::groundwork() const {
  Groundwork needed{.ensemble = false, .pole = false};
  for (const Topic& topic : topics_) {
    if (!has(topic.name)) continue;
    needed.ensemble = needed.ensemble || topic.cost.groundwork.ensemble;
    needed.pole = needed.pole || topic.cost.groundwork.pole;
  }
  return needed;
}

void TopicChoice::fit_to_memory(measure::SharedRun& run) {
  const Communicator& world = run.world;
  const double on_each = world.min(room_in_memory(world.node().size()));
  const double on_root = world.min(world.is_root() ? room_in_memory(1) : HUGE_VAL);
  // For reading the file, for the theory, and for what the allocator wastes.
  constexpr double reserve = 16 << 20;
  run.room = on_each - reserve;
  for (const Topic& topic : topics_) {
    if (!has(topic.name) || topic.cost.bytes == nullptr) continue;
    const double need = topic.cost.bytes(run);
    const double room = topic.cost.is_shared ? on_each : on_root;
    if (need < reserve / 4 || need + reserve <= room) continue;
    left_out_.push_back(topic.name);
    notes_.push_back(fmt::format(
        "The topic {} is left out: it needs about {} of memory{}, and {} are free. Allow more memory, or {}.",
        topic.name, format_bytes(need + reserve), topic.cost.is_shared ? " on each rank" : "", format_bytes(room),
        topic.cost.is_shared ? "analyze on more ranks and nodes" : "raise record.every"));
  }
}

void TopicChoice::give_up(const std::string& name) {
  if (!has(name)) return;
  left_out_.push_back(name);
  notes_.push_back(fmt::format(
      "The topic {0} is left out: it needs more than the {1} of memory that are free. Allow more memory, or try "
      "--only {0}.",
      name, format_bytes(room_in_memory(1))));
}

double room_in_memory(int sharers) {
  double mapped_pages = 0;
  double resident_pages = 0;
  std::ifstream("/proc/self/statm") >> mapped_pages >> resident_pages;
  const auto page = static_cast<double>(sysconf(_SC_PAGESIZE));
  return std::max(0.0, std::min(available_memory() / sharers - resident_pages * page,
                                process_memory_limit() - mapped_pages * page));
}

}  // namespace popfield::report
