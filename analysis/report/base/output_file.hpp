#pragma once

#include <filesystem>
#include <string_view>

namespace popfield::report {

/// Throws InputError if `path` is a run file or no ordinary file, or if its folder cannot be written.
void check_output_path(const std::filesystem::path& path);

/// Checks the path, and writes under a temporary name, so that a failure leaves an earlier file whole.
/// Throws InputError or RunError.
void write_output_file(const std::filesystem::path& path, std::string_view text);

}  // namespace popfield::report
