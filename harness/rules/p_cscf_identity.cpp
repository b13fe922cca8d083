// The identities that the P-CSCF asserts: TS 24.229 5.2.6.3.1, 5.2.6.3.3 step 6, and 5.2.10.3 step 1C.
#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "rules/catalogue.hpp"
#include "rules/marking.hpp"
#include "rules/p_cscf_request.hpp"
#include "rules/rx.hpp"
#include "session/identity.hpp"
#include "session/items.hpp"

namespace soscheck::rules {
namespace {

constexpr std::string_view kNoRegistration = "the caller's registration was not seen";

bool is_tel(std::string_view uri) {
  return Uri::parse(uri).is_tel();
}

bool is_sip(std::string_view uri) {
  return Uri::parse(uri).is_sip();
}

/// The tel and the `user=phone` form of a number are one identity.
bool is_same(std::string_view a, std::string_view b) {
  return a == b || session::user_key(a) == session::user_key(b);
}

/// A registration with the identities that the registrar gave, of which the P-CSCF may have told the UE only
/// the first (5.2.2.1 step 3A).
class Known {
 public:
  explicit Known(const session::Registration& told) : told_(told) {
    if (told.notice != nullptr || told.associated().size() != 1 || told.transaction->children.empty()) return;
    const Message* ok = told.transaction->children.back()->final_response();
    if (ok == nullptr || session::count_items(ok->sip, Field::p_associated_uri) < 2) return;
    full_ = session::Registration{.transaction = told.transaction,
                                  .ok = ok,
                                  .identities = ok->sip.headers().uris(Field::p_associated_uri)};
    full_->identities_complete =
        std::ranges::none_of(full_->identities, [](std::string_view uri) { return contains(uri, "!"); });
    full_->identities.push_back(told.identities.back());
  }

  const session::Registration& operator*() const { return full_ ? *full_ : told_; }
  const session::Registration* operator->() const { return &**this; }

