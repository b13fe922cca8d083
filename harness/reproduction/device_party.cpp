#include <fmt/core.h>

#include <algorithm>
#include <map>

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

std::string reaction_to(const Transaction& invite, bool distrusts) {
  const int status = invite.final_status();
  if (status == 380) {
    const protocol::SipMessage& response = invite.final_response()->sip;
    const std::string service = to_lower(response.contact().uri);
    const bool is_plain =
        protocol::is_sos_urn(service) && Characters::alphanumeric_and(":.-").has_all(service);
    const bool is_trusted = !distrusts && response.headers().has(protocol::Field::p_asserted_identity) &&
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

/// The attributes of <start>, from the access events before the call. The radio and the PLMN are the lab's.
std::string scene_before(const Transaction& call, const session::Session& session) {
  using Kind = protocol::AccessEvent::Kind;
  std::map<std::string, std::string> scene;
  for (const trace::Event* event : session.events) {
    if (event->time > call.request->time) break;
    const Kind kind = event->access.kind;
    for (const auto& [field, value] : event->access.fields) {
      if (kind == Kind::card) scene[field == "present" ? "card" : "card-" + field] = value;
      if (kind == Kind::location && field == "known") scene["location"] = value;
      if (kind == Kind::network && field != "plmn") scene[field] = value;
    }
  }
  if (scene.contains("access") && scene["access"] != "wlan") scene.erase("access");
  std::string text;
  for (const auto& [field, value] : scene) {
    if (Characters::alphanumeric_and("=,.-").has_all(field + value))
      text += fmt::format(" {}=\"{}\"", field, value);
  }
  return text;
}

}  // namespace

void add_device_party(const session::Session& session, Reproduction& out) {
  const auto proves = [&](std::string_view start) {
    return std::ranges::any_of(out.proves, [&](const std::string& id) { return id.starts_with(start); });
  };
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
    reactions += "      " + reaction_to(*hop, proves("ue.380.untrusted")) + "\n";
  }
  if (first == nullptr)
    throw InputError("no node of the call is known as a UE that calls; name it with --node ue=ADDRESS");
  const std::string target = to_lower(first->sip().request_uri());
  std::string number = protocol::Uri::parse(target).number();
  std::string trigger = !contains(target, "sos.ecall.") ? ""
                        : target.ends_with("manual")    ? "manual"
                                                        : "automatic";
  for (const trace::Event* event : session.events) {
    if (event->time > first->request->time) break;
    if (event->access.kind == protocol::AccessEvent::Kind::dial) number = event->access.text("number");
    if (event->access.kind == protocol::AccessEvent::Kind::ecall) trigger = event->access.text("trigger");
  }
  const std::string scene = scene_before(*first, session);
  const auto require = [&](bool is_needed, const char* capability) {
    if (is_needed) out.policies.emplace_back("ue.capabilities", capability);
  };
  require(!trigger.empty(), "ecall");
  require(contains(scene, "wlan"), "wlan");
  require(proves("ue.location.on-request") || proves("ue.invite.location-discovery"), "location-discovery");
  const std::string call =
      trigger.empty()
          ? fmt::format("<dial number=\"{}\">\n{}    </dial>", number.empty() ? "112" : number, reactions)
          : fmt::format("<ecall trigger=\"{}\">\n{}    </ecall>", trigger, reactions);
  std::vector<std::string> steps{"<start" + scene + "/>", call};
  if (proves("call.media")) steps.emplace_back("<talk/>");
  if (proves("ue.location.on-request")) steps.emplace_back("<request-location/>");
  if (proves("ue.ecall.msd-update")) steps.emplace_back("<request-msd/>");
  steps.emplace_back(trigger.empty() ? "<hang-up/>" : "<release/>");
  if (proves("ue.callback.")) steps.insert(steps.end(), {"<callback/>", "<answer/>", "<release/>"});
  out.parties.push_back("<party role=\"ue\">\n    " + join(steps, "\n    ") + "\n  </party>");
}

}  // namespace soscheck::reproduction
