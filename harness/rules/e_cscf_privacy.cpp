// What the E-CSCF keeps from the PSAP for a caller who asks for privacy, throughout the dialog: TS 24.229
// 5.11.1, TS 23.167 4.1 item 21, RFC 3323 5 and RFC 3325 7.
#include "rules/e_cscf_privacy.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "rules/catalogue.hpp"
#include "rules/dialog_sides.hpp"
#include "rules/e_cscf_request.hpp"
#include "rules/marking.hpp"
#include "session/items.hpp"

namespace soscheck::rules {
namespace {

using protocol::Header;
using protocol::NameAddr;
using session::any_item;

/// The values of Privacy (RFC 3323 4.2, RFC 3325 9.3).
struct Wish {
  bool id = false;
  bool user = false;
  bool header = false;

  bool is_any() const { return id || user || header; }
  Wish with(const SipMessage& sip) const {
    return {id || has_privacy_value(sip, "id"), user || has_privacy_value(sip, "user"),
            header || has_privacy_value(sip, "header")};
  }
};

/// A message that went towards the PSAP under privacy.
struct Disclosure {
  const Transaction& leg;  ///< The initial request towards the PSAP.
  const Message& sent;
  const Message* received = nullptr;  ///< What the E-CSCF made it from, if that is known.
  const Message* prompt = nullptr;    ///< The PSAP's request, if it is a response.
  Wish wish;

  /// The call as it reached the E-CSCF, or else as it left.
  const Transaction& call() const { return leg.parent != nullptr ? *leg.parent : leg; }
  const Node& e_cscf() const { return leg.parent != nullptr ? leg.parent->to : leg.from; }
  Evidence at(std::string_view bytes) const { return {&sent, bytes, call().request}; }
  /// Whether the initial request lost this header at the E-CSCF. Either policy grants privacy, or that was
  /// wrong: so to withhold only a part is a fault under any policy.
  bool began_without(Field field) const {
    return call().sip().headers().has(field) && !leg.sip().headers().has(field);
  }
};

const Message* source_of(const Transaction& request, const Message& response) {
  for (const Transaction* leg : request.children) {
    const Message* last = leg->final_response();
    if (last != nullptr && last->sip.status() == response.sip.status()) return last;
  }
  return nullptr;
}

void add_dialog(const Session& session, const Transaction& leg, std::vector<Disclosure>& all) {
  const Wish of_dialog = Wish().with((leg.parent != nullptr ? *leg.parent : leg).sip());
  const auto add = [&](const Message& sent, const Message* received, const Message* prompt) {
    const SipMessage& asking = (received != nullptr ? *received : sent).sip;
    const Wish wish = of_dialog.with(asking);
    if (wish.is_any() && !has_privacy_value(asking, "none"))
      all.push_back({leg, sent, received, prompt, wish});
  };
  add(*leg.request, leg.parent != nullptr ? leg.parent->request : nullptr, nullptr);
  if (leg.cancel != nullptr) add(*leg.cancel, nullptr, nullptr);
  each_later_request(session, leg, Facing::callee, [&](const Transaction& later, bool sent) {
    // The EATF and the LRF are told everything (note 5), and a proxy shares one dialog with them all.
    const Role peer = (sent ? later.to : later.from).role;
    if (peer == Role::eatf || peer == Role::lrf) return;
    if (sent) return add(*later.request, later.direct ? later.parent->request : nullptr, nullptr);
    for (const Message* response : later.responses)
      add(*response, source_of(later, *response), later.request);
  });
}

/// A call towards a PSAP whose way to the E-CSCF is not in the trace, or cannot be told from another's.
bool is_lone_leg(const Transaction& leg) {
  const Role next = leg.to.role;
  return leg.parent == nullptr && leg.from.role == Role::e_cscf && starts_a_call(leg) && !leg.is_callback() &&
         (next == Role::psap || next == Role::bgcf || next == Role::mgcf || next == Role::ibcf);
}

std::vector<Disclosure> disclosures(const Session& session) {
  std::vector<Disclosure> all;
  const auto has_privacy = [](const session::Hop& hop) {
    return hop.message->sip.headers().has(Field::privacy);
  };
  if (std::ranges::none_of(session.hops, has_privacy)) return all;
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    for (const Transaction* leg : request.psap_legs) add_dialog(session, *leg, all);
  }
  for (const Transaction* leg : session.transactions) {
    if (is_lone_leg(*leg)) add_dialog(session, *leg, all);
  }
  return all;
}

bool is_among(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words, [&](std::string_view known) { return iequals(word, known); });
}

