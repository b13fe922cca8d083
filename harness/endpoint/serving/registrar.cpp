#include "endpoint/serving/registrar.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "endpoint/bodies.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {
namespace {

using protocol::Uri;

constexpr std::uint64_t kUsualExpiry = 3600;

bool is_emergency(const SipMessage& request) {
  return Uri::parse(request.contact().uri).has_parameter("sos");
}

bool requires_sec_agree(const SipMessage& request) {
  return request.lists(Field::require, "sec-agree") || request.lists(Field::proxy_require, "sec-agree");
}

/// TS 23.003 13.4B
bool is_temporary(const Uri& identity) {
  constexpr std::size_t kShortestImsi = 14;
  return is_digits(identity.user) && identity.user.size() >= kShortestImsi &&
         to_lower(identity.host_port.host).ends_with(".3gppnetwork.org");
}

/// RFC 3680 5.1. A UE finds its own contact by the instance among them (TS 24.229 5.4.2.1.2).
std::string unknown_parameters(std::string_view parameters) {
  std::string elements;
  while (!parameters.empty()) {
    std::string_view value = protocol::take_item(parameters, ';');
    const std::string_view name = trim(take_until(value, '='));
    if (name.empty() || iequals(name, "expires") || iequals(name, "q")) continue;
    elements += fmt::format(R"(<unknown-param name="{}">{}</unknown-param>)", escape_xml(name),
                            escape_xml(trim(value)));
  }
  return elements;
}

/// RFC 3261 10.3 step 8: the Contact as it came, with its lifetime.
std::string granted_contact(const SipMessage& request, std::uint64_t expires, const std::string& identity) {
  const protocol::NameAddr contact = request.contact();
  std::string value = fmt::format("<{}>", contact.uri);
  for (std::string_view rest = contact.parameters; !rest.empty();) {
    const std::string_view parameter = protocol::take_item(rest, ';');
    if (!parameter.empty() && !istarts_with(parameter, "expires")) value.append(";").append(parameter);
  }
  // TS 24.229 5.4.7A.2: a GRUU does not give the IMEI away. 5.4.8.2: an emergency one has `sos`.
  if (request.lists(Field::supported, "gruu") && !request.instance_id().empty()) {
    value += fmt::format(R"(;pub-gruu="{};gr=urn:uuid:00000000-0000-4000-8000-{:012x}{}")", identity,
                         std::hash<std::string_view>()(request.instance_id()) >> 16U,
                         is_emergency(request) ? ";sos" : "");
  }
  return fmt::format("{};expires={}", value, expires);
}

}  // namespace

void Registrar::receive_register(Gm& gm, Agent& agent, ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  // A UE that leaves an earlier registration is not making the one that a case refuses.
  const RegistrationPolicy policy = is_emergency(request)     ? emergency_policy
                                    : request.expires() == 0U ? RegistrationPolicy()
                                                              : normal_policy;
  const std::string& security = stage_.profile().ue.security;
  if (policy.ignores) return transaction.ignore();

  // TS 24.229 5.1.1.2.6
  const bool asks_for_giba = !request.headers().has(Field::authorization) && !requires_sec_agree(request);
  if (policy.takes_giba && asks_for_giba) return accept(gm, agent, transaction, policy);
  if (policy.refusal != 0 && !policy.after_authentication) return refuse(transaction, policy);
  if (security != "ipsec" && requires_sec_agree(request)) {
    if (security != "giba") stage_.note(R"(the UE requires sec-agree, which needs [ue] security = "ipsec")");
    return transaction.respond(transaction.response(420).add(Field::unsupported, "sec-agree"));
  }
  if (security != "giba" && !authenticator_.authenticate(gm, transaction)) return;
  policy.refusal != 0 ? refuse(transaction, policy) : accept(gm, agent, transaction, policy);
}

void Registrar::refuse(ServerTransaction& transaction, const RegistrationPolicy& policy) {
  // A UE that has already done without sec-agree cannot be told to.
  const bool unsupported = policy.refusal == 420 && requires_sec_agree(transaction.request());
  Draft response = transaction.response(unsupported ? 420 : 403);
  if (unsupported) response.add(Field::unsupported, "sec-agree");
  if (policy.permits_anonymous_calls)
    set_alternative_service(response.add(Field::content_disposition, "render;handling=optional"),
                            "anonymous-emergencycall");
  transaction.respond(response);
  ++(is_emergency(transaction.request()) ? emergency_concluded_ : normal_concluded_);
}

std::vector<std::string> Registrar::identities_of(std::string_view registered) {
  const Uri uri = Uri::parse(registered);
  const std::string& msisdn = stage_.identity().msisdn;
  // The temporary identity is barred, so it is not listed.
  std::vector<std::string> identities{is_temporary(uri) ? fmt::format("sip:{}@{}", msisdn, uri.host_port.host)
                                                        : std::string(registered)};
  const auto lacks_number = [&](const profile::Subscriber& subscriber) {
    return !subscriber.has_tel_uri &&
           protocol::identity_key(subscriber.impu) == protocol::identity_key(registered);
  };
  if (identities[0] != "tel:" + msisdn && std::ranges::none_of(stage_.profile().ue.subscribers, lacks_number))
    identities.push_back("tel:" + msisdn);
  return identities;
}

