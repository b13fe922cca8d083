#include "session/relations.hpp"

#include <algorithm>

#include "protocol/access_network.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "session/emergency.hpp"
#include "session/identity.hpp"
#include "session/items.hpp"
#include "session/registration.hpp"

namespace soscheck::session {
namespace {

using protocol::Field;
using protocol::identity_key;
using protocol::SipMessage;
using Requests = Index<const Transaction*>;

/// The Call-ID in Event or Target-Dialog (TS 24.229 5.12.3).
std::string_view watched_call(const SipMessage& subscribe) {
  const std::string_view target =
      protocol::Parameterised::parse(subscribe.headers().value(Field::target_dialog)).value;
  return protocol::find_parameter(subscribe.headers().value(Field::event), "call-id").value_or(target);
}

/// Whether it may be about an earlier emergency call.
bool may_have_subject(const Transaction& request) {
  const SipMessage& sip = request.sip();
  if (!sip.is_initial()) return false;
  return sip.method() == "SUBSCRIBE" || request.is_callback() ||
         (sip.method() == "INVITE" && request.to.role == Role::eatf &&
          !protocol::is_sos_urn(sip.request_uri()));
}

/// The emergency calls so far, by what a later request may know of them.
class Calls {
 public:
  const Transaction* subject_of(const Transaction& request) const {
    const SipMessage& sip = request.sip();
    if (sip.method() == "SUBSCRIBE") return by_call_id_.get(key_of(watched_call(sip)));
    if (request.to.role == Role::eatf) {
      const Transaction* call = by_e_stn_dr_.get(key_of(protocol::Uri::parse(sip.request_uri()).number()));
      return call != nullptr ? call : by_equipment_.get(device_key(sip.instance_id()));
    }
    if (request.parent != nullptr) return nullptr;
    // Behind the S-CSCF, the Request-URI is the UE's contact.
    const Transaction* call = by_caller_.get(user_key(sip.request_uri()));
    return call != nullptr ? call : by_caller_.get(user_key(sip.to().uri));
  }

  void add(const Transaction& call) {
    const SipMessage& sip = call.sip();
    if (sip.method() != "INVITE") return;
    const bool marked = protocol::is_sos_urn(sip.request_uri());
    if (!marked && call.to.role != Role::e_cscf && call.from.role != Role::e_cscf &&
        !is_emergency_target(sip.request_uri(), *call.profile))
      return;
    if (!sip.call_id().empty()) {
      const Transaction*& watched = by_call_id_[key_of(sip.call_id())];
      if (watched == nullptr || call.to.role == Role::e_cscf) watched = &call;
    }
    add_caller(call);
    if (call.to.role != Role::eatf || !marked) return;
    if (!sip.instance_id().empty()) by_equipment_[device_key(sip.instance_id())] = &call;
    const std::string e_stn_dr =
        call.final_response() == nullptr ? "" : e_stn_dr_in(call.final_response()->sip);
    if (!e_stn_dr.empty()) by_e_stn_dr_[key_of(e_stn_dr)] = &call;
  }

 private:
  void add_caller(const Transaction& call) {
    const auto add = [&](std::string_view uri) { by_caller_[user_key(uri)] = &call; };
    each_uri(call.sip(), Field::p_asserted_identity, add);
    if (call.parent != nullptr || call.sip().headers().has(Field::p_asserted_identity)) return;
    // The trace may not show the hop on which the caller's identity is asserted.
    each_uri(call.sip(), Field::p_preferred_identity, add);
    if (!icontains(call.sip().from().uri, "anonymous")) add(call.sip().from().uri);
    if (call.registration != nullptr) std::ranges::for_each(call.registration->identities, add);
  }

  Requests by_call_id_;
  Requests by_caller_;
  Requests by_equipment_;
  Requests by_e_stn_dr_;
};

/// Calls `visit` with each user whom a request at the S-CSCF is about.
template <class Visit>
void each_user(const Transaction& request, Visit visit) {
  const SipMessage& sip = request.sip();
  if (sip.method() == "REGISTER") {
    visit(sip.to().uri);
    if (request.final_status() == 200)
      each_uri(request.final_response()->sip, Field::p_associated_uri, visit);
  } else if (sip.method() == "NOTIFY") {
    visit(sip.from().uri);
  } else if (request.to.role == Role::s_cscf) {
    if (sip.method() == "SUBSCRIBE" && iequals(sip.event(), "reg")) visit(sip.to().uri);
    if (request.is_callback()) visit(sip.request_uri());
  }
}

void relate_users(std::deque<Transaction>& transactions) {
  std::vector<Transaction*> requests;
  for (Transaction& request : transactions) {
    if (request.to.role != Role::s_cscf && request.from.role != Role::s_cscf) continue;
    // The subscription of a NOTIFY may be older than the trace.
    const SipMessage& sip = request.sip();
    if (sip.method() == "NOTIFY" ? request.from.role == Role::s_cscf && iequals(sip.event(), "reg")
                                 : sip.is_initial())
      requests.push_back(&request);
  }
  if (requests.size() < 2) return;
  Requests users;
  for (const Transaction* request : requests) {
    if (request->to.role != Role::s_cscf ||
        (request->sip().method() == "REGISTER" ? !has_sos_contact(request->sip()) : !request->is_callback()))
      continue;
    each_user(*request, [&](std::string_view uri) {
      const Transaction*& first = users[user_key(uri)];
      if (first == nullptr) first = request;
    });
  }
  if (users.empty()) return;
  for (Transaction* request : requests) {
    each_user(*request, [&](std::string_view uri) {
      if (request->same_user == nullptr) request->same_user = users.get(user_key(uri));
    });
  }
}

}  // namespace

std::string equipment_key(std::string_view instance) {
  constexpr std::string_view kImeiUrn = "urn:gsma:imei:";
  constexpr std::size_t kTacAndSnr = 14;
  if (istarts_with(instance, kImeiUrn)) {
    std::string digits;
    for (const char c : instance.substr(kImeiUrn.size())) {
      if (c != '-' && digits.size() < kTacAndSnr) digits += c;
    }
    return digits;
  }
  return is_digits(instance) ? std::string(instance.substr(0, kTacAndSnr)) : to_lower(instance);
}

std::vector<std::string> registered_identities(const Transaction& registration) {
  std::vector<std::string> keys{identity_key(registration.sip().to().uri)};
  if (registration.final_status() != 200) return keys;
  std::ranges::transform(registration.final_response()->sip.headers().uris(Field::p_associated_uri),
                         std::back_inserter(keys), identity_key);
  return keys;
}

void relate(std::deque<Transaction>& transactions) {
  relate_users(transactions);
  if (std::ranges::none_of(transactions, may_have_subject)) return;
  Calls calls;
  for (Transaction& request : transactions) {
    if (may_have_subject(request)) request.subject = calls.subject_of(request);
    if (request.sip().is_initial()) calls.add(request);
  }
}

}  // namespace soscheck::session
