#pragma once

#include <cstdint>
#include <map>
#include <string_view>

#include "trace/collector.hpp"
#include "trace/framing/copies.hpp"
#include "trace/framing/esp_associations.hpp"
#include "trace/framing/fragments.hpp"
#include "trace/framing/frame.hpp"
#include "trace/framing/sctp_associations.hpp"
#include "trace/framing/tcp_streams.hpp"
#include "trace/framing/wrappings.hpp"
#include "trace/modem_log.hpp"

namespace soscheck::trace {

/// Takes the frames of some inputs apart, from the link layer through any tunnels to SIP on any port, to
/// Diameter and to GSMTAP.
class FrameDecoder {
 public:
  static bool supports(std::uint16_t link_type);

  explicit FrameDecoder(Sink& sink, const ReadOptions& options = {}, std::size_t inputs = 1);
  FrameDecoder(const FrameDecoder&) = delete;
  FrameDecoder& operator=(const FrameDecoder&) = delete;

  /// `place` has the frame's numbers and its input.
  void add(const Origin& place, const Frame& frame);
  /// A message of a log, which needs no decoding but may hold keys.
  void add_logged(const Origin& origin, std::string_view message, bool whole);
  void divert(std::function<void(const Packet&)> receiver) { collector_.divert(std::move(receiver)); }
  /// Another input may now continue its flows.
  void end_input(std::uint32_t input) { collector_.end_input(input); }
  /// Reads or reports all that still waits for more.
  void finish();
  /// After finish(): adds an input's counts of messages and its warnings.
  void conclude(std::uint32_t index, Input& input) const;

 private:
  /// What is known of a packet from the layers that are already off.
  struct Layer {
    Origin origin;
    Cut cut = Cut::none;  ///< If only the start of the packet is there, why.
    int depth = 0;

    bool is_cut() const { return cut != Cut::none; }
  };

  void expire(Time now);
  void decode_exported(Layer& layer, std::string_view frame);
  void decode_unwrapped(Layer& layer, const Unwrapped& inner);
  void decode_ip(Layer& layer, std::string_view bytes);
  void decode_ip_payload(Layer& layer, std::uint8_t protocol, std::string_view payload);
  void decode_incomplete(const Origin& origin, std::uint8_t protocol, std::string_view start);
  bool decode_overdue(const Origin& origin, std::uint8_t protocol, std::string_view start);
  /// `start` is what there is of a datagram or a segment that may be SIP.
  void add_cut(const Layer& layer, std::string_view start);
  /// False if it cannot be read.
  bool decode_esp(Layer& layer, std::string_view packet);
  void pass_over_esp(const Layer& layer);
  void decode_tcp(Layer& layer, std::string_view segment);
  void decode_udp(Layer& layer, std::string_view datagram);
  /// False if it is something else.
  bool decode_esp_in_udp(Layer& layer, std::string_view payload);
  bool decode_gsmtap(const Layer& layer, std::string_view payload);
  /// Counts what no decoder knows, and warns if there is SIP in it.
  void pass_over(const Layer& layer, std::string_view protocol, std::string_view bytes);

  Collector collector_;
  Fragments fragments_;
  Copies copies_{collector_};
  TcpStreams streams_{collector_, copies_};
  SctpAssociations sctp_{collector_};
  EspAssociations esp_{collector_};
  std::map<protocol::Ip, ModemLog> modems_;
  Time last_expiry_{};
  std::uint64_t fruitless_searches_ = 0;
  /// For each input and link type that is not known.
  std::map<std::pair<std::uint32_t, std::uint16_t>, Tally> unknown_links_;
};

}  // namespace soscheck::trace