/// The first of what 5.11.1 has removed; empty if there is none.
std::string_view location_in(const SipMessage& sip) {
  for (const Field field : {Field::geolocation, Field::geolocation_routing}) {
    if (const Header* header = sip.headers().find(field)) return header->line();
  }
  if (const protocol::Part* part = sip.body().find(protocol::kPidfType)) return part->type.value;
  // A node that relabels the body, and does not cut the part out, has removed nothing.
  constexpr std::string_view kGeopriv = "urn:ietf:params:xml:ns:pidf:geopriv10";
  const std::size_t at = sip.content().find(kGeopriv);
  return at == std::string_view::npos ? std::string_view() : sip.content().substr(at, kGeopriv.size());
}

/// A header that names a cell, a line or an access point, and not just the kind of access (7.2A.4.2).
const Header* location_identifier_in(const SipMessage& sip) {
  const auto names_place = [](std::string_view value) {
    for (std::string_view rest = protocol::Parameterised::parse(value).parameters; !rest.empty();) {
      std::string_view parameter = protocol::take_item(rest, ';');
      const std::string_view key = trim(take_until(parameter, '='));
      if (!parameter.empty() && !is_among(key, {"local-time-zone", "daylight-saving-time", "cell-info-age"}))
        return true;
    }
    return false;
  };
  for (const Field field : {Field::p_access_network_info, Field::cellular_network_info}) {
    if (any_item(sip, field, names_place)) return sip.headers().find(field);
  }
  return nullptr;
}

/// `is_ignored` if a location goes out in some message, beside which a cell is not worth a finding.
void judge_location(const Disclosure& disclosure, bool is_ignored, Findings& findings) {
  const SipMessage& sip = disclosure.sent.sip;
  const auto policy = disclosure.leg.profile->e_cscf.suppress_location;
  const std::string_view location = location_in(sip);
  // An IBCF removes the access network at the edge of the trust domain (4.4.3).
  const Header* identifier = disclosure.leg.to.role == Role::ibcf ? nullptr : location_identifier_in(sip);
  const SipMessage& received = disclosure.received != nullptr ? disclosure.received->sip : sip;
  if (location.empty() && identifier == nullptr && location_in(received).empty() &&
      !received.headers().has(Field::p_access_network_info))
    return;
  if (!policy && !location.empty() && disclosure.began_without(Field::geolocation)) {
    findings.violation(disclosure.e_cscf(), disclosure.at(location),
                       "the location of a caller who asks for privacy is withheld throughout, or not at all",
                       "Geolocation was removed from the initial request, but this was passed on");
  } else if (!policy) {
    findings.undeclared(disclosure.e_cscf(), disclosure.sent, "[e-cscf] suppress_location");
  } else if (!location.empty()) {
    findings.violation(disclosure.e_cscf(), disclosure.at(location),
                       "no Geolocation, Geolocation-Routing or PIDF-LO, as the caller asked and "
                       "[e-cscf] suppress_location allows",
                       "the location was passed on");
  } else if (identifier != nullptr) {
    if (is_ignored) return;
    // TS 23.167 withholds all location information, but the list in 5.11.1 lacks this header.
    findings.deviation(disclosure.e_cscf(), disclosure.at(identifier->line()),
                       "no location identifier, as the caller asked and [e-cscf] suppress_location allows",
                       fmt::format("{} was passed on", name(identifier->field)));
  } else {
    findings.pass(disclosure.e_cscf(), disclosure.sent);
  }
}

/// The public identities of a caller, and the forms in which they give it away.
class Caller {
 public:
  explicit Caller(const Transaction& call) {
    add(call.sip().headers().value(Field::from));
    // Once it has left the E-CSCF, it may be the LRF's reference or a non-dialable number.
    if (call.to.role != Role::e_cscf) return;
    for (const Field field : {Field::p_asserted_identity, Field::p_preferred_identity}) {
      for (const std::string_view value : call.sip().headers().values(field)) add(value);
    }
  }

  bool is_known() const { return !identities_.empty(); }

  /// By URI, by user part at any host, or by display name.
  bool is_named_in(std::string_view list) const {
    while (!list.empty()) {
      const NameAddr address = NameAddr::parse(protocol::take_item(list, ','));
      const Uri uri = Uri::parse(address.uri);
      const std::string number = uri.number();
      const auto is_it = [&](const Identity& own) {
        return (!uri.user.empty() && percent_decode(uri.user) == own.user) ||
               (!number.empty() && !own.number.empty() && is_same_number(number, own.number)) ||
               (!own.name.empty() && iequals(protocol::unquote(address.display_name), own.name));
      };
      if (std::ranges::any_of(identities_, is_it)) return true;
    }
    return false;
  }

