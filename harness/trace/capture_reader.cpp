#include "trace/capture_reader.hpp"

#include "protocol/input_error.hpp"
#include "protocol/limits.hpp"
#include "trace/cut.hpp"
#include "trace/file/open_file.hpp"
#include "trace/file/other_formats.hpp"
#include "trace/trace_builder.hpp"

namespace soscheck::trace {
namespace {

Trace finish(Input input, TraceBuilder& builder) {
  if (!input.error.empty()) throw InputError(input.error);
  Trace trace = std::move(builder).finish();
  trace.packets = input.packets;
  trace.diameter_messages = input.diameter_messages;
  trace.warnings.insert(trace.warnings.begin(), input.warnings.begin(), input.warnings.end());
  trace.comments = std::move(input.comments);
  return trace;
}

}  // namespace

Trace read_capture(const std::string& path) {
  Input input = open_input(path);
  TraceBuilder builder;
  read_inputs({&input, 1}, {}, builder);
  return finish(std::move(input), builder);
}

Trace read_capture_bytes(std::string_view bytes, const std::string& name) {
  ByteBuffer buffer([rest = bytes](char* into, std::size_t size) mutable {
    const std::size_t count = rest.copy(into, size);
    rest.remove_prefix(count);
    return count;
  });
  const auto capture = CaptureFile::open(buffer);
  if (!capture) {
    const std::string instead = other_format(bytes);
    throw InputError(name, 0, "not a pcap or pcapng capture" + (instead.empty() ? "" : ": " + instead));
  }
  TraceBuilder builder;
  FrameDecoder decoder(builder);
  while (capture->advance()) decoder.add({{}, capture->frame_number()}, capture->frame());
  decoder.end_input(0);
  decoder.finish();
  Input input{.file = name, .comments = capture->comments()};
  conclude_capture(*capture, name, input);
  decoder.conclude(0, input);
  return finish(std::move(input), builder);
}

Trace trace_of(std::span<const Packet> packets) {
  Trace trace{.packets = packets.size()};
  trace.messages.reserve(packets.size());
  std::uint64_t frame = 0;
  for (const Packet& packet : packets) {
    Origin origin{packet, ++frame};
    trace.end = std::max(trace.end, packet.time);
    if (!protocol::looks_like_sip(packet.payload)) {
      if (auto query = protocol::Query::parse(packet.payload))
        trace.queries.push_back({origin, *std::move(query)});
    } else if (protocol::limit_passed_by(packet.payload).empty()) {
      trace.messages.push_back({origin, protocol::SipMessage(packet.payload)});
    } else {
      trace.unread_hosts.insert({packet.source.ip, packet.destination.ip});
      origin.cut = Cut::limit;
      if (std::string head = usable_start(protocol::head_within_limits(packet.payload)); !head.empty())
        trace.messages.push_back({origin, protocol::SipMessage(std::move(head))});
    }
  }
  return trace;
}

}  // namespace soscheck::trace