 private:
  const session::Registration& told_;
  std::optional<session::Registration> full_;
};

bool ue_claimed(const SipMessage& from_ue, std::string_view uri) {
  const auto is_it = [&](std::string_view claim) { return is_same(claim, uri); };
  return session::any_uri(from_ue, Field::p_asserted_identity, is_it) ||
         session::any_uri(from_ue, Field::p_preferred_identity, is_it);
}

/// The preferred identities that the registrar listed (5.2.2.1). The one in To may be barred.
std::vector<std::string_view> valid_preferences(const PcscfRequest& request) {
  auto preferred = request.incoming.sip().headers().uris(Field::p_preferred_identity);
  const Known registration(*request.registration);
  std::erase_if(preferred, [&](std::string_view uri) {
    return std::ranges::none_of(registration->associated(),
                                [&](std::string_view own) { return is_same(own, uri); });
  });
  return preferred;
}

/// The P-CSCF may assert what the PCRF told it (5.2.10.2 step 5), but has no way to vouch for the UE's word.
void judge_unregistered(const PcscfRequest& request, const Message& received, const Message& sent,
                        std::string_view uri, Findings& findings) {
  const auto given = PcrfIdentities::of(request.incoming);
  if (given && (given->is_temporary_identity(uri) || protocol::identity_key(uri) == "tel:" + given->msisdn))
    return;
  const bool unseen_answer = given ? given->answer == nullptr : request.profile.p_cscf.pcrf_identities;
  if (unseen_answer || !ue_claimed(received.sip, uri)) {
    return findings.inconclusive(request.p_cscf(), sent,
                                 fmt::format("the PCRF was not seen to give {}", uri));
  }
  findings.violation(request.p_cscf(), {&sent, uri, &received}, "no identity that an unregistered UE claimed",
                     fmt::format("it asserts {}", uri));
}

bool is_called_party(const SipMessage& request, std::string_view uri) {
  return std::ranges::any_of(request.headers().all(), [&](const protocol::Header& header) {
    return iequals(header.name, "P-Called-Party-ID") &&
           is_same(protocol::NameAddr::parse(header.value).uri, uri);
  });
}

void expect_registered(const Node& p_cscf, const session::Registration& registration, const Message& received,
                       const Message& sent, std::string_view uri, Findings& findings) {
  if (registration.has_identity(uri)) return;
  if (!registration.identities_complete)
    return findings.inconclusive(p_cscf, sent,
                                 "the registration does not list all of the caller's identities");
  const auto own = registration.associated();
  findings.violation(
      p_cscf, {&sent, uri, registration.notice != nullptr ? registration.notice : registration.ok},
      "only registered identities: " + join(std::vector<std::string>(own.begin(), own.end()), ", "),
      fmt::format("it asserts {}{}", uri, ue_claimed(received.sip, uri) ? ", which the UE made up" : ""));
}

/// Calls `judge` with each response that came on `leg`, and the one that it became.
template <typename Judge>
void each_relayed_response(const Transaction& leg, Judge judge) {
  const auto& relayed = leg.parent->responses;
  for (const Message* received : leg.responses) {
    const auto sent =
        std::ranges::find(relayed, received->sip.status(), [](const Message* m) { return m->sip.status(); });
    if (sent != relayed.end()) judge(*received, **sent);
  }
}

/// 5.2.6.4.4 step 1: the PSAP is told who answers its callback.
void judge_answers(const Transaction& callback, Findings& findings) {
  for (const Transaction* leg : callback.legs()) {
    each_relayed_response(*leg, [&](const Message& received, const Message& sent) {
      if (sent.sip.status() >= 300) return;
      session::each_uri(sent.sip, Field::p_asserted_identity, [&](std::string_view uri) {
        // P-Called-Party-ID is the network's word, whatever was registered.
        if (!is_called_party(callback.sip(), uri))
          expect_registered(callback.to, *Known(*callback.registration), received, sent, uri, findings);
      });
    });
  }
}

/// `received` is the UE's message that became `sent`.
void judge_asserted(const PcscfRequest& request, const Message& received, const Message& sent,
                    Findings& findings) {
  session::each_uri(sent.sip, Field::p_asserted_identity, [&](std::string_view uri) {
    if (request.access == Access::unregistered)
      return judge_unregistered(request, received, sent, uri, findings);
    if (request.registration == nullptr)
      return findings.inconclusive(request.p_cscf(), sent, kNoRegistration);
    expect_registered(request.p_cscf(), *Known(*request.registration), received, sent, uri, findings);
  });
}

/// What the UE answers to a request in the dialog of its call.
void judge_later_answers(const Session& session, const Transaction& leg, Findings& findings) {
  each_relayed_response(leg, [&](const Message& received, const Message& sent) {
    if (!received.sip.headers().has(Field::p_asserted_identity)) return;
    const auto& requests = p_cscf_requests(session);
    const auto call = std::ranges::find_if(requests, [&](const PcscfRequest& request) {
      return request.incoming.sip().call_id() == leg.sip().call_id() &&
             request.incoming.from.address.ip == leg.to.address.ip &&
             request.incoming.sip().from().tag() == leg.sip().to().tag() && request.is_let_through();
    });
    if (call != requests.end()) judge_asserted(*call, received, sent, findings);
  });
}

void validated(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (!request.is_let_through()) continue;
    for (const Transaction* leg : request.legs) {
      findings.pass(request.p_cscf(), *leg->request);
      judge_asserted(request, request.message(), *leg->request, findings);
    }
  }
  // The UE is outside the trust domain in the dialog too (TS 24.229 4.4.2).
  for (const LaterRequest& later : later_requests(session)) {
    for (const Transaction* leg : later.incoming.children) {
      if (leg->direct) judge_asserted(later.call, *later.incoming.request, *leg->request, findings);
    }
  }
  for (const Transaction* hop : session.transactions) {
    if (hop->registration != nullptr && hop->to.role == Role::p_cscf && hop->is_callback() &&
        !hop->is_from_ue())
      judge_answers(*hop, findings);
    if (hop->direct && hop->parent->to.role == Role::p_cscf && !hop->sip().is_initial())
      judge_later_answers(session, *hop, findings);
  }
}

/// The tel URIs of which the P-CSCF has to assert one (5.2.6.3.3 step 6, 5.2.10.3 step 1C i).
std::vector<std::string_view> numbers_due(const PcscfRequest& request) {
  const Known known(*request.registration);
  const session::Registration& registration = *known;
  std::vector<std::string_view> due =
      registration.identities_complete ? valid_preferences(request)
                                       : request.incoming.sip().headers().uris(Field::p_preferred_identity);
  const bool has_alternative = due.size() >= 2;
  const bool prefers_tel = std::ranges::any_of(due, is_tel);
  // Two valid preferred identities are asserted as they are.
  if (has_alternative || (prefers_tel && registration.identities_complete)) {
    std::erase_if(due, std::not_fn(is_tel));
    if (!registration.identities_complete) due.clear();
    return due;
  }
  // A preferred SIP URI with `user=phone` may be taken for its tel URI (5.2.6.3.1).
  const std::string_view twin = due.empty() ? "" : due[0];
  due.clear();
  for (const std::string_view uri : registration.identities) {
    // A NOTIFY gives the identities in no order.
    if (is_tel(uri) && (due.empty() || registration.notice != nullptr || is_same(uri, twin)))
      due.push_back(uri);
  }
  return due;
}

bool asserts_one_of(const std::vector<std::string_view>& due, const session::Registration& registration,
                    const SipMessage& sent) {
  return session::any_uri(sent, Field::p_asserted_identity, [&](std::string_view uri) {
    return is_tel(uri) && (!registration.identities_complete ||
                           std::ranges::any_of(due, [&](auto number) { return is_same(number, uri); }));
  });
}

/// Whether another rule reports what is asserted, as a foreign identity or a missing number.
bool is_reported_as_worse(const PcscfRequest& request, const SipMessage& sent) {
  const Known known(*request.registration);
  const session::Registration& registration = *known;
  const auto due = numbers_due(request);
  const auto is_foreign = [&](std::string_view uri) { return !registration.has_identity(uri); };
  return session::any_uri(sent, Field::p_asserted_identity, is_foreign) ||
         (!due.empty() && !asserts_one_of(due, registration, sent));
}

void originator(const PcscfRequest& request, const Transaction& leg, Findings& findings) {
  if (request.registration == nullptr) return;
  const Known registration(*request.registration);
  if (!registration->identities_complete) return;
  const auto wrong = [&](Field field, const std::string& expected) {
    if (field == Field::p_asserted_identity && is_reported_as_worse(request, leg.sip())) return;
    findings.violation(request.p_cscf(), at_header(*leg.request, field, &request.message()), expected,
                       describe(leg.sip(), field));
  };
  const auto preferred = valid_preferences(request);
  // No clause names the next default identity when a NOTIFY has ended the first.
  if (preferred.empty() && registration->notice != nullptr &&
      registration->identities[0] != session::uri_at(registration->ok->sip, Field::p_associated_uri, 0))
    return findings.inconclusive(request.p_cscf(), *leg.request, "the default identity is not known");
  const std::string_view identity = preferred.empty() ? registration->identities[0] : preferred[0];
  const auto asserted = leg.sip().headers().uris(Field::p_asserted_identity);
  const auto is_asserted = [&](std::string_view uri) {
    return std::ranges::any_of(asserted, [&](std::string_view other) { return is_same(uri, other); });
  };
  // Step 1C ii. A NOTIFY gives the identities in no order.
  const auto first_sip = std::ranges::find_if(registration->associated(), is_sip);
  const bool owes_first_sip = preferred.size() < 2 && is_tel(identity) && registration->notice == nullptr &&
                              first_sip != registration->associated().end();
  const auto is_registered = [&](std::string_view uri) { return registration->has_identity(uri); };
  const auto is_unasked_sip = [&](std::string_view uri) {
    return is_sip(uri) && is_sip(identity) && is_registered(uri) && !is_same(uri, identity) &&
           !Uri::parse(uri).is_telephone() && (preferred.size() < 2 || !is_same(uri, preferred[1]));
  };
  if (!is_asserted(identity)) {
    wrong(Field::p_asserted_identity, fmt::format("P-Asserted-Identity: <{}>, the {} identity", identity,
                                                  preferred.empty() ? "default" : "preferred"));
  } else if (preferred.size() == 2 && is_sip(preferred[0]) != is_sip(preferred[1]) &&
             !is_asserted(preferred[1])) {
    wrong(Field::p_asserted_identity,
          fmt::format("P-Asserted-Identity: <{}>, the second preferred identity", preferred[1]));
  } else if (preferred.size() < 2 && first_sip != registration->associated().end() &&
             std::ranges::none_of(asserted, is_sip)) {
    wrong(Field::p_asserted_identity, "the caller's SIP URI beside its tel URI");
  } else if (owes_first_sip && !is_asserted(*first_sip)) {
    wrong(Field::p_asserted_identity,
          fmt::format("P-Asserted-Identity: <{}>, the first SIP URI, beside the tel URI", *first_sip));
  } else if (std::ranges::count_if(asserted, is_registered) > 2) {
    wrong(Field::p_asserted_identity, "at most two identities (RFC 3325 9.1)");
  } else if (std::ranges::any_of(asserted, is_unasked_sip)) {
    wrong(Field::p_asserted_identity, fmt::format("no SIP URI but {} (RFC 3325 9.1)", identity));
  } else if (leg.sip().headers().has(Field::p_preferred_identity)) {
    wrong(Field::p_preferred_identity, "no P-Preferred-Identity from a registered UE");
  } else {
    findings.pass(request.p_cscf(), *leg.request);
  }
}

void attestation(const PcscfRequest& request, const Transaction& leg, Findings& findings) {
  const auto adds = [&](Field field) {
    return leg.sip().headers().has(field) && !request.incoming.sip().headers().has(field);
  };
  if (request.access == Access::emergency_registration &&
      is_in_use(request.profile, "p-cscf.attestation", request.profile.p_cscf.attestation,
                adds(Field::attestation_info) || adds(Field::origination_id)))
    expect_attestation(request.p_cscf(), *leg.request, findings);
}

void tel_uri(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (!request.is_let_through() || request.access == Access::unregistered) continue;
    if (request.registration == nullptr) {
      findings.inconclusive(request.p_cscf(), request.message(), kNoRegistration);
      continue;
    }
    const auto due = numbers_due(request);
    if (due.empty()) continue;
    const Known registration(*request.registration);
    for (const Transaction* leg : request.legs) {
      if (asserts_one_of(due, *registration, leg->sip())) {
        findings.pass(request.p_cscf(), *leg->request);
      } else {
        findings.violation(request.p_cscf(),
                           at_header(*leg->request, Field::p_asserted_identity, registration->ok),
                           fmt::format("P-Asserted-Identity: <{}>, the number to call back", due[0]),
                           describe(leg->sip(), Field::p_asserted_identity));
      }
    }
  }
}

}  // namespace

