#include "lattice/domain/communicator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>
#include <random>
#include <string>
#include <system_error>
#include <utility>

#include "lattice/domain/mpi_handle.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/error.hpp"

namespace popfield::inline domain {
namespace {

constexpr std::size_t largest_piece = std::size_t{1} << 27;  // MPI counts are ints.

void check(int status, const char* call) {
  if (status == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> reason{};
  int length = 0;
  if (MPI_Error_string(status, reason.data(), &length) != MPI_SUCCESS) reason[0] = '\0';
  throw std::runtime_error(fmt::format("{} failed: {}", call, reason.data()));
}

template <typename Value, typename Call>
void in_pieces(std::span<Value> values, const Call& call) {
  for (std::size_t first = 0; first < values.size(); first += largest_piece) {
    call(values.data() + first, static_cast<int>(std::min(largest_piece, values.size() - first)));
  }
}

template <typename Value>
void reduce(const Communicator& group, std::span<Value> values, MPI_Datatype type, MPI_Op operation) {
  if (group.size() == 1) return;
  in_pieces(values, [&](Value* data, int count) {
    check(MPI_Allreduce(MPI_IN_PLACE, data, count, type, operation, group.handle().comm), "MPI_Allreduce");
  });
}

bool started_by_launcher() {
  return std::ranges::any_of(std::array{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD"},
                             [](const char* name) { return std::getenv(name) != nullptr; });
}

/// Open MPI gives all lone processes the same folder, and one that ends removes it under one that starts.
void choose_own_session_folder() {
  std::error_code error;
  const char* chosen = std::getenv("OMPI_MCA_orte_tmpdir_base");
  const std::filesystem::path base = chosen != nullptr ? chosen : std::filesystem::temp_directory_path(error);
  if (error) return;
  std::random_device random;
  const std::filesystem::path folder = base / fmt::format("ompi.popfield.{:08x}{:08x}", random(), random());
  setenv("OMPI_MCA_orte_top_session_dir", folder.c_str(), 0);
}

}  // namespace

MpiSession::MpiSession() {
  if (!started_by_launcher()) {
    // A lone process needs neither Open MPI's daemon nor a network, and starts four times as fast without them.
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    choose_own_session_folder();
  }
  check(MPI_Init(nullptr, nullptr), "MPI_Init");
  check(MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN), "MPI_Comm_set_errhandler");
}

MpiSession::~MpiSession() {
  if (MPI_Finalize() != MPI_SUCCESS) std::fputs("warning: MPI_Finalize failed\n", stderr);
}

Communicator::Communicator(std::shared_ptr<const Handle> handle) : handle_(std::move(handle)) {
  check(MPI_Comm_rank(handle_->comm, &rank_), "MPI_Comm_rank");
  check(MPI_Comm_size(handle_->comm, &size_), "MPI_Comm_size");
}

Communicator Communicator::world() { return Communicator(std::make_shared<Handle>(MPI_COMM_WORLD)); }

Communicator Communicator::self() { return Communicator(std::make_shared<Handle>(MPI_COMM_SELF)); }

Communicator Communicator::split(int colour) const {
  POPFIELD_EXPECTS(colour >= 0);
  MPI_Comm part = MPI_COMM_NULL;
  check(MPI_Comm_split(handle_->comm, colour, rank_, &part), "MPI_Comm_split");
  return Communicator(std::make_shared<Handle>(part));
}

Communicator Communicator::node() const {
  MPI_Comm part = MPI_COMM_NULL;
  check(MPI_Comm_split_type(handle_->comm, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &part), "MPI_Comm_split_type");
  return Communicator(std::make_shared<Handle>(part));
}

void Communicator::barrier() const { check(MPI_Barrier(handle_->comm), "MPI_Barrier"); }

void Communicator::sum(std::span<std::uint64_t> values) const { reduce(*this, values, MPI_UINT64_T, MPI_SUM); }

void Communicator::sum(std::span<std::int64_t> values) const { reduce(*this, values, MPI_INT64_T, MPI_SUM); }

void Communicator::sum(std::span<double> values) const { reduce(*this, values, MPI_DOUBLE, MPI_SUM); }

void Communicator::max(std::span<double> values) const { reduce(*this, values, MPI_DOUBLE, MPI_MAX); }

std::uint64_t Communicator::sum_before(std::uint64_t value) const {
  std::uint64_t including = 0;
  check(MPI_Scan(&value, &including, 1, MPI_UINT64_T, MPI_SUM, handle_->comm), "MPI_Scan");
  return including - value;
}

double Communicator::max(double value) const {
  max(std::span(&value, 1));
  return value;
}

void Communicator::broadcast(std::string& text, int from) const {
  POPFIELD_EXPECTS(from >= 0 && from < size_);
  std::uint64_t length = text.size();
  check(MPI_Bcast(&length, 1, MPI_UINT64_T, from, handle_->comm), "MPI_Bcast");
  text.resize(length);
  in_pieces(std::span(text),
            [&](char* data, int count) { check(MPI_Bcast(data, count, MPI_CHAR, from, handle_->comm), "MPI_Bcast"); });
}

namespace {

/// The last character of a message between ranks.
struct WorkOutcome {
  static constexpr char done = 0;
  static constexpr char bad_input = 1;
  static constexpr char failed = 2;
};

}  // namespace

std::string Communicator::on_root(const std::function<std::string()>& work) const {
  std::string text;
  if (is_root()) {
    try {
      text = work() + WorkOutcome::done;
    } catch (const InputError& error) {
      text = std::string(error.what()) + WorkOutcome::bad_input;
    } catch (const RunError& error) {
      text = std::string(error.what()) + WorkOutcome::failed;
    }
  }
  broadcast(text);
  const char outcome = text.back();
  text.pop_back();
  if (outcome == WorkOutcome::bad_input) throw InputError(text);
  if (outcome == WorkOutcome::failed) throw RunError(text);
  return text;
}

void Communicator::together(const std::function<void()>& work) const {
  std::string complaint;
  try {
    work();
  } catch (const InputError& error) {
    complaint = std::string(error.what()) + WorkOutcome::bad_input;
  } catch (const RunError& error) {
    complaint = std::string(error.what()) + WorkOutcome::failed;
  }
  complaint = first_message(complaint);
  if (complaint.empty()) return;
  const char outcome = complaint.back();
  complaint.pop_back();
  if (outcome == WorkOutcome::bad_input) throw InputError(complaint);
  throw RunError(complaint);
}

std::string Communicator::first_message(std::string text) const {
  if (size_ == 1) return text;
  const int first = static_cast<int>(min(text.empty() ? size_ : rank_));
  if (first < size_) broadcast(text, first);
  return text;
}

void Communicator::exchange(std::span<const Message> outgoing, std::span<const Message> incoming) const {
  std::vector<MPI_Request> requests;
  for (const Message& message : incoming) {
    in_pieces(message.bytes, [&](std::byte* data, int count) {
      check(MPI_Irecv(data, count, MPI_BYTE, message.rank, 0, handle_->comm, &requests.emplace_back()), "MPI_Irecv");
    });
  }
  for (const Message& message : outgoing) {
    in_pieces(message.bytes, [&](std::byte* data, int count) {
      check(MPI_Isend(data, count, MPI_BYTE, message.rank, 0, handle_->comm, &requests.emplace_back()), "MPI_Isend");
    });
  }
  if (requests.empty()) return;
  check(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE), "MPI_Waitall");
}

void Communicator::abort(int status) const {
  if (size_ > 1) MPI_Abort(handle_->comm, status);
  std::_Exit(status);
}

}  // namespace popfield::inline domain
