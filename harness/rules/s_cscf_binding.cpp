#include "rules/s_cscf_binding.hpp"

#include <algorithm>

#include "protocol/reginfo.hpp"
#include "protocol/text.hpp"
#include "rules/provenance.hpp"
#include "session/items.hpp"
#include "session/relations.hpp"

namespace soscheck::rules {
namespace {

std::vector<const Transaction*> find_registers(const Session& session) {
  auto requests = requests_to(session, Role::s_cscf, "REGISTER");
  // A node that is the I-CSCF too relays what another S-CSCF has to answer.
  std::erase_if(requests, [&](const Transaction* request) {
    return std::ranges::any_of(request->children, [&](const Transaction* leg) {
      return leg->to.role == Role::s_cscf ||
             (leg->sip().headers().has(Field::path) && is_inferred(request->to, *session.profile));
    });
  });
  return requests;
}

/// The Contact with `sos`, or else the first.
Uri registered_contact(const SipMessage& request) {
  Uri found = Uri::parse(request.contact().uri);
  if (found.has_parameter("sos")) return found;
  session::each_uri(request, Field::contact, [&](std::string_view text) {
    if (const Uri uri = Uri::parse(text); uri.has_parameter("sos")) found = uri;
  });
  return found;
}

void add_endings(const Message& notify, const protocol::RegistrationState& state, Binding& binding) {
  const auto end_after = [&](std::uint64_t seconds) {
    binding.endings.push_back(
        {protocol::identity_key(state.identity),
         notify.time + std::chrono::seconds(std::min<std::uint64_t>(seconds, UINT32_MAX))});
  };
  if (state.terminated) return end_after(0);
  for (const auto& contact : state.contacts) {
    if ((contact.terminated || contact.shortened_to) &&
        is_same_address(Uri::parse(contact.uri), binding.contact))
      end_after(contact.terminated ? 0 : contact.shortened_to.value_or(0));
  }
}

void follow_notify(const Message& notify, trace::Time quiet, std::vector<Binding>& bindings) {
  // An S-CSCF that ends a normal binding because of an emergency one is not excused by saying so.
  const auto is_cause = [&](const Binding& binding) {
    return binding.emergency && binding.request.request->time <= notify.time &&
           notify.time <= binding.ok.time + quiet;
  };
  if (std::ranges::any_of(bindings, is_cause)) return;
  for (const protocol::RegistrationState& state : protocol::parse_reginfo(notify.sip.content())) {
    for (Binding& binding : bindings) {
      if (!binding.emergency && binding.ok.time <= notify.time) add_endings(notify, state, binding);
    }
  }
}

std::vector<Binding> find_bindings(const Session& session) {
  std::vector<Binding> bindings;
  for (const Transaction* request : registers_of(session)) {
    if (request->final_status() != 200) continue;
    const Message& ok = *request->final_response();
    const Uri contact = registered_contact(request->sip());
    bindings.push_back(
        {*request, ok, contact, contact.has_parameter("sos"), session::granted_time(request->sip(), ok.sip)});
  }
  if (std::ranges::all_of(bindings, &Binding::emergency)) return bindings;
  for (const Transaction* notify : session.transactions) {
    if (is_reg_notify(*notify)) follow_notify(*notify->request, session.profile->timers.quiet, bindings);
  }
  return bindings;
}

bool has_ended(const Binding& binding, std::string_view identity, trace::Time time) {
  return time >= binding.ok.time + binding.granted ||
         std::ranges::any_of(binding.endings, [&](const Binding::Ending& ending) {
           return ending.time <= time && ending.identity == protocol::identity_key(identity);
         });
}

}  // namespace

bool Binding::is_of(std::string_view identity) const {
  return std::ranges::count(session::registered_identities(request), protocol::identity_key(identity)) != 0;
}

const std::vector<const Transaction*>& registers_of(const Session& session) {
  return session.view<find_registers>();
}

const std::vector<Binding>& bindings_of(const Session& session) {
  return session.view<find_bindings>();
}

std::vector<const Binding*> live_bindings(const std::vector<Binding>& bindings, std::string_view identity,
                                          trace::Time time) {
  std::vector<const Binding*> live;
  for (const Binding& binding : bindings) {
    if (binding.contact.text.empty() || binding.request.request->time >= time || !binding.is_of(identity))
      continue;
    // A new contact of the same UE replaces the earlier one of its kind (5.4.1.2.2).
    std::erase_if(live, [&](const Binding* earlier) {
      return earlier->emergency == binding.emergency &&
             (binding.contact.text == "*" || is_same_address(earlier->contact, binding.contact) ||
              earlier->request.sip().instance_id() == binding.request.sip().instance_id());
    });
    if (binding.ok.time <= time && !has_ended(binding, identity, time)) live.push_back(&binding);
  }
  return live;
}

bool is_reg_notify(const Transaction& transaction) {
  return transaction.from.role == Role::s_cscf && transaction.sip().method() == "NOTIFY" &&
         iequals(transaction.sip().event(), "reg");
}

bool is_same_address(const Uri& a, const Uri& b) {
  const auto port_of = [](const Uri& uri) {
    return uri.host_port.port_text.empty() ? protocol::kSipPort : uri.host_port.port();
  };
  return protocol::same_host(a.host_port.host, b.host_port.host) && port_of(a) == port_of(b);
}

}  // namespace soscheck::rules
