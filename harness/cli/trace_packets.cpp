#include "cli/trace_packets.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "report/report.hpp"

namespace soscheck::cli {
namespace {

using protocol::Transport;

std::string payload_of(const trace::Query& query) {
  if (const protocol::Diameter* diameter = query.content.diameter()) {
    protocol::Diameter struck = *diameter;
    struck.avps = without_keys(std::move(struck.avps));
    return struck.bytes();
  }
  const protocol::Http& http = *query.content.http();
  if (!query.content.is_request()) return protocol::Http::response(http.status, http.body);
  return fmt::format("{} {} HTTP/1.1\r\nHost: {}\r\n\r\n", http.method, http.target,
                     query.destination.text());
}

/// The IPv6 address that stands for an IPv4 one (RFC 6052 2.1).
void widen(protocol::Ip& ip) {
  if (ip.is_v4()) ip = *protocol::Ip::parse("64:ff9b::" + ip.text());
}

}  // namespace

std::vector<trace::Packet> packets_of(const trace::Trace& trace) {
  constexpr std::size_t kLargestDatagram = 65507;
  std::multimap<std::uint64_t, trace::Packet> by_frame;
  const auto add = [&](const trace::Origin& origin, std::string payload, Transport transport) {
    trace::Packet& packet = by_frame.emplace(origin.frame, trace::Packet{origin, std::move(payload)})->second;
    packet.transport = packet.payload.size() > kLargestDatagram ? Transport::tcp : transport;
    // A log may name the ends of one message in different families.
    if (packet.source.ip.is_v4() == packet.destination.ip.is_v4()) return;
    widen(packet.source.ip);
    widen(packet.destination.ip);
  };
  for (const trace::Message& message : trace.messages)
    add(message, report::without_keys(message.sip), message.transport);
  for (const trace::Query& query : trace.queries) add(query, payload_of(query), Transport::tcp);
  for (const trace::Event& event : trace.events)
    add(event, std::string(protocol::kEventPrefix) + event.access.to_json(), Transport::udp);
  std::vector<trace::Packet> packets;
  packets.reserve(by_frame.size());
  for (auto& entry : by_frame) packets.push_back(std::move(entry.second));
  return packets;
}

}  // namespace soscheck::cli
