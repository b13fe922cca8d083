#include "session/inference.hpp"

#include <algorithm>

#include "protocol/uri.hpp"
#include "session/clues.hpp"
#include "trace/cut.hpp"

namespace soscheck::session {
namespace {

using protocol::Address;
using protocol::Application;
using protocol::Command;
using protocol::Field;

/// How often the search starts again after a contradiction. Each time, one more node is known to be
/// ambiguous.
constexpr int kMostRounds = 4;

/// The roles of the client and the server of a Diameter request (TS 29.214 4.4, TS 29.228 6, TS 29.328 6).
std::pair<Role, Role> roles_in(const Exchange& exchange) {
  if (exchange.is(Application::rx, Command::aa) || exchange.is(Application::rx, Command::session_termination))
    return {Role::p_cscf, Role::pcrf};
  if (exchange.is(Application::cx, Command::user_authorization) ||
      exchange.is(Application::cx, Command::location_info))
    return {Role::i_cscf, Role::hss};
  if (exchange.is(Application::cx, Command::multimedia_auth) ||
      exchange.is(Application::cx, Command::server_assignment))
    return {Role::s_cscf, Role::hss};
  if (exchange.is(Application::sh, Command::user_data)) return {Role::lrf, Role::hss};
  if (exchange.is(Application::rx, Command::re_auth)) return {Role::pcrf, Role::p_cscf};
  return {Role::unknown, Role::unknown};
}

Key host_key(Role role, const protocol::Ip& host) {
  return key_of(static_cast<Key>(role), host.hash());
}

class Search {
 public:
  Search(const Knowledge& earlier, std::deque<Transaction>& transactions, std::deque<Exchange>& exchanges)
      : roles_(earlier), transactions_(transactions), exchanges_(exchanges) {
    requests_.reserve(transactions.size());
    for (const Transaction& transaction : transactions) {
      // Many clues rest on a header that is absent.
      if (transaction.sip().is_initial() && !trace::lacks_headers(*transaction.request))
        requests_.emplace_back(transaction);
      for (const protocol::AddressPattern& withdrawn : transaction.profile->addresses_of(Role::unknown)) {
        for (const Node* node : {&transaction.from, &transaction.to}) {
          if (withdrawn.matches(node->address)) roles_.rule_out(*node);
        }
      }
    }
  }

  std::vector<Inference> run(std::vector<Hop>& hops) {
    for (int round = 1;; ++round) {
      find_all();
      if (round == kMostRounds || !roles_.start_over()) break;
    }
    find_callers_back();
    if (!name_transactions()) {
      find_other_ports();
      name_transactions();
    }
    for (Hop& hop : hops) {
      if (hop.transaction == nullptr) name_ends(hop.from, hop.to);
    }
    if (!exchanges_.empty()) name_exchanges();
    std::vector<Inference> inferences;
    inferences.reserve(8);
    roles_.each([&](const Inference& inference) { inferences.push_back(inference); });
    return inferences;
  }

 private:
  void find_all() {
    for (const Request& request : requests_) find_by_name(request, roles_);
    for (const Request& request : requests_) find_access(request, roles_);
    if (!exchanges_.empty()) find_in_diameter();
    for (const Request& request : requests_) find_home_network(request, roles_);
    for (const Request& request : requests_) find_by_own_name(request, roles_);
    find_registrars(requests_, roles_);
    for (const Request& request : requests_) find_emergency_core(request, roles_);
    // No REGISTER goes to an E-CSCF, so one that takes it has another role as well.
    for (const Request& request : requests_) {
      if (request.is_register && roles_.of(request.to()) == Role::e_cscf) roles_.rule_out(request.to());
    }
  }

  void find_in_diameter() {
    for (const Exchange& exchange : exchanges_) {
      const Role server = roles_in(exchange).second;
      if (server == Role::pcrf) roles_.claim(exchange.to, server, "is asked on Rx", *exchange.request);
      if (server == Role::hss) roles_.claim(exchange.to, server, "is asked on Cx or Sh", *exchange.request);
    }
    find_cx_clients(requests_, exchanges_, roles_);
  }

  void find_callers_back() {
    for (const Request& request : requests_) {
      // RFC 7090. What reaches a UE or a P-CSCF with one Via is from a B2BUA of the IMS.
      if (request.is_first_hop() && request.has(Field::priority) && request.transaction.is_callback() &&
          roles_.of(request.to()) != Role::unknown && roles_.of(request.to()) != Role::ue &&
          roles_.of(request.to()) != Role::p_cscf)
        roles_.suggest(request.from(), Role::psap, "calls back with Priority: psap-callback",
                       request.message());
    }
  }

