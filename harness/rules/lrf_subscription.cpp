// The LRF's subscriptions at the E-CSCF: TS 24.229 5.12.3.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/ioi_type.hpp"
#include "rules/node_naming.hpp"
#include "session/items.hpp"

namespace soscheck::rules {
namespace {

using protocol::find_parameter;

std::vector<const Transaction*> subscriptions(const Session& session, std::string_view event) {
  auto requests = requests_to(session, Role::e_cscf, "SUBSCRIBE");
  std::erase_if(requests, [&](const Transaction* t) {
    return t->from.role != Role::lrf || !iequals(t->sip().event(), event);
  });
  return requests;
}

/// The INVITE to the LRF that a SUBSCRIBE names. If there is none, it says that the SUBSCRIBE is in doubt.
const Transaction* named_call(const Session& session, const Transaction& subscribe, std::string_view call_id,
                              Findings& findings) {
  const Transaction* named = nullptr;
  for (const Transaction* call : requests_to(session, Role::lrf, "INVITE")) {
    if (call->sip().call_id() == call_id && call->request->time <= subscribe.request->time) named = call;
  }
  if (named == nullptr)
    findings.inconclusive(subscribe.from, *subscribe.request,
                          "the call that it names was not seen to reach the LRF");
  return named;
}

bool may_name_e_cscf(const Session& session, const Transaction& subscribe, std::string_view uri) {
  return Uri::parse(uri).is_sip() &&
         (subscribe.request->unaddressed || names_node(session, uri, subscribe.to) != false);
}

/// Passes a SUBSCRIBE unless one of its headers was found wrong.
class Form {
 public:
  Form(const Transaction& subscribe, Findings& findings) : subscribe_(subscribe), findings_(findings) {
    expect(fault_in_request_ioi(subscribe.sip(), IoiType::three).empty(), Field::p_charging_vector,
           "an icid-value, an orig-ioi of type 3 and no term-ioi");
    findings.pass(subscribe.from, *subscribe.request);
  }

  void expect(bool holds, Field field, std::string_view expected) const {
    if (!holds)
      findings_.violation(subscribe_.from, at_header(*subscribe_.request, field), expected,
                          describe(subscribe_.sip(), field));
  }

  void expect_e_cscf_as_target(const Session& session) const {
    if (!may_name_e_cscf(session, subscribe_, subscribe_.sip().request_uri()))
      findings_.violation(subscribe_.from, at_start_line(*subscribe_.request),
                          "an address of the E-CSCF as the Request-URI", describe(subscribe_.sip()));
  }

