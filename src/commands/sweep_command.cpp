#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <random>
#include <set>

#include "analysis/report/sweep/model_settings.hpp"
#include "analysis/report/sweep/sweep_points.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/model_file.hpp"
#include "lattice/store/arrays.hpp"
#include "lattice/store/disk/files.hpp"
#include "lattice/store/run_reader.hpp"
#include "src/commands/commands.hpp"
#include "src/support/job.hpp"
#include "src/support/load_model.hpp"

namespace popfield::cli {

namespace {

constexpr std::size_t longest_point_name = 200;

/// FNV-1a and then SplitMix64's finaliser, cut to the 53 bits that survive any JSON reader.
std::uint64_t point_hash(std::uint64_t base, const report::SweepPoint& point) {
  std::uint64_t hash = 0xCBF29CE484222325;
  for (const unsigned char letter : fmt::format("{}\n{}", base, fmt::join(point, "\n")))
    hash = (hash ^ letter) * 0x100000001B3;
  hash = (hash ^ (hash >> 30)) * 0xBF58476D1CE4E5B9;
  hash = (hash ^ (hash >> 27)) * 0x94D049BB133111EB;
  return (hash ^ (hash >> 31)) >> 11;
}

/// As in "lambda=0.1_lattice.shape=64x64.h5". A name that loses something of the values ends in their hash.
std::string point_path(const std::string& folder, const report::SweepPoint& point) {
  std::string name;
  bool lossy = false;
  for (const unsigned char letter : fmt::format("{}", fmt::join(point, "_"))) {
    if (letter == '[' || letter == ']') continue;
    const bool plain = std::isalnum(letter) != 0 || letter > 127 || std::strchr("=._+-,", letter) != nullptr;
    if (letter == ',') {
      name += 'x';
    } else if (plain) {
      name += static_cast<char>(letter);
    } else {
      name += '_';
      lossy = true;
    }
  }
  if (lossy || name.size() > longest_point_name)
    name = fmt::format("{}_{:08x}", name.substr(0, longest_point_name), point_hash(0, point) >> 21);
  return (std::filesystem::path(folder) / (name + ".h5")).string();
}

/// Collective. Throws InputError if the point cannot be run. All points share `arrays`, which the first one makes.
RunPlan plan_point(const std::string& text, const ModelArguments& model, const report::SweepPoint& point,
                   std::uint64_t default_seed, std::shared_ptr<const ArrayLibrary>& arrays, const Communicator& world) {
  std::vector<std::string> overrides = model.overrides;
  overrides.insert(overrides.end(), point.begin(), point.end());
  try {
    Model unseeded = parse_model(text, model.path, overrides);
    if (!arrays) arrays = with_arrays(unseeded).arrays;
    unseeded.arrays = arrays;
    check_sites_together(unseeded, world);
    return plan_run(with_overrides(
        unseeded, {fmt::format("run.seed={}", point_hash(unseeded.run.seed.value_or(default_seed), point))}));
  } catch (const InputError& error) {
    throw InputError(fmt::format("at the point {}: {}", fmt::join(point, ", "), error.what()));
  }
}

/// The first job to come draws the seed. A link appears whole and never replaces a file, so jobs that race agree.
std::string shared_seed(const std::string& folder) {
  const std::string path = (std::filesystem::path(folder) / "seed").string();
  if (access(path.c_str(), F_OK) != 0) {
    std::random_device entropy;
    const std::uint64_t drawn = ((std::uint64_t{entropy()} << 32) | entropy()) >> 11;
    const std::string draft = fmt::format("{}.{}", path, drawn);
    bool written = static_cast<bool>(std::ofstream(draft) << drawn << '\n' << std::flush);
    if (written) sync_file(draft);
    written = written && (link(draft.c_str(), path.c_str()) == 0 || errno == EEXIST);
    const std::string reason = std::strerror(errno);
    unlink(draft.c_str());  // If it stays, it does no harm.
    if (!written)
      throw InputError(
          fmt::format("{}: cannot record the sweep's seed: {}; choose another folder, or set run.seed", path, reason));
  }
  std::string text;
  std::ifstream(path) >> text;
  if (std::uint64_t seed = 0; !report::read_whole_text(text, seed))
    throw InputError(path + ": it holds no seed; restore it, or set run.seed");
  fmt::print(stderr, "run.seed is not given; using {}, kept in {}\n", text, path);
  return text;
}

void require_same_model(const Model& stored, const Model& wanted, const std::string& path) {
  const auto refuse = [&](const std::string& difference) {
    throw InputError(
        fmt::format("{}: it holds another model ({}); remove it, or sweep into another folder", path, difference));
  };
  const report::Settings there = report::settings_of(stored);
  const report::Settings here = report::settings_of(wanted);
  for (const report::Settings* settings : {&here, &there}) {
    for (const auto& setting : *settings) {
      const std::string& key = setting.first;
      if (key == "record.checkpoint" || report::spelled_setting(there, key) == report::spelled_setting(here, key))
        continue;
      refuse(fmt::format("{} is {} there, and {} here", report::short_setting_name(key),
                         report::spelled_setting(there, key), report::spelled_setting(here, key)));
    }
  }
  if (stored.species_names() != wanted.species_names() || stored.noise_names() != wanted.noise_names())
    refuse("its species or noises are in another order");
  if (const std::optional<std::string> array = first_other_array(stored, wanted)) refuse(*array + " has changed since");
}

/// Collective. The status of the point's run file, or empty if there is none.
std::string point_status(const std::string& path, const Model& model, const Communicator& world) {
  return world.on_root([&] {
    if (access(path.c_str(), F_OK) != 0) return std::string();
    const RunReader reader(path);
    require_same_model(reader.model(), model, path);
    return reader.status();
  });
}

void run_point(const RunPlan& plan, const std::string& path, Job& job, const Communicator& world) {
  std::optional<RunLock> lock;
  std::string status = point_status(path, plan.model, world);
  if (status != "complete") {
    lock.emplace(path, world);
    status = point_status(path, plan.model, world);  // Another job may have come first.
  }
  if (status.starts_with("stopped because")) throw RunError("the run " + status);
  if (!status.empty()) return job.resume(path);
  print_warnings(plan.model.warnings, world);
  print_warnings(check_sites_together(plan.model, world), world);
  if (world.is_root()) {
    for (const std::string& note : plan.notes) {
      if (std::ranges::count(plan_run(plan.model).notes, note) == 0) fmt::print(stderr, "{}\n", note);
    }
  }
  job.start(plan.model, path);
}

}  // namespace

void sweep_command(const SweepArguments& arguments, const Communicator& world) {
  Job job(arguments.job, world);
  const std::string text = world.on_root([&] { return read_model_text(arguments.model.path); });
  const std::vector<report::SweepPoint> points = report::sweep_points(arguments.vary, arguments.model.overrides);
  std::shared_ptr<const ArrayLibrary> arrays;
  std::set<std::string> paths;
  for (const report::SweepPoint& point : points) {
    plan_point(text, arguments.model, point, 0, arrays, world);
    const std::string path = point_path(arguments.output, point);
    if (!paths.insert(path).second) throw InputError(path + ": two points would share this file; drop one of them");
  }
  if (arguments.point && (*arguments.point < 0 || *arguments.point >= std::ssize(points))) {
    throw InputError(
        fmt::format("--point is {}; this sweep has the points 0 to {}", *arguments.point, points.size() - 1));
  }
  const std::size_t first = arguments.point.value_or(0);
  const std::size_t end = arguments.point ? first + 1 : points.size();
  if (arguments.count || arguments.list) {
    if (!world.is_root()) return;
    if (arguments.count) return fmt::print("{}\n", points.size());
    for (std::size_t i = first; i < end; ++i) fmt::print("{}\t{}\n", i, point_path(arguments.output, points[i]));
    return;
  }

  if (arguments.output.empty()) throw InputError("the sweep needs a folder for its run files; add -o DIR");
  const std::uint64_t default_seed = std::stoull(world.on_root([&] {
    std::error_code fault;
    std::filesystem::create_directories(arguments.output, fault);
    if (fault) throw InputError(fmt::format("{}: cannot make the folder: {}", arguments.output, fault.message()));
    std::vector<std::string> overrides = arguments.model.overrides;
    overrides.insert(overrides.end(), points[0].begin(), points[0].end());
    return parse_model(text, arguments.model.path, overrides).run.seed ? "0" : shared_seed(arguments.output);
  }));
  const auto plan_of = [&](std::size_t i) {
    return plan_point(text, arguments.model, points[i], default_seed, arrays, world);
  };
  for (std::size_t i = first; i < end; ++i)
    point_status(point_path(arguments.output, points[i]), plan_of(i).model, world);

  std::size_t failures = 0;
  for (std::size_t i = first; i < end; ++i) {
    const std::string path = point_path(arguments.output, points[i]);
    try {
      run_point(plan_of(i), path, job, world);
    } catch (const StoppedEarly&) {
      throw StoppedEarly(
          fmt::format("Stopped in point {}, {}, with a checkpoint; repeat the command to go on", i, path));
    } catch (const RunError& error) {
      // A population that explodes at one point says nothing of the others.
      if (end - first == 1) throw;
      print_warnings({fmt::format("{}: {}", path, error.what())}, world);
      ++failures;
    }
  }
  if (failures > 0)
    throw RunError(fmt::format("{} of {} points failed; the warnings above say why", failures, points.size()));
}

}  // namespace popfield::cli