  bool is_spelt_in(std::string_view text) const {
    constexpr std::size_t kFewestDigits = 7;
    return std::ranges::any_of(identities_, [&](const Identity& own) {
      const std::string_view digits =
          std::string_view(own.number).substr(own.number.starts_with('+') ? 1 : 0);
      return (digits.size() >= kFewestDigits && contains(text, digits)) ||
             (!own.address.empty() && session::icontains(text, own.address));
    });
  }

 private:
  struct Identity {
    std::string user;
    std::string number;
    std::string address;  ///< `user@host` in lower case; empty for a tel URI.
    std::string_view name;
  };

  void add(std::string_view value) {
    constexpr std::size_t kMostIdentities = 8;
    const NameAddr address = NameAddr::parse(value);
    const Uri uri = Uri::parse(address.uri);
    if (uri.user.empty() || iequals(uri.user, "anonymous") ||
        iequals(uri.host_port.host, "anonymous.invalid") || identities_.size() == kMostIdentities)
      return;
    const std::string_view name = protocol::unquote(address.display_name);
    identities_.push_back({percent_decode(uri.user), uri.number(),
                           uri.is_sip() ? to_lower(fmt::format("{}@{}", uri.user, uri.host_port.host)) : "",
                           iequals(name, "anonymous") ? std::string_view() : name});
  }

  std::vector<Identity> identities_;
};

/// Whether it was the E-CSCF that wrote the caller into this header, as when it fills From from the asserted
/// identity.
bool is_own_work(const Disclosure& disclosure, const Caller& caller, const Header& header) {
  if (disclosure.leg.parent == nullptr || (disclosure.prompt != nullptr && disclosure.received == nullptr))
    return false;
  const SipMessage& source =
      disclosure.received != nullptr ? disclosure.received->sip : disclosure.call().sip();
  return std::ranges::none_of(source.headers().all(), [&](const Header& other) {
    return (other.field == Field::from || iequals(other.name, header.name) ||
            (other.field == Field::to && disclosure.prompt != nullptr)) &&
           (caller.is_named_in(other.value) || caller.is_spelt_in(other.value));
  });
}

/// What a header does to the caller's privacy: `fail` if a text forbids it, `warn` if one advises against it.
Verdict weigh(const Disclosure& disclosure, const Caller& caller, const Header& header) {
  const Wish& wish = disclosure.wish;
  const auto names_caller = [&] {
    return caller.is_named_in(header.value) || caller.is_spelt_in(header.value);
  };
  const auto verdict = [](bool leaks, bool forbidden) {
    return !leaks ? Verdict::pass : forbidden ? Verdict::fail : Verdict::warn;
  };
  switch (header.field) {
    case Field::p_served_user:
      // The next hop removes it (5.6.2, 4.4.8).
      if (disclosure.leg.to.role == Role::bgcf || disclosure.leg.to.role == Role::ibcf) return Verdict::pass;
      [[fallthrough]];
    case Field::p_asserted_identity:
    case Field::p_preferred_identity:
      return verdict(names_caller(), wish.id);
    case Field::from:
      return verdict(disclosure.prompt == nullptr && names_caller() &&
                         (wish.user || is_own_work(disclosure, caller, header)),
                     true);
    case Field::to:
      return verdict(wish.user && disclosure.prompt != nullptr && names_caller() &&
                         !caller.is_named_in(disclosure.prompt->sip.headers().value(Field::to)),
                     true);
    case Field::contact: {
      const bool is_callers =
          disclosure.received != nullptr &&
          protocol::same_uri(NameAddr::parse(header.value).uri, disclosure.received->sip.contact().uri);
      if (wish.header && is_callers) return Verdict::warn;
      return verdict(names_caller() && (wish.header || wish.user || is_own_work(disclosure, caller, header)),
                     false);
    }
    case Field::via:
      return verdict(wish.header && disclosure.prompt == nullptr && disclosure.received != nullptr &&
                         &header == disclosure.sent.sip.headers().find(Field::via) &&
                         any_item(disclosure.sent.sip, Field::via,
                                  [&](std::string_view via) {
                                    return protocol::Via::parse(via).branch() ==
                                           disclosure.received->sip.branch();
                                  }),
                     false);
    case Field::call_id:
    case Field::route:
    case Field::record_route:
    case Field::content_id:
    case Field::geolocation:
    case Field::p_charging_vector:
      return Verdict::pass;
    default:
      break;
  }
  if (iequals(header.name, "Remote-Party-ID")) return verdict(names_caller(), wish.id);
  if (caller.is_spelt_in(header.value) && (wish.user || is_own_work(disclosure, caller, header)))
    return Verdict::fail;
  if (!wish.user) return Verdict::pass;
  // RFC 3323 5.3 lists Call-Info too, but an emergency call needs its data (RFC 7852 4.1).
  const bool is_informational =
      is_among(header.name, {"Subject", "s", "Organization", "User-Agent", "Reply-To", "In-Reply-To"}) ||
      (header.field == Field::call_info && !session::icontains(header.value, "emergencycalldata"));
  const auto is_same = [&](const Header& other) { return other.value == header.value; };
  return verdict(is_informational && disclosure.received != nullptr &&
                     std::ranges::any_of(disclosure.received->sip.headers().all(), is_same),
                 false);
}

