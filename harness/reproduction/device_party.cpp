#include <fmt/core.h>

#include <algorithm>

#include "protocol/ims_body.hpp"
#include "protocol/input_error.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "reproduction/reproduction.hpp"
#include "rules/common.hpp"
#include "session/emergency.hpp"

namespace soscheck::reproduction {
namespace {

using session::Transaction;

std::string reaction_to(const Transaction& invite) {
  const int status = invite.final_status();
  if (status == 380) {
    const protocol::SipMessage& response = invite.final_response()->sip;
    const std::string service = to_lower(response.contact().uri);
    const bool is_plain =
        protocol::is_sos_urn(service) && Characters::alphanumeric_and(":.-").has_all(service);
    const bool is_trusted = response.headers().has(protocol::Field::p_asserted_identity) &&
                            response.body().find(protocol::kImsType) != nullptr;
    return fmt::format(
        "<alternative-service{}{}{}/>", is_plain ? " service=\"" + service + "\"" : "",
        contains(response.content(), "emergency-registration") ? " action=\"emergency-registration\"" : "",
        is_trusted ? "" : " trusted=\"false\"");
  }
  if (status >= 400 && status != 487) return fmt::format("<refuse status=\"{}\"/>", status);
  if (status / 100 != 2 && invite.made_progress()) return "<ring/>";
  if (status / 100 != 2 && invite.cancel != nullptr) return "<ignore/>";
  return session::emergency_marking(invite) != nullptr && !protocol::is_sos_urn(invite.sip().request_uri())
             ? "<answer marks=\"true\"/>"
             : "<answer/>";
}

}  // namespace

std::string device_party(const session::Session& session) {
  std::string reactions;
  const Transaction* first = nullptr;
  for (const Transaction* hop : session.transactions) {
    if (hop->from.role != profile::Role::ue || !hop->sip().is_initial() || hop->is_challenged()) continue;
    const int status = hop->final_status();
    if (session::mentions_sos(hop->sip()) && hop->sip().method() == "REGISTER" && status == 403 &&
        reactions.empty())
      reactions = "      <registration refuse=\"403\"/>\n";
    if (hop->sip().method() != "INVITE") continue;
    if (first == nullptr) first = hop;
    reactions += "      " + reaction_to(*hop) + "\n";
  }
  if (first == nullptr)
    throw InputError("no node of the call is known as a UE that calls; name it with --node ue=ADDRESS");
  const std::string target = to_lower(first->sip().request_uri());
  std::string number = protocol::Uri::parse(target).number();
  for (const trace::Event* event : session.events) {
    if (number.empty() && event->access.kind == protocol::AccessEvent::Kind::dial)
      number = event->access.text("number");
  }
  const bool is_ecall = contains(target, "sos.ecall.");
  const std::string step =
      is_ecall ? fmt::format("ecall trigger=\"{}\"", target.ends_with("manual") ? "manual" : "automatic")
               : fmt::format("dial number=\"{}\"", number.empty() ? "112" : number);
  return fmt::format("<party role=\"ue\">\n    <start/>\n    <{}>\n{}    </{}>\n    <hang-up/>\n  </party>",
                     step, reactions, is_ecall ? "ecall" : "dial");
}

}  // namespace soscheck::reproduction
