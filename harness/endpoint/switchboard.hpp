#pragma once

#include <array>
#include <deque>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "endpoint/service.hpp"
#include "endpoint/stand_in.hpp"

namespace soscheck::endpoint {

class Switchboard;

/// The network stand-ins of one case, one on each of the switchboard's addresses.
class StandIns {
 public:
  /// With `takes_all`, there are no other cases to tell its messages from.
  StandIns(Switchboard& switchboard, Stage& stage, Cues cues, bool takes_all = false);
  ~StandIns();
  StandIns(const StandIns&) = delete;
  StandIns& operator=(const StandIns&) = delete;

  Cues& cues() { return cues_; }
  /// For load: from here on its calls get a 200 at once, and nothing of them is kept.
  void answer_every_call() { answers_every_call_ = true; }
  /// At the first address of a role that is played.
  Agent& agent_of(profile::Role role) { return agents_.at(flow_to(role, stage_.profile()).peer); }
  Agent& agent_at(const Address& address) { return agents_.at(address); }

 private:
  friend class Switchboard;

  Switchboard& switchboard_;
  Stage& stage_;
  Cues cues_;
  bool takes_all_;
  bool answers_every_call_ = false;
  std::map<Address, Agent> agents_;
};

/// The stand-ins' sockets. The equipment knows each by one address, so cases that run at once share them,
/// and each message is handed to the case whose identities it carries.
class Switchboard {
 public:
  Switchboard(EventLoop& loop, const profile::Profile& profile) : loop_(loop), profile_(profile) {}

  /// Throws a SocketError.
  void listen(profile::Role role, const Address& address);
  /// Frees an address for SIPp, until reclaim().
  void release(const Address& address);
  /// Throws a SocketError.
  void reclaim();
  /// Hands a captured message to its case, if it has one.
  void overhear(const trace::Packet& packet);
  /// The Diameter stand-ins that no peer has connected to.
  std::vector<profile::Role> without_peer() const;
  /// Calls that arrived while several cases ran, and belonged to none of them.
  std::size_t unclaimed_calls() const { return unclaimed_calls_; }

 private:
  friend class StandIns;

  struct Line {
    profile::Role role = profile::Role::unknown;
    std::unique_ptr<Socket> socket;
  };

  void receive(const Address& line, const trace::Packet& packet);
  /// By the case's token or its users. `guess` lets the only case have a message that shows neither.
  StandIns* owner_of(const SipMessage& message, bool guess);
  std::vector<Service::Case> cases_of(const protocol::Query& query);
  /// The token of the case that a Call-ID or a Session-Id of the equipment's was first seen in; or empty.
  std::string_view token_of(std::string_view call) const;
  void remember(std::string_view call, const std::string& token);
  void answer_statelessly(const Address& line, const trace::Packet& packet, const SipMessage& request);
  void send(const Address& line, const Flow& flow, std::string bytes, Socket::Sent sent);

  EventLoop& loop_;
  const profile::Profile& profile_;
  std::map<Address, Line> lines_;
  std::map<std::string, StandIns*, std::less<>> active_;  ///< By token.
  /// The newer and the older half.
  std::array<std::map<std::string, std::string, std::less<>>, 2> token_of_call_;
  std::size_t unclaimed_calls_ = 0;
  std::deque<Service> services_;  ///< Last, because one that ends runs the loop until its DPR is answered.
};

}  // namespace soscheck::endpoint
