#include "rules/relay/permissions.hpp"

#include <algorithm>
#include <array>

#include "protocol/service_urn.hpp"
#include "rules/common.hpp"
#include "rules/node_naming.hpp"
#include "rules/relay/loss.hpp"
#include "session/items.hpp"

namespace soscheck::rules::relay {
namespace {

using protocol::NameAddr;
using session::any_item;
using session::any_uri;

/// Whether a condition holds. If that is not known, `missing` says why.
struct Answer {
  bool holds = false;
  std::string_view missing;

  Answer(bool plain) : holds(plain) {}
  static Answer unknown(std::string_view missing) {
    Answer answer(false);
    answer.missing = missing;
    return answer;
  }
};

using Condition = Answer (*)(const Passage&, const Difference&);

/// Where a P-CSCF's UE is not declared, it is whoever starts a request.
bool is_ue(const Node& side, const Node& other_side, bool starts, const Passage& passage) {
  if (side.role != Role::unknown || other_side.role == Role::ue || passage.node().role != Role::p_cscf)
    return side.role == Role::ue;
  return other_side.role != Role::unknown || passage.upstream().is_from_ue() == starts;
}

bool comes_from_ue(const Passage& passage) {
  return is_ue(passage.source(), passage.target(), passage.is_request(), passage);
}

bool goes_to_ue(const Passage& passage) {
  return is_ue(passage.target(), passage.source(), !passage.is_request(), passage);
}

Answer from_ue(const Passage& passage, const Difference& /*difference*/) {
  return comes_from_ue(passage);
}

Answer to_ue(const Passage& passage, const Difference& /*difference*/) {
  return goes_to_ue(passage);
}

Answer in_response(const Passage& passage, const Difference& /*difference*/) {
  return !passage.is_request();
}

Answer keeps_binding(const Passage& passage, const Difference& difference) {
  const std::string_view seconds =
      difference.parameter.empty()
          ? difference.after
          : protocol::find_parameter(NameAddr::parse(difference.after).parameters, "expires").value_or("");
  return passage.in->sip.cseq().method == "REGISTER" && seconds != "0";
}

Answer has_contact_at_source(const Passage& passage, const Difference& difference) {
  const auto address = Uri::parse(NameAddr::parse(difference.after).uri).address();
  return difference.parameter.empty() && address && address->ip == passage.in->source.ip;
}

Answer has_own_contact(const Passage& passage, const Difference& difference) {
  const SipMessage& out = passage.out->sip;
  if (!difference.parameter.empty() || !out.headers().has(Field::contact)) return false;
  // The answer to a REGISTER gets back the Contact that the UE had given.
  if (difference.act == kRemoves || (!passage.is_request() && out.cseq().method == "REGISTER")) return true;
  const auto address = Uri::parse(out.contact().uri).address();
  if (address && address == Uri::parse(NameAddr::parse(difference.before).uri).address()) return true;
  const std::optional<bool> is_own = names_node(*passage.session, out.contact().uri, passage.node());
  return is_own ? Answer(*is_own) : Answer::unknown("that may be another address of the node's own");
}

/// One emergency service for another is no retargeting. Rules on these roles judge that with their policy.
Answer is_retargeted(const Passage& passage, const Difference& difference) {
  const Role role = passage.node().role;
  return passage.upstream().sip().is_initial() &&
         (!protocol::is_sos_urn(difference.before) || !protocol::is_sos_urn(difference.after) ||
          role == Role::p_cscf || role == Role::e_cscf || role == Role::ibcf || !passage.is_direct());
}

/// A node may resolve a GRUU or a name, undo its own Contact or a NAT's, and route strictly.
Answer finds_remote_target(const Passage& passage, const Difference& difference) {
  const auto before = Uri::parse(difference.before).address();
  const auto after = Uri::parse(difference.after).address();
  return !passage.upstream().sip().is_initial() &&
         (!before || !after || before->ip == after->ip || after->ip == passage.out->destination.ip ||
          before->ip == passage.in->destination.ip || !passage.is_direct() ||
          names_node(*passage.session, difference.before, passage.node()).value_or(true));
}

Answer is_only_first_left(const Passage& passage, const Difference& difference) {
  return session::count_items(passage.out->sip, difference.field) == 1 &&
         difference.before != passage.in->sip.headers().first(difference.field);
}

Answer is_own_or_unused_route(const Passage& passage, const Difference& difference) {
  if (!passage.upstream().sip().is_initial() || passage.in->sip.status() >= 300) return true;
  const std::string_view uri = NameAddr::parse(difference.before).uri;
  const auto address = Uri::parse(uri).address();
  if (address && address->ip == passage.node().address.ip) return true;
  // A request cannot hold the node's own entry yet, unless it has passed the node before.
  return !passage.is_request() && names_node(*passage.session, uri, passage.node()).value_or(true);
}

Answer is_security_agreement(const Passage& /*passage*/, const Difference& difference) {
  return iequals(difference.before, "sec-agree") || iequals(difference.before, "mediasec");
}

Answer ue_claims_network_provided(const Passage& passage, const Difference& difference) {
  return comes_from_ue(passage) && any_item(passage.in->sip, difference.field, [](std::string_view item) {
           return protocol::find_parameter(item, "network-provided").has_value();
         });
}

/// The emergency number in an answer is how the UE learns that it has made an emergency call (5.1.6.10).
Answer to_ue_still_informed(const Passage& passage, const Difference& difference) {
  if (passage.is_request()) return goes_to_ue(passage) && difference.act == kRemoves;
  const auto informs = [&](const Message& message) {
    return message.sip.status() < 300 &&
           any_uri(message.sip, Field::p_asserted_identity, [&](std::string_view uri) {
             return session::is_emergency_target(uri, *passage.session->profile);
           });
  };
  return goes_to_ue(passage) && (!informs(*passage.in) || informs(*passage.out));
}

bool is_of_own_network(Role role) {
  return role != Role::unknown && role != Role::ue && role != Role::psap && role != Role::ecs &&
         role != Role::as;
}

Answer at_border(const Passage& passage, const Difference& /*difference*/) {
  return !is_of_own_network(passage.source().role) || !is_of_own_network(passage.target().role);
}

Answer not_to_emergency_centre(const Passage& passage, const Difference& /*difference*/) {
  return !passage.is_request() || passage.target().role == Role::p_cscf ||
         (passage.target().role != Role::e_cscf && !session::is_emergency_attempt(passage.upstream()));
}

/// An operator's own headers mean nothing to the endpoints.
Answer is_operators_own(const Passage& passage, const Difference& difference) {
  return !difference.is_part && difference.field == Field::other && difference.name != kRequestUri &&
         (istarts_with(difference.name, "X-") || (difference.act == kRemoves && goes_to_ue(passage)));
}

Answer to_ibcf(const Passage& passage, const Difference& /*difference*/) {
  return passage.target().role == Role::ibcf;
}

Answer had_none(const Passage& passage, const Difference& difference) {
  return !passage.in->sip.headers().has(difference.field);
}

Answer nothing_is_lost(const Passage& passage, const Difference& difference) {
  return harm_of(passage, difference) != Harm::loss;
}

Answer b2bua_loses_nothing(const Passage& passage, const Difference& difference) {
  return passage.b2bua && nothing_is_lost(passage, difference).holds;
}

Answer b2bua_gives_other_location(const Passage& passage, const Difference& difference) {
  const auto has_part = [](const Message& message) { return message.sip.body().find(protocol::kPidfType); };
  const bool by_reference =
      !difference.is_part && !istarts_with(NameAddr::parse(difference.before).uri, "cid:");
  const bool is_replaced =
      (by_reference && difference.act == kChanges) ||
      (by_reference && has_part(*passage.in) == nullptr && has_part(*passage.out) != nullptr);
  if (!passage.b2bua || !is_replaced) return false;
  return Answer::unknown("a B2BUA gave another location in its place, and the two cannot be compared");
}

/// Whether `wanted` takes the request that began the passage's dialog, as it reached any node.
template <class Wanted>
bool any_start(const Passage& passage, Wanted wanted) {
  if (passage.upstream().sip().is_initial()) return wanted(passage.upstream());
  return std::ranges::any_of(passages_of(*passage.session).crossings_of(passage.in->sip.call_id()),
                             [&](const Crossing& crossing) { return wanted(*crossing.downstream->parent); });
}

bool is_private(const Passage& passage) {
  return asks_for_privacy(passage.in->sip) ||
         any_start(passage, [](const Transaction& start) { return asks_for_privacy(start.sip()); });
}

Answer privacy_outside(const Passage& passage, const Difference& difference) {
  return is_private(passage) &&
         (passage.node().role != Role::s_cscf || not_to_emergency_centre(passage, difference).holds);
}

Answer privacy_by_policy(const Passage& passage, const Difference& difference) {
  // 5.11.1 NOTE 5: the LRF gets all.
  if (!is_private(passage) || is_call_data(difference) || passage.target().role == Role::lrf) return false;
  const profile::Profile::Ecscf& policy = passage.session->profile->e_cscf;
  const bool says_where_and_who =
      difference.field == Field::p_access_network_info || difference.field == Field::cellular_network_info;
  if (says_where_and_who && policy.suppress_identity == true) return true;
  if (is_location(difference)) {
    return policy.suppress_location
               ? Answer(*policy.suppress_location)
               : Answer::unknown("the profile does not declare [e-cscf] suppress_location");
  }
  if (difference.field == Field::privacy || difference.field == Field::proxy_require || difference.is_part)
    return policy.suppress_identity != false || policy.suppress_location != false;
  return policy.suppress_identity
             ? Answer(*policy.suppress_identity)
             : Answer::unknown("the profile does not declare [e-cscf] suppress_identity");
}

/// Whether a redirection of the dialog's first request brought this header or body along.
Answer is_from_redirection(const Passage& passage, const Difference& difference) {
  if (!passage.is_request()) return false;
  const bool of_body = difference.is_part || difference.field == Field::geolocation ||
                       difference.field == Field::geolocation_routing || difference.field == Field::call_info;
  const auto brings_it = [&](std::string_view text) {
    const Uri uri = Uri::parse(text);
    return (of_body && uri.header("body") && passage.starts_a_call()) ||
           (!difference.is_part && uri.header(difference.name));
  };
  return any_start(passage, [&](const Transaction& start) {
    return std::ranges::any_of(start.children, [&](const Transaction* leg) {
      if (leg->final_status() / 100 != 3 || leg == passage.downstream) return false;
      const SipMessage& redirection = leg->final_response()->sip;
      // 5.11.3 d: the LRF's reference may stand where the caller's did, but its header has to be there.
      const bool gives_reference = is_location(difference) && !difference.is_part &&
                                   difference.field != Field::p_access_network_info &&
                                   difference.act == kChanges &&
                                   redirection.body().find("message/external-body") != nullptr;
      const bool replaces = difference.is_part || of_body || passage.out->sip.headers().has(difference.field);
      return gives_reference || (replaces && any_uri(redirection, Field::contact, brings_it));
    });
  });
}

Answer may_be_from_unseen_lrf(const Passage& passage, const Difference& difference) {
  const Session& session = *passage.session;
  const SipMessage& out = passage.out->sip;
  // The LRF's values stand in the place of others. It takes nothing away.
  const bool is_replaced = difference.is_part ? difference.act != kRemoves
                                              : difference.parameter.empty() && difference.act != kRemoves;
  const bool lost_twin = difference.field == Field::p_asserted_identity &&
                         any_uri(out, difference.field, [&](std::string_view uri) {
                           return !any_uri(passage.in->sip, difference.field, [&](std::string_view own) {
                             return protocol::same_uri(own, uri);
                           });
                         });
  const auto is_redirected = [](const Transaction* leg) { return leg->final_status() / 100 == 3; };
  if (!passage.starts_a_call() || !(is_replaced || lost_twin) || session.profile->e_cscf.use_lrf == false ||
      passage.target().role == Role::lrf || std::ranges::any_of(passage.upstream().children, is_redirected) ||
      (passage.is_direct() && session.visibility->shows_hop(passage.node(), Role::lrf, *session.profile)))
    return false;
  if (difference.is_part) {
    const protocol::Part* own = passage.in->sip.body().find(protocol::kPidfType);
    const protocol::Part* other = out.body().find(protocol::kPidfType);
    if (own != nullptr && other != nullptr && own->id == other->id) return false;
  }
  return Answer::unknown("it was replaced, perhaps by an LRF that was not seen");
}

constexpr unsigned bit(Role role) {
  return 1U << static_cast<unsigned>(role);
}

constexpr unsigned kAnyone = ~0U;
/// A node of unknown role may be any of these.
constexpr unsigned kUnknown = bit(Role::unknown);
constexpr unsigned kPcscf = bit(Role::p_cscf) | kUnknown;
constexpr unsigned kScscf = bit(Role::s_cscf) | kUnknown;
constexpr unsigned kEcscf = bit(Role::e_cscf) | kUnknown;
constexpr unsigned kBorder = bit(Role::ibcf) | bit(Role::ecs) | kUnknown;
constexpr unsigned kServices = bit(Role::as) | bit(Role::eatf) | bit(Role::lrf) | bit(Role::msc);

constexpr unsigned kAlters = kChanges | kRemoves;
constexpr unsigned kAnything = kAdds | kAlters;

constexpr std::string_view kAll = "*";
constexpr std::string_view kOfTrustDomain =
    "Additional-Identity Attestation-Info Feature-Caps Origination-Id P-Asserted-Service P-Profile-Key "
    "P-Private-Network-Indication P-Visited-Network-ID Priority-Verstat Resource-Priority Response-Source "
    "Restoration-Info Service-Interact-Info";
constexpr std::string_view kOfAccess = "P-Access-Network-Info Cellular-Network-Info";
constexpr std::string_view kOfLocation = "Geolocation Geolocation-Routing application/pidf+xml";
constexpr std::string_view kOfIdentity =
    "From To Contact P-Asserted-Identity Privacy Proxy-Require Record-Route Call-Info Identity In-Reply-To "
    "Organization Referred-By Reply-To Server Subject User-Agent Warning Attestation-Info Origination-Id";

struct Permission {
  unsigned roles = 0;
  unsigned acts = 0;
  std::string_view names;  ///< Of headers, and the media types of body parts.
  std::string_view clause;
  Condition when = nullptr;
  std::string_view parameters;  ///< If it is about these alone.
};

// A clause without a document is of TS 24.229.
constexpr auto kPermissions = std::to_array<Permission>({
    // Every proxy.
    {kAnyone, kAnything, "Via Route Max-Forwards Content-Length", "RFC 3261 16.6"},
    {kAnyone, kChanges, kRequestUri, "RFC 3261 16.5", is_retargeted},
    {kAnyone, kChanges, kRequestUri, "RFC 3261 16.4, RFC 5627 6", finds_remote_target},
    {kAnyone, kChanges, "Contact", "F.4.2, for a host behind a NAT", has_contact_at_source},
    {kAnyone, kAlters, "Priority-Share", "7.2.16.3"},
    {kAnyone, kAnything, "Call-ID CSeq", "RFC 3261 6, a B2BUA"},
    {kAnyone, kAnything,
     "Content-Type Content-ID Content-Disposition Content-Encoding Content-Transfer-Encoding "
     "MIME-Version",
     "RFC 5621 3, judged with the parts"},
    {kAnyone, kAnything, "P-Charging-Vector P-Charging-Function-Addresses Relayed-Charge", "4.5"},
    {kAnyone, kAnything, "P-Preferred-Identity", "RFC 3325 6"},
    {kAnyone, kAnything, "Session-Expires Min-SE", "RFC 4028 8"},
    {kAnyone, kAnything, "History-Info", "RFC 7044 7"},
    {kAnyone, kAnything, "Max-Breadth", "RFC 5393 5.3.3"},
    {kAnyone, kAnything, "P-Early-Media", "4.4.11"},
    {kAnyone, kAnything, "P-Served-User P-User-Database P-Preferred-Service", "4.4.9, 5.4.3"},
    {kAnyone, kAlters, "Proxy-Authorization Proxy-Authentication-Info", "RFC 3261 22.3"},
    {kAnyone, kAlters, "Record-Route", "RFC 3261 16.7 step 8", is_own_or_unused_route},
    {kAnyone, kAnything, kAll, "RFC 3261 19.1.5, and 5.11.3", is_from_redirection},

    // The edge of the trust domain.
    {kAnyone, kAlters, kOfTrustDomain, "4.4, RFC 7315 4.3", at_border},
    {kAnyone, kAlters, kAll, "4.4.1", is_operators_own},
    {kAnyone, kAlters, "Reason", "4.4.7",
     [](const Passage& p, const Difference& d) -> Answer {
       return !p.is_request() && at_border(p, d).holds;
     }},
    {kAnyone, kAlters, kAll, "4.4.12, 4.4.15, 7.2A.20, 5.2.6.4.4", nullptr, "cpc oli iotl verstat comp"},
    {kAnyone, kAlters, kOfAccess, "4.4.3, 4.4.19", in_response},
    {kBorder, kAnything, "P-Asserted-Identity P-Access-Network-Info Cellular-Network-Info",
     "4.4.2, 4.4.3, 5.10.6.2", nothing_is_lost},
    {kBorder, kAlters, kOfIdentity, "RFC 3323 5, RFC 3325 7", privacy_outside},
    {kBorder | bit(Role::i_cscf), kRemoves, "Priority", "4.4.14"},
    {bit(Role::i_cscf), kRemoves, "P-Asserted-Identity P-Access-Network-Info", "4.4.2, 4.4.3", at_border},

    // P-CSCF.
    {kPcscf, kAnything, "P-Asserted-Identity", "5.2.6.3.3 step 6", from_ue},
    {kPcscf, kAnything, "P-Asserted-Identity", "4.4.2", to_ue_still_informed},
    {kPcscf, kRemoves, "Priority P-Access-Network-Info Cellular-Network-Info", "4.4.3, 4.4.14", to_ue},
    {kPcscf, kAlters, "P-Access-Network-Info", "5.2.1 item 3", ue_claims_network_provided},
    {kPcscf | kBorder, kRemoves, "Geolocation", "5.2.1 item 8", nullptr, "loc-src"},
    {kPcscf, kAlters, "P-Media-Authorization Resource-Priority Resource-Share", "5.2.1, L.3.2.6.4"},
    {kPcscf, kAlters, "Security-Client Security-Server Security-Verify", "5.2.2.2"},
    {kPcscf, kAlters, "Require Proxy-Require Supported", "RFC 3329 2.3.1", is_security_agreement},
    {kPcscf, kAlters, "Authorization WWW-Authenticate", "5.2.2.1, 5.2.2.2", nullptr,
     "integrity-protected ck ik"},
    {kPcscf, kRemoves, "P-Associated-URI", "5.2.2.1 step 3A", is_only_first_left},
    {kPcscf, kChanges, "Expires", "F.4.2", keeps_binding},
    {kPcscf, kChanges, "Contact", "F.4.2", keeps_binding, "expires"},
    {kPcscf, kAlters, "Contact", "4.1, F.4.2", has_own_contact},
    {kPcscf, kAlters, "Contact", "F.4.2", nullptr, "alias transport received ob"},
    {kPcscf, kChanges, protocol::kSdpType, "6.7.2", nothing_is_lost},
    {kPcscf, kAnything, protocol::kImsType, "5.2.10.5, on a failure from the E-CSCF", to_ue},

    // S-CSCF.
    {kScscf, kRemoves, "P-Asserted-Identity", "5.4.3.3 step 12", privacy_outside},
    {kScscf, kAdds, "P-Asserted-Identity", "5.4.3.2 step 9"},
    {kScscf, kAlters, kOfAccess, "5.4.3.2 step 14",
     [](const Passage& p, const Difference& d)
         -> Answer { return p.node().role == Role::s_cscf && not_to_emergency_centre(p, d).holds; }},
    {kScscf, kAlters, "P-Asserted-Service P-Called-Party-ID P-Profile-Key Feature-Caps", "5.4.3.2, 5.4.3.3"},

    // E-CSCF.
    {kEcscf, kAnything, "P-Asserted-Identity", "5.11.2", in_response},
    {kEcscf, kAdds, "P-Asserted-Identity", "5.11.2 step 11", had_none},
    {kEcscf, kRemoves, kOfAccess, "4.4.3", to_ibcf},
    {kEcscf, kAlters, kOfIdentity, "5.11.1", privacy_by_policy},
    {kEcscf, kAlters, kOfLocation, "5.11.1", privacy_by_policy},
    {kEcscf, kAlters, kOfAccess, "5.11.1", privacy_by_policy},
    {kEcscf, kChanges, protocol::kSdpType, "5.11.1, RFC 3323 5.2", privacy_by_policy},
    {kEcscf, kAnything, protocol::kPidfType, "5.11.3 f", may_be_from_unseen_lrf},
    {bit(Role::e_cscf), kAnything, "Geolocation Geolocation-Routing P-Asserted-Identity", "5.11.3 c and f",
     may_be_from_unseen_lrf},

    // These write their own messages, but the PSAP still has to get what it needs (TS 23.167 4.1).
    {kServices, kAnything, kAll, "5.7.4, 5.7.5", nothing_is_lost},
    {bit(Role::ibcf) | bit(Role::ecs), kAnything, kAll, "5.10.6", nothing_is_lost},
    {kAnyone, kAnything, kAll, "4.1, a B2BUA", b2bua_loses_nothing},
    {kAnyone, kAlters, "Geolocation", "4.1, a B2BUA", b2bua_gives_other_location},
});

bool lists(std::string_view words, std::string_view word) {
  while (!words.empty()) {
    if (iequals(take_until(words, ' '), word)) return true;
  }
  return false;
}

/// For each field, the rows that may be about it.
const std::vector<const Permission*>& rows_for(Field field) {
  static const auto rows = [] {
    std::array<std::vector<const Permission*>, protocol::kFieldCount> all;
    for (std::size_t i = 0; i < all.size(); ++i) {
      for (const Permission& row : kPermissions) {
        if (i == 0 || row.names == kAll || lists(row.names, name(static_cast<Field>(i))))
          all.at(i).push_back(&row);
      }
      // Rows for one header settle the usual differences soonest.
      std::ranges::stable_partition(all.at(i), [](const Permission* row) { return row->names != kAll; });
    }
    return all;
  }();
  return rows.at(static_cast<std::size_t>(field));
}

/// The roles of all that handled the passage. Via names those on hops that were not seen.
unsigned roles_on(const Passage& passage) {
  unsigned roles = bit(passage.node().role);
  if (passage.is_direct()) return roles;
  roles |= bit(passage.entry().role);
  const std::vector<std::string_view> vias = passage.downstream->sip().headers().values(Field::via);
  const std::size_t known = session::count_items(passage.upstream().sip(), Field::via);
  for (std::size_t i = 0; i + known < vias.size(); ++i) {
    const protocol::HostPort sent_by = protocol::Via::parse(vias[i]).sent_by;
    const auto address = protocol::Address::of(sent_by.host, sent_by.port());
    roles |= bit(address ? passage.session->profile->role_at(*address) : Role::unknown);
  }
  return passage.b2bua ? roles | kUnknown : roles;
}

}  // namespace

Ruling ruling_on(const Passage& passage, const Difference& difference) {
  const unsigned roles = roles_on(passage);
  Ruling doubt;
  for (const Permission* row : rows_for(difference.field)) {
    if ((row->roles & roles) == 0 || (row->acts & difference.act) == 0 ||
        (difference.field == Field::other && row->names != kAll && !lists(row->names, difference.name)) ||
        (!row->parameters.empty() && !lists(row->parameters, difference.parameter)))
      continue;
    const Answer answer = row->when == nullptr ? Answer(true) : row->when(passage, difference);
    if (answer.holds) return {};
    if (!answer.missing.empty() && doubt.missing.empty())
      doubt = {Ruling::doubtful, answer.missing, row->clause};
  }
  const Harm harm = harm_of(passage, difference);
  // A node of unknown role may be an IBCF that screens (5.10.6).
  const bool may_screen = (roles & kUnknown) != 0;
  if (harm == Harm::none && (may_screen || !doubt.missing.empty())) return {};
  if (!doubt.missing.empty()) return doubt;
  const bool is_withheld = may_be_at_border(passage) && (lists(kOfAccess, difference.name) ||
                                                         lists("From P-Asserted-Identity", difference.name));
  if (harm == Harm::loss) return {is_withheld ? Ruling::tolerated : Ruling::forbidden};
  return {harm == Harm::none || may_screen ? Ruling::tolerated : Ruling::forbidden};
}

const Fields& free_fields() {
  static const Fields fields = [] {
    Fields free;
    for (std::size_t i = 1; i < free.size(); ++i) {
      free[i] = std::ranges::any_of(rows_for(static_cast<Field>(i)), [](const Permission* row) {
        return row->roles == kAnyone && row->acts == kAnything && row->when == nullptr;
      });
    }
    return free;
  }();
  return fields;
}

const Fields& guarded_fields() {
  static const Fields fields = Fields()
                                   .set(static_cast<std::size_t>(Field::p_asserted_identity))
                                   .set(static_cast<std::size_t>(Field::privacy));
  return fields;
}

}  // namespace soscheck::rules::relay
