#include "reproduction/reproduction.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <set>

#include "protocol/access_network.hpp"
#include "protocol/input_error.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "reproduction/steps.hpp"
#include "rules/rx.hpp"

namespace soscheck::reproduction {
namespace {

using protocol::Address;
using rules::Finding;
using rules::Verdict;
using Hops = std::vector<const Transaction*>;

bool is_blame(const Finding& finding) {
  return finding.verdict == Verdict::fail || finding.verdict == Verdict::warn;
}

/// The addresses of the host with this role that is at fault, or else of the first.
std::vector<Address> node_of(const Source& source, Role role, Reproduction& out) {
  std::vector<Address> addresses;
  for (const session::Hop& hop : source.session.hops) {
    for (const session::Node& node : {hop.to, hop.from}) {
      if (node.role == role && std::ranges::count(addresses, node.address) == 0)
        addresses.push_back(node.address);
    }
  }
  const auto& findings = source.result.findings;
  const auto blamed =
      std::ranges::find_if(findings, [&](const Finding& f) { return is_blame(f) && f.node.role == role; });
  if (!addresses.empty()) {
    const protocol::Ip host = blamed != findings.end() ? blamed->node.address.ip : addresses[0].ip;
    std::erase_if(addresses, [&](const Address& address) { return address.ip != host; });
    return addresses;
  }
  const auto is_open = [&](const Transaction* hop) {
    return hop->sip().is_initial() && hop->to.role == Role::unknown;
  };
  const auto is_blamed = [&](const Transaction* hop) {
    return is_open(hop) &&
           std::ranges::any_of(findings, [&](const Finding& f) { return is_blame(f) && f.node == hop->to; });
  };
  const Hops& all = source.session.transactions;
  const auto first = std::ranges::any_of(all, is_blamed) ? std::ranges::find_if(all, is_blamed)
                                                         : std::ranges::find_if(all, is_open);
  if (first == all.end()) {
    throw InputError(fmt::format("no node of the call is known as the {0}; name it with --node {1}=ADDRESS",
                                 title(role), name(role)));
  }
  out.notes.push_back(fmt::format("no node is known as the {}, so {} is taken for it; --node names another",
                                  title(role), (*first)->to.address.text()));
  return {(*first)->to.address};
}

std::set<std::string> callers_in(const session::Session& session) {
  std::set<std::string> keys;
  for (const Transaction* hop : session.transactions) {
    for (const std::string_view uri : hop->sip().headers().uris(protocol::Field::p_asserted_identity))
      keys.insert(protocol::identity_key(uri));
  }
  return keys;
}

/// With those of the caller's other sessions that were under way when it began.
Hops transactions_of(const Source& source) {
  Hops all = source.session.transactions;
  const std::set<std::string> callers = callers_in(source.session);
  const session::Message* start = source.session.hops[0].message;
  for (const session::Session& other : source.sessions.emergencies()) {
    if (other.hops.empty() || other.hops[0].message >= start || other.hops.back().message < start) continue;
    if (std::ranges::any_of(callers_in(other), [&](const std::string& key) { return callers.contains(key); }))
      all.insert(all.end(), other.transactions.begin(), other.transactions.end());
  }
  std::ranges::sort(all, {}, &Transaction::request);
  return all;
}

/// A user in another PLMN who registers meanwhile makes a P-CSCF fetch other lists (TS 24.229 5.2.10.4).
Hops visitors_during(const Source& source, const Hops& hops, const Cast& cast) {
  std::set<std::string_view> networks;
  for (const session::Exchange* exchange : source.session.exchanges) networks.insert(exchange->plmn());
  Hops visitors;
  for (const session::Exchange& exchange : source.sessions.exchanges()) {
    if (exchange.plmn().empty() || !networks.insert(exchange.plmn()).second) continue;
    const auto visitor = std::ranges::find_if(source.sessions.hops(), [&](const session::Hop& hop) {
      return hop.message > hops[0]->request && hop.message < hops.back()->request &&
             hop.message->sip.method() == "REGISTER" && cast.is_node(hop.to.address) &&
             protocol::cell_of(hop.message->sip).starts_with(exchange.plmn()) &&
             std::ranges::count(hops, hop.transaction) == 0;
    });
    if (visitor != source.sessions.hops().end()) visitors.push_back(visitor->transaction);
  }
  return visitors;
}

/// Those of the session, and the registrations that its requests were sent over.
Hops hops_of(const Source& source, const std::vector<Address>& node) {
  std::set<std::string_view> registrations;
  const Hops own = transactions_of(source);
  for (const Transaction* hop : own) {
    if (hop->registration != nullptr) registrations.insert(hop->registration->transaction->sip().call_id());
  }
  Hops hops;
  for (const session::Hop& hop : source.sessions.hops()) {
    const Transaction* transaction = hop.transaction;
    if (transaction == nullptr || transaction->request != hop.message ||
        transaction->sip().method() == "OPTIONS")
      continue;
    if (std::ranges::count(node, transaction->from.address) ==
        std::ranges::count(node, transaction->to.address))
      continue;
    const bool registers = transaction->sip().method() == "REGISTER" &&
                           registrations.contains(transaction->origin().sip().call_id());
    if (std::ranges::count(own, transaction) != 0 ||
        (registers && transaction->request < own.back()->request))
      hops.push_back(transaction);
  }
  // Of a registration that was refreshed for days, its last round will do.
  const auto is_replaced = [&](const Transaction* hop) {
    return std::ranges::count(own, hop) == 0 && std::ranges::any_of(own, [&](const Transaction* call) {
             if (call->registration == nullptr) return false;
             const protocol::SipMessage& last = call->registration->transaction->sip();
             return last.call_id() == hop->sip().call_id() &&
                    hop->sip().cseq().number() + 1 < last.cseq().number();
           });
  };
  std::erase_if(hops, is_replaced);
  return hops;
}

void add_pcrf(const Hops& hops, const Cast& cast, Reproduction& out) {
  for (const Transaction* hop : hops) {
    std::string reaction = rules::resource_denial(*hop) != nullptr ? "<refuse/>" : "";
    if (const auto given = rules::PcrfIdentities::of(*hop); given && given->answer != nullptr) {
      const bool is_other_imsi = hop->sip().method() == "REGISTER" && !given->imsi.empty() &&
                                 std::ranges::count(cast.users, given->imsi) == 0;
      const std::string_view kind = given->contradicts_imei(hop->sip()) ? "other-imei"
                                    : is_other_imsi                     ? "other-imsi"
                                    : given->msisdn.empty()             ? "no-msisdn"
                                                                        : "";
      if (!kind.empty()) reaction = fmt::format("<answer identities=\"{}\"/>", kind);
    }
    if (!reaction.empty())
      return out.parties.push_back(fmt::format("<party role=\"pcrf\">{}</party>", reaction));
  }
}

void add_enlf(const session::Session& session, Reproduction& out) {
  for (const session::Exchange* exchange : session.exchanges) {
    const unsigned status = exchange->plmn().empty()      ? 200
                            : exchange->answer == nullptr ? 0
                                                          : exchange->answer->content.http()->status;
    if (status != 0 && (status < 300 || status > 599)) continue;
    return out.parties.push_back(
        fmt::format("<party role=\"enlf\">{}</party>",
                    status == 0 ? "<ignore/>" : fmt::format("<refuse status=\"{}\"/>", status)));
  }
}

/// Switches and choices of the node's own table. Addresses, numbers and routes are the lab's.
void add_policies(const profile::Profile& profile, Role role, Reproduction& out) {
  for (const auto& [key, declared] : profile.declared) {
    const bool concerns_s_cscf = role == Role::s_cscf && key == "p-cscf.route_via_s_cscf";
    if (key != "spec.options" && !concerns_s_cscf && !key.starts_with(std::string(name(role)) + "."))
      continue;
    for (const std::string& value : declared.values) {
      if (!value.empty() && is_alpha(value[0]) && Characters::alphanumeric_and("-").has_all(value))
        out.policies.emplace_back(key, value);
    }
  }
}

/// Without these, the node would not come to the step at which it failed.
void add_shown_policies(const Hops& hops, Reproduction& out) {
  const auto proves = [&](std::string_view family) {
    return std::ranges::any_of(out.proves, [&](const std::string& id) { return id.starts_with(family); });
  };
  const auto is_rejected_number = [](const Transaction* hop) {
    return hop->final_status() == 380 && !protocol::is_sos_urn(hop->sip().request_uri());
  };

  if (proves("p-cscf.380.") && std::ranges::any_of(hops, is_rejected_number) && out.policies.empty())
    out.policies.emplace_back("p-cscf.undetected_calls", "reject");
  out.needs_pcrf = proves("p-cscf.rx.");
}

void add_proof(const rules::Result& result, const std::function<bool(const session::Node&)>& is_node,
               Reproduction& out) {
  const auto prove = [&](std::string_view id) {
    if (std::ranges::count(out.proves, id) == 0) out.proves.emplace_back(id);
  };
  for (const Finding& finding : result.findings) {
    if (is_blame(finding) && is_node(finding.node)) prove(finding.rule->id);
  }
  if (!out.proves.empty()) {
    out.purpose = fmt::format("Repeats a captured call in which the {} broke {}.", title(out.under_test),
                              join(out.proves, ", "));
    return;
  }
  out.purpose = "Repeats a captured call.";
  out.notes.push_back(fmt::format(
      "no rule failed for the {} in the capture; the run will judge it by every rule and the lab's policies",
      title(out.under_test)));
  prove("message.syntax");
}

}  // namespace

Reproduction reproduce(const Source& source, Role under_test, std::chrono::milliseconds longest_pause) {
  Reproduction out{.under_test = under_test};
  if (under_test == Role::ue) {
    out.notes.emplace_back(
        "for a UE, the network's answers are of the kind that was captured, but not its bytes");
    add_proof(
        source.result, [](const session::Node& node) { return node.role == Role::ue; }, out);
    add_policies(*source.session.profile, Role::unknown, out);
    add_device_party(source.session, out);
  } else {
    const std::vector<Address> node = node_of(source, under_test, out);
    const Hops hops = hops_of(source, node);
    for (const Transaction* hop : hops) {
      if (hop->request->cut != trace::Cut::none && std::ranges::count(node, hop->to.address) != 0)
        throw InputError(fmt::format(
            "the capture holds only a part of the request in frame {}, so it cannot be sent again",
            hop->request->shown_frame()));
    }
    const Cast cast(source.session, under_test, node, hops);
    if (!hops.empty())
      add_steps(cast, source.session, hops, visitors_during(source, hops, cast), longest_pause, out);
    if (std::ranges::count(out.replay, endpoint::ReplayStep::Kind::send, &endpoint::ReplayStep::kind) == 0)
      throw InputError(fmt::format("the capture has no request of this call on its way to the {}, {}",
                                   title(under_test), node[0].text()));
    out.caller = cast.is_barred ? " barred=\"true\"" : cast.is_inbound ? " roaming=\"inbound\"" : "";
    add_pcrf(hops, cast, out);
    if (under_test == Role::p_cscf) add_enlf(source.session, out);
    add_policies(*source.session.profile, under_test, out);
    add_proof(
        source.result, [&](const session::Node& blamed) { return cast.is_node(blamed.address); }, out);
    add_shown_policies(hops, out);
  }
  out.id = fmt::format("{}/replay", name(under_test));
  return out;
}

}  // namespace soscheck::reproduction
