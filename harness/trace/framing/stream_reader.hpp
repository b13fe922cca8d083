#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "protocol/query.hpp"
#include "protocol/sip_stream.hpp"
#include "trace/collector.hpp"
#include "trace/framing/copies.hpp"
#include "trace/framing/websocket.hpp"

namespace soscheck::trace {

/// Finds out what one direction of a TCP connection carries, and cuts it into messages.
class StreamReader {
 public:
  struct Outlets {
    Collector& collector;
    Copies& copies;
  };

  /// Whether a stream may be joined at these bytes.
  static bool starts_message(std::string_view bytes) { return recognise(bytes) != Kind::unknown; }

  /// `peer` reads the other direction.
  void read(const Origin& origin, std::string_view bytes, StreamReader& peer, const Outlets& out);
  /// Bytes are missing before the next ones.
  void lose_place();

  /// Whether a gap in it would hide SIP.
  bool carries_sip() const { return carries_sip_; }
  bool has_partial_sip() const;
  /// As much as has come of a SIP message that is not wrapped in another protocol.
  std::string_view partial_sip() const { return sip_.partial_message(); }
  /// Whether it is of a kind whose bytes need not be put in order.
  bool is_passed_over() const { return kind_ == Kind::tls || kind_ == Kind::other; }
  /// How many bytes it has buffered.
  std::size_t held() const;

 private:
  enum class Kind : std::uint8_t { unknown, sip, diameter, me, hep, websocket, http, tls, other };

  /// What few streams need.
  struct Rare {
    protocol::QueryStream queries;
    std::size_t query_bytes = 0;
    WebSocketStream websocket;
    std::string hep;
  };

  static Kind recognise(std::string_view bytes);
  void choose_kind(std::string_view bytes, StreamReader& peer);
  void count_skipped(const Origin& origin, std::string_view bytes, StreamReader& peer, Collector& collector);
  void read_sip(const Origin& origin, std::string_view bytes, Collector& collector);
  void read_queries(const Origin& origin, std::string_view bytes, Collector& collector);
  void read_hep(const Origin& origin, std::string_view bytes, Copies& copies);
  void read_http(const Origin& origin, std::string_view bytes, StreamReader& peer, Collector& collector);
  void read_websocket(const Origin& origin, std::string_view bytes, Collector& collector);
  Rare& rare();

  Kind kind_ = Kind::unknown;
  bool carries_sip_ = false;
  std::string_view skipped_;  ///< The protocol, if it is not read and has been recognised.
  std::string head_;          ///< The first bytes, while they are too few to tell.
  std::size_t searched_ = 0;  ///< How many bytes have been searched for a first SIP message.
  protocol::SipStream sip_;
  std::unique_ptr<Rare> rare_;
};

}  // namespace soscheck::trace
