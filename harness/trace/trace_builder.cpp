#include "trace/trace_builder.hpp"

#include <algorithm>

#include "trace/cut.hpp"

namespace soscheck::trace {

void TraceBuilder::add_message(const Origin& origin, std::string_view sip) {
  trace_.messages.push_back({origin, protocol::SipMessage(std::string(sip))});
}

void TraceBuilder::add_unread(const Origin& origin) {
  trace_.unread_hosts.insert(origin.source.ip);
  trace_.unread_hosts.insert(origin.destination.ip);
}

Trace TraceBuilder::finish() && {
  trace_.end = end();
  std::ranges::stable_sort(trace_.messages, {}, &Message::frame);
  complete_from_copies(trace_.messages);
  std::ranges::stable_sort(trace_.queries, {}, &Query::frame);
  std::ranges::stable_sort(trace_.events, {}, &Event::frame);
  std::move(media_).finish(trace_);
  return std::move(trace_);
}

}  // namespace soscheck::trace
