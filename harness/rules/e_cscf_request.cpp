#include "rules/e_cscf_request.hpp"
#include "rules/obliged_refusal.hpp"
#include "session/items.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace soscheck::rules {
namespace {

/// 5.11.2 note 8: policy may bar a method.
bool is_barred_method(const Transaction& incoming) {
  return incoming.sip().method() != "INVITE" &&
         (incoming.final_status() == 405 || incoming.final_status() == 501);
}

/// RFC 3323 5: a privacy that is critical, and that policy does not grant, fails the request.
bool lacks_critical_privacy(const Transaction& incoming) {
  const profile::Profile::Ecscf& policy = incoming.profile->e_cscf;
  return incoming.final_status() == 500 && has_privacy_value(incoming.sip(), "critical") &&
         (policy.suppress_identity != true || policy.suppress_location != true ||
          has_privacy_value(incoming.sip(), "header") || has_privacy_value(incoming.sip(), "session"));
}

/// Whether 5.11.2 has the E-CSCF either route the request or refuse it with 403.
bool is_to_be_routed(const Transaction& incoming) {
  const SipMessage& sip = incoming.sip();
  if (!sip.is_initial()) return false;
  if (!incoming.children.empty()) return sip.method() != "REGISTER";
  if (is_barred_method(incoming) || lacks_critical_privacy(incoming) || !obliged_refusal(incoming).empty())
    return false;
  // It takes probes and subscriptions itself (5.11.4), and note 8 lets it refuse any other method.
  return starts_a_call(incoming) ||
         (incoming.final_status() / 100 == 2 && sip.method() != "OPTIONS" && sip.method() != "SUBSCRIBE" &&
          sip.method() != "NOTIFY" && sip.method() != "REGISTER" && !protocol::is_sos_urn(sip.request_uri()));
}

/// Whether the E-CSCF had given up on the LRF when its 3xx came (5.11.3, last paragraph).
bool is_redirect_late(const EcscfRequest& request) {
  if (request.psap_legs.empty()) return false;
  const Transaction& first = *request.psap_legs[0];
  const profile::Profile::Ecscf& policy = request.profile.e_cscf;
  return first.request->time < request.redirect->time ||
         (request.redirect->time - request.lrf_leg->request->time >= policy.lrf_timeout &&
          goes_to(first, policy.default_psap));
}

/// Whether what looks like the first PSAP may be a neighbour that policy uses, but that has no address.
bool may_be_at_neighbour(const EcscfRequest& request) {
  if (request.psap_legs.empty() || request.lrf_leg != nullptr) return false;
  const Transaction& leg = *request.psap_legs[0];
  const profile::Profile::Ecscf& policy = request.profile.e_cscf;
  const auto lacks = [&](Role role) { return request.profile.addresses_of(role).empty(); };
  return leg.to.role == Role::unknown &&
         ((policy.use_eatf && lacks(Role::eatf)) || (policy.via_ecs && lacks(Role::ecs)) ||
          (policy.use_lrf == true && lacks(Role::lrf) && leg.final_status() / 100 != 2));
}

/// An LRF is only known by its 3xx, so one that fails or has yet to answer looks like a PSAP that does.
bool may_be_failing_lrf(const EcscfRequest& request, const Transaction& leg) {
  const profile::Profile::Ecscf& policy = request.profile.e_cscf;
  const auto takes_call = [](const Message* response) {
    return response->sip.status() > 100 && response->sip.status() < 300;
  };
  return leg.to.role == Role::unknown && policy.use_lrf != false && !policy.routes &&
         policy.default_psap.empty() && request.profile.addresses_of(Role::lrf).empty() &&
         std::ranges::none_of(leg.responses, takes_call);
}

/// A target that can be no PSAP is the LRF's fault, and the E-CSCF need not try it.
bool is_passed_over(const EcscfRequest& request, std::string_view contact) {
  const Uri uri = Uri::parse(contact);
  if (!uri.is_sip() && !uri.is_tel()) return true;
  return std::ranges::none_of(request.psap_legs,
                              [&](const Transaction* leg) { return goes_to(*leg, contact); }) &&
         (!is_usable_uri(uri.without_headers()) || leads_back(*request.lrf_leg, uri));
}

std::vector<EcscfRequest> find_e_cscf_requests(const Session& session) {
  std::vector<EcscfRequest> requests;
  for (const Transaction* incoming : session.transactions) {
    const Role sender = incoming->from.role;
    if (incoming->to.role != Role::e_cscf || sender == Role::lrf || sender == Role::psap ||
        sender == Role::ecs || !is_to_be_routed(*incoming))
      continue;
    EcscfRequest request{session, *incoming, *session.profile};
    for (const Transaction* leg : incoming->legs()) {
      // An undeclared first hop that answers 300 is the LRF (5.12.2).
      const bool first = request.lrf_leg == nullptr && request.psap_legs.empty();
      if (leg->to.role == Role::lrf ||
          (first && leg->to.role == Role::unknown && leg->final_status() == 300)) {
        if (request.redirect == nullptr) request.lrf_leg = leg;
      } else if (leg->to.role != Role::eatf && leg->to.role != Role::ecs &&
                 !(first && may_be_failing_lrf(request, *leg))) {
        request.psap_legs.push_back(leg);
      }
      if (request.lrf_leg == leg && leg->final_status() / 100 == 3) request.redirect = leg->final_response();
    }
    if (request.redirect != nullptr && is_redirect_late(request)) request.redirect = nullptr;
    if (request.redirect != nullptr) request.contacts = request.redirect->sip.headers().uris(Field::contact);
    std::erase_if(request.contacts,
                  [&](std::string_view contact) { return is_passed_over(request, contact); });
    requests.push_back(std::move(request));
  }
  return requests;
}

std::vector<EcscfRequest> find_e_cscf_calls(const Session& session) {
  std::vector<EcscfRequest> calls;
  for (const EcscfRequest& request : e_cscf_requests(session)) {
    // A call that is handed to an EATF or an ECS is routed when it comes back, or by the ECS.
    const bool handed_over = request.is_handed_to(Role::eatf) || request.is_handed_to(Role::ecs);
    if (request.is_emergency() && !handed_over && !may_be_at_neighbour(request)) calls.push_back(request);
  }
  return calls;
}

}  // namespace

