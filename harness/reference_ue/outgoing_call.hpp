#pragma once

#include <functional>
#include <map>
#include <string>

#include "reference_ue/call.hpp"

namespace soscheck::reference_ue {

/// A call that the UE makes over IMS.
class OutgoingCall : public Call {
 public:
  OutgoingCall(Platform& platform, Modem& modem, const Line& line, Destination destination);

  /// Whether a response is a 380 for emergency from the UE's own P-CSCF (TS 24.229 5.1.3.1).
  bool is_trusted_380(const SipMessage& response) const;

  /// Comes instead of on_end. Gets the response that refused the call; null if none came in time.
  std::function<void(const SipMessage*)> on_failure = [](const SipMessage* /*response*/) {};
  /// The network has said that an ordinary call is an emergency call (5.1.6.10).
  std::function<void()> on_marked = [] {};

 private:
  void abort() override;
  bool handle(ServerTransaction& transaction) override;

  void invite();
  void receive(const SipMessage& response);
  void proceed(const SipMessage& response);
  void accept(const SipMessage& response);
  bool authenticate(const SipMessage& challenge);
  void fail(const SipMessage* response);
  void note_marking(const SipMessage& response);
  void update();
  void send_data(const SipMessage& info);
  void publish_location();

  Destination destination_;
  Draft invite_;
  endpoint::ClientTransaction* transaction_ = nullptr;
  std::map<std::string, std::uint64_t> last_rseq_;  ///< By To tag.
  std::string accepted_tag_;
  bool accepted_ = false;
  bool challenged_ = false;
  bool marked_ = false;
  bool owes_details_ = false;
  bool owes_confirmation_ = false;
  int pending_pracks_ = 0;
  unsigned msds_ = 1;
  Timer emerg_request_;
  Timer cancellation_;
};

}  // namespace soscheck::reference_ue
