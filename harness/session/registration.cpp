#include "session/registration.hpp"

#include <algorithm>
#include <map>

#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "session/emergency.hpp"

namespace soscheck::session {
namespace {

using protocol::Field;
using protocol::NameAddr;
using protocol::SipMessage;
using protocol::Uri;

std::optional<std::uint64_t> expiry_of(const NameAddr& contact, const SipMessage& message) {
  return parse_unsigned(protocol::find_parameter(contact.parameters, "expires")
                            .value_or(message.headers().value(Field::expires)));
}

/// The P-CSCF goes by the registrar's answer (TS 24.229 5.2.10.1), and the UE by what it asked for. The UE's
/// view holds unless the P-CSCF is judged.
bool is_emergency(const Transaction& transaction, const SipMessage& ok) {
  const profile::Profile& profile = *transaction.profile;
  const bool judges_p_cscf = transaction.to.role == Role::p_cscf && !profile.is_stand_in(Role::p_cscf) &&
                             (profile.under_test.empty() || profile.is_under_test(Role::p_cscf));
  if (transaction.from.role == Role::ue && !profile.is_stand_in(Role::ue) && !judges_p_cscf)
    return mentions_sos(transaction.sip()) || is_on_emergency_bearer(transaction);
  return has_sos_contact(transaction.sip()) && has_sos_contact(ok);
}

Registration registration_of(const Transaction& transaction) {
  const Message& ok = *transaction.final_response();
  Registration registration{&transaction, &ok, is_emergency(transaction, ok.sip),
                            ok.time + granted_time(transaction.sip(), ok.sip),
                            ok.sip.headers().uris(Field::p_associated_uri)};
  // The P-CSCF goes by what the registrar told it, whatever it passed on.
  const auto legs = transaction.legs();
  const Transaction* onward = legs.empty() ? nullptr : legs.back();
  if (onward != nullptr && onward->final_response() != nullptr && registration.identities.empty()) {
    registration.identities = onward->final_response()->sip.headers().uris(Field::p_associated_uri);
  }
  const auto is_wildcard = [](std::string_view uri) { return contains(uri, "!"); };
  registration.identities_complete =
      !registration.identities.empty() && std::ranges::none_of(registration.identities, is_wildcard);
  registration.identities.push_back(transaction.sip().to().uri);
  // Each node puts its entry on top, so the first node's is last.
  const auto path = (onward != nullptr ? onward->sip() : ok.sip).headers().uris(Field::path);
  if (!path.empty()) registration.path = path.back();
  return registration;
}

/// What ties a request to a flow of its UE, the surest first. With IPsec, the source ports of the REGISTER
/// and the INVITE may differ, but Via and Contact name the same protected port.
std::vector<std::string> flow_keys(const Transaction& transaction) {
  const std::string host = transaction.request->source.ip.text();
  std::vector<std::string> keys{"source " + transaction.request->source.text()};
  for (const auto& place :
       {transaction.sip().top_via().sent_by, Uri::parse(transaction.sip().contact().uri).host_port}) {
    if (!place.host.empty())
      keys.push_back(host + " " + to_lower(place.host) + " " + std::string(place.port_text));
  }
  return keys;
}

class Binder {
 public:
  explicit Binder(std::deque<Registration>& registrations) : registrations_(registrations) {}

  void add(Transaction& transaction) {
    const SipMessage& sip = transaction.sip();
    if (sip.method() == "REGISTER") {
      if (!transaction.is_from_ue() || transaction.final_status() != 200) return;
      if (sip.headers().has(Field::contact)) add_registration(transaction);
      last_was_normal_[protocol::identity_key(sip.to().uri)] = !has_sos_contact(sip);
    } else if (sip.is_initial() && transaction.is_from_ue()) {
      transaction.registration = find(transaction);
    } else if (sip.is_initial() && is_own_subscription(transaction)) {
      add_subscription(transaction);
    }
  }

 private:
  /// A user may hold one of each.
  struct Pair {
    Registration* normal = nullptr;
    Registration* emergency = nullptr;
  };

