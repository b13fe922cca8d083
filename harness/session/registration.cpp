#include "session/registration.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "protocol/reginfo.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "protocol/well_formed.hpp"
#include "session/emergency.hpp"
#include "session/identity.hpp"
#include "session/items.hpp"
#include "session/reg_event.hpp"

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
  const Transaction* onward = nullptr;
  for (const Transaction* child : transaction.children) onward = child->direct ? child : onward;
  if (onward != nullptr && onward->final_response() != nullptr && registration.identities.empty()) {
    registration.identities = onward->final_response()->sip.headers().uris(Field::p_associated_uri);
  }
  const auto is_wildcard = [](std::string_view uri) { return contains(uri, "!"); };
  registration.identities_complete =
      !registration.identities.empty() && std::ranges::none_of(registration.identities, is_wildcard);
  registration.identities.push_back(transaction.sip().to().uri);
  // Each node puts its entry on top, so in the 200 the first node's is last.
  if (onward != nullptr) {
    registration.path = uri_at(onward->sip(), Field::path, 0);
  } else {
    each_uri(ok.sip, Field::path, [&](std::string_view uri) { registration.path = uri; });
  }
  return registration;
}

/// What ties a request to a flow of its UE, the surest first. With IPsec, the source ports of the REGISTER
/// and the INVITE may differ, but Via and Contact name the same protected port.
std::array<Key, 3> flow_keys(const Transaction& transaction) {
  const protocol::Address& source = transaction.request->source;
  const auto named = [&](const protocol::HostPort& place) {
    if (place.host.empty()) return source.hash();
    const Key host =
        place.host.starts_with('[') ? key_of(protocol::host_key(place.host)) : folded_key(place.host);
    return key_of(source.ip.hash(), host, place.port_text);
  };
  return {source.hash(), named(transaction.sip().top_via().sent_by),
          named(Uri::parse(transaction.sip().contact().uri).host_port)};
}

Key contact_key(std::string_view contact) {
  const Uri uri = Uri::parse(contact);
  const std::uint16_t port = uri.host_port.port();
  return key_of(uri.user, protocol::host_key(uri.host_port.host), Key{port == 0 ? protocol::kSipPort : port});
}

bool is_callback_at_p_cscf(const Transaction& transaction) {
  return transaction.to.role == Role::p_cscf && transaction.is_callback();
}

/// Whether a request on the flow of an emergency registration preloads a Service-Route that this did not
/// give, and so comes from a normal registration (TS 24.229 5.1.2A.1.1).
bool has_other_service_route(const Transaction& request, const Registration& emergency) {
  const SipMessage& sip = request.sip();
  if (protocol::is_sos_urn(sip.request_uri())) return false;
  std::string_view next = uri_at(sip, Field::route, 1);
  if (next.empty()) {
    // The P-CSCF may be left out, as an outbound proxy (RFC 3261 8.1.2).
    const std::string_view only = uri_at(sip, Field::route, 0);
    const Uri uri = Uri::parse(only);
    if (uri.user == "orig" || uri.has_parameter("orig")) next = only;
  }
  return !next.empty() && !protocol::same_uri(next, uri_at(emergency.ok->sip, Field::service_route, 0));
}

/// Whether the trace holds every registration that the sender of this request can use.
bool shows_registrations(const Transaction& request) {
  const profile::Profile& profile = *request.profile;
  return profile.complete_capture || profile.is_stand_in(Role::ue) || profile.is_stand_in(Role::p_cscf) ||
         is_on_emergency_bearer(request);
}

class Binder {
 public:
  Binder(const std::deque<Transaction>& transactions, std::deque<Registration>& registrations)
      : registrations_(registrations),
        has_subscriptions_(std::ranges::any_of(transactions, is_own_subscription)),
        has_notices_(std::ranges::any_of(transactions, is_reg_notice)),
        has_callbacks_(std::ranges::any_of(transactions, is_callback_at_p_cscf)) {}

