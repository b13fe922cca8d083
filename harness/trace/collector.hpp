#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>

#include "trace/trace.hpp"

namespace soscheck::trace {

/// How often something was seen, and where first.
struct Tally {
  std::uint64_t count = 0;
  std::uint64_t first_frame = UINT64_MAX;

  void add(const Tally& more);
};

/// Gathers what the decoders find, and what they could not read, into a trace.
class Collector {
 public:
  void count_packet(Time time);
  void add_message(const Origin& origin, std::string bytes);
  /// A whole Diameter or HTTP message. Anything else is passed over.
  void add_query(const Origin& origin, std::string_view bytes);
  void add_event(const Origin& origin, protocol::AccessEvent event);
  /// `what` is a plural noun phrase: "TCP gaps".
  void add_unread(const Origin& origin, const std::string& what);
  /// The same for a modem's signalling, which hides no host's SIP.
  void add_unread_signalling(const Tally& tally, const std::string& what) { unread_[what].add(tally); }
  std::uint64_t packets() const { return trace_.packets; }
  /// From here on, whole messages go to `receiver` and not into the trace.
  void divert(std::function<void(const Packet&)> receiver) { receiver_ = std::move(receiver); }
  Trace finish() &&;

 private:
  Trace trace_;
  std::function<void(const Packet&)> receiver_;
  std::map<std::string, Tally> unread_;
};

}  // namespace soscheck::trace
