#include "lattice/model/resolve/keywords.hpp"
#include "lattice/model/resolve/sections/sections.hpp"

namespace popfield::inline model {
namespace {

const std::vector<Entry>& two_items(const Entry& entry, const std::string& meaning) {
  if (entry.kind != Entry::Kind::list || entry.children.size() != 2)
    entry.reject("it must list two numbers: " + meaning);
  return entry.children;
}

}  // namespace

Noise read_noise(const Entry& entry, const Values& values) {
  entry.expect_table({"process", "relaxation", "diffusion", "values", "rates", "initial"});
  Noise noise;
  noise.name = entry.key;
  noise.process =
      static_cast<Noise::Process>(choice_of(entry.require("process", "\"telegraph\""), keywords::noise_processes()));
  const Entry* initial = entry.find("initial");
  const bool stationary = initial == nullptr || initial->text == "stationary";
  if (noise.process == Noise::Process::ornstein_uhlenbeck) {
    entry.expect_table({"process", "relaxation", "diffusion", "initial"});
    noise.relaxation = values.positive(entry.require("relaxation", "1.0"), "a relaxation rate");
    noise.diffusion = values.non_negative(entry.require("diffusion", "1.0"), "a diffusion constant");
    if (!stationary) noise.initial = values.finite(*initial);
    return noise;
  }
  entry.expect_table({"process", "values", "rates", "initial"});
  const Entry& rates = entry.require("rates", "[1, 1]");
  for (const int state : {0, 1}) {
    noise.values[state] = values.finite(two_items(entry.require("values", "[0, 1]"), "[off, on]")[state]);
    noise.rates[state] = values.non_negative(two_items(rates, "[off to on, on to off]")[state], "a rate");
  }
  noise.relaxation = noise.rates[0] + noise.rates[1];
  if (noise.relaxation == 0) rates.reject("it never switches; make a rate positive, or use a parameter");
  if (!stationary) noise.initial = static_cast<double>(values.whole(*initial, 0, 1));
  return noise;
}

}  // namespace popfield::inline model
