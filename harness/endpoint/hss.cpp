// The HSS stand-in on Cx and Sh. Every user exists, with SIP digest and a tel URI; only [ue] barred is
// barred.

#include <fmt/core.h>

#include "endpoint/bodies.hpp"
#include "endpoint/service.hpp"
#include "protocol/digest.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {
namespace {

using profile::Role;
using protocol::Application;
using protocol::Avp;
using protocol::AvpName;
using protocol::Command;
using protocol::Diameter;

constexpr std::uint32_t kSubsequentRegistration = 2002;
constexpr std::uint32_t kAuthorizationRejected = 5003;
constexpr std::uint32_t kUserUnknown = 5001;
constexpr std::uint32_t kSchemeNotSupported = 5006;
constexpr std::uint32_t kDataCannotBeRead = 5102;
constexpr std::uint32_t kEmergencyRegistration = 1;  // in UAR-Flags

bool is_barred(const Identity& user, const profile::Profile& profile) {
  return profile.ue.barred &&
         protocol::identity_key(profile.ue.barred->impu) == protocol::identity_key(user.impu());
}

Diameter with_server(Diameter answer, const profile::Profile& profile) {
  answer.avps.push_back(Avp::of(AvpName::server_name, "sip:" + flow_to(Role::s_cscf, profile).peer.text()));
  return answer;
}

/// TS 23.167 6.2.9: barring does not stop an emergency registration.
Diameter authorize(const Diameter& request, const Identity& user, const profile::Profile& profile) {
  const bool emergency =
      (find(request.avps, AvpName::uar_flags).value_or(Avp()).number() & kEmergencyRegistration) != 0;
  if (is_barred(user, profile) && !emergency) return answer_with(request, kAuthorizationRejected);
  return with_server(answer_with(request, kSubsequentRegistration, true), profile);
}

Diameter authenticate(const Diameter& request, const Identity& user) {
  const std::string scheme = data_of(request.avps, AvpName::sip_authentication_scheme);
  if (!iequals(scheme, "SIP Digest") && !iequals(scheme, "unknown"))
    return answer_with(request, kSchemeNotSupported, true);
  const std::string impi = data_of(request.avps, AvpName::user_name);
  const std::string_view realm = protocol::HostPort::parse(user.domain).host;
  const Avp digest =
      Avp::group(AvpName::sip_digest_authenticate,
                 {Avp::of(AvpName::digest_realm, realm), Avp::of(AvpName::digest_algorithm, "MD5"),
                  Avp::of(AvpName::digest_qop, "auth"),
                  Avp::of(AvpName::digest_ha1, protocol::digest_secret(impi, realm, user.password))});
  Diameter answer = answer_with(request, protocol::kDiameterSuccess);
  answer.avps.insert(answer.avps.end(),
                     {Avp::of(AvpName::user_name, impi),
                      Avp::of(AvpName::public_identity, data_of(request.avps, AvpName::public_identity)),
                      Avp::of(AvpName::sip_number_auth_items, 1U),
                      Avp::group(AvpName::sip_auth_data_item,
                                 {Avp::of(AvpName::sip_authentication_scheme, "SIP Digest"), digest})});
  return answer;
}

std::string subscription_of(const Identity& user, const profile::Profile& profile) {
  std::string service;
  for (const std::string& uri : {user.impu(), "tel:" + user.msisdn}) {
    service += fmt::format(
        "<PublicIdentity><BarringIndication>{:d}</BarringIndication><Identity>{}</Identity></PublicIdentity>",
        is_barred(user, profile), escape_xml(uri));
  }
  if (!profile.addresses_of(Role::as).empty()) {
    service += fmt::format(
        "<InitialFilterCriteria><Priority>0</Priority><ApplicationServer><ServerName>sip:{}</ServerName>"
        "<DefaultHandling>0</DefaultHandling></ApplicationServer></InitialFilterCriteria>",
        flow_to(Role::as, profile).peer.text());
  }
  return fmt::format(
      R"(<?xml version="1.0" encoding="UTF-8"?><IMSSubscription><PrivateID>{}</PrivateID><ServiceProfile>{}</ServiceProfile></IMSSubscription>)",
      escape_xml(user.impi), service);
}

Diameter assign_server(const Diameter& request, const Identity& user, const profile::Profile& profile) {
  constexpr std::uint32_t kUnregisteredUser = 3;  // the types above it deregister
  Diameter answer = answer_with(request, protocol::kDiameterSuccess);
  answer.avps.push_back(Avp::of(AvpName::user_name, user.impi));
  if (find(request.avps, AvpName::server_assignment_type).value_or(Avp()).number() <= kUnregisteredUser) {
    answer.avps.push_back(Avp::of(AvpName::cx_user_data, subscription_of(user, profile)));
  }
  return answer;
}

/// TS 29.328 7.6.6.5 and annex D.
Diameter locate(const Diameter& request) {
  if (!has_number(request.avps, AvpName::data_reference, protocol::kLocationInformation))
    return answer_with(request, kDataCannotBeRead, true);
  Diameter answer = answer_with(request, protocol::kDiameterSuccess);
  answer.avps.push_back(Avp::of(
      AvpName::sh_user_data,
      R"(<?xml version="1.0" encoding="UTF-8"?><Sh-Data><Extension><Extension><Extension><Extension><Extension><TWANLocationInformation>)"
      "<TWAN-SSID>soscheck</TWAN-SSID><TWAN-BSSID>02-00-00-00-00-01</TWAN-BSSID></TWANLocationInformation></"
      "Extension></Extension></Extension></Extension></Extension></Sh-Data>"));
  return answer;
}

}  // namespace

std::vector<Diameter> reply_as_hss(const Diameter& request, Stage& stage) {
  const profile::Profile& profile = stage.profile();
  if (request.is(Application::sh, Command::user_data)) return {locate(request)};
  const bool is_supported =
      request.command == Command::user_authorization || request.command == Command::multimedia_auth ||
      request.command == Command::server_assignment || request.command == Command::location_info;
  if (request.application != Application::cx || !is_supported) return {};
  std::string identity = data_of(request.avps, AvpName::public_identity);
  if (identity.empty()) identity = "sip:" + data_of(request.avps, AvpName::user_name);
  const Identity& user = stage.user_named(identity);
  if (user.domain.empty()) return {answer_with(request, kUserUnknown, true)};
  switch (request.command) {
    case Command::user_authorization:
      return {authorize(request, user, profile)};
    case Command::multimedia_auth:
      return {authenticate(request, user)};
    case Command::server_assignment:
      return {assign_server(request, user, profile)};
    default:
      return {with_server(answer_with(request, protocol::kDiameterSuccess), profile)};
  }
}

}  // namespace soscheck::endpoint
