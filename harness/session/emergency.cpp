#include "session/emergency.hpp"

#include <algorithm>

#include "protocol/service_urn.hpp"
#include "protocol/uri.hpp"
#include "session/registration.hpp"

namespace soscheck::session {

bool is_emergency_number(const std::string& number, const profile::Profile& profile) {
  return number == "112" || number == "911" || profile.service_of(number).has_value();
}

bool is_short_number(std::string_view number) {
  return !number.empty() && number[0] != '+' && number.size() <= 6;
}

bool is_emergency_target(std::string_view uri, const profile::Profile& profile) {
  uri = protocol::unbracket(uri);
  return protocol::is_sos_urn(uri) || protocol::is_mangled_sos_urn(uri) ||
         is_emergency_number(protocol::Uri::parse(uri).number(), profile);
}

bool is_emergency_attempt(const Transaction& transaction) {
  return is_emergency_target(transaction.sip().request_uri(), *transaction.profile) ||
         std::ranges::any_of(transaction.children,
                             [](const Transaction* child) { return is_emergency_attempt(*child); });
}

bool is_on_emergency_bearer(const Transaction& transaction) {
  return std::ranges::any_of(transaction.profile->ue.emergency_addresses, [&](const auto& pattern) {
    return pattern.matches(transaction.request->source);
  });
}

bool mentions_sos(const protocol::SipMessage& message) {
  return has_sos_contact(message) ||
         std::ranges::any_of(message.headers().values(protocol::Field::contact), [](std::string_view value) {
           return protocol::find_parameter(protocol::NameAddr::parse(value).parameters, "sos").has_value();
         });
}

const Message* emergency_marking(const Transaction& invite) {
  if (invite.sip().method() != "INVITE" || !invite.sip().is_initial()) return nullptr;
  for (const Message* response : invite.responses) {
    if (response->sip.status() >= 300) continue;
    for (const std::string_view uri : response->sip.headers().uris(protocol::Field::p_asserted_identity)) {
      if (is_emergency_target(uri, *invite.profile)) return response;
    }
  }
  return nullptr;
}

bool shows_emergency(const Hop& hop, const profile::Profile& profile) {
  const protocol::SipMessage& sip = hop.message->sip;
  if (protocol::is_sos_urn(sip.to().uri)) return true;
  if (!sip.is_request()) return sip.status() == 380 && sip.body().find(protocol::kImsType) != nullptr;
  if (sip.method() == "REGISTER") return has_sos_contact(sip) || is_on_emergency_bearer(*hop.transaction);
  if (!sip.is_initial()) return false;
  if (sip.method() == "SUBSCRIBE" && hop.to.role == Role::e_cscf) return true;
  if (sip.method() != "INVITE" && sip.method() != "MESSAGE") return protocol::is_sos_urn(sip.request_uri());
  const std::string number = protocol::Uri::parse(sip.request_uri()).number();
  const auto is_listed = [&](const protocol::NumberLists& lists) {
    return lists.service_of(number).has_value();
  };
  return hop.to.role == Role::e_cscf || hop.to.role == Role::lrf || hop.to.role == Role::eatf ||
         hop.transaction->is_callback() || is_emergency_target(sip.request_uri(), profile) ||
         is_emergency_target(sip.to().uri, profile) || profile.as_service_of(number) ||
         std::ranges::any_of(profile.network.visited, is_listed);
}

}  // namespace soscheck::session
