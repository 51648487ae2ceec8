#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/report/analysis_options.hpp"
#include "analysis/theory/predictions.hpp"
#include "lattice/domain/communicator.hpp"
#include "src/support/shared_arguments.hpp"

// Each command is collective, prints once, and reports a fault by throwing RunError or InputError on every rank.
namespace popfield::cli {

struct RunArguments {
  ModelArguments model;
  std::string output;
  bool force = false;
  JobArguments job;
};

struct ResumeArguments {
  std::string path;
  std::optional<double> time;
  bool from_start = false;
  JobArguments job;
};

struct SweepArguments {
  ModelArguments model;
  std::vector<std::string> vary;
  std::string output;
  std::optional<long> point;
  bool list = false;
  bool count = false;
  JobArguments job;
};

struct AnalyzeArguments {
  std::string path;
  report::AnalysisOptions options;
  bool json = false;
  bool notes = false;
  std::optional<std::string> csv;
};

struct ReportArguments {
  std::vector<std::string> paths;
  std::string output;
  report::AnalysisOptions options;
  std::optional<std::string> figures;
  std::optional<std::string> csv;
};

struct TheoryArguments {
  ModelArguments model;
  TheoryOptions options;
  bool json = false;
  bool notes = false;
};

struct XdmfArguments {
  std::string path;
  long replica = 0;
};

void xdmf_command(const XdmfArguments& arguments, const Communicator& world);
void run_command(const RunArguments& arguments, const Communicator& world);
void resume_command(const ResumeArguments& arguments, const Communicator& world);
void sweep_command(const SweepArguments& arguments, const Communicator& world);
void analyze_command(const AnalyzeArguments& arguments, const Communicator& world);
void report_command(const ReportArguments& arguments, const Communicator& world);
void theory_command(const TheoryArguments& arguments, const Communicator& world);
void check_command(const ModelArguments& arguments, const Communicator& world);
void example_command(const std::string& name, const Communicator& world);

}  // namespace popfield::cli
