#include "trace/media_streams.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "protocol/sdp.hpp"

namespace soscheck::trace {
namespace {

constexpr std::chrono::seconds kLongPause{5};
constexpr int kEnoughInSequence = 2;

/// After RFC 3550 A.1, with room for some loss. A time stamp stands still within a video frame or a tone.
bool follows(const protocol::RtpHeader& earlier, const protocol::RtpHeader& later) {
  constexpr std::uint16_t kMostLost = 16;
  constexpr std::uint32_t kMostTicks = 90000 * kLongPause.count();
  return later.source == earlier.source &&
         static_cast<std::uint16_t>(later.sequence - earlier.sequence - 1) <= kMostLost &&
         later.timestamp - earlier.timestamp <= kMostTicks;
}

std::set<protocol::Address> announced_in(const std::vector<Message>& messages) {
  std::set<protocol::Address> addresses;
  for (const Message& message : messages) {
    const protocol::Part* part = message.sip.body().find(protocol::kSdpType);
    if (part == nullptr) continue;
    for (const protocol::Sdp::Media& media : protocol::Sdp::parse(part->content).media) {
      if (const auto address = media.address()) addresses.insert(*address);
    }
  }
  return addresses;
}

}  // namespace

void MediaStreams::add(const Origin& origin, std::string_view datagram) {
  const auto header = protocol::RtpHeader::parse(datagram);
  if (!header || overflowed_) return;
  if (flows_.size() >= kMostFlows) make_room(origin.time);
  Flow& flow = flows_[{origin.source, origin.destination}];
  if (flow.stream.packets != 0 && origin.time - flow.stream.last > kLongPause) {
    close(flow);
    flow.stream.packets = 0;
    if (header->source != flow.latest.source) flow.in_sequence = 0;
  }
  if (flow.stream.packets == 0) {
    flow.stream = {origin, origin.time};
  } else if (flow.in_sequence < kEnoughInSequence) {
    // A capture on several interfaces holds each packet more than once.
    const bool copy = header->source == flow.latest.source && header->sequence == flow.latest.sequence;
    if (!copy) flow.in_sequence = follows(flow.latest, *header) ? flow.in_sequence + 1 : 0;
  }
  flow.latest = *header;
  flow.stream.last = std::max(flow.stream.last, origin.time);
  ++flow.stream.packets;
}

void MediaStreams::close(const Flow& flow) {
  if (flow.in_sequence < kEnoughInSequence) {
    if (doubtful_.size() < kMostFlows) doubtful_.push_back(flow.stream);
  } else if (streams_.size() < kMostStreams) {
    streams_.push_back(flow.stream);
  } else {
    overflowed_ = true;
  }
}

void MediaStreams::make_room(Time now) {
  std::erase_if(flows_, [&](const auto& entry) {
    const Flow& flow = entry.second;
    if (flow.in_sequence >= kEnoughInSequence && now - flow.stream.last <= kLongPause) return false;
    close(flow);
    return true;
  });
  if (flows_.size() > kMostFlows * 3 / 4) overflowed_ = true;
}

void MediaStreams::finish(Trace& trace) && {
  for (const auto& entry : flows_) close(entry.second);
  // With some streams missing, a call would seem to be silent in one direction.
  if (overflowed_) {
    trace.warnings.push_back(
        fmt::format("not read: RTP, of which there are over {} streams, or over {} at once", kMostStreams,
                    kMostFlows * 3 / 4));
    return;
  }
  if (!doubtful_.empty()) {
    const std::set<protocol::Address> announced = announced_in(trace.messages);
    std::ranges::copy_if(doubtful_, std::back_inserter(streams_),
                         [&](const MediaStream& stream) { return announced.contains(stream.destination); });
  }
  std::ranges::sort(streams_, {}, &MediaStream::frame);
  trace.media = std::move(streams_);
}

}  // namespace soscheck::trace
