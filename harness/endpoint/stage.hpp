#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "endpoint/event_loop.hpp"
#include "endpoint/sip_socket.hpp"
#include "profile/profile.hpp"
#include "trace/trace.hpp"

namespace soscheck::endpoint {

/// The caller of one case. Its values are fresh, which keeps cases apart at the equipment, and tells
/// whose a message is when it reaches a stand-in.
struct Identity {
  std::string token;  ///< In every Call-ID, tag and branch of the case.
  std::string user;
  std::string domain;  ///< Of the home network, perhaps with a port.
  std::string impi;
  std::string password;
  std::string msisdn;  ///< With its `+`.
  std::string imei;    ///< As in the URN: TAC-SNR-0.

  std::string impu() const;
  std::string instance_id() const { return "urn:gsma:imei:" + imei; }
  /// Whether these bytes name the caller, though a B2BUA may have replaced the token.
  bool is_named_in(std::string_view bytes) const;
};

/// What the parties of one case share, and the record of what they sent and received.
class Stage {
 public:
  Stage(EventLoop& loop, const profile::Profile& profile, Identity identity)
      : loop_(loop), profile_(profile), identity_(std::move(identity)) {}

  EventLoop& loop() const { return loop_; }
  const profile::Profile& profile() const { return profile_; }
  const Identity& identity() const { return identity_; }
  /// A new token that holds the case's own.
  std::string unique();

  void record_sent(const trace::Packet& packet);
  /// Leaves out what one party sent to another, which is on record already.
  void record_received(const trace::Packet& packet);
  const std::vector<trace::Packet>& packets() const { return packets_; }
  /// Equipment that floods the parties is recorded only up to a limit, and the case is then cut short.
  bool is_flooded() const;

  /// Something that a party could not do, for the report.
  void note(const std::string& text);
  const std::vector<std::string>& notes() const { return notes_; }

 private:
  EventLoop& loop_;
  const profile::Profile& profile_;
  Identity identity_;
  unsigned serial_ = 0;
  std::vector<trace::Packet> packets_;
  std::set<Address> own_sources_;
  std::vector<std::string> notes_;
};

/// Hands out local ports in turn, so that no two callers of a run share an address.
class Ports {
 public:
  explicit Ports(unsigned seed) : next_(seed) {}

  /// Listens on `pattern`'s port if it has one, or else on the next that is free. Throws a SocketError.
  std::unique_ptr<SipSocket> open(const Stage& stage, const protocol::AddressPattern& pattern,
                                  const SipSocket::Receiver& receiver);

 private:
  unsigned next_;
};

}  // namespace soscheck::endpoint
