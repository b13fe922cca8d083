#pragma once

#include <string_view>

#include "trace/trace.hpp"

namespace soscheck::trace {

/// Takes what a reader finds, as it finds it. A view holds only during the call. Frames mostly ascend, but
/// what waited behind a TCP gap comes late.
class Sink {
 public:
  Sink() = default;
  Sink(const Sink&) = delete;
  Sink& operator=(const Sink&) = delete;
  virtual ~Sink() = default;

  virtual void add_message(const Origin& origin, std::string_view sip) = 0;
  virtual void add_query(Query query) = 0;
  virtual void add_event(Event event) = 0;
  virtual void add_undelivered(Undelivered error) = 0;
  /// UDP that is none of these, and so may be RTP. It may be cut short.
  virtual void add_datagram(const Origin& origin, std::string_view payload) = 0;
  /// Something between these hosts that may have been SIP could not be read.
  virtual void add_unread(const Origin& origin) = 0;
  /// The trace goes on at least until `time`. It is called for each packet, before what the packet holds.
  void reach(Time time) { end_ = time > end_ ? time : end_; }

 protected:
  Time end() const { return end_; }

 private:
  Time end_{};
};

}  // namespace soscheck::trace
