// The P-CSCF stand-in. It screens nothing: every call goes to the E-CSCF with its Request-URI as it came,
// so that a case can put any request in front of the core.
#include <fmt/core.h>

#include "endpoint/proxy.hpp"
#include "endpoint/stand_in.hpp"

namespace soscheck::endpoint {
namespace {

using profile::Role;

struct Registered {
  std::vector<std::string> identities;
  std::vector<std::string> service_route;
};

void relay_register(Agent& agent, ServerTransaction& transaction, const std::shared_ptr<Registered>& user) {
  const profile::Profile& profile = agent.stage().profile();
  Draft onward = onward_copy(agent, transaction.request());
  onward.add_on_top(Field::path, fmt::format("<{};lr>", agent.uri("term", profile.lab.transport)))
      .add(Field::require, "path");
  relay(agent, transaction, onward, flow_to(Role::s_cscf, profile), [user](const SipMessage& response) {
    if (response.status() != 200) return;
    const auto identities = response.headers().values(Field::p_associated_uri);
    const auto routes = response.headers().values(Field::service_route);
    *user = {{identities.begin(), identities.end()}, {routes.begin(), routes.end()}};
  });
}

void relay_call(Agent& agent, ServerTransaction& transaction, const Registered& user) {
  const profile::Profile& profile = agent.stage().profile();
  const Flow e_cscf = flow_to(Role::e_cscf, profile);
  const bool via_s_cscf = profile.p_cscf.route_via_s_cscf == true && !user.service_route.empty();
  Draft onward = onward_copy(agent, transaction.request());
  onward.remove(Field::route).remove(Field::p_preferred_identity).remove(Field::p_asserted_identity);
  for (std::size_t i = 0; i < user.identities.size() && i < 2; ++i)
    onward.add(Field::p_asserted_identity, user.identities[i]);
  if (via_s_cscf) {
    for (const std::string& route : user.service_route) onward.add(Field::route, route);
  }
  onward.add(Field::route, fmt::format("<sip:{}{};lr>", e_cscf.peer.text(),
                                       e_cscf.transport == protocol::Transport::tcp ? ";transport=tcp" : ""));
  onward.add_on_top(Field::record_route, fmt::format("<{};lr>", agent.uri("", profile.lab.transport)));
  onward.set(Field::p_charging_vector, "icid-value=" + agent.stage().unique());
  relay(agent, transaction, onward, via_s_cscf ? flow_to(Role::s_cscf, profile) : e_cscf);
}

}  // namespace

void play_p_cscf(Agent& agent) {
  const Flow core = flow_to(Role::e_cscf, agent.stage().profile());
  agent.on_stray_ack = [&agent, core](const SipMessage& ack) {
    const Draft onward = onward_copy(agent, ack);
    if (const Flow flow = routed_flow(onward, core); flow.peer != agent.address())
      agent.send_ack(onward, flow);
  };
  agent.on_request = [&agent, core, user = std::make_shared<Registered>()](ServerTransaction& transaction) {
    const SipMessage& request = transaction.request();
    if (request.method() == "REGISTER") return relay_register(agent, transaction, user);
    if (request.is_initial()) return relay_call(agent, transaction, *user);
    const Draft onward = onward_copy(agent, request);
    relay(agent, transaction, onward, routed_flow(onward, core));
  };
}

}  // namespace soscheck::endpoint
