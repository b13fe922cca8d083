#include "session/bundle.hpp"

#include <algorithm>

#include "trace/cut.hpp"

namespace soscheck::session {

void HeldMessages::add(const trace::Origin& origin, std::string_view bytes, std::uint64_t call_id) {
  constexpr std::size_t kBlockSize = 4096;
  constexpr std::size_t kUsualCount = 8;
  if (blocks_.empty()) messages_.reserve(kUsualCount);
  if (blocks_.empty() || blocks_.back().capacity() - blocks_.back().size() < bytes.size()) {
    blocks_.emplace_back().reserve(std::max(bytes.size(), kBlockSize));
    size_ += blocks_.back().capacity();
  }
  std::vector<char>& block = blocks_.back();
  const char* start = block.data() + block.size();
  block.insert(block.end(), bytes.begin(), bytes.end());
  messages_.push_back({origin, {start, bytes.size()}, call_id});
}

trace::Trace Bundle::to_trace() && {
  trace::Trace trace{.queries = std::move(queries),
                     .undelivered = std::move(undelivered),
                     .end = end,
                     .unread_hosts = std::move(unread_hosts),
                     .ends_early = ends_early};
  const auto add = [&](const HeldMessages& list) {
    for (const HeldMessages::Held& held : list.all())
      trace.messages.push_back({held.origin, protocol::SipMessage(std::string(held.bytes))});
  };
  trace.messages.reserve(messages.all().size());
  for (const auto& registration : registrations) add(*registration);
  add(messages);
  if (!std::ranges::is_sorted(trace.messages, {}, &trace::Message::frame))
    std::ranges::stable_sort(trace.messages, {}, &trace::Message::frame);
  trace::complete_from_copies(trace.messages);
  std::ranges::stable_sort(trace.queries, {}, &trace::Query::frame);
  if (media) std::move(*media).finish(trace);
  trace.media.insert(trace.media.begin(), earlier_media.begin(), earlier_media.end());
  return trace;
}

}  // namespace soscheck::session