 private:
  const Transaction& subscribe_;
  Findings& findings_;
};

/// Where policy has the LRF watch each call that it gave a reference to, reports those that it does not.
void expect_subscriptions(const Session& session, std::string_view event, Findings& findings) {
  if (std::ranges::count(session.profile->lrf.subscribes, event) == 0) return;
  for (const Transaction* request : requests_to(session, Role::lrf, "INVITE")) {
    if (request->final_status() != 300) continue;
    const auto has_reference = [](std::string_view contact) {
      return Uri::parse(contact).header("P-Asserted-Identity").has_value();
    };
    if (std::ranges::none_of(request->final_response()->sip.headers().uris(Field::contact), has_reference))
      continue;
    const auto is_for_it = [&](const Transaction* t) {
      return t->subject != nullptr && t->subject->sip().call_id() == request->sip().call_id();
    };
    if (std::ranges::any_of(subscriptions(session, event), is_for_it)) continue;
    report_overdue(session, request->to, *request->final_response(), Role::e_cscf,
                   fmt::format("a SUBSCRIBE to the {} event that names this call", event), findings);
  }
}

void to_dialog(const Session& session, Findings& findings) {
  expect_subscriptions(session, "dialog", findings);
  for (const Transaction* subscribe : subscriptions(session, "dialog")) {
    const SipMessage& sip = subscribe->sip();
    const std::string_view parameters =
        protocol::Parameterised::parse(sip.headers().value(Field::event)).parameters;
    const Form form(*subscribe, findings);
    if (trim(parameters).empty()) {
      form.expect(sip.expires() == 600000U, Field::expires, "Expires: 600000 for all dialogs");
      form.expect_e_cscf_as_target(session);
      continue;
    }
    form.expect(find_parameter(parameters, "call-id") && find_parameter(parameters, "to-tag") &&
                    !find_parameter(parameters, "from-tag"),
                Field::event, "call-id and to-tag, and no from-tag");
    form.expect(sip.expires() == 86400U, Field::expires, "Expires: 86400 for one dialog");
    form.expect(
        session::any_uri(sip, Field::route,
                         [&](std::string_view uri) { return may_name_e_cscf(session, *subscribe, uri); }),
        Field::route, "a Route to the E-CSCF");
    const auto call_id = find_parameter(parameters, "call-id");
    const Transaction* call = call_id ? named_call(session, *subscribe, *call_id, findings) : nullptr;
    if (call == nullptr) continue;
    const auto tag = find_parameter(parameters, "to-tag");
    form.expect(!tag || tag == call->sip().from().tag(), Field::event, "the caller's tag as to-tag");
    const auto asserted = call->sip().headers().uris(Field::p_asserted_identity);
    if (asserted.empty() ||
        std::ranges::count(asserted, protocol::identity_key(sip.request_uri()), protocol::identity_key) != 0)
      continue;
    findings.violation(subscribe->from, at_start_line(*subscribe->request, call->request),
                       fmt::format("the caller's identity {} as the Request-URI", asserted[0]),
                       describe(sip));
  }
}

void to_presence(const Session& session, Findings& findings) {
  expect_subscriptions(session, "presence", findings);
  for (const Transaction* subscribe : subscriptions(session, "presence")) {
    const SipMessage& sip = subscribe->sip();
    const std::string_view dialog = sip.headers().value(Field::target_dialog);
    const auto tag = find_parameter(dialog, "remote-tag");
    const Form form(*subscribe, findings);
    const std::string_view call_id = protocol::Parameterised::parse(dialog).value;
    const Transaction* call = call_id.empty() ? nullptr : named_call(session, *subscribe, call_id, findings);
    form.expect(!call_id.empty() && tag && !find_parameter(dialog, "local-tag") &&
                    (call == nullptr || tag == call->sip().from().tag()),
                Field::target_dialog, "the call's Call-ID, the caller's tag as remote-tag, and no local-tag");
    form.expect(sip.expires() == 86400U || sip.expires() == 0U, Field::expires, "Expires: 86400 or 0");
    form.expect_e_cscf_as_target(session);
  }
}

}  // namespace

std::vector<Rule> lrf_subscription_rules() {
  return {
      {.id = "lrf.subscribe.dialog",
       .clause = "TS 24.229 5.12.3.1",
       .statement = "The LRF watches all dialogs of the E-CSCF, or each call that it gave a reference to, "
                    "with the SUBSCRIBE that the clause lays down.",
       .needs = "its SUBSCRIBE; or a 300 with a reference, the hop to the E-CSCF, and \"dialog\" in [lrf] "
                "subscribes",
       .right = "SUBSCRIBE tel:+15550100 with Event: dialog;call-id=c1;to-tag=1 and Expires: 86400",
       .wrong = "no SUBSCRIBE, so that it never learns when the reference is free",
       .check = to_dialog},
      {.id = "lrf.subscribe.presence",
       .clause = "TS 24.229 5.12.3.2",
       .statement = "An LRF that wants the UE's current location subscribes to the presence event, and names "
                    "the call in Target-Dialog.",
       .needs = "its SUBSCRIBE; or a 300 with a reference, the hop to the E-CSCF, and \"presence\" in [lrf] "
                "subscribes",
       .right = "Target-Dialog: c1;remote-tag=1",
       .wrong = "Target-Dialog: c1;local-tag=1",
       .check = to_presence},
  };
}

}  // namespace soscheck::rules
