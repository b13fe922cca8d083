#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

#include "trace/trace.hpp"

namespace soscheck::trace {

/// An envelope with its place in a capture.
struct Origin : Envelope {
  std::uint64_t frame = 0;
};

/// Gathers what the decoders find, and what they could not read, into a trace.
class Collector {
 public:
  void count_packet(Time time);
  void add_message(const Origin& origin, std::string bytes);
  /// Counts the Diameter messages that start back to back at the head of `payload`.
  void count_diameter(std::string_view payload);
  /// `what` is a plural noun phrase: "TCP gaps".
  void add_unread(const Origin& origin, const std::string& what);
  std::uint64_t packets() const { return trace_.packets; }
  Trace finish() &&;

 private:
  struct Unread {
    std::uint64_t count = 0;
    std::uint64_t first_frame = UINT64_MAX;
  };

  Trace trace_;
  std::map<std::string, Unread> unread_;
};

}  // namespace soscheck::trace
