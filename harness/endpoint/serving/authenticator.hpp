#pragma once

#include <map>
#include <string>

#include "endpoint/serving/gm.hpp"
#include "protocol/aka.hpp"

namespace soscheck::endpoint {

/// Challenges a UE's REGISTER as `[ue] security` says: SIP digest, or IMS AKA with or without sec-agree.
class Authenticator {
 public:
  /// `sqn` outlives the case, as the card's does.
  Authenticator(Stage& stage, std::uint64_t& sqn) : stage_(stage), sqn_(sqn) {}

  /// False after it has challenged or refused the request. Throws a SocketError if ESP cannot be done here.
  bool authenticate(Gm& gm, ServerTransaction& transaction);
  /// Why the profile's credentials cannot be the UE's, naming the setting; empty if nothing shows that.
  const std::string& mismatch() const { return mismatch_; }
  /// What may be wrong if the latest challenge stays unanswered; empty if it was answered.
  std::string doubt() const;
  /// For a UE that starts afresh.
  void forget_failures();

 private:
  struct Issued {
    protocol::AkaChallenge aka;
    std::optional<SecurityAgreement> agreement;
    bool used = false;
    bool passed = false;
  };

  bool authenticate_digest(ServerTransaction& transaction);
  bool authenticate_aka(Gm& gm, ServerTransaction& transaction);
  void challenge_aka(Gm& gm, ServerTransaction& transaction);
  bool refuse(ServerTransaction& transaction, std::string mismatch);
  protocol::AkaKeys keys() const;
  std::string key_settings() const;

  Stage& stage_;
  std::uint64_t& sqn_;
  std::map<std::string, Issued, std::less<>> issued_;  ///< By nonce.
  bool awaits_answer_ = false;
  std::string mismatch_;
};

}  // namespace soscheck::endpoint