bool EcscfRequest::is_emergency() const {
  const std::string_view target = incoming.sip().request_uri();
  return protocol::is_sos_urn(target) || session::is_emergency_number(Uri::parse(target).number(), profile);
}

bool EcscfRequest::is_handed_to(Role role) const {
  return std::ranges::any_of(incoming.children,
                             [&](const Transaction* leg) { return leg->direct && leg->to.role == role; });
}

std::string_view EcscfRequest::contact_of(const Transaction& leg) const {
  const auto found =
      std::ranges::find_if(contacts, [&](std::string_view contact) { return goes_to(leg, contact); });
  return found == contacts.end() ? std::string_view() : *found;
}

std::string_view EcscfRequest::psap_of(const Transaction& leg) const {
  if (const std::string_view contact = contact_of(leg); !contact.empty()) return contact;
  if (profile.e_cscf.routes) {
    for (const profile::PsapRoute& route : *profile.e_cscf.routes) {
      if (goes_to(leg, route.psap)) return route.psap;
    }
  }
  return goes_to(leg, profile.e_cscf.default_psap) ? std::string_view(profile.e_cscf.default_psap) : "";
}

std::string_view EcscfRequest::number_missed_by(const Transaction& leg) const {
  if (contacts.size() != 1 || (leg.to.role != Role::bgcf && leg.to.role != Role::mgcf)) return {};
  const Uri target = Uri::parse(contacts[0]);
  return target.is_telephone() && !target.number().empty() && psap_of(leg).empty() ? target.text : "";
}

