// The E-CSCF and the charging headers: TS 24.229 5.11.2 steps 1 to 4, and 5.11.3.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bitset>
#include <utility>

#include "protocol/charging_vector.hpp"
#include "rules/catalogue.hpp"
#include "rules/dialog_sides.hpp"
#include "rules/e_cscf_request.hpp"
#include "rules/ioi_type.hpp"

namespace soscheck::rules {
namespace {

using protocol::ChargingVector;

/// Step 4: whether the orig-ioi that came from another network was left in place of the E-CSCF's own.
bool keeps_foreign_ioi(const EcscfRequest& request, const Transaction& leg) {
  const std::string_view received = ChargingVector::of(request.incoming.sip()).orig_ioi;
  if (received.empty() || !iequals(received, ChargingVector::of(leg.sip()).orig_ioi)) return false;
  const std::string& domain = request.profile.network.domain;
  if (!domain.empty() && contains(to_lower(received), to_lower(domain))) return false;
  const Message* answer = request.incoming.final_response();
  const bool is_own = answer != nullptr && iequals(ChargingVector::of(answer->sip).term_ioi, received);
  return request.incoming.from.role == Role::ibcf && !is_own;
}

/// 5.11.2 retains the access-network-charging-info, each kind of which begins with one of these (7.2A.5.2).
void expect_access_info(const Node& e_cscf, const Message& received, const Message& sent,
                        Findings& findings) {
  constexpr Field kField = Field::p_charging_vector;
  const std::string_view vector = received.sip.headers().value(kField);
  if (!contains(vector, ";")) return;
  for (const std::string_view key :
       {"ggsn", "pdg", "bras", "packetcable-multimedia", "icn-bcp", "pdngw", "ip-edge", "smf"}) {
    if (!protocol::find_parameter(vector, key) ||
        protocol::find_parameter(sent.sip.headers().value(kField), key))
      continue;
    return findings.violation(
        e_cscf, at_header(sent, kField, &received),
        fmt::format("the access network's charging information, {}, stays in P-Charging-Vector", key),
        describe(sent.sip, kField));
  }
}

void judge_leg(const EcscfRequest& request, const Transaction& leg, Findings& findings) {
  const Role next = leg.to.role;
  if (next == Role::psap) {
    findings.pass(request.e_cscf(), *leg.request);
    // Steps 2 and 3 remove them, and a later paragraph lets it insert saved values into any request.
    for (const Field field : {Field::p_charging_vector, Field::p_charging_function_addresses}) {
      if (leg.sip().headers().value(field).empty()) continue;
      findings.deviation(request.e_cscf(), at_header(*leg.request, field),
                         fmt::format("no {} towards a PSAP", name(field)), describe(leg.sip(), field));
    }
    return;
  }
  if (next != Role::lrf && next != Role::eatf && next != Role::ibcf && next != Role::bgcf) return;
  const SipMessage& received = request.incoming.sip();
  const std::string_view icid = ChargingVector::of(received).icid;
  constexpr Field kAddresses = Field::p_charging_function_addresses;
  const IoiType type = next == Role::lrf || next == Role::eatf ? IoiType::three : IoiType::two;
  if (!fault_in_request_ioi(leg.sip(), type).empty() || keeps_foreign_ioi(request, leg) ||
      (!icid.empty() && ChargingVector::of(leg.sip()).icid != icid)) {
    findings.violation(
        request.e_cscf(), at_header(*leg.request, Field::p_charging_vector, &request.message()),
        fmt::format("the call's icid-value, its own orig-ioi of type {} and no term-ioi towards the {}",
                    static_cast<char>(type), title(next)),
        describe(leg.sip(), Field::p_charging_vector));
  } else if ((next == Role::ibcf || next == Role::bgcf) && received.headers().has(kAddresses) &&
             !leg.sip().headers().has(kAddresses)) {
    findings.violation(request.e_cscf(), at_header(*leg.request, kAddresses, &request.message()),
                       describe(received, kAddresses), describe(leg.sip(), kAddresses));
  } else {
    findings.pass(request.e_cscf(), *leg.request);
    if (type == IoiType::three) return;
    expect_access_info(request.e_cscf(), request.message(), *leg.request, findings);
    each_later_request(request.session, leg, Facing::callee, [&](const Transaction& later, bool sent) {
      if (sent && later.direct)
        expect_access_info(request.e_cscf(), *later.parent->request, *later.request, findings);
    });
  }
}

void in_request(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_requests(session)) {
    if (!request.is_emergency()) continue;
    for (const Transaction* leg : request.incoming.legs()) judge_leg(request, *leg, findings);
  }
}

/// What the responses to some requests of the E-CSCF have brought it.
class Received {
 public:
  void add(const Transaction& leg) {
    for (const Message* response : leg.responses) {
      statuses_.set(static_cast<std::size_t>(response->sip.status()) % kStatuses);
      if (!response->sip.headers().has(Field::p_charging_vector) || count_ == vectors_.size()) continue;
      const Vector vector{&leg, ChargingVector::of(response->sip)};
      const auto is_known = [&](const Vector& other) {
        return other.leg->to == leg.to && other.values.term_ioi == vector.values.term_ioi;
      };
      if (!vector.values.term_ioi.empty() && std::ranges::none_of(vectors(), is_known))
        vectors_.at(count_++) = vector;
    }
  }

  bool has_status(int status) const { return statuses_.test(static_cast<std::size_t>(status) % kStatuses); }

