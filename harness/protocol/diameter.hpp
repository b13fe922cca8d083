#pragma once

#include "protocol/address.hpp"
#include "protocol/avp.hpp"

namespace soscheck::protocol {

enum class Application : std::uint32_t { base = 0, cx = 16777216, sh = 16777217, rx = 16777236 };

enum class Command : std::uint32_t {
  capabilities_exchange = 257,
  re_auth = 258,
  aa = 265,
  session_termination = 275,
  device_watchdog = 280,
  disconnect_peer = 282,
  user_authorization = 300,
  server_assignment = 301,
  location_info = 302,
  multimedia_auth = 303,
  user_data = 306,
};

constexpr std::uint32_t kDiameterSuccess = 2001;
// TS 29.214 5.3.13, 5.3.50 and RFC 4006 8.47; TS 29.328 7.6.
constexpr std::uint32_t kAccessNetworkInfoReport = 12;
constexpr std::uint32_t kEpcLevelIdentities = 1;
constexpr std::uint32_t kEndUserE164 = 0;
constexpr std::uint32_t kEndUserImsi = 1;
constexpr std::uint32_t kLocationInformation = 14;

/// RFC 6733 3.
struct Diameter {
  static constexpr std::size_t kHeaderSize = 20;

  Command command{};
  Application application{};
  bool is_request = false;
  bool proxiable = false;
  bool error = false;
  std::uint32_t hop_by_hop = 0;
  std::uint32_t end_to_end = 0;
  Avps avps;

  /// The length that a message's first bytes announce; nothing if they are not a Diameter header.
  static std::optional<std::size_t> length_of(std::string_view head);
  static std::optional<Diameter> parse(std::string_view bytes);

  std::string bytes() const;
  /// An answer with this request's identifiers, Session-Id and Proxy-Info.
  Diameter answer() const;

  bool is(Application of, Command wanted) const { return application == of && command == wanted; }
  /// Result-Code or Experimental-Result-Code; 0 if there is neither.
  std::uint32_t result() const;
  /// Whether Framed-IP-Address or Framed-IPv6-Prefix holds `ip`.
  bool is_for(const Ip& ip) const;
  /// Whether it describes media, as against the signalling or nothing.
  bool is_for_media() const;
  /// Whether AF-Requested-Data asks for the EPC-level identities.
  bool asks_for_identities() const;
  /// Subscription-Id-Data of a Subscription-Id-Type; empty if there is none.
  std::string subscription_id(std::uint32_t type) const;
  /// `AAR`, or `AAA 2001`
  std::string label() const;
};

}  // namespace soscheck::protocol
