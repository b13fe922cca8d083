#pragma once

#include "reference_ue/call.hpp"

namespace soscheck::reference_ue {

/// A call to the UE (TS 24.229 5.1.4.1), such as a PSAP's callback.
class IncomingCall : public Call {
 public:
  IncomingCall(Platform& platform, Modem& modem, const Line& line, ServerTransaction& invite);

  /// False unless it is ringing.
  bool answer();

 private:
  void abort() override { refuse(603); }
  bool handle(ServerTransaction& transaction) override;

  void refuse(int status);
  Draft response(int status) const;
  void send_reliably(Draft response);
  void advance();

  ServerTransaction& invite_;
  std::string description_;  ///< The answer, or the offer if the INVITE had none. Empty once it is sent.
  std::uint64_t rseq_ = 0;
  bool awaits_prack_ = false;
  bool ringing_ = false;
  bool answered_ = false;
  endpoint::Backoff retransmission_;
  Timer timeout_;
};

}  // namespace soscheck::reference_ue
