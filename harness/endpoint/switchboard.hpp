#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "endpoint/stand_in.hpp"

namespace soscheck::endpoint {

class Switchboard;

/// The network stand-ins of one case, one on each of the switchboard's addresses.
class StandIns {
 public:
  StandIns(Switchboard& switchboard, Stage& stage, Reactions reactions);
  ~StandIns();
  StandIns(const StandIns&) = delete;
  StandIns& operator=(const StandIns&) = delete;

 private:
  friend class Switchboard;

  Switchboard& switchboard_;
  Stage& stage_;
  Cues cues_;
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
  /// Calls that arrived while several cases ran, and belonged to none of them.
  std::size_t unclaimed_calls() const { return unclaimed_calls_; }

 private:
  friend class StandIns;

  struct Line {
    profile::Role role = profile::Role::unknown;
    std::unique_ptr<SipSocket> socket;
  };

  void receive(const Address& line, const trace::Packet& packet);
  StandIns* owner_of(const SipMessage& message);
  void send(const Address& line, const Flow& flow, std::string bytes, SipSocket::Sent sent);

  EventLoop& loop_;
  const profile::Profile& profile_;
  std::map<Address, Line> lines_;
  std::vector<StandIns*> active_;
  std::vector<std::string> finished_tokens_;
  std::map<std::string, std::string, std::less<>> token_of_call_;  ///< For Call-IDs that the equipment made.
  std::size_t unclaimed_calls_ = 0;
};

}  // namespace soscheck::endpoint
