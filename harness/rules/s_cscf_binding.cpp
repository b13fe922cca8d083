#include "rules/s_cscf_binding.hpp"

#include <algorithm>

#include "protocol/text.hpp"
#include "session/relations.hpp"

namespace soscheck::rules {

bool Binding::is_of(std::string_view identity) const {
  return std::ranges::count(session::registered_identities(request), protocol::identity_key(identity)) != 0;
}

std::vector<Binding> bindings_of(const Session& session) {
  std::vector<Binding> bindings;
  for (const Transaction* request : requests_to(session, Role::s_cscf, "REGISTER")) {
    if (request->final_status() != 200) continue;
    const Message& ok = *request->final_response();
    bindings.push_back({*request, ok, Uri::parse(request->sip().contact().uri),
                        session::has_sos_contact(request->sip()),
                        session::granted_time(request->sip(), ok.sip)});
  }
  return bindings;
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
    if (binding.ok.time <= time && time < binding.ok.time + binding.granted) live.push_back(&binding);
  }
  return live;
}

bool is_same_address(const Uri& a, const Uri& b) {
  return iequals(a.host_port.host, b.host_port.host) && a.host_port.port() == b.host_port.port();
}

}  // namespace soscheck::rules
