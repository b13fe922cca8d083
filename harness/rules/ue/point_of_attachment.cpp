// How a UE names its cell or access point: TS 24.229 7.2A.4.3, 7.2.15.
#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "protocol/access_info.hpp"
#include "rules/ue/signalling.hpp"

namespace soscheck::rules::signalling {
namespace {

/// The UE's own values of P-Access-Network-Info.
std::vector<std::string_view> access_values(const SipMessage& sip) {
  auto values = sip.headers().values(Field::p_access_network_info);
  std::erase_if(values,
                [](std::string_view value) { return value.empty() || protocol::is_network_provided(value); });
  return values;
}

Access access_named(std::string_view family) {
  if (family.empty()) return Access::unknown;
  return family == "wlan" ? Access::wlan : family == "fixed" ? Access::fixed : Access::cellular;
}

Access access_in(const SipMessage& sip) {
  const auto values = access_values(sip);
  return values.empty() ? Access::unknown : access_named(protocol::access_family(values.front()));
}

void add_value_flaw(const Message& message, std::string_view value, Flaws& flaws) {
  auto defect = protocol::access_info_defect(value, true);
  if (!defect) return;
  flaws.push_back({{&message, defect->at},
                   "an access type of TS 24.229 7.2A.4.3, with the cell or access point",
                   std::move(defect->reason),
                   defect->tolerable || protocol::access_family(value) == "fixed"});
}

/// Of whatever the message has of either header.
Flaws value_flaws(const Message& message, Field field) {
  Flaws flaws;
  for (const std::string_view value : message.sip.headers().values(field)) {
    if (!value.empty()) add_value_flaw(message, value, flaws);
  }
  return flaws;
}

/// TS 24.229 5.1.2A.1.1 and 5.1.2A.2. `first` is the message that opens the UE's side.
void judge_dialog(const Call& call, const Message& first, Findings& findings) {
  Flaws flaws = access_network_flaws(call.ue, first);
  const std::string_view named = first.sip.headers().value(Field::p_access_network_info);
  for (const Later& later : call.later) {
    if (later.message->sip.headers().value(Field::p_access_network_info) != named)
      append(flaws, access_network_flaws(call.ue, *later.message));
  }
  // On a fixed access, TS 24.229 E.3.1.1 leaves it to the UE.
  if (!flaws.empty() || !access_values(first.sip).empty()) return report(call.ue, first, flaws, findings);
  if (access_of(call.ue, first) == Access::unknown) findings.undeclared(call.ue.node, first, "[ue] access");
}

void access_network(const Session& session, Findings& findings) {
  for (const Sent& request : emergency_registers(session)) {
    // TS 24.229 5.1.1.2.1 asks for it only once the REGISTER is protected.
    const Flaws flaws = request.sip().headers().has(Field::security_verify)
                            ? access_network_flaws(request.ue, request.message())
                            : value_flaws(request.message(), Field::p_access_network_info);
    if (!flaws.empty()) report(request.ue, request.message(), flaws, findings);
  }
  for (const Call& call : emergency_calls(session)) judge_dialog(call, call.message(), findings);
  for (const Call& text : emergency_messages(session)) judge_dialog(text, text.message(), findings);
  for (const Call& call : callbacks(session)) {
    if (!call.later.empty()) judge_dialog(call, *call.later.front().message, findings);
  }
}

/// Whether the UE has been on a cell, or within reach of one, since it was switched on.
bool knows_a_cell(const Call& call) {
  const UeHistory& ue = call.ue;
  const trace::Event* power = ue.before(EventKind::power, call.frame());
  const std::uint64_t since = power == nullptr ? 0 : power->frame;
  const auto is_since = [&](std::uint64_t frame) { return frame > since && frame < call.frame(); };
  const auto was_in_reach = [&](std::uint64_t frame) {
    const protocol::AccessEvent network = ue.state(EventKind::network, frame);
    const std::string access = network.text("access");
    return access == "wlan" ? network.flag("cellular") == true : !access.empty() && access != "fixed";
  };
  return was_in_reach(call.frame()) ||
         std::ranges::any_of(ue.events,
                             [&](const trace::Event* event) {
                               return event->access.kind == EventKind::network && is_since(event->frame) &&
                                      was_in_reach(event->frame);
                             }) ||
         std::ranges::any_of(ue.sent, [&](const Transaction* request) {
           return is_since(request->request->frame) &&
                  (access_in(request->sip()) == Access::cellular ||
                   request->sip().headers().has(Field::cellular_network_info));
         });
}

Flaws cellular_flaws(const Message& message) {
  const std::string_view value = message.sip.headers().first(Field::cellular_network_info);
  const std::string expected = "Cellular-Network-Info with the last cell, beside P-Access-Network-Info";
  if (value.empty())
    return {{at_header(message, Field::p_access_network_info), expected, "no Cellular-Network-Info"}};
  if (access_named(protocol::access_family(value)) != Access::cellular)
    return {{{&message, value}, expected, fmt::format("{} is no cellular access", value)}};
  Flaws flaws = value_flaws(message, Field::cellular_network_info);
  const auto age =
      protocol::find_parameter(protocol::Parameterised::parse(value).parameters, "cell-info-age");
  if (age && !is_digits(*age))
    flaws.push_back(
        {{&message, *age}, "cell-info-age in seconds", fmt::format("cell-info-age={}", *age), true});
  return flaws;
}

void cellular_network(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    if (!is_on_wlan(call)) continue;
    const protocol::AccessEvent network = call.ue.state(EventKind::network, call.frame());
    const bool present = call.sip().headers().has(Field::cellular_network_info);
    if (!present && network.flag("trusted") == true) continue;
    if (!present && (!network.has("trusted") || !knows_a_cell(call))) {
      if (network.flag("cellular") == false && call.ue.seen_from_start(call.frame())) continue;
      findings.inconclusive(call.ue.node, call.message(),
                            network.has("trusted") ? "nothing shows that the UE knows a cell"
                                                   : "the profile does not declare [access] trusted");
      continue;
    }
    Flaws flaws = cellular_flaws(call.message());
    for (const Later& later : call.later) {
      const SipMessage& sip = later.message->sip;
      if (sip.headers().has(Field::cellular_network_info) ||
          (network.flag("trusted") == false && access_in(sip) == Access::wlan))
        append(flaws, cellular_flaws(*later.message));
    }
    report(call.ue, call.message(), flaws, findings);
  }
}

}  // namespace

