#pragma once

#include <string>

#include "lattice/model/channels/channel.hpp"

namespace popfield::cli {

/// Its propensity on a site.
std::string describe_rate(const Channel& channel, const Model& model);

/// "depends on the time, and on the site through habitat"; empty for a constant.
std::string describe_dependence(const Expression& expression, const Model& model);

}  // namespace popfield::cli
