#include "session/emergency.hpp"

#include <algorithm>
#include <array>

#include "protocol/service_urn.hpp"
#include "protocol/uri.hpp"
#include "session/emergency_dialog.hpp"
#include "session/items.hpp"
#include "session/registration.hpp"
#include "session/resemblance.hpp"

namespace soscheck::session {
namespace {

using protocol::Field;
using protocol::SipMessage;
using protocol::Uri;

bool is_urn_for_help(std::string_view uri) {
  return protocol::is_sos_urn(uri) || (icontains(uri, "sos") && protocol::is_mangled_sos_urn(uri));
}

bool asserts_emergency(const SipMessage& response, const profile::Profile& profile) {
  return response.status() < 300 && any_uri(response, Field::p_asserted_identity, [&](std::string_view uri) {
           return is_emergency_target(uri, profile);
         });
}

}  // namespace

bool is_emergency_number(const std::string& number, const profile::Profile& profile) {
  return number == "112" || number == "911" || profile.service_of(number).has_value();
}

bool is_short_number(std::string_view number) {
  return !number.empty() && number[0] != '+' && number.size() <= 6;
}

bool is_emergency_target(std::string_view uri, const profile::Profile& profile) {
  uri = protocol::unbracket(uri);
  return is_urn_for_help(uri) || is_emergency_number(Uri::parse(uri).number(), profile);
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
  return any_item(message, Field::contact, [](std::string_view value) {
    const auto contact = protocol::NameAddr::parse(value);
    return Uri::parse(contact.uri).has_parameter("sos") ||
           protocol::find_parameter(contact.parameters, "sos");
  });
}

const Message* emergency_marking(const Transaction& invite) {
  if (invite.sip().method() != "INVITE" || !invite.sip().is_initial()) return nullptr;
  for (const Message* response : invite.responses) {
    if (asserts_emergency(response->sip, *invite.profile)) return response;
  }
  return nullptr;
}

bool names_emergency_dialog(std::string_view to_uri, std::string_view cseq_method,
                            const profile::Profile& profile) {
  constexpr auto kMethods = std::to_array<std::string_view>(
      {"INVITE", "ACK", "BYE", "CANCEL", "PRACK", "UPDATE", "INFO", "MESSAGE"});
  return std::ranges::count(kMethods, cseq_method) != 0 && is_emergency_target(to_uri, profile);
}

bool shows_emergency(const Hop& hop, const profile::Profile& profile) {
  const protocol::SipMessage& sip = hop.message->sip;
  if (protocol::is_sos_urn(sip.to().uri)) return true;
  if (sip.status() == 380) return sip.body().find(protocol::kImsType) != nullptr;
  if (!sip.is_request()) {
    if (hop.transaction == nullptr) return names_emergency_dialog(sip.to().uri, sip.cseq().method, profile);
    return hop.transaction->sip().is_initial() && sip.cseq().method == "INVITE" &&
           asserts_emergency(sip, profile);
  }
  if (sip.method() == "REGISTER") return mentions_sos(sip) || is_on_emergency_bearer(*hop.transaction);
  if (!sip.is_initial())
    return names_emergency_dialog(sip.to().uri, sip.method(), profile) ||
           protocol::is_sos_urn(sip.from().uri);
  // A node whose role is inferred may have other roles that the trace has yet to show.
  const Role receiver = profile.role_at(hop.to.address) == hop.to.role ? hop.to.role : Role::unknown;
  if (sip.method() == "SUBSCRIBE" && hop.to.role == Role::e_cscf)
    return receiver == Role::e_cscf || iequals(sip.event(), "dialog") ||
           sip.headers().has(Field::target_dialog);
  if (sip.method() != "INVITE" && sip.method() != "MESSAGE") return protocol::is_sos_urn(sip.request_uri());
  const std::string_view target = protocol::unbracket(sip.request_uri());
  if (is_urn_for_help(target) || receiver == Role::e_cscf || receiver == Role::lrf ||
      receiver == Role::eatf || hop.transaction->is_callback())
    return true;
  // A transfer (TS 24.237 12.6), which may be for a call that the EATF does not know.
  if (hop.to.role == Role::eatf && hop.transaction->origin().from.role == Role::msc) return true;
  const std::string number = Uri::parse(target).number();
  const auto is_listed = [&](const protocol::NumberLists& lists) {
    return lists.service_of(number).has_value();
  };
  return is_emergency_number(number, profile) || resembles_emergency(*hop.transaction) ||
         (sip.to().uri != target && is_emergency_target(sip.to().uri, profile)) ||
         profile.as_service_of(number) || std::ranges::any_of(profile.network.visited, is_listed);
}

}  // namespace soscheck::session
