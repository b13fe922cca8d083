#pragma once

#include <cstdint>
#include <string>

#include "report/report.hpp"

namespace soscheck::report {

/// Text that has to wait for what goes before it. Beyond a buffer's worth, it waits in a temporary file.
class Spool {
 public:
  Spool() = default;
  ~Spool();
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;

  /// Where to append. The reference holds until the next call.
  std::string& tail();
  std::uint64_t size() const { return stored_ + buffer_.size(); }
  /// Why the text was lost, if it was.
  const std::string& failure() const { return failure_; }
  /// Writes the bytes from `start` up to `end`, unless the text was lost.
  void copy(std::uint64_t start, std::uint64_t end, const Write& write) const;

 private:
  void store();

  std::string buffer_;
  int file_ = -1;
  std::uint64_t stored_ = 0;
  std::string failure_;
};

/// Results, already worded, of which those with a call that did not get through go first.
struct Spools {
  Spool failed_calls;
  Spool others;

  Spool& of(const Result& result) { return has_failed_call(result) ? failed_calls : others; }
  const std::string& failure() const { return (others.failure().empty() ? failed_calls : others).failure(); }
};

}  // namespace soscheck::report
