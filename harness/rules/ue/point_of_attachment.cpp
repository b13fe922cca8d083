// How a UE names its cell or access point: TS 24.229 7.2A.4.3, 7.2.15.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <ranges>

#include "rules/ue/signalling.hpp"

namespace soscheck::rules::signalling {
namespace {

struct Coding {
  std::string_view access;  ///< How the access type starts.
  std::string_view parameter;
  std::string_view lengths;
  std::string_view content;
};

constexpr auto kCodings = std::to_array<Coding>({
    {"3GPP-E-UTRAN-ProSe", "utran-cell-id-3gpp", "12 13", "MCC, MNC and 7 hexadecimal digits of cell"},
    {"3GPP-E-UTRAN", "utran-cell-id-3gpp", "16 17 18 19",
     "MCC, MNC, 4 or 6 hexadecimal digits of TAC and 7 of cell"},
    {"3GPP-NR", "utran-cell-id-3gpp", "20 21 31 32",
     "MCC, MNC, 6 hexadecimal digits of TAC, 9 of cell and any NID"},
    {"3GPP-UTRAN", "utran-cell-id-3gpp", "16 17", "MCC, MNC, 4 hexadecimal digits of LAC and 7 of cell"},
    {"3GPP-GERAN", "cgi-3gpp", "13 14", "MCC, MNC, 4 hexadecimal digits of LAC and 4 of cell"},
    {"IEEE-802.11", "i-wlan-node-id", "12", "the 12 hexadecimal digits of the access point's MAC address"},
});

const Coding* coding_of(std::string_view value) {
  const auto* found = std::ranges::find_if(
      kCodings, [&](const Coding& coding) { return istarts_with(value, coding.access); });
  return found == kCodings.end() ? nullptr : found;
}

/// The UE's own value of P-Access-Network-Info.
std::string_view access_value(const SipMessage& sip) {
  for (const std::string_view value : sip.headers().values(Field::p_access_network_info)) {
    if (!protocol::find_parameter(protocol::Parameterised::parse(value).parameters, "network-provided"))
      return value;
  }
  return {};
}

Access access_in(const SipMessage& sip) {
  const std::string_view value = access_value(sip);
  if (istarts_with(value, "IEEE-802.11")) return Access::wlan;
  if (coding_of(value) != nullptr) return Access::cellular;
  const std::string type = to_lower(protocol::Parameterised::parse(value).value);
  const bool fixed =
      contains(type, "dsl") || contains(type, "pon") || type == "docsis" || type.starts_with("ieee-802.3");
  return fixed ? Access::fixed : Access::unknown;
}

Flaws coding_flaws(const Message& message, std::string_view value) {
  const Coding* coding = coding_of(value);
  if (coding == nullptr) return {};
  const auto id =
      protocol::find_parameter(protocol::Parameterised::parse(value).parameters, coding->parameter);
  const std::string expected = fmt::format("{} with {}", coding->parameter, coding->content);
  if (!id) return {{{&message, value}, expected, fmt::format("{} has no {}", value, coding->parameter)}};
  const bool starts_with_plmn = !coding->access.starts_with("3GPP") || is_digits(id->substr(0, 5));
  if (starts_with_plmn && std::ranges::all_of(*id, is_hex) &&
      std::ranges::count(split_words(coding->lengths), std::to_string(id->size())) != 0)
    return {};
  return {{{&message, *id}, expected, fmt::format("\"{}\", of {} characters", *id, id->size())}};
}

void access_network(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    const Access access = access_of(call);
    const std::string_view value = access_value(call.sip());
    if (access == Access::fixed) {
      // TS 24.229 E.3.1.1 leaves it to the UE.
      if (!value.empty()) findings.pass(call.ue.node, call.message());
    } else if (access == Access::unknown) {
      findings.undeclared(call.ue.node, call.message(), "[ue] access");
    } else {
      Flaws flaws = access_network_flaws(call.message());
      if (flaws.empty() && call.procedure == Call::Procedure::unregistered) {
        for (const Message* message : later_messages(call))
          std::ranges::move(access_network_flaws(*message), std::back_inserter(flaws));
      }
      report(call.ue, call.message(), flaws, findings);
    }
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
  if (!istarts_with(value, "3GPP"))
    return {{{&message, value}, expected, fmt::format("{} is no cellular access", value)}};
  return coding_flaws(message, value);
}

void cellular_network(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    if (access_in(call.sip()) != Access::wlan) continue;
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
    if (flaws.empty() && network.flag("trusted") == false) {
      for (const Message* message : later_messages(call)) {
        if (access_in(message->sip) == Access::wlan)
          std::ranges::move(cellular_flaws(*message), std::back_inserter(flaws));
      }
    }
    report(call.ue, call.message(), flaws, findings);
  }
}

}  // namespace

Access access_of(const Sent& request) {
  if (const Access named = access_in(request.sip()); named != Access::unknown) return named;
  const std::string declared = request.ue.state(EventKind::network, request.frame()).text("access");
  if (!declared.empty())
    return declared == "wlan" ? Access::wlan : declared == "fixed" ? Access::fixed : Access::cellular;
  constexpr int kRecent = 8;
  for (const Transaction* earlier : request.earlier() | std::views::reverse | std::views::take(kRecent)) {
    if (earlier->request->source.ip != request.message().source.ip) continue;
    if (const Access named = access_in(earlier->sip()); named != Access::unknown) return named;
  }
  return Access::unknown;
}

Flaws access_network_flaws(const Message& message) {
  const std::string_view value = access_value(message.sip);
  if (coding_of(value) != nullptr) return coding_flaws(message, value);
  if (istarts_with(value, "3GPP2-") || access_in(message.sip) == Access::fixed) return {};
  return {
      {at_header(message, Field::p_access_network_info),
       "P-Access-Network-Info with the access type, and the cell or access point",
       fmt::format("{} has {}", describe(message.sip), describe(message.sip, Field::p_access_network_info))}};
}

std::vector<Rule> access_network_rules() {
  return {
      {.id = "ue.invite.access-network",
       .clause = "TS 24.229 5.1.6.8, 7.2A.4.3",
       .statement =
           "On a cellular or WLAN access, the INVITE names the cell or access point. Without a registration, "
           "so does the rest of the call.",
       .needs = "a UE's INVITE to a sos URN, and the kind of access",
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
