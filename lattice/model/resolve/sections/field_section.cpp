#include <algorithm>
#include <cmath>
#include <limits>

#include "lattice/model/resolve/keywords.hpp"
#include "lattice/model/resolve/sections/sections.hpp"

namespace popfield::inline model {
namespace {

/// "maps.h5:/habitat" names a dataset.
ArrayFile read_array_file(const Entry& entry) {
  const std::string& text = text_of(entry);
  if (text.empty()) entry.reject("name a file, such as \"habitat.npy\"");
  for (const std::string ending : {".h5:", ".hdf5:", ".hdf:", ".nc:", ".mat:"}) {
    if (const std::size_t found = text.find(ending); found != std::string::npos)
      return {text.substr(0, found + ending.size() - 1), text.substr(found + ending.size())};
  }
  return {text, ""};
}

/// The share of the distribution that lies below a value. A Bernoulli one has no range.
double share_below(const Disorder& disorder, double value) {
  const auto normal = [](double score) { return std::erfc(-score / std::sqrt(2.0)) / 2; };
  if (disorder.spread == 0) return value < disorder.mean ? 0 : 1;
  if (disorder.distribution == Disorder::Distribution::uniform)
    return std::clamp((value - disorder.mean) / disorder.spread + 0.5, 0.0, 1.0);
  if (disorder.distribution == Disorder::Distribution::gaussian)
    return normal((value - disorder.mean) / disorder.spread);
  const double variance = std::log1p(std::pow(disorder.spread / disorder.mean, 2));
  return value <= 0 ? 0 : normal((std::log(value / disorder.mean) + variance / 2) / std::sqrt(variance));
}

void read_cut(const Entry& entry, const Values& values, Disorder& disorder) {
  if (entry.kind != Entry::Kind::list || entry.children.size() != 2)
    entry.reject("it must list the least and the greatest value, as in [0, 1] or [0, inf]");
  disorder.least = values.real(entry.children[0]);
  disorder.most = values.real(entry.children[1]);
  if (!(disorder.least < disorder.most)) entry.reject("the least value comes first, and must lie below the greatest");
  const double just_below = std::nextafter(disorder.least, -HUGE_VAL);
  if (share_below(disorder, disorder.most) - share_below(disorder, just_below) < 1e-3)
    entry.reject("it holds under a thousandth of the distribution; widen it, or move the mean");
}

Disorder read_disorder(const Entry& entry, const Entry& distribution, const Values& values) {
  Disorder disorder;
  disorder.distribution = static_cast<Disorder::Distribution>(choice_of(distribution, keywords::disorders()));
  switch (disorder.distribution) {
    case Disorder::Distribution::gaussian:
      entry.expect_table({"distribution", "mean", "sd", "range", "seed"});
      disorder.mean = values.finite(entry.require("mean", "0.5"));
      disorder.spread = values.non_negative(entry.require("sd", "0.2"), "a standard deviation");
      break;
    case Disorder::Distribution::uniform:
      entry.expect_table({"distribution", "mean", "width", "range", "seed"});
      disorder.mean = values.finite(entry.require("mean", "0.5"));
      disorder.spread = values.non_negative(entry.require("width", "1"), "a width");
      break;
    case Disorder::Distribution::lognormal:
      entry.expect_table({"distribution", "mean", "sd", "range", "seed"});
      disorder.mean = values.positive(entry.require("mean", "1"),
                                      "the mean, which is that of the values and not of their logarithm,");
      disorder.spread = values.non_negative(entry.require("sd", "0.5"), "a standard deviation");
      break;
    case Disorder::Distribution::bernoulli: {
      entry.expect_table({"distribution", "chance", "seed"});
      const Entry& chance = entry.require("chance", "0.5");
      disorder.mean = values.non_negative(chance, "a chance");
      if (disorder.mean > 1) chance.reject("a chance is at most 1");
      break;
    }
  }
  if (const Entry* range = entry.find("range")) read_cut(*range, values, disorder);
  if (const Entry* seed = entry.find("seed")) disorder.seed = values.whole(*seed, 0, std::numeric_limits<Index>::max());
  return disorder;
}

}  // namespace

SiteField read_field(const Entry& entry, const Values& values) {
  entry.expect_table({"file", "nodata", "distribution", "mean", "sd", "width", "chance", "range", "seed"});
  const Entry* file = entry.find("file");
  const Entry* distribution = entry.find("distribution");
  if ((file == nullptr) == (distribution == nullptr)) entry.reject("give exactly one of file and distribution");
  if (distribution != nullptr) return {entry.key, read_disorder(entry, *distribution, values), distribution->path};
  entry.expect_table({"file", "nodata"});
  SiteField field{entry.key, read_array_file(*file), file->path};
  if (const Entry* no_data = entry.find("nodata")) field.no_data = values.finite(*no_data);
  return field;
}

}  // namespace popfield::inline model
