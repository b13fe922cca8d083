// How a UE answers the challenge to its emergency REGISTER: TS 24.229 5.1.6.5, 5.1.1.5.
#include <fmt/core.h>

#include <algorithm>

#include "protocol/aka.hpp"
#include "protocol/digest.hpp"
#include "protocol/sec_agree.hpp"
#include "rules/ue/signalling.hpp"

namespace soscheck::rules::signalling {
namespace {

using protocol::digest_parameter;
using protocol::SecurityMechanism;

std::optional<SecurityMechanism> ipsec_in(const SipMessage& sip, Field field) {
  for (const SecurityMechanism& mechanism : mechanisms_in(sip, field)) {
    if (mechanism.name == "ipsec-3gpp") return mechanism;
  }
  return std::nullopt;
}

bool is_aka(std::string_view challenge) {
  return istarts_with(digest_parameter(challenge, "algorithm"), "AKA");
}

/// Of several challenges, the one whose nonce and algorithm the credentials take up, or else the first.
std::string_view challenge_for(const SipMessage& unauthorized, std::string_view credentials) {
  for (const protocol::Header& header : unauthorized.headers().all()) {
    if (header.field == Field::www_authenticate &&
        digest_parameter(header.value, "nonce") == digest_parameter(credentials, "nonce") &&
        iequals(digest_parameter(header.value, "algorithm"), digest_parameter(credentials, "algorithm")))
      return header.value;
  }
  return unauthorized.headers().value(Field::www_authenticate);
}

/// Nothing unless the profile has what it takes to work it out.
std::optional<std::string> password_for(std::string_view challenge, std::string_view user,
                                        const profile::Profile& profile) {
  if (is_aka(challenge)) {
    const auto& secrets = profile.ue.secrets;
    if (secrets.k.empty() || (secrets.op.empty() && secrets.opc.empty()) ||
        !iequals(digest_parameter(challenge, "algorithm"), "AKAv1-MD5"))
      return std::nullopt;
    const protocol::AkaKeys keys{
        secrets.k, secrets.opc.empty() ? protocol::opc_from_op(secrets.k, secrets.op) : secrets.opc};
    const auto answer = protocol::AkaAnswer::to(digest_parameter(challenge, "nonce"), keys, 0);
    return answer.outcome == protocol::AkaAnswer::Outcome::accepted ? std::optional(answer.res)
                                                                    : std::nullopt;
  }
  if (!profile.is_stand_in(Role::p_cscf)) return std::nullopt;
  for (const profile::Subscriber& subscriber : profile.ue.subscribers) {
    if (subscriber.impi == user && !subscriber.password.empty()) return subscriber.password;
  }
  return profile.ue.password;
}

void add_agreement_flaws(const Transaction& challenged, const Message& answer, Flaws& flaws) {
  const Message& unauthorized = *challenged.final_response();
  const auto server = ipsec_in(unauthorized.sip, Field::security_server);
  const auto client = ipsec_in(challenged.sip(), Field::security_client);
  if (!server || !client) return;
  const auto expect_copy = [&](Field field, const Message& original, Field source) {
    if (std::ranges::is_permutation(mechanisms_in(answer.sip, field), mechanisms_in(original.sip, source)))
      return;
    flaws.push_back({at_header(answer, field, &original),
                     fmt::format("{} repeats {}", name(field), describe(original.sip, source)),
                     describe(answer.sip, field)});
  };
  expect_copy(Field::security_verify, unauthorized, Field::security_server);
  expect_copy(Field::security_client, *challenged.request, Field::security_client);
  if (!answer.unaddressed &&
      (answer.destination.port != server->port_s || answer.source.port != client->port_c)) {
    flaws.push_back(
        {at_start_line(answer, &unauthorized),
         fmt::format("it is sent from the protected client port {} to the protected server port {}",
                     client->port_c, server->port_s),
         fmt::format("it went from port {} to port {}", answer.source.port, answer.destination.port)});
  }
  const auto expect_server_port = [&](Field field, const protocol::HostPort& place) {
    if ((place.has_port ? place.port() : protocol::kSipPort) == client->port_s) return;
    flaws.push_back({at_header(answer, field, challenged.request),
                     fmt::format("the protected server port {} in {}", client->port_s, name(field)),
                     describe(answer.sip, field)});
  };
  expect_server_port(Field::contact, Uri::parse(answer.sip.contact().uri).host_port);
  if (answer.transport == protocol::Transport::udp)
    expect_server_port(Field::via, answer.sip.top_via().sent_by);
}

void judge_answer(const Sent& challenged, const Transaction& answer, Findings& findings) {
  const UeHistory& ue = challenged.ue;
  const Message& unauthorized = *challenged.transaction.final_response();
  const std::string_view credentials = answer.sip().headers().value(Field::authorization);
  const std::string_view challenge = challenge_for(unauthorized.sip, credentials);
  const std::string_view nonce = digest_parameter(challenge, "nonce");
  const std::string_view response = digest_parameter(credentials, "response");
  const Evidence evidence = at_header(*answer.request, Field::authorization, &unauthorized);
  // TS 24.229 5.1.1.5.3: the card may ask for another sequence number, or distrust the network.
  if (!digest_parameter(credentials, "auts").empty()) return;
  if (is_aka(challenge) && response.empty() && digest_parameter(credentials, "nonce") == nonce)
    return findings.inconclusive(
        ue.node, evidence, "the UE found the challenge invalid, as it does if the network has other keys");

  Flaws flaws;
  if (response.empty() || digest_parameter(credentials, "nonce") != nonce) {
    flaws.push_back({evidence, "Authorization with the nonce of the 401 and a response to it",
                     credentials.empty() ? "no Authorization"
                     : response.empty()  ? "the response is empty"
                                         : "it has another nonce"});
    return report(ue, *answer.request, flaws, findings);
  }
  if (answer.sip().call_id() != challenged.sip().call_id()) {
    flaws.push_back({at_header(*answer.request, Field::call_id, &unauthorized),
                     fmt::format("the Call-ID of the 401, {}", challenged.sip().call_id()),
                     describe(answer.sip(), Field::call_id)});
  }
  add_agreement_flaws(challenged.transaction, *answer.request, flaws);
  if (answer.final_status() != 200) {
    const auto password = password_for(challenge, digest_parameter(credentials, "username"), *ue.profile);
    if (password &&
        !protocol::verify_digest(credentials, "REGISTER", answer.sip().content(), nonce, *password)) {
      flaws.push_back({{answer.request, response, &unauthorized},
                       "the response that the profile's key or password gives",
                       "another response; the UE computes it wrongly, or has other credentials"});
    } else if (!password && flaws.empty()) {
      return findings.inconclusive(
          ue.node, evidence,
          "the network did not accept the response, and the profile has no key to check it with");
    }
  }
  report(ue, *answer.request, flaws, findings);
}

/// The call that the UE made instead of answering, while its emerg-reg timer must still have run; or null.
const Message* call_instead(const UeHistory& ue, const Message& unauthorized) {
  constexpr std::chrono::seconds kShortestTimer{8};  // TS 24.229 table 7.8.1
  const trace::Event* dial = ue.before(EventKind::dial, unauthorized.frame);
  if (dial == nullptr || ue.unread) return nullptr;
  const auto call = std::ranges::find_if(ue.sent, [&](const Transaction* next) {
    return next->request->frame > unauthorized.frame && next->request->frame < ue.horizon(dial->frame) &&
           protocol::is_sos_urn(next->sip().request_uri()) &&
           next->request->time - dial->time < ue.profile->ue.emerg_reg.value_or(kShortestTimer);
  });
  return call == ue.sent.end() ? nullptr : (*call)->request;
}

void judge_challenge(const Sent& challenged, Findings& findings) {
  const UeHistory& ue = challenged.ue;
  const Message& unauthorized = *challenged.transaction.final_response();
  const bool agrees = ipsec_in(unauthorized.sip, Field::security_server).has_value();
  // TS 24.229 5.1.1.5.1: a UE that asked for IPsec gives up a challenge that comes without it.
  if (!agrees && ipsec_in(challenged.sip(), Field::security_client) &&
      is_aka(unauthorized.sip.headers().value(Field::www_authenticate)))
    return;
  const auto answer = std::ranges::find_if(ue.sent, [&](const Transaction* next) {
    return next->request->frame > unauthorized.frame && next->sip().method() == "REGISTER" &&
           next->request->time - unauthorized.time < profile::kTransactionTimeout &&
           ue.is_emergency_register(*next) && !restarted(ue, unauthorized.frame, next->request->frame);
  });
  // TS 24.229 5.1.6.1: the 401 may have come after emerg-reg-retry ran out.
  if (answer != ue.sent.end() && (*answer)->request->destination.ip != challenged.message().destination.ip &&
      digest_parameter((*answer)->sip().headers().value(Field::authorization), "response").empty())
    return findings.inconclusive(ue.node, unauthorized,
                                 "the UE turned to another P-CSCF, perhaps before the challenge reached it");
  // A capture filter for port 5060 hides what IPsec carries.
  const bool hidden = agrees && !ue.profile->complete_capture && !ue.profile->is_stand_in(Role::p_cscf);
  if (answer != ue.sent.end() &&
      (!(hidden || ue.unread) || (*answer)->sip().call_id() == challenged.sip().call_id()))
    return judge_answer(challenged, **answer, findings);
  if (!agrees && ipsec_in(challenged.sip(), Field::security_client))
    return findings.inconclusive(ue.node, unauthorized,
                                 "the UE asked for IMS AKA, and may not know this kind of challenge");
  // A UE need not go on answering a network that turns its answers down (5.1.1.5.12).
  if (!digest_parameter(challenged.sip().headers().value(Field::authorization), "response").empty()) return;
  if (hidden)
    return findings.inconclusive(ue.node, unauthorized,
                                 "the trace does not show the traffic that IPsec protects");
  if (const Message* call = call_instead(ue, unauthorized)) {
    return findings.violation(ue.node, at_start_line(*call, &unauthorized),
                              "a REGISTER that answers the challenge",
                              "it took the 401 for a refusal, and called without a registration");
  }
  report_missing(
      ue, unauthorized, nullptr,
      {at_header(unauthorized, Field::www_authenticate), "a REGISTER that answers the challenge", "none"},
      findings);
}

void authentication(const Session& session, Findings& findings) {
  for (const Sent& request : emergency_registers(session)) {
    if (request.transaction.final_status() == 401) judge_challenge(request, findings);
  }
}

}  // namespace

std::vector<Rule> authentication_rules() {
  return {
      {.id = "ue.register.authentication",
       .clause = "TS 24.229 5.1.6.5, 5.1.1.5",
       .statement =
           "The UE answers the challenge to an emergency REGISTER like any other. With IPsec the answer "
           "repeats what was agreed and uses the protected ports.",
       .needs = "a 401 to an emergency REGISTER, and the next REGISTER",
       .right = "401 with Security-Server, then REGISTER with a response and the same in Security-Verify",
       .wrong = "401, then REGISTER without Security-Verify to port 5060",
       .check = authentication},
  };
}

}  // namespace soscheck::rules::signalling
