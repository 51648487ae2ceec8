#include <filesystem>

#include "lattice/landscape/array_library.hpp"
#include "lattice/landscape/formats/array_request.hpp"
#include "lattice/model/error.hpp"
#include "lattice/store/disk/files.hpp"
#include "src/commands/commands.hpp"
#include "src/support/job.hpp"
#include "src/support/load_model.hpp"

namespace popfield::cli {
namespace {

void check_output(const RunArguments& arguments, const Model& model) {
  std::error_code missing;
  const std::filesystem::file_status status = std::filesystem::status(arguments.output, missing);
  if (!std::filesystem::exists(status)) return;
  if (!std::filesystem::is_regular_file(status))
    throw InputError(arguments.output + ": this is not a file; give -o a file's name");
  if (std::filesystem::equivalent(arguments.output, arguments.model.path, missing)) {
    throw InputError(arguments.output + ": this is the model file; give -o another name");
  }
  for (const SiteField& field : model.fields) {
    if (is_array(field) && std::filesystem::equivalent(arguments.output, array_path(field, model), missing))
      throw InputError(arguments.output + ": the model reads this file, as " + field.key + "; give -o another name");
  }
  if (!arguments.force)
    throw InputError(arguments.output +
                     ": the output file exists already; choose another name, pass --force to overwrite it, or go on "
                     "with it by 'popfield resume'");
}

}  // namespace

void run_command(const RunArguments& arguments, const Communicator& world) {
  Job job(arguments.job, world);
  const Model model = load_model(arguments.model, world);
  const RunLock lock(arguments.output, world);
  world.on_root([&] {
    check_output(arguments, model);
    return "";
  });
  job.start(model, arguments.output);
}

}  // namespace popfield::cli
