#pragma once

#include <deque>
#include <functional>
#include <map>
#include <set>
#include <string>

#include "endpoint/script.hpp"
#include "endpoint/ue_requests.hpp"

namespace soscheck::endpoint {

/// The UE stand-in. It takes its steps in turn, each from where the network's answer leaves it; it judges
/// nothing.
class Ue {
 public:
  /// `patience` is how long a call may go without a final response before the UE gives it up.
  Ue(Stage& stage, Ports& ports, CallerScript script, const Address& p_cscf, milliseconds patience);

  /// Calls `done` after the last step, and after removing any normal registration.
  void start(std::function<void()> done);

 private:
  struct Call {
    UeBinding* binding = nullptr;
    CallStep step;
    ClientTransaction* invite = nullptr;
    std::map<std::string, std::uint64_t> last_rseq;  ///< By To tag.
    std::set<std::string> confirmed;                 ///< To tags.
    std::uint64_t sequence = 0;
    bool over = false;
  };

  /// Sends a request, and again with credentials if it is challenged. `sent` gets each transaction.
  void send(UeBinding& binding, Draft draft, const std::string& method, std::uint64_t& sequence,
            const ClientHandlers& handlers, const std::function<void(ClientTransaction&)>& sent,
            int challenges_left = 2);
  void open_bindings();
  void next_step();
  void finish();
  /// Calls `done` with the final response's status line, or with what went wrong.
  void send_register(UeBinding& binding, std::uint64_t expires,
                     const std::function<void(const std::string&)>& done);
  void start_call(UeBinding& binding, const CallStep& step);
  void receive(Call& call, const SipMessage& response);
  void confirm(Call& call, const SipMessage& response);
  void give_up(Call& call);
  void end(Call& call);

  Stage& stage_;
  Ports& ports_;
  CallerScript script_;
  Flow p_cscf_;
  milliseconds patience_;
  std::function<void()> done_;
  std::size_t position_ = 0;
  std::deque<UeBinding> bindings_;
  std::vector<UeBinding*> binding_of_step_;
  std::deque<Call> calls_;
  Timer deadline_;
};

/// Where a UE sends from: an emergency PDN connection if it needs one and the profile has any.
const protocol::AddressPattern& ue_address(const Stage& stage, bool emergency_bearer);

}  // namespace soscheck::endpoint