  void add(Transaction& transaction) {
    const SipMessage& sip = transaction.sip();
    if (sip.method() == "REGISTER") {
      if (!transaction.is_from_ue() || transaction.final_status() != 200) return;
      if (sip.headers().has(Field::contact)) add_registration(transaction);
      if (has_subscriptions_) last_was_normal_[user_key(sip.to().uri)] = !has_sos_contact(sip);
    } else if (by_flow_.empty()) {
      return;
    } else if (has_callbacks_ && is_callback_at_p_cscf(transaction) && !transaction.is_from_ue()) {
      transaction.registration = state_at(find_callee(transaction), transaction);
    } else if (sip.is_initial() && transaction.is_from_ue()) {
      transaction.registration = state_at(find(transaction), transaction);
    } else if (has_notices_ && is_reg_notice(transaction)) {
      add_notice(*transaction.request);
    } else if (is_own_subscription(transaction)) {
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
    return sip.is_initial() && sip.method() == "SUBSCRIBE" && transaction.from.role == Role::p_cscf &&
           iequals(sip.event(), "reg") && transaction.parent == nullptr && count_items(sip, Field::via) == 1;
  }

  static Registration* if_live(Registration* registration, const Transaction& at) {
    return registration != nullptr && at.request->time < registration->expires ? registration : nullptr;
  }

  static const Registration* state_at(const Registration* registration, const Transaction& at) {
    return registration == nullptr ? nullptr : &registration->at(*at.request);
  }

  /// Several devices may send from one address, in turn or through one gateway.
  static const Registration* if_own(const Registration* registration, const Transaction& request) {
    if (registration == nullptr || request.profile->is_under_test(Role::ue)) return registration;
    const std::string_view registered = registration->transaction->sip().instance_id();
    const std::string_view calling = request.sip().instance_id();
    const bool other_device = !registered.empty() && !calling.empty() && registered != calling &&
                              device_key(registered) != device_key(calling);
    return other_device && !registration->has_identity(request.sip().from().uri) ? nullptr : registration;
  }

  void add_registration(const Transaction& transaction) {
    Registration& registration = registrations_.emplace_back(registration_of(transaction));
    const auto slot =
        registration.emergency || mentions_sos(transaction.sip()) ? &Pair::emergency : &Pair::normal;
    for (const Key key : flow_keys(transaction)) by_flow_[key].*slot = &registration;
    if (has_notices_ || has_callbacks_) {
      by_contact_[contact_key(transaction.sip().contact().uri)].*slot = &registration;
      // The registrar knows the contact that an SBC gave it.
      for (const Transaction* onward : transaction.children)
        by_contact_[contact_key(onward->sip().contact().uri)].*slot = &registration;
    }
    if (!has_subscriptions_ && !has_notices_) return;
    for (const auto uri : registration.identities) by_identity_[user_key(uri)].*slot = &registration;
  }

  const Registration* find(const Transaction& request) const {
    for (const Key key : flow_keys(request)) {
      const Pair found = by_flow_.get(key);
      const Registration* normal = if_own(if_live(found.normal, request), request);
      const Registration* emergency = if_own(if_live(found.emergency, request), request);
      if (emergency != nullptr && found.normal == nullptr && has_other_service_route(request, *emergency) &&
          !shows_registrations(request))
        continue;
      // With both on one flow, take the one that fits the request.
      if (emergency != nullptr && (normal == nullptr || protocol::is_sos_urn(request.sip().request_uri())))
        return emergency;
      if (normal != nullptr) return normal;
    }
    return nullptr;
  }

  const Registration* find_callee(const Transaction& callback) const {
    const std::string_view target = callback.sip().request_uri();
    const Pair found = by_contact_.get(contact_key(target));
    const Registration* normal = if_live(found.normal, callback);
    return normal == nullptr || Uri::parse(target).has_parameter("sos") ? if_live(found.emergency, callback)
                                                                        : normal;
  }

  /// The registrar keeps emergency contacts out of the reg event, so only normal registrations follow it.
  void add_notice(const Message& notice) {
    const protocol::Part* part = notice.sip.body().find(protocol::kReginfoType);
    if (part == nullptr && notice.cut == trace::Cut::none) return;
    const std::string_view document = part == nullptr || part->encoded ? "" : part->content;
    const auto states = protocol::parse_reginfo(document);
    if (states.empty() && (document.empty() || protocol::xml_defect(document))) {
      Registration* binding = by_identity_.get(user_key(notice.sip.from().uri)).normal;
      if (binding != nullptr && notice.time < binding->expires) follow_unread_notice(*binding, notice);
      return;
    }
    std::map<Registration*, std::vector<IdentityNews>> news;
    for (const protocol::RegistrationState& state : states) {
      if (state.terminated && state.contacts.empty())
        news[by_identity_.get(user_key(state.identity)).normal].push_back({state.identity, true});
      for (const auto& contact : state.contacts) {
        Registration* binding = by_contact_.get(contact_key(contact.uri)).normal;
        if (binding == nullptr || state.identity.empty() || Uri::parse(contact.uri).has_parameter("sos"))
          continue;
        const bool ended = state.terminated || contact.terminated;
        // The end of an earlier binding of the same contact may be reported after the next was made.
        if (ended && !contact.call_id.empty() && !is_made_by(*binding, contact.call_id)) continue;
        news[binding].push_back({state.identity, ended, contact.shortened_to});
      }
    }
    for (const auto& [binding, items] : news) {
      if (binding != nullptr && notice.time < binding->expires) follow_notice(*binding, notice, items);
    }
  }

  static bool is_made_by(const Registration& binding, std::string_view call_id) {
    const auto has_it = [&](const Transaction* hop) { return hop->sip().call_id() == call_id; };
    return has_it(binding.transaction) || std::ranges::any_of(binding.transaction->children, has_it);
  }

  void add_subscription(const Transaction& subscribe) {
    const Key user = user_key(subscribe.sip().to().uri);
    const Pair found = by_identity_.get(user);
    // A normal registration owes a subscription (TS 24.229 5.2.3), so one without any has the first claim,
    // and a refused or challenged one may be tried again. So may any after a later normal REGISTER.
    Registration* normal = if_live(found.normal, subscribe);
    const bool owed = normal != nullptr && (last_was_normal_.get(user) || normal->subscription == nullptr ||
                                            normal->subscription->final_status() != 200);
    Registration* owner = owed ? normal : if_live(found.emergency, subscribe);
    if (owner != nullptr) owner->subscription = &subscribe;
  }

  std::deque<Registration>& registrations_;
  bool has_subscriptions_;
  bool has_notices_;
  bool has_callbacks_;
  Index<Pair> by_flow_;
  Index<Pair> by_contact_;
  Index<Pair> by_identity_;
  Index<bool> last_was_normal_;  ///< By identity.
};

}  // namespace