std::optional<bool> EcscfRequest::privacy_applies() const {
  return asks_for_privacy(incoming.sip()) ? profile.e_cscf.suppress_location : false;
}

const std::vector<EcscfRequest>& e_cscf_requests(const Session& session) {
  return session.view<find_e_cscf_requests>();
}

const std::vector<EcscfRequest>& e_cscf_calls(const Session& session) {
  return session.view<find_e_cscf_calls>();
}

bool names_psap(std::string_view uri, std::string_view psap) {
  if (uri == psap || uri == psap.substr(0, psap.find('?'))) return true;
  const auto port = [](std::string_view text) {
    const std::uint16_t given = Uri::parse(text).host_port.port();
    return given == 0 ? protocol::kSipPort : given;
  };
  return protocol::identity_key(uri) == protocol::identity_key(psap) &&
         (Uri::parse(psap).is_tel() || port(uri) == port(psap));
}

bool goes_to(const Transaction& leg, std::string_view psap) {
  if (psap.empty()) return false;
  const Uri target = Uri::parse(psap);
  const Uri request_uri = Uri::parse(leg.sip().request_uri());
  const std::string number = target.number();
  const bool is_dialled = target.is_telephone() || (number.starts_with('+') && request_uri.is_tel());
  if (is_dialled && !number.empty() && request_uri.number() == number) return true;
  const auto address = target.address();
  if (address && leg.to.role == Role::psap && leg.to.address != *address && !target.has_parameter("maddr"))
    return false;
  const auto routes = leg.sip().headers().uris(Field::route);
  if (std::ranges::any_of(routes, [&](std::string_view route) { return names_psap(route, psap); }))
    return true;
  if (names_psap(request_uri.text, psap)) return true;
  const bool names_nobody =
      request_uri.user.empty() && (routes.empty() || Uri::parse(routes[0]).user.empty());
  return names_nobody && address == leg.to.address;
}

std::vector<std::string> reference_in(std::string_view contact) {
  if (!contains(contact, "?")) return {};
  std::vector<std::string> uris = Uri::parse(contact).header_items("P-Asserted-Identity");
  for (std::string& item : uris) item = std::string(protocol::NameAddr::parse(item).uri);
  return uris;
}

bool is_usable_uri(std::string_view uri) {
  protocol::Defects defects;
  protocol::check_uri(uri, defects);
  return std::ranges::all_of(defects, &protocol::Defect::tolerable);
}

bool leads_back(const Transaction& query, const Uri& target) {
  const auto address = target.address();
  if (!address || target.is_telephone() || query.request->unaddressed) return false;
  const Role role = query.profile->role_at(*address);
  return *address == query.to.address || *address == query.from.address || role == Role::lrf ||
         role == Role::e_cscf || role == Role::p_cscf || role == Role::s_cscf;
}

bool has_privacy_value(const SipMessage& sip, std::string_view value) {
  return session::any_item(sip, Field::privacy, [&](std::string_view values) {
    return protocol::find_parameter(values, value).has_value();
  });
}

bool is_listed_number(const std::string& number, const profile::Profile& profile) {
  return session::is_emergency_number(number, profile) || profile.as_service_of(number) ||
         std::ranges::any_of(profile.network.visited, [&](const protocol::NumberLists& lists) {
           return lists.service_of(number).has_value();
         });
}

void expect_same_service(const Transaction& leg, Findings& findings) {
  const std::string_view asked = leg.parent->sip().request_uri();
  const std::string_view sent = leg.sip().request_uri();
  if (iequals(asked, sent) || !protocol::is_sos_urn(asked) || !istarts_with(sent, "urn:")) return;
  findings.deviation(leg.parent->to, {leg.request, sent, leg.parent->request},
                     fmt::format("the service that the caller asked for, {}", asked), describe(leg.sip()));
}

std::string describe_target(const Transaction& leg) {
  return fmt::format("{} with {}, sent to {}", describe(leg.sip()), describe(leg.sip(), Field::route),
                     describe(leg.to));
}

}  // namespace soscheck::rules
