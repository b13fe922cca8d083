#pragma once

#include "endpoint/stand_in.hpp"
#include "protocol/query.hpp"

namespace soscheck::endpoint {

/// The PCRF, HSS or ENLF stand-in on one address. Its connections outlast the cases.
class Service {
 public:
  struct Case {
    Stage* stage = nullptr;
    Cues* cues = nullptr;
  };
  /// The cases that a message concerns. The first decides the answer, and all record it.
  using Finder = std::function<std::vector<Case>(const protocol::Query&)>;

  /// Throws a SocketError.
  Service(EventLoop& loop, const profile::Profile& profile, profile::Role role, const Address& address,
          Finder finder);
  /// Sends DPR to each Diameter peer, and runs the loop briefly for the answers.
  ~Service();
  Service(const Service&) = delete;
  Service& operator=(const Service&) = delete;

  profile::Role role() const { return role_; }
  /// Whether a Diameter peer has completed a capabilities exchange.
  bool has_peer() const { return had_peer_; }

 private:
  void receive(const trace::Packet& packet);
  std::vector<protocol::Diameter> reply_to(const protocol::Diameter& request, const Address& peer,
                                           const Case& first);
  protocol::Diameter exchange_capabilities(const protocol::Diameter& request, const Address& peer);
  /// Adds Origin-Host and Origin-Realm, and to a request its identifiers.
  std::string seal(protocol::Diameter message);
  void send(const Address& peer, std::string bytes, const std::vector<Case>& cases);
  void watch_peers();

  EventLoop& loop_;
  const profile::Profile& profile_;
  profile::Role role_;
  Finder finder_;
  Stage spare_stage_;  ///< For what belongs to no case.
  Cues spare_cues_{{}};
  std::string realm_;
  std::set<Address> peers_;
  bool had_peer_ = false;
  std::uint32_t identifier_;
  Timer watchdog_;
  Socket socket_;
};

/// A packet as it may be saved: a Diameter message loses its keys and password hashes.
trace::Packet without_keys(trace::Packet packet);

// Each gives the answer, and then any request that follows it. None if the command is not supported.
std::vector<protocol::Diameter> reply_as_pcrf(const protocol::Diameter& request, Stage& stage, Cues& cues);
std::vector<protocol::Diameter> reply_as_hss(const protocol::Diameter& request, Stage& stage);

/// An answer with a Result-Code, or with an Experimental-Result-Code of 3GPP.
protocol::Diameter answer_with(const protocol::Diameter& request, std::uint32_t result,
                               bool experimental = false);

}  // namespace soscheck::endpoint