/// The gravest way in which a message gives the caller away.
struct Leak {
  const Disclosure* disclosure = nullptr;
  Verdict verdict = Verdict::pass;
  std::string_view at;
  std::string actual;
};

Leak leak_in(const Disclosure& disclosure, const Caller& caller) {
  Leak leak{&disclosure};
  for (const Header& header : disclosure.sent.sip.headers().all()) {
    const Verdict found = weigh(disclosure, caller, header);
    if (found == Verdict::pass || found == leak.verdict) continue;
    leak = {&disclosure, found, header.line(),
            std::string(header.field == Field::via ? "the Via of the earlier hops was passed on"
                                                   : header.line())};
    if (found == Verdict::fail) break;
  }
  if (leak.verdict != Verdict::pass || !disclosure.wish.user) return leak;
  for (const protocol::Part& part : disclosure.sent.sip.body().parts) {
    // Policy may keep the location (note 4), and a text is the caller's own word.
    if (!part.is(protocol::kPidfType) && !part.is("text/plain") && caller.is_spelt_in(part.content))
      return {&disclosure, Verdict::warn, part.content,
              fmt::format("the {} part names the caller", part.type.value)};
  }
  return leak;
}

/// Once the identity is out in a way that is forbidden, the lesser ways are not worth a finding.
void judge_identities(const std::vector<Disclosure>& all, Findings& findings) {
  constexpr std::string_view kExpected =
      "none of the caller's identities, as it asked and [e-cscf] suppress_identity allows";
  std::vector<Leak> leaks;
  for (const Disclosure& disclosure : all) {
    if (const Caller caller(disclosure.call()); caller.is_known())
      leaks.push_back(leak_in(disclosure, caller));
  }
  const bool is_out = std::ranges::count(leaks, Verdict::fail, &Leak::verdict) != 0;
  for (const auto& [disclosure, verdict, at, actual] : leaks) {
    if (verdict == Verdict::pass) {
      findings.pass(disclosure->e_cscf(), disclosure->sent);
    } else if (verdict == Verdict::fail) {
      findings.violation(disclosure->e_cscf(), disclosure->at(at), kExpected, actual);
    } else if (!is_out) {
      findings.deviation(disclosure->e_cscf(), disclosure->at(at), kExpected, actual);
    }
  }
}

void judge_identity_by_initial_request(const Disclosure& disclosure, Findings& findings) {
  constexpr Field kField = Field::p_asserted_identity;
  if (!disclosure.wish.id || !disclosure.began_without(kField)) return;
  const Caller caller(disclosure.call());
  if (!any_item(disclosure.sent.sip, kField, [&](std::string_view item) { return caller.is_named_in(item); }))
    return;
  findings.violation(disclosure.e_cscf(), at_header(disclosure.sent, kField, disclosure.leg.request),
                     "an identity that was withheld from the initial request stays withheld",
                     describe(disclosure.sent.sip, kField));
}

void identity_withheld(const Session& session, Findings& findings) {
  const auto policy = session.profile->e_cscf.suppress_identity;
  if (policy == false) return;
  if (policy) return judge_identities(session.view<disclosures>(), findings);
  for (const Disclosure& disclosure : session.view<disclosures>())
    judge_identity_by_initial_request(disclosure, findings);
}

}  // namespace

void expect_location_withheld(const Session& session, Findings& findings) {
  if (session.profile->e_cscf.suppress_location == false) return;
  const std::vector<Disclosure>& all = session.view<disclosures>();
  const bool is_ignored =
      std::ranges::any_of(all, [](const Disclosure& one) { return !location_in(one.sent.sip).empty(); });
  for (const Disclosure& disclosure : all) judge_location(disclosure, is_ignored, findings);
}

std::vector<Rule> e_cscf_privacy_rules() {
  return {
      {.id = "e-cscf.identity.privacy",
       .clause = "TS 24.229 5.11.1",
       .strength = Strength::may,
       .statement =
           "Where policy lets a caller withhold its identity, no message of the dialog asserts it to "
           "the PSAP. With Privacy: user, From and the other headers do not give it away either.",
       .needs = "a call with Privacy on both sides of the E-CSCF, and [e-cscf] suppress_identity = true",
       .right = "the INVITE to the PSAP has no P-Asserted-Identity",
       .wrong = "the INVITE has none, but the BYE has the caller's number",
       .check = identity_withheld},
  };
}

}  // namespace soscheck::rules
