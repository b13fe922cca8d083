#pragma once

#include <deque>
#include <optional>

#include "endpoint/call.hpp"
#include "endpoint/serving/registrar.hpp"
#include "endpoint/serving/served_call.hpp"
#include "endpoint/switchboard.hpp"

namespace soscheck::endpoint {

/// The whole IMS and the PSAP, for a UE under test. It is all behind the P-CSCF's addresses.
class ServingNetwork {
 public:
  /// Takes over the P-CSCF stand-ins.
  ServingNetwork(Stage& stage, StandIns& stand_ins, std::uint64_t& sqn);

  Registrar& registrar() { return registrar_; }
  const std::deque<ServedCall>& calls() const { return calls_; }
  /// The latest call of the UE's that is not over; null if there is none.
  ServedCall* current_call();
  /// The PSAP calls the normal registration, which has to exist (RFC 7090 4). Throws a SocketError.
  void call_back(milliseconds patience);
  Call* callback() { return callback_ ? &*callback_ : nullptr; }
  /// Why the harness could not serve a request; empty if it always could.
  const std::string& error() const { return error_; }

  /// For the next INVITEs in turn. Any further one is answered.
  std::deque<CallPolicy> call_policies;

 private:
  void receive(std::size_t line, Agent& agent, ServerTransaction& transaction);

  Stage& stage_;
  std::deque<Gm> lines_;
  Registrar registrar_;
  std::deque<ServedCall> calls_;
  std::uint64_t sequence_ = 0;
  std::optional<RtpStream> callback_audio_;
  std::optional<Call> callback_;
  std::string error_;
};

}  // namespace soscheck::endpoint
