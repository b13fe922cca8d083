#include "session/relations.hpp"

#include <algorithm>
#include <map>

#include "protocol/access_network.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "session/registration.hpp"

namespace soscheck::session {
namespace {

using protocol::Field;
using protocol::identity_key;
using protocol::SipMessage;
using Index = std::map<std::string, const Transaction*, std::less<>>;

const Transaction* look_up(const Index& index, std::string_view key) {
  const auto found = index.find(key);
  return key.empty() || found == index.end() ? nullptr : found->second;
}

/// The Call-ID in Event or Target-Dialog (TS 24.229 5.12.3).
std::string_view watched_call(const SipMessage& subscribe) {
  const std::string_view target =
      protocol::Parameterised::parse(subscribe.headers().value(Field::target_dialog)).value;
  return protocol::find_parameter(subscribe.headers().value(Field::event), "call-id").value_or(target);
}

/// The emergency calls so far, by what a later request may know of them.
class Calls {
 public:
  const Transaction* subject_of(const Transaction& request) const {
    const SipMessage& sip = request.sip();
    if (sip.method() == "SUBSCRIBE") return look_up(by_call_id_, watched_call(sip));
    if (sip.method() != "INVITE" || protocol::is_sos_urn(sip.request_uri())) return nullptr;
    if (request.to.role == Role::eatf) {
      const Transaction* call = look_up(by_e_stn_dr_, protocol::Uri::parse(sip.request_uri()).number());
      return call != nullptr ? call : look_up(by_equipment_, equipment_key(sip.instance_id()));
    }
    return request.parent == nullptr && request.is_callback()
               ? look_up(by_caller_, identity_key(sip.request_uri()))
               : nullptr;
  }

  void add(const Transaction& call) {
    const SipMessage& sip = call.sip();
    const bool marked = protocol::is_sos_urn(sip.request_uri());
    if (sip.method() != "INVITE" ||
        (!marked && call.to.role != Role::e_cscf && call.from.role != Role::e_cscf))
      return;
    if (call.to.role == Role::e_cscf) by_call_id_[std::string(sip.call_id())] = &call;
    by_call_id_.try_emplace(std::string(sip.call_id()), &call);
    for (const std::string_view uri : sip.headers().uris(Field::p_asserted_identity))
      by_caller_[identity_key(uri)] = &call;
    if (call.to.role != Role::eatf || !marked) return;
    by_equipment_[equipment_key(sip.instance_id())] = &call;
    if (call.final_response() != nullptr) by_e_stn_dr_[e_stn_dr_in(call.final_response()->sip)] = &call;
  }

 private:
  Index by_call_id_;
  Index by_caller_;
  Index by_equipment_;
  Index by_e_stn_dr_;
};

/// Whom a request at the S-CSCF is about.
std::vector<std::string> users_in(const Transaction& request) {
  const SipMessage& sip = request.sip();
  if (sip.method() == "REGISTER") return registered_identities(request);
  if (request.to.role != Role::s_cscf) return {};
  if (sip.method() == "SUBSCRIBE" && iequals(sip.event(), "reg")) return {identity_key(sip.to().uri)};
  if (sip.method() == "INVITE" && request.is_callback()) return {identity_key(sip.request_uri())};
  return {};
}

void relate_users(std::deque<Transaction>& transactions) {
  Index users;
  for (const Transaction& request : transactions) {
    if (request.to.role != Role::s_cscf || !request.sip().is_initial()) continue;
    if (request.sip().method() == "REGISTER" ? !has_sos_contact(request.sip()) : !request.is_callback())
      continue;
    for (const std::string& user : users_in(request)) users.try_emplace(user, &request);
  }
  if (users.empty()) return;
  for (Transaction& request : transactions) {
    if ((request.to.role != Role::s_cscf && request.from.role != Role::s_cscf) || !request.sip().is_initial())
      continue;
    for (const std::string& user : users_in(request)) {
      if (request.same_user == nullptr) request.same_user = look_up(users, user);
    }
  }
}

}  // namespace

std::string equipment_key(std::string_view instance) {
  constexpr std::string_view kImeiUrn = "urn:gsma:imei:";
  constexpr std::size_t kTacAndSnr = 14;
  if (istarts_with(instance, kImeiUrn))
    return replace_all(instance.substr(kImeiUrn.size()), "-", "").substr(0, kTacAndSnr);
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
  Calls calls;
  for (Transaction& request : transactions) {
    if (!request.sip().is_initial()) continue;
    request.subject = calls.subject_of(request);
    calls.add(request);
  }
  relate_users(transactions);
}

}  // namespace soscheck::session