std::vector<Rule> p_cscf_identity_rules() {
  return {
      {.id = "p-cscf.identity.validated",
       .clause = "TS 23.167 7.3",
       .statement = "The P-CSCF asserts no tel URI or other identity that is not the caller's: in the call, "
                    "in its dialog, or in the answer to a callback.",
       .needs = "the caller's registration with P-Associated-URI, and its emergency call on both sides of "
                "the P-CSCF",
       .right = "the UE prefers somebody else's number, and the P-CSCF asserts the registered one",
       .wrong = "the UE's P-Preferred-Identity is copied into P-Asserted-Identity unchecked",
       .check = validated},
      {.id = "p-cscf.identity.originator",
       .clause = "TS 24.229 5.2.6.3.1",
       .statement = "The P-CSCF asserts the registered identity that the UE prefers, or else the default "
                    "one, with a SIP URI among them, and removes the preference.",
       .needs = "the caller's registration with P-Associated-URI, and its emergency call on both sides of "
                "the P-CSCF",
       .right = "P-Preferred-Identity: <tel:+15550100> becomes P-Asserted-Identity: <tel:+15550100>, "
                "<sip:jo@ims.example>",
       .wrong = "P-Preferred-Identity is passed on beside the asserted one",
       .check = each_leg<originator>},
      {.id = "p-cscf.identity.attestation",
       .clause = "TS 24.229 5.2.10.3",
       .strength = Strength::may,
       .statement = "Over an emergency registration, the P-CSCF attests the caller's number.",
       .needs = "such a call on both sides of the P-CSCF, and [p-cscf] attestation = true or a header that "
                "shows it",
       .right = "<tel:+15550100;verstat=TN-Validation-Passed>, with Attestation-Info and Origination-Id",
       .wrong = "no Attestation-Info",
       .check = each_leg<attestation>},
      {.id = "p-cscf.identity.tel-uri",
       .clause = "TS 23.167 7.3",
       .statement =
           "The P-CSCF asserts the registered tel URI that the UE prefers, or else the caller's first.",
       .needs = "a registration whose P-Associated-URI has a tel URI, and its emergency call on both sides "
                "of the P-CSCF",
       .right = "P-Asserted-Identity: <sip:jo@ims.example>, <tel:+15550100>",
       .wrong = "P-Asserted-Identity: <sip:jo@ims.example>",
       .check = tel_uri},
  };
}

}  // namespace soscheck::rules