  /// Whether a response that has `ours` still has one of their IOIs. `owes_ioi` if it needs a term-ioi.
  bool has_ioi_in(const ChargingVector& ours, bool owes_ioi) const {
    return std::ranges::any_of(vectors(), [&](const Vector& theirs) {
      const bool same_term = iequals(ours.term_ioi, theirs.values.term_ioi);
      if (!owes_ioi)
        return same_term || (!ours.orig_ioi.empty() && iequals(ours.orig_ioi, theirs.values.orig_ioi));
      // Within one network its own term-ioi equals the next hop's, and the orig-ioi that it sent there.
      const std::string_view own = ChargingVector::of(theirs.leg->sip()).orig_ioi;
      const Role next = theirs.leg->to.role;
      return same_term && next != Role::lrf && next != Role::eatf && !own.empty() &&
             !iequals(ours.term_ioi, own);
    });
  }

 private:
  static constexpr std::size_t kStatuses = 1000;
  struct Vector {
    const Transaction* leg = nullptr;
    ChargingVector values;
  };

  std::span<const Vector> vectors() const { return std::span(vectors_).first(count_); }

  std::bitset<kStatuses> statuses_;
  std::array<Vector, 8> vectors_;
  std::size_t count_ = 0;
};

/// The E-CSCF may insert the icid-value that it saved, or pass on the next hop's, but not make one up.
bool has_strange_icid(const Transaction& asked, const SipMessage& response) {
  const std::string_view icid = ChargingVector::of(response).icid;
  const std::string_view saved = ChargingVector::of(asked.sip()).icid;
  const auto has_it = [&](const Message* message) { return ChargingVector::of(message->sip).icid == icid; };
  const auto gave_it = [&](const Transaction* leg) {
    return has_it(leg->request) || std::ranges::any_of(leg->responses, has_it);
  };
  return !icid.empty() && !saved.empty() && icid != saved && std::ranges::none_of(asked.children, gave_it);
}

/// Judges the responses that the E-CSCF gave to `asked`, the call's initial request or a later one.
void judge_responses(const EcscfRequest& request, const Transaction& asked, const Received& received,
                     Findings& findings) {
  const bool is_initial = &asked == &request.incoming;
  const bool owes_ioi = !ChargingVector::of(request.incoming.sip()).orig_ioi.empty();
  for (const Message* sent : asked.responses) {
    const int status = sent->sip.status();
    if (status <= 100) continue;
    const auto wrong = [&](std::string_view expected) {
      findings.violation(request.e_cscf(), at_header(*sent, Field::p_charging_vector, asked.request),
                         expected, describe(sent->sip, Field::p_charging_vector));
    };
    const bool has_vector = sent->sip.headers().has(Field::p_charging_vector);
    // A proxy makes these itself, whatever comes from the next hop.
    const bool may_be_own = status == 408 || status == 487 || !received.has_status(status);
    if (has_vector && received.has_ioi_in(ChargingVector::of(sent->sip), owes_ioi)) {
      wrong("none of the IOIs that came from the next hop");
    } else if (owes_ioi && is_initial && !may_be_own &&
               !fault_in_response_ioi(asked.sip(), sent->sip, IoiType::two).empty()) {
      wrong("the request's orig-ioi, and the E-CSCF's own term-ioi of type 2");
    } else if (has_vector && is_initial && received.has_status(status) &&
               has_strange_icid(asked, sent->sip)) {
      wrong("the call's icid-value");
    } else if (is_initial && received.has_status(status)) {
      findings.pass(request.e_cscf(), *sent);
    }
  }
}

bool has_vector_in_response(const Transaction& request) {
  return std::ranges::any_of(request.responses, [](const Message* response) {
    return response->sip.headers().has(Field::p_charging_vector);
  });
}

void in_response(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    Received received;
    for (const Transaction* leg : request.incoming.children) {
      if (leg->direct) received.add(*leg);
    }
    judge_responses(request, request.incoming, received, findings);
    bool has_rest = false;
    each_later_request(session, request.incoming, Facing::caller, [&](const Transaction& later, bool sent) {
      if (sent || !has_vector_in_response(later)) return;
      if (!std::exchange(has_rest, true)) {
        for (const Transaction* leg : request.psap_legs) {
          each_later_request(session, *leg, Facing::callee, [&](const Transaction& onward, bool is_sent) {
            if (is_sent) received.add(onward);
          });
        }
      }
      judge_responses(request, later, received, findings);
    });
  }
}

}  // namespace

std::vector<Rule> e_cscf_charging_rules() {
  return {
      {.id = "e-cscf.charging.request",
       .clause = "TS 24.229 5.11.2",
       .statement = "Towards an LRF, EATF, IBCF or BGCF the request has the call's icid-value and the "
                    "E-CSCF's orig-ioi. A PSAP gets no charging header.",
       .needs = "an emergency call on both sides of the E-CSCF, and the next hop's role",
       .right = "P-Charging-Vector: icid-value=1234bc9876e;orig-ioi=ims.example towards the BGCF",
       .wrong = "the P-CSCF's P-Charging-Vector goes on unchanged",
       .check = in_request},
      {.id = "e-cscf.charging.response",
       .clause = "TS 24.229 5.11.2",
       .statement = "The E-CSCF removes the next hop's IOIs from every response of the dialog. If the "
                    "request had an orig-ioi, it repeats that and adds its own term-ioi.",
       .needs = "such a response to an emergency call, on both sides of the E-CSCF",
       .right = "the BGCF's term-ioi does not reach the P-CSCF",
       .wrong = "the BGCF's P-Charging-Vector is relayed",
       .check = in_response},
  };
}

}  // namespace soscheck::rules
