#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "protocol/draft.hpp"
#include "rules/judge.hpp"

namespace soscheck::tests {

constexpr std::string_view kUe = "192.0.2.10:5060";
/// Where the UE is on an emergency PDN connection. It has the role only if a key or an event gives it.
constexpr std::string_view kEmergencyUe = "192.0.2.11:5060";
constexpr std::string_view kPcscf = "192.0.2.20:5060";
constexpr std::string_view kScscf = "192.0.2.30:5060";
constexpr std::string_view kEcscf = "192.0.2.40:5060";
constexpr std::string_view kOtherEcscf = "192.0.2.41:5060";
constexpr std::string_view kLrf = "192.0.2.50:5060";
constexpr std::string_view kPsap = "192.0.2.60:5060";
constexpr std::string_view kBgcf = "192.0.2.70:5060";
constexpr std::string_view kAs = "192.0.2.35:5060";
constexpr std::string_view kEatf = "192.0.2.45:5060";
constexpr std::string_view kMsc = "192.0.2.46:5060";
constexpr std::string_view kEcs = "192.0.2.55:5060";
constexpr std::string_view kMgcf = "192.0.2.75:5060";
constexpr std::string_view kIbcf = "192.0.2.80:5060";
constexpr std::string_view kPcrf = "192.0.2.90:3868";
constexpr std::string_view kHss = "192.0.2.91:3868";
constexpr std::string_view kEnlf = "192.0.2.92:80";
constexpr std::string_view kSos = "urn:service:sos";

/// What a test changes in a message. A header replaces those of its name, and an empty one removes them.
struct Change {
  std::vector<std::string> headers;
  std::string uri;
  std::optional<std::string> body;
};

/// Writes a trace as a field capture would hold it, one message at a time.
class Flow {
 public:
  using Id = std::size_t;

  Id request(std::string_view from, std::string_view to, std::string_view method, std::string_view uri,
             const Change& change = {});
  /// The receiver of a request sends it on.
  Id relay(Id request, std::string_view to, const Change& change = {});
  void respond(Id request, int status, const Change& change = {});
  /// A later request with the Call-ID of `initial`.
  Id in_dialog(Id initial, std::string_view from, std::string_view to, std::string_view method,
               const Change& change = {});
  /// A Diameter or HTTP message.
  void query(std::string_view from, std::string_view to, const std::string& bytes);
  void cancel(Id request);
  void retransmit(Id request);
  void wait(std::chrono::milliseconds time);
  /// An access event as a ladder shows it: `dial number=112`. Throws if it is malformed.
  void event(std::string_view label, std::string_view host = kUe);

  /// The UE registers through the P-CSCF, with the identities sip:jo@ims.example and tel:+15550100.
  Id register_ue(bool emergency, bool core_side_seen = true);
  /// The UE sends an INVITE to the P-CSCF.
  Id call(std::string_view uri, const Change& change = {}) {
    return request(kUe, kPcscf, "INVITE", uri, change);
  }

  trace::Trace& trace() { return trace_; }
  /// `keys` are dotted TOML keys, added to a profile that names the nodes from kUe to kBgcf, and any other
  /// that the trace holds.
  std::vector<rules::Result> results(const std::string& keys = "") const;
  /// The rule's findings, each as its verdict and, unless it passed, the node: `fail p-cscf`. It says so if
  /// a legal respelling of the messages changes them.
  std::string verdict(std::string_view rule, const std::string& keys = "") const;

 private:
  std::string verdict_as_spelt(std::string_view rule, const std::string& keys) const;
  Id add(const protocol::Address& from, const protocol::Address& to, const protocol::Draft& draft,
         const Change& change);

  trace::Trace trace_;
};

/// An INVITE body of an SDP offer and a PIDF-LO point, with the headers that go with it.
Change with_location(double latitude = 48.1, double longitude = 11.5,
                     std::vector<std::string> more_headers = {});

}  // namespace soscheck::tests
