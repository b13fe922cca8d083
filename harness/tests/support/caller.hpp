#pragma once

#include <string>
#include <string_view>

#include "support/flow.hpp"

namespace soscheck::tests {

/// What a 380 holds beside the emergency body.
struct AlternativeService {
  std::string contact;
  std::string action;
  std::string asserted = "sip:term@p-cscf.ims.example;lr";
};

/// Writes what a UE does about an emergency call, with its access events, for the rules on its decisions.
class Caller : public Flow {
 public:
  static constexpr std::string_view kEmergencyPcscf = "192.0.2.21:5060";

  /// The start of a live case: the card, the network with `changes` to a home E-UTRAN that has everything but
  /// CS, an ordinary connection, and the normal registration.
  static Caller live(std::string_view changes = "", std::string_view card = "");
  /// The same for a device that reports nothing.
  static Caller silent(std::string_view changes = "");
  /// A capture of SIP alone, which starts with the normal registration.
  static Caller captured();

  Caller& then(std::string_view label);
  Caller& dial(std::string_view number = "112");
  Caller& pause(int milliseconds);
  /// Longer than any rule waits.
  Caller& time_out() { return pause(5000); }

  /// Asks for the emergency PDN connection, and gets it.
  Caller& connect(std::string_view access = "3gpp");
  /// In these, status 0 leaves the request unanswered.
  Caller& registers(int status = 200, const Change& response = {}, const Change& request = {});
  Caller& invites(int status = 200, std::string_view urn = kSos, const Change& request = {});
  Caller& invites_anonymously(int status = 200);
  /// Over the normal registration.
  Caller& calls(std::string_view uri, int status = 200, const Change& response = {});
  /// connect(), registers() and invites().
  Caller& tries_ps(int status = 200, std::string_view urn = kSos);
  Caller& tries_cs(bool fails = false, std::string_view fields = "emergency=true category=0");
  /// Answers the last request.
  Caller& gets(int status, const Change& response = {});
  Caller& gets_380(const AlternativeService& service = {}, bool acknowledges = true);

  /// The rule's verdicts, with `too early` for an inconclusive one that more time would settle.
  std::string says(std::string_view rule) const;
  /// What the rule's findings expected and found.
  std::string explains(std::string_view rule) const;

  Id last = 0;
  std::string capabilities = "['cs']";  ///< Empty leaves them undeclared.
  std::string keys;

 private:
  std::vector<rules::Finding> findings(std::string_view rule) const;
};

/// A response with the emergency XML body.
Change with_emergency_body(std::string_view action = "", std::vector<std::string> headers = {});

}  // namespace soscheck::tests
