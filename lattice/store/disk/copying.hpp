#pragma once

#include <functional>
#include <set>
#include <string>

#include "lattice/store/disk/patchwork.hpp"

// From one file into another, on one rank.
namespace popfield::inline store::hdf5 {

/// Asked before each chunk. If it says so, the work ends there and its function returns false.
using GiveUp = std::function<bool()>;

/// Makes an ordinary dataset of the patches. Whole chunks move as they are stored, with their checksums; those of
/// zeros take no room.
bool copy_patches(const Patchwork& whole, File& target, const std::string& path, const GiveUp& give_up);

/// Reads such a copy back, and throws Error if it differs from the patches.
bool verify_copy(const Patchwork& whole, const File& target, const std::string& path, const GiveUp& give_up);

/// Copies each group, dataset and attribute that the target lacks, but for those `left_out`.
void copy_missing(const File& source, File& target, const std::set<std::string>& left_out);

}  // namespace popfield::inline store::hdf5
