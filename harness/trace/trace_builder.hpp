#pragma once

#include "trace/media_streams.hpp"
#include "trace/sink.hpp"

namespace soscheck::trace {

/// Keeps everything that it is given, as one trace.
class TraceBuilder : public Sink {
 public:
  void add_message(const Origin& origin, std::string_view sip) override;
  void add_query(Query query) override { trace_.queries.push_back(std::move(query)); }
  void add_event(Event event) override { trace_.events.push_back(std::move(event)); }
  void add_undelivered(Undelivered error) override { trace_.undelivered.push_back(std::move(error)); }
  void add_datagram(const Origin& origin, std::string_view payload) override { media_.add(origin, payload); }
  void add_unread(const Origin& origin) override;

  /// The counts, the comments and the reader's warnings are for the caller to add.
  Trace finish() &&;

 private:
  Trace trace_;
  MediaStreams media_;
};

}  // namespace soscheck::trace
