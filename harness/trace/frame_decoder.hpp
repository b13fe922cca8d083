#pragma once

#include <cstdint>
#include <map>
#include <string_view>

#include "trace/collector.hpp"
#include "trace/fragments.hpp"
#include "trace/media_streams.hpp"
#include "trace/modem_log.hpp"
#include "trace/tcp_streams.hpp"

namespace soscheck::trace {

/// Takes frames apart, from the link layer to SIP and RTP on any port, and to GSMTAP.
class FrameDecoder {
 public:
  /// `link_type` is a libpcap DLT value.
  static bool supports(int link_type);

  explicit FrameDecoder(int link_type) : link_type_(link_type) {}
  FrameDecoder(const FrameDecoder&) = delete;
  FrameDecoder& operator=(const FrameDecoder&) = delete;

  void add(Time time, std::string_view frame);
  void divert(std::function<void(const Packet&)> receiver) { collector_.divert(std::move(receiver)); }
  Trace finish() &&;

 private:
  // `cut` says that the capture holds only the start of the packet.
  void decode_ipv4(Origin origin, std::string_view packet);
  void decode_ipv6(Origin origin, std::string_view packet);
  void decode_ipv6_payload(const Origin& origin, std::uint8_t next, std::string_view payload, bool cut);
  void decode_transport(Origin origin, std::uint8_t protocol, std::string_view payload, bool cut);
  void decode_udp(const Origin& origin, std::string_view datagram, bool cut);
  /// False if it is not GSMTAP.
  bool decode_gsmtap(const Origin& origin, std::string_view payload, bool cut);
  void decode_tcp(Origin origin, std::string_view segment, bool cut);
  void decode_sctp(const Origin& origin, std::string_view packet);

  int link_type_;
  Collector collector_;
  Fragments fragments_{collector_};
  TcpStreams streams_{collector_};
  MediaStreams media_;
  std::map<protocol::Ip, ModemLog> modems_;
};

}  // namespace soscheck::trace