Access access_of(const UeHistory& ue, const Message& message) {
  if (const Access named = access_in(message.sip); named != Access::unknown) return named;
  const std::string declared = ue.state(EventKind::network, message.frame).text("access");
  if (!declared.empty()) return access_named(declared);
  constexpr int kRecent = 8;
  const std::span before(ue.sent.begin(),
                         std::ranges::lower_bound(ue.sent, &message, {}, &Transaction::request));
  for (const Transaction* earlier : before | std::views::reverse | std::views::take(kRecent)) {
    if (earlier->request->source.ip != message.source.ip) continue;
    if (const Access named = access_in(earlier->sip()); named != Access::unknown) return named;
  }
  return Access::unknown;
}

bool is_on_wlan(const Call& call) {
  return access_in(call.sip()) == Access::wlan;
}

Flaws access_network_flaws(const UeHistory& ue, const Message& message) {
  Flaws flaws = value_flaws(message, Field::p_access_network_info);
  if (!flaws.empty() || !access_values(message.sip).empty()) return flaws;
  const Access access = access_of(ue, message);
  if (access != Access::cellular && access != Access::wlan) return {};
  // The words are the same for every message, so that they make one finding.
  return {{at_header(message, Field::p_access_network_info),
           "P-Access-Network-Info with the cell or access point, in all but ACK and CANCEL",
           "no P-Access-Network-Info of the UE's own"}};
}

std::vector<Rule> access_network_rules() {
  return {
      {.id = "ue.invite.access-network",
       .clause = "TS 24.229 5.1.6.8, 5.1.2A, 7.2A.4.3",
       .statement = "On a cellular or WLAN access, the UE names a real access type and its cell or access "
                    "point in each "
                    "request and response of an emergency call, MESSAGE or callback, and in a protected "
                    "emergency REGISTER.",
       .needs = "a UE's request to a sos URN or its response to a callback, and the kind of access",
       .right = "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000101",
       .wrong = "P-Access-Network-Info: 3GPP-E-UTRAN-FDD",
       .check = access_network},
      {.id = "ue.invite.cellular-network",
       .clause = "TS 24.229 R.3.1.1A",
       .statement = "On untrusted WLAN, a UE that knows a cell names it wherever it names the access point.",
       .needs =
           "a UE's INVITE to a sos URN over WLAN; to fail, [access] trusted and a cell that the UE knows",
       .right =
           "Cellular-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000101;cell-info-age=60",
       .wrong = "only P-Access-Network-Info: IEEE-802.11;i-wlan-node-id=000cf1126028",
       .check = cellular_network},
  };
}

}  // namespace soscheck::rules::signalling