const Registration& Registration::at(const Message& message) const {
  const auto next = std::ranges::upper_bound(later, message.frame, {},
                                             [](const auto& state) { return state->notice->frame; });
  return next == later.begin() ? *this : **std::prev(next);
}

std::span<const std::string_view> Registration::associated() const {
  return std::span(identities).first(identities.size() - 1);
}

bool Registration::has_identity(std::string_view uri) const {
  return std::ranges::count(identities, uri) != 0 ||
         std::ranges::count(identities, user_key(uri), user_key) != 0;
}

std::string_view Registration::domain() const {
  return Uri::parse(transaction->sip().request_uri()).host_port.host;
}

std::chrono::seconds granted_time(const SipMessage& request, const SipMessage& ok) {
  constexpr std::uint64_t kDefault = 3600;  // RFC 3261 10.2.1.1
  const NameAddr own = request.contact();
  auto seconds = expiry_of(own, request);
  any_item(ok, Field::contact, [&](std::string_view value) {
    const NameAddr contact = NameAddr::parse(value);
    if (seconds != 0U &&
        (contact.uri == own.uri || equivalent(Uri::parse(contact.uri), Uri::parse(own.uri)))) {
      if (const auto granted = expiry_of(contact, ok)) seconds = granted;
    }
    return false;
  });
  return std::chrono::seconds(std::min<std::uint64_t>(seconds.value_or(kDefault), UINT32_MAX));
}

bool has_sos_contact(const SipMessage& message) {
  return any_uri(message, Field::contact,
                 [](std::string_view uri) { return Uri::parse(uri).has_parameter("sos"); });
}

void bind_registrations(std::deque<Transaction>& transactions, std::deque<Registration>& registrations) {
  Binder binder(transactions, registrations);
  for (Transaction& transaction : transactions) binder.add(transaction);
}

}  // namespace soscheck::session
