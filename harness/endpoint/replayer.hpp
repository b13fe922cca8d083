#pragma once

#include <set>

#include "endpoint/dialog.hpp"
#include "endpoint/replay.hpp"
#include "endpoint/replay_values.hpp"
#include "endpoint/switchboard.hpp"

namespace soscheck::endpoint {

/// Has the UE and the stand-ins do what a node's neighbours did in a capture. Mended equipment goes another
/// way: a step that has lost its dialog is then passed over, and a request that no step awaits is answered.
class Replayer {
 public:
  /// Requests go to the role `node`. `replay` must outlive it. Throws a SocketError.
  Replayer(Stage& stage, Ports& ports, StandIns& stand_ins, const Replay& replay, profile::Role node,
           milliseconds patience);

  using Task = std::function<void()>;
  /// Calls `done` after the last step. `settle` runs a task once no rule is waiting for the node.
  void start(std::function<void(const Task&)> settle, Task done);
  /// Ends the calls that are still up, and removes the normal registrations.
  void wind_up(const std::function<void()>& done);

 private:
  /// How far a step has come.
  struct Act {
    const ReplayStep* step = nullptr;
    Agent* agent = nullptr;
    Flow flow;
    ClientTransaction* client = nullptr;
    ServerTransaction* server = nullptr;
    std::optional<Dialog> dialog;
    int status = 0;  ///< The latest.
    bool is_over = false;
    Act* invite = nullptr;  ///< Of the first step of a dialog: its latest INVITE.
    std::string ack;
    std::size_t responses_sent = 0;
    Timer timer;
    bool awaits_request = false;
  };

  Act* act_of(unsigned id);
  bool has_arrived(unsigned id);
  const Identity& user_of(const ReplayStep& step) const { return stage_.users().at(step.user - 1); }
  ReplayValues values_for(const Act& act) const;
  void note_values(const SipMessage& message);

  // replayer.cpp: what is sent.
  void advance();
  bool is_ready(const ReplayStep* next);
  void stop_waiting(const ReplayStep* next);
  void take(Act& act);
  SipMessage plain_request(Act& first, std::string_view method);
  void send(Act& act, const std::optional<SipMessage>& in_dialog, const SipMessage* challenge,
            int challenges_left);
  void receive(Act& act, const SipMessage& response);
  void acknowledge(Act& invite, std::string ack);
  bool deregister(Act& act, const std::function<void()>& done);

  // replayer_callee.cpp: what is received.
  void listen(Agent& agent, profile::Role role);
  bool take_request(Agent& agent, profile::Role role, ServerTransaction& transaction);
  void respond(Act& act);

  Stage& stage_;
  StandIns& stand_ins_;
  profile::Role node_;
  milliseconds patience_;
  std::map<unsigned, std::unique_ptr<Agent>> ues_;  ///< By binding.
  Address ue_;
  Address normal_ue_;  ///< The latest to register from outside an emergency PDN connection.
  std::deque<Act> acts_;
  std::size_t position_ = 0;
  std::function<void(const Task&)> settle_;
  Task done_;
  Timer timer_;
  bool pauses_ = false;
  std::map<std::string, std::string, std::less<>> last_;
  std::map<std::string, std::uint64_t, std::less<>> sequences_;  ///< The highest sent, by Call-ID.
  std::set<std::string, std::less<>> ended_;                     ///< Call-IDs.
};

}  // namespace soscheck::endpoint