  static bool is_own_subscription(const Transaction& transaction) {
    const SipMessage& sip = transaction.sip();
    return sip.method() == "SUBSCRIBE" && transaction.from.role == Role::p_cscf &&
           iequals(sip.event(), "reg") && transaction.parent == nullptr &&
           sip.headers().values(Field::via).size() == 1;
  }

  static Registration* if_live(Registration* registration, const Transaction& at) {
    return registration != nullptr && at.request->time < registration->expires ? registration : nullptr;
  }

  void add_registration(const Transaction& transaction) {
    Registration& registration = registrations_.emplace_back(registration_of(transaction));
    const auto slot =
        registration.emergency || mentions_sos(transaction.sip()) ? &Pair::emergency : &Pair::normal;
    for (const std::string& key : flow_keys(transaction)) by_flow_[key].*slot = &registration;
    for (const auto uri : registration.identities)
      by_identity_[protocol::identity_key(uri)].*slot = &registration;
  }

  const Registration* find(const Transaction& request) const {
    for (const std::string& key : flow_keys(request)) {
      const auto found = by_flow_.find(key);
      if (found == by_flow_.end()) continue;
      const Registration* normal = if_live(found->second.normal, request);
      const Registration* emergency = if_live(found->second.emergency, request);
      // With both on one flow, take the one that fits the request.
      if (emergency != nullptr && (normal == nullptr || protocol::is_sos_urn(request.sip().request_uri())))
        return emergency;
      if (normal != nullptr) return normal;
    }
    return nullptr;
  }

  void add_subscription(const Transaction& subscribe) {
    const auto found = by_identity_.find(protocol::identity_key(subscribe.sip().to().uri));
    if (found == by_identity_.end()) return;
    // A normal registration owes a subscription (TS 24.229 5.2.3), so one without any has the first claim,
    // and a refused or challenged one may be tried again. So may any after a later normal REGISTER.
    Registration* normal = if_live(found->second.normal, subscribe);
    const bool owed =
        normal != nullptr && (last_was_normal_[found->first] || normal->subscription == nullptr ||
                              normal->subscription->final_status() != 200);
    Registration* owner = owed ? normal : if_live(found->second.emergency, subscribe);
    if (owner != nullptr) owner->subscription = &subscribe;
  }

  std::deque<Registration>& registrations_;
  std::map<std::string, Pair> by_flow_;
  std::map<std::string, Pair> by_identity_;
  std::map<std::string, bool> last_was_normal_;  ///< By identity.
};

}  // namespace

bool Registration::has_identity(std::string_view uri) const {
  const std::string key = protocol::identity_key(uri);
  return std::ranges::any_of(identities,
                             [&](std::string_view known) { return protocol::identity_key(known) == key; });
}

std::string_view Registration::domain() const {
  return Uri::parse(transaction->sip().request_uri()).host_port.host;
}

std::chrono::seconds granted_time(const SipMessage& request, const SipMessage& ok) {
  constexpr std::uint64_t kDefault = 3600;  // RFC 3261 10.2.1.1
  auto seconds = expiry_of(request.contact(), request);
  for (const std::string_view value : ok.headers().values(Field::contact)) {
    const NameAddr contact = NameAddr::parse(value);
    if (seconds != 0U && equivalent(Uri::parse(contact.uri), Uri::parse(request.contact().uri))) {
      if (const auto granted = expiry_of(contact, ok)) seconds = granted;
    }
  }
  return std::chrono::seconds(std::min<std::uint64_t>(seconds.value_or(kDefault), UINT32_MAX));
}

bool has_sos_contact(const SipMessage& message) {
  return std::ranges::any_of(message.headers().uris(Field::contact),
                             [](std::string_view uri) { return Uri::parse(uri).has_parameter("sos"); });
}

void bind_registrations(std::deque<Transaction>& transactions, std::deque<Registration>& registrations) {
  Binder binder(registrations);
  for (Transaction& transaction : transactions) binder.add(transaction);
}

}  // namespace soscheck::session
