#include "rules/common.hpp"

#include <fmt/core.h>

#include <algorithm>
#include "protocol/service_urn.hpp"
#include "rules/dialog_sides.hpp"
#include "rules/obliged_refusal.hpp"
#include "rules/provenance.hpp"
#include "rules/unserved.hpp"

namespace soscheck::rules {

namespace {

template <typename Predicate>
std::vector<const Transaction*> select(const Session& session, Predicate wanted) {
  std::vector<const Transaction*> selected;
  std::ranges::copy_if(session.transactions, std::back_inserter(selected), wanted);
  return selected;
}

void report_unseen_hop(const Node& node, const Message& message, Role peer, Findings& findings) {
  findings.inconclusive(
      node, message,
      fmt::format("the trace does not show the hop from the {} to the {}", title(node.role), title(peer)));
}

/// Whether the receiver itself refused the request for a fault in it, which no rule on routing holds against
/// it.
bool had_to_refuse(const Transaction& incoming) {
  const auto is_source = [status = incoming.final_status()](const Transaction* leg) {
    return leg->final_status() == status;
  };
  return !obliged_refusal(incoming).empty() && std::ranges::none_of(incoming.children, is_source);
}

}  // namespace

std::string describe(const Node& node) {
  if (node.role == Role::unknown) return node.address.text();
  return fmt::format("the {} at {}", title(node.role), node.address.text());
}

std::string describe(const SipMessage& message) {
  if (!message.is_request()) return std::string(message.status_text());
  return fmt::format("{} {}", message.method(), message.request_uri());
}

std::string describe(const SipMessage& message, Field field) {
  const auto values = message.headers().values(field);
  if (values.empty()) return fmt::format("no {}", name(field));
  return fmt::format("{}: {}", name(field),
                     join(std::vector<std::string>(values.begin(), values.end()), ", "));
}

std::string describe(trace::Time duration) {
  return fmt::format("{:g} s", std::chrono::duration<double>(duration).count());
}

Evidence at_header(const Message& message, Field field, const Message* cause) {
  const protocol::Header* header = message.sip.headers().find(field);
  return {&message, header == nullptr ? std::string_view() : header->line(), cause};
}

Evidence at_start_line(const Message& message, const Message* cause) {
  return {&message, message.sip.start_line(), cause};
}

bool starts_a_call(const Transaction& transaction) {
  const SipMessage& sip = transaction.sip();
  return (sip.method() == "INVITE" || sip.method() == "MESSAGE") && sip.is_initial();
}

std::vector<const Transaction*> requests_to(const Session& session, Role role, std::string_view method) {
  return select(session, [&](const Transaction* t) {
    return t->to.role == role && t->sip().method() == method && t->sip().is_initial();
  });
}

std::vector<const Transaction*> calls_to(const Session& session, Role role) {
  return select(session, [&](const Transaction* t) { return t->to.role == role && starts_a_call(*t); });
}

std::vector<const Transaction*> in_dialog(const Session& session, const Transaction& initial,
                                          std::string_view method) {
  std::vector<const Transaction*> selected;
  std::ranges::copy_if(
      with_call_id_of(session, initial), std::back_inserter(selected),
      [&](const Transaction* t) { return t->sip().method() == method && !t->sip().is_initial(); });
  return selected;
}

bool asks_for_privacy(const SipMessage& request) {
  return std::ranges::any_of(request.headers().values(Field::privacy), [](std::string_view values) {
    return protocol::find_parameter(values, "id") || protocol::find_parameter(values, "user") ||
           protocol::find_parameter(values, "header");
  });
}

bool asks_for_originating_services(const SipMessage& request) {
  return Uri::parse(protocol::NameAddr::parse(request.headers().first(Field::route)).uri)
      .has_parameter("orig");
}

const Message* refusal_of(const Transaction& transaction) {
  const Message* response = transaction.final_response();
  if (transaction.final_status() < 300 || transaction.is_challenged()) return nullptr;
  if (transaction.cancel != nullptr &&
      (transaction.cancel->time <= response->time || response->sip.status() == 487)) {
    return nullptr;
  }
  return response;
}

void report_not_sent_on(const Session& session, const Transaction& incoming, Role next,
                        std::string_view expected, Findings& findings, trace::Time patience) {
  if (incoming.is_challenged() || had_to_refuse(incoming)) return;
  if (const std::string cause = unserved(incoming); !cause.empty())
    return findings.inconclusive(incoming.to, *incoming.request, cause);
  const Message* refusal = refusal_of(incoming);
  const trace::Time limit = patience + session.profile->timers.response;
  if (!session.visibility->shows_onward(incoming, next)) {
    report_unseen_hop(incoming.to, *incoming.request, next, findings);
  } else if (refusal != nullptr) {
    findings.violation(
        incoming.to, at_start_line(*refusal, incoming.request), expected,
        fmt::format("it answered {} with {} instead", describe(incoming.sip()), describe(refusal->sip)));
  } else if (incoming.made_progress()) {
    findings.inconclusive(incoming.to, *incoming.request,
                          "the request made progress, but where it went was not seen");
  } else if (session.visibility->waited(incoming) >= limit) {
    findings.violation(incoming.to, at_start_line(*incoming.request), expected,
                       fmt::format("it had neither done so nor answered {} after {}",
                                   describe(incoming.sip()), describe(limit)));
  } else {
    findings.inconclusive(incoming.to, *incoming.request,
                          "the trace ends, or the caller gives up, before the node acts");
  }
}

const Transaction* expect_next_hop(const Session& session, const Transaction& incoming,
                                   std::initializer_list<Role> next, std::string_view expected,
                                   Findings& findings) {
  const auto legs = incoming.legs();
  if (legs.empty()) {
    report_not_sent_on(session, incoming, *next.begin(), expected, findings);
    return nullptr;
  }
  const Transaction& leg = *legs[0];
  const Role role = listed_role(leg.to, *session.profile);
  if (std::ranges::count(next, role) != 0) return &leg;
  const auto is_undeclared = [&](Role wanted) { return session.profile->addresses_of(wanted).empty(); };
  // A node that was seen in one role may have a second.
  if ((role == Role::unknown || is_inferred(leg.to, *session.profile)) &&
      std::ranges::any_of(next, is_undeclared)) {
    findings.undeclared(incoming.to, *leg.request, "the role of " + leg.to.address.text());
  } else {
    findings.violation(incoming.to, at_start_line(*leg.request, incoming.request), expected,
                       fmt::format("{} went to {}", describe(leg.sip()), describe(leg.to)));
  }
  return nullptr;
}

void expect_normal_routing(const Session& session, const Transaction& incoming, Role next,
                           Findings& findings) {
  constexpr std::string_view kExpected = "private network traffic is sent on like any other call";
  const auto legs = incoming.legs();
  if (legs.empty()) return report_not_sent_on(session, incoming, next, kExpected, findings);
  const Transaction& leg = *legs[0];
  const bool newly_marked =
      protocol::is_sos_urn(leg.sip().request_uri()) && !protocol::is_sos_urn(incoming.sip().request_uri());
  if (leg.to.role == Role::e_cscf || newly_marked) {
    findings.violation(incoming.to, at_start_line(*leg.request, incoming.request), kExpected,
                       fmt::format("{} went to {}", describe(leg.sip()), describe(leg.to)));
  } else if (leg.to.role == Role::unknown && session.profile->addresses_of(Role::e_cscf).empty()) {
    findings.undeclared(incoming.to, *leg.request, "[e-cscf] addresses");
  } else {
    findings.pass(incoming.to, *leg.request);
  }
}

void report_overdue(const Session& session, const Node& node, const Message& cause, Role peer,
                    std::string_view expected, Findings& findings, trace::Time patience) {
  const trace::Time limit = patience + session.profile->timers.response;
  if (!session.visibility->shows_hop(node, peer, *session.profile))
    return report_unseen_hop(node, cause, peer, findings);
  if (cause.untimed) return findings.inconclusive(node, cause, "the log does not give the time");
  if (session.visibility->time_after(cause) < limit)
    return findings.too_early(node, cause, "the trace ends before the node has to act");
  findings.violation(
      node, at_start_line(cause), expected,
      fmt::format("nothing of the kind within {} of {}", describe(limit), describe(cause.sip)));
}

void pass_if_quiet(const Session& session, const Node& node, const Message& cause, Role peer,
                   Findings& findings) {
  const trace::Time quiet = session.profile->timers.quiet;
  if (!session.visibility->shows_hop(node, peer, *session.profile))
    return report_unseen_hop(node, cause, peer, findings);
  if (!cause.untimed && session.visibility->time_after(cause) >= quiet) return findings.pass(node, cause);
  findings.too_early(node, cause,
                     fmt::format("the trace ends within {} of {}", describe(quiet), describe(cause.sip)));
}

const Message* expect_refusal(const Transaction& incoming, int status, std::string_view expected,
                              Findings& findings) {
  const Message* response = incoming.final_response();
  if (!incoming.children.empty()) {
    const Transaction& onward = *incoming.children.front();
    findings.violation(
        incoming.to, at_start_line(*onward.request, incoming.request), expected,
        fmt::format("it sent the request on: {} reached {}", describe(onward.sip()), describe(onward.to)));
  } else if (incoming.final_status() == status) {
    return response;
  } else if (had_to_refuse(incoming)) {
    return nullptr;
  } else if (const std::string cause = unserved(incoming); !cause.empty() && incoming.final_status() >= 400) {
    findings.inconclusive(incoming.to, *incoming.request, cause);
  } else if (incoming.final_status() / 100 == 2 || refusal_of(incoming) != nullptr) {
    findings.violation(
        incoming.to, at_start_line(*response, incoming.request), expected,
        fmt::format("it answered {} with {}", describe(incoming.sip()), describe(response->sip)));
  } else if (!incoming.is_challenged()) {
    findings.inconclusive(incoming.to, *incoming.request, "the node's answer to the request was not seen");
  }
  return nullptr;
}

}  // namespace soscheck::rules
