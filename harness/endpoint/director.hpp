#pragma once

#include <deque>

#include "endpoint/call.hpp"
#include "endpoint/switchboard.hpp"
#include "endpoint/ue.hpp"

namespace soscheck::endpoint {

/// Has the UEs and the stand-ins take a case's steps in turn.
class Director {
 public:
  /// `patience` is how long a call may go without a final response. Throws a SocketError.
  Director(Stage& stage, Ports& ports, StandIns& stand_ins, Script script, milliseconds patience);

  /// Calls `done` after the last step, or after one that leaves no way on.
  void start(std::function<void()> done);
  /// Ends the calls that are still up, and removes the normal registrations.
  void wind_up(const std::function<void()>& done);
  bool has_to_wind_up() const;

 private:
  struct Placed {
    profile::Role actor;
    std::unique_ptr<Call> call;
  };

  void next_step();
  void stop(const std::string& reason);
  void take(const Step& step, const RegisterStep& action);
  void take(const Step& step, const CallStep& action);
  void take(const Step& step, const SubscribeStep& action);
  void take(const Step& step, const TransferStep& action);
  void take(const Step& step, const CallbackStep& action);
  void take(const Step& step, const InDialogStep& action);
  /// The step's actor, sending to a role; a UE sends to its entry.
  Sender sender_for(const Step& step, profile::Role to);
  void place(const Step& step, const Sender& sender, Draft request, const std::string& end);
  void subscribe(const Sender& sender, const Draft& request, bool awaits_location);
  Call* latest_call(profile::Role actor);

  Stage& stage_;
  StandIns& stand_ins_;
  Script script_;
  milliseconds patience_;
  std::function<void()> done_;
  std::size_t position_ = 0;
  std::size_t wound_up_ = 0;
  std::uint64_t sequence_ = 0;
  std::deque<Ue> ues_;
  std::vector<Placed> calls_;
  Timer timer_;
};

}  // namespace soscheck::endpoint
