// The S-CSCF stand-in: a registrar with SIP digest (TS 24.229 5.4.1.2, 5.4.8.2) and the reg event.
#include <fmt/core.h>

#include <algorithm>

#include "endpoint/bodies.hpp"
#include "endpoint/dialog.hpp"
#include "endpoint/proxy.hpp"
#include "endpoint/stand_in.hpp"
#include "protocol/digest.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {
namespace {

using profile::Role;

constexpr std::uint64_t kLongestExpiry = 600;
constexpr std::string_view kFromAs = "odi";

void accept_register(Agent& agent, ServerTransaction& transaction) {
  const profile::Profile& profile = agent.stage().profile();
  const SipMessage& request = transaction.request();
  const protocol::NameAddr contact = request.contact();
  const std::uint64_t expires = std::min(request.expires().value_or(kLongestExpiry), kLongestExpiry);
  if (expires == 0 && protocol::Uri::parse(contact.uri).has_parameter("sos")) return transaction.respond(501);
  Draft response = transaction.response(200);
  response.copy(request, Field::path);
  if (expires != 0 && !contact.uri.empty()) {
    const std::string_view instance = request.instance_id();
    response.add(Field::contact,
                 fmt::format("<{}>;expires={}{}", contact.uri, expires,
                             instance.empty() ? "" : fmt::format(R"(;+sip.instance="<{}>")", instance)));
    response.add(Field::p_associated_uri, fmt::format("<{}>, <tel:{}>", request.to().uri,
                                                      agent.stage().user_named(request.to().uri).msisdn));
    if (!protocol::Uri::parse(contact.uri).has_parameter("sos") || profile.p_cscf.route_via_s_cscf == true) {
      response.add(Field::service_route, fmt::format("<{};lr>", agent.uri("orig", profile.lab.transport)));
    }
  }
  transaction.respond(response);
}

void accept_subscription(Agent& agent, ServerTransaction& transaction) {
  const profile::Profile& profile = agent.stage().profile();
  const std::string contact = "<" + agent.uri("", profile.lab.transport) + ">";
  Draft response = transaction.response(200);
  response.copy(transaction.request(), Field::record_route).add(Field::contact, contact);
  transaction.respond(response.add(Field::expires, std::to_string(kLongestExpiry)));

  const Dialog dialog = Dialog::of_callee(transaction);
  Draft notify = dialog.request("NOTIFY", 1);
  notify.add(Field::contact, contact).copy(transaction.request(), Field::event);
  notify.add(Field::subscription_state, fmt::format("active;expires={}", kLongestExpiry));
  notify.set_body(
      "application/reginfo+xml",
      fmt::format(R"(<?xml version="1.0"?><reginfo xmlns="urn:ietf:params:xml:ns:reginfo" version="0" )"
                  R"(state="full"><registration aor="{}" id="1" state="active"/></reginfo>)",
                  escape_xml(transaction.request().to().uri)));
  agent.request(notify, dialog.flow(flow_to(Role::p_cscf, profile)));
}

}  // namespace

bool authenticate(Agent& agent, ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  const Identity& identity = agent.stage().user_named(request.to().uri);
  const std::string_view credentials = request.headers().value(Field::authorization);
  const std::string nonce = "nonce-" + identity.token;
  if (protocol::digest_parameter(credentials, "nonce") != nonce) {
    transaction.respond(transaction.response(401).add(
        Field::www_authenticate, fmt::format(R"(Digest realm="{}", nonce="{}", algorithm=MD5, qop="auth")",
                                             protocol::HostPort::parse(identity.domain).host, nonce)));
    return false;
  }
  const bool valid =
      protocol::verify_digest(credentials, request.method(), request.content(), nonce, identity.password);
  if (!valid) transaction.respond(403);
  return valid;
}

void play_s_cscf(Agent& agent, Cues& cues) {
  agent.on_request = [&agent, &cues](ServerTransaction& transaction) {
    const profile::Profile& profile = agent.stage().profile();
    const SipMessage& request = transaction.request();
    if (request.method() == "REGISTER") {
      if (!authenticate(agent, transaction)) return;
      const std::string_view contact = request.contact().uri;
      if (!contact.empty() && !protocol::Uri::parse(contact).has_parameter("sos"))
        cues.normal_register = request;
      return accept_register(agent, transaction);
    }
    if (request.method() == "SUBSCRIBE" && request.is_initial())
      return accept_subscription(agent, transaction);
    Draft onward = onward_copy(agent, request);
    if (cues.focus() == Role::as && request.is_initial() && top_route_user(request) != kFromAs) {
      // TS 24.229 5.4.3.2 step 4: the second Route brings the request back.
      const bool originating = top_route_user(request) == "orig";
      const std::string_view user = originating ? request.from().uri : request.request_uri();
      onward.add_on_top(Field::route, route_to({agent.address(), profile.lab.transport}, kFromAs));
      onward.add(Field::p_served_user,
                 fmt::format("<{}>;sescase={};regstate=reg", user, originating ? "orig" : "term"));
      return send_to(Role::as, agent, transaction, onward);
    }
    // It passes a call on only to equipment under test, and without Record-Route; any other it answers.
    const auto routes = request.headers().uris(Field::route);
    const Flow next = routed_flow(onward, flow_to(Role::e_cscf, profile));
    if (request.is_initial() && routes.size() > 1 && profile.is_under_test(profile.role_at(next.peer))) {
      return relay(agent, transaction, onward, next);
    }
    act_as_callee(agent, Role::s_cscf, cues, transaction);
  };
}

}  // namespace soscheck::endpoint