void Registrar::accept(Gm& gm, Agent& agent, ServerTransaction& transaction,
                       const RegistrationPolicy& policy) {
  const SipMessage& request = transaction.request();
  const bool emergency = is_emergency(request);
  const std::uint64_t expires = std::min<std::uint64_t>(request.expires().value_or(kUsualExpiry),
                                                        policy.seconds != 0 ? policy.seconds : kUsualExpiry);
  // TS 24.229 5.4.8.3
  if (expires == 0 && emergency) return transaction.respond(501);

  Draft response = transaction.response(200);
  if (!request.headers().has(Field::contact)) return transaction.respond(response);
  if (expires == 0) {
    remove_binding(request);
    return transaction.respond(response);
  }
  const std::vector<std::string> identities = identities_of(request.to().uri);
  response.add(Field::path, path_entry(agent))
      .add(Field::contact, granted_contact(request, expires, identities[0]));
  response.add(Field::p_associated_uri, "<" + join(identities, ">, <") + ">");
  if (!emergency) {
    response.add(Field::service_route,
                 fmt::format("<{};lr>", agent.uri("orig", transaction.flow().transport)));
    normal_ = {gm.way_back(agent, transaction), std::string(request.contact().uri),
               std::string(request.contact().parameters), identities, expires};
  }
  transaction.respond(response);
  ++(emergency ? emergency_concluded_ : normal_concluded_);
}

/// A UE may clear away the contact of an earlier registration after it has made a new one.
void Registrar::remove_binding(const SipMessage& request) {
  const bool names_all = request.headers().value(Field::contact) == "*";
  if (!normal_ ||
      (!names_all && Uri::parse(request.contact().uri).address() != Uri::parse(normal_->contact).address()))
    return;
  normal_.reset();
  subscription_.reset();
}

void Registrar::receive_subscribe(Gm& gm, Agent& agent, ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  if (!iequals(request.event(), "reg")) return transaction.respond(489);
  const bool renews = subscription_ && subscription_->call_id == request.call_id();
  if (!request.is_initial() && !renews) return transaction.respond(481);
  // TS 24.229 5.4.2.1.1: an emergency registration has no state to watch.
  if (!normal_ || normal_->way.flow.peer.ip != transaction.source().ip) return transaction.respond(489);

  const std::uint64_t expires = std::min(request.expires().value_or(kUsualExpiry), kUsualExpiry);
  Draft response = transaction.response(200);
  response.add(Field::record_route, path_entry(agent)).add(Field::expires, std::to_string(expires));
  transaction.respond(response.add(Field::contact, "<" + agent.uri("", protocol::Transport::udp) + ">"));
  if (renews) {
    subscription_->way = gm.way_back(agent, transaction);
  } else {
    subscription_ = {gm.way_back(agent, transaction), Dialog::of_callee(transaction),
                     std::string(request.call_id()), std::string(request.headers().value(Field::event))};
  }
  notify(expires == 0 ? "terminated;reason=timeout" : fmt::format("active;expires={}", expires), true);
  if (expires == 0) subscription_.reset();
}

/// RFC 3680 5, and TS 24.229 5.4.1.5 for the end.
void Registrar::notify(const std::string& state, bool registered) {
  Subscription& subscription = *subscription_;
  std::string body = fmt::format(
      R"(<?xml version="1.0"?><reginfo xmlns="urn:ietf:params:xml:ns:reginfo" version="{}" state="full">)",
      subscription.sequence);
  for (std::size_t i = 0; i < normal_->identities.size(); ++i) {
    body += fmt::format(
        R"(<registration aor="{0}" id="a{1}" state="{2}"><contact id="c{1}" state="{2}" event="{3}" )"
        R"(expires="{4}"><uri>{5}</uri>{6}</contact></registration>)",
        escape_xml(normal_->identities[i]), i, registered ? "active" : "terminated",
        registered ? "registered" : "rejected", registered ? normal_->expires : 0,
        escape_xml(normal_->contact), unknown_parameters(normal_->contact_parameters));
  }
  Draft request = subscription.dialog.request("NOTIFY", ++subscription.sequence);
  request.add(Field::contact, "<" + subscription.way.agent->uri("", protocol::Transport::udp) + ">");
  request.add(Field::event, subscription.event).add(Field::subscription_state, state);
  subscription.way.request(request.set_body("application/reginfo+xml", body + "</reginfo>\r\n"));
}

void Registrar::deregister() {
  if (subscription_ && normal_) notify("terminated;reason=noresource", false);
  forget();
}

void Registrar::forget() {
  authenticator_.forget_failures();
  normal_.reset();
  subscription_.reset();
}

}  // namespace soscheck::endpoint
