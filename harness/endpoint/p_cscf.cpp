// The P-CSCF stand-in. It screens nothing: every call goes on with its Request-URI as it came, so that a case
// can put any request in front of the core.

#include <fmt/core.h>

#include "endpoint/proxy.hpp"
#include "endpoint/stand_in.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

using profile::Role;

constexpr std::string_view kTowardsUe = "term";

class Pcscf {
 public:
  Pcscf(Agent& agent, const Cues& cues) : agent_(agent), cues_(cues), profile_(agent.stage().profile()) {}

  void receive(ServerTransaction& transaction) {
    const SipMessage& request = transaction.request();
    if (!request.is_initial()) return transaction.respond(481);
    Draft onward = onward_copy(agent_, request);
    if (request.method() == "REGISTER") return relay_register(transaction, onward);
    record_route(agent_, onward);
    if (top_route_user(request) != kTowardsUe) return relay_to_core(transaction, onward);
    relay(agent_, transaction, onward, routed_flow(onward, {}));
  }

 private:
  struct Registered {
    std::vector<std::string> identities;
    std::vector<std::string> service_route;
  };

  void relay_register(ServerTransaction& transaction, Draft& onward) {
    onward.add_on_top(Field::path, route_to({agent_.address(), profile_.lab.transport}, kTowardsUe))
        .add(Field::require, "path");
    // TS 24.229 5.2.2.1. An I-CSCF cannot ask the HSS without the visited network.
    onward.set(Field::p_visited_network_id,
               fmt::format("\"{}\"", protocol::HostPort::parse(profile_.network.domain).host));
    onward.set(Field::p_charging_vector, onward_vector(agent_.stage(), transaction.request(), Role::p_cscf));
    relay(agent_, transaction, onward,
          flow_to(cues_.focus() == Role::i_cscf ? Role::i_cscf : Role::s_cscf, profile_),
          [&user = users_[transaction.source()]](const SipMessage& response) {
            const auto identities = response.headers().values(Field::p_associated_uri);
            const auto routes = response.headers().values(Field::service_route);
            if (response.status() == 200 && !identities.empty())
              user = {{identities.begin(), identities.end()}, {routes.begin(), routes.end()}};
          });
  }

  void relay_to_core(ServerTransaction& transaction, Draft& onward) {
    const SipMessage& request = transaction.request();
    const Registered& user = users_[transaction.source()];
    // In a case for the S-CSCF or an AS, it leaves the detection to them.
    const bool undetected = !protocol::is_sos_urn(request.request_uri()) &&
                            (cues_.focus() == Role::as || cues_.focus() == Role::s_cscf);
    const bool ordinary = undetected || iequals(request.event(), "reg");
    const bool via_s_cscf =
        ordinary || (profile_.p_cscf.route_via_s_cscf == true && !user.service_route.empty());
    onward.remove(Field::route).remove(Field::p_preferred_identity).remove(Field::p_asserted_identity);
    for (std::size_t i = 0; i < user.identities.size() && i < 2; ++i)
      onward.add(Field::p_asserted_identity, user.identities[i]);
    for (const std::string& route : user.service_route) {
      if (via_s_cscf) onward.add(Field::route, route);
    }
    if (!ordinary) onward.add(Field::route, route_to(flow_to(Role::e_cscf, profile_)));
    onward.set(Field::p_charging_vector,
               "icid-value=" + agent_.stage().unique() + (via_s_cscf ? ";orig-ioi=p-cscf.invalid" : ""));
    onward.set(Field::p_charging_function_addresses, "ccf=ccf.invalid");
    relay(agent_, transaction, onward, flow_to(via_s_cscf ? Role::s_cscf : Role::e_cscf, profile_));
  }

  Agent& agent_;
  const Cues& cues_;
  const profile::Profile& profile_;
  std::map<Address, Registered> users_;
};

}  // namespace

void play_p_cscf(Agent& agent, Cues& cues) {
  agent.on_request = std::bind_front(&Pcscf::receive, std::make_shared<Pcscf>(agent, cues));
}

}  // namespace soscheck::endpoint
