#pragma once

#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "trace/media_streams.hpp"
#include "trace/trace.hpp"

namespace soscheck::session {

/// SIP messages, unparsed and side by side in a few blocks of memory.
class HeldMessages {
 public:
  struct Held {
    trace::Origin origin;
    std::string_view bytes;
    std::uint64_t call_id = 0;  ///< Its hash.
  };

  void add(const trace::Origin& origin, std::string_view bytes, std::uint64_t call_id);
  const std::vector<Held>& all() const { return messages_; }
  /// The memory that they take.
  std::size_t size() const { return size_ + messages_.capacity() * sizeof(Held); }

 private:
  std::vector<Held> messages_;
  std::vector<std::vector<char>> blocks_;
  std::size_t size_ = 0;
};

/// The part of a long trace that is needed to judge one call, or a few.
struct Bundle {
  HeldMessages messages;
  /// Of its users, from before it began.
  std::vector<std::shared_ptr<const HeldMessages>> registrations;
  std::vector<trace::Query> queries;
  std::vector<trace::Undelivered> undelivered;
  std::unique_ptr<trace::MediaStreams> media;
  std::vector<trace::MediaStream> earlier_media;  ///< From before the trace was sorted.
  std::set<protocol::Ip> unread_hosts;
  trace::Time end{};
  bool ends_early = false;  ///< As in trace::Trace.

  trace::Trace to_trace() &&;
};

}  // namespace soscheck::session
