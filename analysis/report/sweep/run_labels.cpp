#include "analysis/report/sweep/run_labels.hpp"

#include <algorithm>
#include <filesystem>
#include <map>
#include <set>
#include <system_error>

namespace popfield::report {
namespace {

using PathParts = std::vector<std::string>;

/// From the root, so that a run in the working folder has a folder too.
PathParts parts_of_path(const std::string& path) {
  std::error_code fault;
  const std::filesystem::path absolute = std::filesystem::absolute(path, fault);
  const std::filesystem::path whole = fault ? std::filesystem::path(path) : absolute;
  PathParts parts;
  for (const std::filesystem::path& part : whole.lexically_normal()) parts.push_back(part.string());
  return parts;
}

std::string last_parts(const PathParts& parts, std::size_t count) {
  std::filesystem::path tail;
  for (std::size_t i = parts.size() - std::min(count, parts.size()); i < parts.size(); ++i) tail /= parts[i];
  return tail.string();
}

std::size_t parts_that_tell_apart(const std::set<PathParts>& namesakes) {
  for (std::size_t count = 1;; ++count) {
    std::set<std::string> tails;
    for (const PathParts& parts : namesakes) tails.insert(last_parts(parts, count));
    if (tails.size() == namesakes.size()) return count;
  }
}

}  // namespace

std::vector<std::string> run_labels(const std::vector<std::string>& paths) {
  std::vector<PathParts> runs;
  std::map<std::string, std::set<PathParts>> by_name;
  for (const std::string& path : paths) {
    runs.push_back(parts_of_path(path));
    by_name[last_parts(runs.back(), 1)].insert(runs.back());
  }
  std::map<std::string, std::size_t> parts_needed;
  for (const auto& [name, namesakes] : by_name) parts_needed[name] = parts_that_tell_apart(namesakes);
  std::vector<std::string> labels;
  for (const PathParts& parts : runs) labels.push_back(last_parts(parts, parts_needed.at(last_parts(parts, 1))));
  return labels;
}

}  // namespace popfield::report
