#include "rules/node_naming.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "rules/common.hpp"
#include "rules/provenance.hpp"
#include "session/items.hpp"

namespace soscheck::rules {
namespace {

using protocol::Address;
using session::uri_at;

/// The nodes of a session by what they are called.
struct Directory {
  /// A few nodes are enough to tell whether a name is shared.
  static constexpr std::size_t kMostHolders = 8;
  using Holders = std::vector<Node>;

  std::map<Address, Node> by_address;
  std::map<std::string, Holders> by_host;   ///< What they write in Via.
  std::map<std::string, Holders> by_route;  ///< What others reach them by, as identity_key() gives it.

  static void add(Holders& holders, const Node& node) {
    if (holders.size() < kMostHolders && std::ranges::count(holders, node) == 0) holders.push_back(node);
  }
};

Directory directory_of(const Session& session) {
  Directory directory;
  for (const Transaction* hop : session.transactions) {
    if (!hop->request->unaddressed) {
      directory.by_address.try_emplace(hop->from.address, hop->from);
      directory.by_address.try_emplace(hop->to.address, hop->to);
    }
    if (!hop->sip().is_initial()) continue;
    Directory::add(directory.by_host[protocol::host_key(hop->sip().top_via().sent_by.host)], hop->from);
    const std::string_view route = uri_at(hop->sip(), Field::route, 0);
    // A node takes its own entry off, so one that leaves it there is only on the way.
    const auto keeps_it = [&](const Transaction* leg) {
      return protocol::same_uri(uri_at(leg->sip(), Field::route, 0), route);
    };
    if (!route.empty() && std::ranges::none_of(hop->children, keeps_it))
      Directory::add(directory.by_route[protocol::identity_key(route)], hop->to);
  }
  return directory;
}

/// Two addresses of one role may be the sides of one node.
bool may_be_one(const Node& a, const Node& b) {
  if (a.role != Role::unknown && b.role != Role::unknown) return a.role == b.role;
  return a.address.ip == b.address.ip;
}

/// Whether `node` is among those that go by `key`; nothing if nobody does.
std::optional<bool> is_holder(const std::map<std::string, Directory::Holders>& names, const std::string& key,
                              const Node& node) {
  const auto found = names.find(key);
  if (found == names.end()) return std::nullopt;
  return std::ranges::any_of(found->second, [&](const Node& holder) { return may_be_one(holder, node); });
}

bool is_loopback(const protocol::Ip& ip) {
  return ip.is_v4() ? ip.bytes()[0] == 127 : ip == protocol::Ip::parse("::1");
}

bool is_unspecified(const protocol::Ip& ip) {
  return std::ranges::all_of(ip.bytes(), [](char byte) { return byte == 0; });
}

std::optional<bool> is_address_of(const Session& session, const Address& address, const Node& node) {
  if (is_unspecified(address.ip) || (is_loopback(address.ip) && !is_loopback(node.address.ip))) return false;
  const Role declared = session.profile->role_at(address);
  if (declared != Role::unknown && declared == node.role) return true;
  const Directory& directory = session.view<directory_of>();
  if (const auto seen = directory.by_address.find(address); seen != directory.by_address.end())
    return may_be_one(seen->second, node);
  if (address.ip == node.address.ip) return declared == Role::unknown || node.role == Role::unknown;
  // The prefix of the UEs may be wide enough to hold the network's own side addresses.
  const auto by_via = is_holder(directory.by_host, address.ip.uri_text(), node);
  if (declared != Role::unknown && (declared != Role::ue || by_via != true)) return false;
  return by_via;
}

/// Whether a URI has the host and the port that the sender of `leg` gives for itself, on that side.
bool is_sent_by(const Uri& uri, const Transaction& leg) {
  const protocol::HostPort own = leg.sip().top_via().sent_by;
  return uri.is_sip() && !uri.has_parameter("maddr") && uri.host_port.port() == own.port() &&
         protocol::same_host(uri.host_port.host, own.host) &&
         (leg.request->unaddressed ||
          uri.address().value_or(leg.request->source).ip == leg.request->source.ip);
}

}  // namespace

std::optional<bool> names_node(const Session& session, std::string_view uri, const Node& node) {
  const Uri parsed = Uri::parse(uri);
  const std::string_view host =
      protocol::find_parameter(parsed.parameters, "maddr").value_or(parsed.host_port.host);
  if (!parsed.is_sip() || host.empty()) return false;
  if (const auto address = Address::of(host, parsed.host_port.port()))
    return *address == node.address ? true : is_address_of(session, *address, node);
  const Directory& directory = session.view<directory_of>();
  const auto by_route = is_holder(directory.by_route, protocol::identity_key(uri), node);
  const auto by_via = is_holder(directory.by_host, protocol::host_key(host), node);
  return by_route == true || by_via == true || (!by_route && !by_via);
}

void expect_own_record_route(const Session& session, const Transaction& leg, Findings& findings) {
  const SipMessage& received = leg.parent->sip();
  if (received.method() != "INVITE") return;
  const Node& node = leg.parent->to;
  const std::string_view top = uri_at(leg.sip(), Field::record_route, 0);
  const bool adds_entry =
      session::count_items(leg.sip(), Field::record_route) >
          session::count_items(received, Field::record_route) ||
      (!top.empty() && !session::any_uri(received, Field::record_route,
                                         [&](std::string_view uri) { return protocol::same_uri(uri, top); }));
  const std::string_view contact = leg.sip().contact().uri;
  const bool by_contact = !adds_entry && !protocol::same_uri(contact, received.contact().uri);
  const Field field = by_contact ? Field::contact : Field::record_route;
  const Uri uri = Uri::parse(by_contact ? contact : top);
  std::optional<bool> is_own = adds_entry || by_contact;
  if (is_own == true && !is_sent_by(uri, leg)) is_own = names_node(session, uri.text, node);
  if (is_own == true && adds_entry && !uri.has_parameter("lr")) {
    return findings.deviation(node, at_header(*leg.request, field),
                              "lr in its Record-Route URI (RFC 3261 16.6 step 4)", top);
  }
  if (is_own == true) return findings.pass(node, *leg.request);
  if (!is_own && session.profile->complete_capture && node.role != Role::unknown &&
      !is_inferred(node, *session.profile) && !leg.request->unaddressed) {
    return findings.deviation(node, at_header(*leg.request, field),
                              fmt::format("one of [{}] addresses in its {}", name(node.role), name(field)),
                              uri.text);
  }
  if (!is_own || (adds_entry && leg.request->unaddressed)) {
    return findings.inconclusive(
        node, *leg.request,
        fmt::format("nothing shows whether {} in {} is an address of the node", uri.text, name(field)));
  }
  findings.violation(node, at_header(*leg.request, Field::record_route), "its own URI on top of Record-Route",
                     describe(leg.sip(), Field::record_route));
}

}  // namespace soscheck::rules
