// Reads a model, predicts, simulates, and reads the run back. Usage: final_density MODEL.toml RUN.h5 [KEY=VALUE...]
#include <exception>
#include <iostream>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "analysis/theory/predictions.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/model_file.hpp"
#include "lattice/run/simulation.hpp"
#include "lattice/store/run_reader.hpp"

namespace {

void print_final_densities(const popfield::RunReader& run) {
  const popfield::Model& model = run.model();
  const double volume = static_cast<double>(model.lattice.sites()) * model.lattice.volume;
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    const auto total = static_cast<double>(run.totals(species, 0, 1).back());  // Of the first replica.
    std::cout << "final density of " << model.species[species].name << ": " << total / volume << '\n';
  }
}

void predict_and_simulate(const std::vector<std::string>& arguments, const popfield::Communicator& world) {
  if (arguments.size() < 2) throw popfield::InputError("usage: final_density MODEL.toml RUN.h5 [KEY=VALUE...]");
  const std::string text = world.on_root([&] { return popfield::read_model_text(arguments[0]); });
  const popfield::Model model = popfield::parse_model(text, arguments[0], {arguments.begin() + 2, arguments.end()});
  if (!model.run.seed) throw popfield::InputError("the model has no seed; add the argument run.seed=1");
  if (world.is_root()) std::cout << "fixed points: " << popfield::predict(model)["fixed_points"] << '\n';
  popfield::simulate(popfield::plan_run(model), arguments[1], world);
  if (world.is_root()) print_final_densities(popfield::RunReader(arguments[1]));
}

}  // namespace

int main(int argc, char** argv) {
  const popfield::MpiSession session;
  const popfield::Communicator world = popfield::Communicator::world();
  try {
    predict_and_simulate({argv + 1, argv + argc}, world);
    return 0;
  } catch (const popfield::RunError& error) {  // Every rank meets this one.
    if (world.is_root()) std::cerr << error.what() << '\n';
    return 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    world.abort(1);
  }
}
