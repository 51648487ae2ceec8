#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace popfield::inline domain {

struct MpiHandle;  ///< Defined in mpi_handle.hpp, for the libraries that take an MPI_Comm.

/// Keeps MPI initialised for its lifetime. A program has one, made before any Communicator.
class MpiSession {
 public:
  MpiSession();
  ~MpiSession();
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;
};

/// Bytes to send to one rank, or room for those expected from it.
struct Message {
  int rank = 0;
  std::span<std::byte> bytes;
};

/// A group of ranks. Every function below `is_root` is collective unless it says otherwise.
class Communicator {
 public:
  using Handle = MpiHandle;

  static Communicator world();
  static Communicator self();

  const Handle& handle() const { return *handle_; }
  int rank() const { return rank_; }
  int size() const { return size_; }
  bool is_root() const { return rank_ == 0; }

  /// The ranks that pass the same colour, in their present order.
  Communicator split(int colour) const;
  /// The ranks that share this one's memory.
  Communicator node() const;

  void barrier() const;
  void sum(std::span<std::uint64_t> values) const;
  void sum(std::span<std::int64_t> values) const;
  /// Rounding depends on the rank count: use integers where bits must not.
  void sum(std::span<double> values) const;
  /// The sum over the lower ranks.
  std::uint64_t sum_before(std::uint64_t value) const;
  void max(std::span<double> values) const;
  double max(double value) const;
  double min(double value) const { return -max(-value); }
  bool any(bool value) const { return max(value ? 1.0 : 0.0) > 0; }
  void broadcast(std::string& text, int from = 0) const;

  /// Runs `work` on the root alone and gives its result, or its InputError or RunError, to every rank.
  std::string on_root(const std::function<std::string()>& work) const;

  /// Runs `work` on every rank. If it throws InputError or RunError on any, it does on all.
  void together(const std::function<void()>& work) const;

  /// The text of the lowest rank that passes one; empty if none does.
  std::string first_message(std::string text) const;

  /// Involves only the ranks named. Messages between two ranks are matched in the order given.
  void exchange(std::span<const Message> outgoing, std::span<const Message> incoming) const;

  /// Not collective. Ends the whole job.
  [[noreturn]] void abort(int status) const;

 private:
  explicit Communicator(std::shared_ptr<const Handle> handle);

  std::shared_ptr<const Handle> handle_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace popfield::inline domain