  /// A node has several ports with IPsec (TS 33.203 7.1), and often one more for each connection.
  void find_other_ports() {
    constexpr std::string_view kReason = "is another port of a node with this role";
    const auto share = [&](const Node& a, const Node& b, const Message& where) {
      if (a.address.ip != b.address.ip || a.address == b.address) return;
      if (roles_.of(a) != Role::unknown) roles_.suggest(b, roles_.of(a), kReason, where);
      if (roles_.of(b) != Role::unknown) roles_.suggest(a, roles_.of(b), kReason, where);
    };
    Index<bool> unnamed;
    Index<unsigned> roles_on_host;
    for (const Transaction& transaction : transactions_) {
      for (const Node* node : {&transaction.from, &transaction.to}) {
        if (node->role == Role::unknown) unnamed[node->address.hash()] = true;
        roles_on_host[node->address.ip.hash()] |= (1U << static_cast<unsigned>(node->role)) & ~1U;
      }
    }
    for (const Transaction& transaction : transactions_) {
      const Message& request = *transaction.request;
      const protocol::HostPort sent_by = request.sip.top_via().sent_by;
      const auto contact = transaction.from.role == Role::ue
                               ? protocol::Uri::parse(request.sip.contact().uri).address()
                               : std::nullopt;
      for (const auto& other :
           {std::optional(request.source), Address::of(sent_by.host, sent_by.port()), contact}) {
        if (other && (transaction.from.role == Role::unknown || unnamed.get(other->hash())))
          share(transaction.from, {Role::unknown, *other}, request);
      }
    }
    for (const Transaction& transaction : transactions_) {
      for (const auto& [node, peer] :
           {std::pair(&transaction.from, &transaction.to), std::pair(&transaction.to, &transaction.from)}) {
        const Role other = roles_.of(*peer);
        const Role role = other == Role::ue ? Role::p_cscf : Role::ue;
        const bool alone = roles_on_host.get(node->address.ip.hash()) == 1U << static_cast<unsigned>(role);
        if ((other == Role::ue || other == Role::p_cscf) && alone)
          roles_.suggest(*node, role, kReason, *transaction.request);
      }
    }
  }

  bool name_ends(Node& from, Node& to) {
    from.role = roles_.of(from);
    to.role = roles_.of(to);
    return from.role != Role::unknown && to.role != Role::unknown;
  }

  /// False if some nodes have a role and some have none.
  bool name_transactions() {
    bool all = true;
    bool any = false;
    for (Transaction& transaction : transactions_) {
      all = name_ends(transaction.from, transaction.to) && all;
      any = any || transaction.from.role != Role::unknown || transaction.to.role != Role::unknown;
    }
    return all || !any;
  }

  /// A Diameter client connects from any port, so it is the SIP node that has its role on its host.
  void name_exchanges() {
    Index<Node> nodes;
    for (const Transaction& transaction : transactions_) {
      if (transaction.to.role != Role::unknown)
        nodes[host_key(transaction.to.role, transaction.to.address.ip)] = transaction.to;
    }
    const auto name = [&](Node& node, Role role) {
      if (node.role != Role::unknown) return;
      const Node* known = nodes.find(host_key(role, node.address.ip));
      if (known == nullptr && role == Role::i_cscf)
        known = nodes.find(host_key(Role::s_cscf, node.address.ip));
      if (known == nullptr && role == Role::lrf) known = nodes.find(host_key(Role::as, node.address.ip));
      node = known != nullptr ? *known : Node{roles_.of(node), node.address};
    };
    for (Exchange& exchange : exchanges_) {
      const auto [client, server] = roles_in(exchange);
      name(exchange.from, client);
      name(exchange.to, server);
    }
  }

  NodeRoles roles_;
  std::deque<Transaction>& transactions_;
  std::deque<Exchange>& exchanges_;
  std::vector<Request> requests_;
};

}  // namespace

std::vector<Inference> infer_roles(const Knowledge& earlier, std::deque<Transaction>& transactions,
                                   std::deque<Exchange>& exchanges, std::vector<Hop>& hops) {
  return Search(earlier, transactions, exchanges).run(hops);
}

}  // namespace soscheck::session
