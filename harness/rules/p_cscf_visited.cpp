// The emergency numbers of the network that a home-routed roamer is in: TS 23.167 7.1.2 and K.4,
// TS 24.229 5.2.10.4.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/access_network.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/p_cscf_request.hpp"
#include "session/emergency.hpp"

namespace soscheck::rules {
namespace {

/// A roamer's call, with what is known of the visited network's lists.
struct Visit {
  const PcscfRequest& request;
  std::optional<protocol::NumberLists> lists;  ///< As the ENLF gave them, or else as declared.
  const session::Exchange* asked = nullptr;    ///< The last request on Me before the call.
  const session::Exchange* given = nullptr;    ///< The last that was answered with lists before the call.
  const session::Exchange* during = nullptr;   ///< One made while the call was being set up.

  std::optional<std::string> service() const {
    return lists ? lists->service_of(request.number) : std::nullopt;
  }
  /// A request on Me shows the option.
  bool uses_enlf() const {
    return request.profile.has_option("enlf") || asked != nullptr || during != nullptr;
  }
  bool is_detected() const {
    const Message* response = request.own_380();
    return request.is_emergency() ||
           (response != nullptr && response->sip.body().find(protocol::kImsType) != nullptr);
  }
  bool is_missed() const {
    return !is_detected() &&
           (!request.incoming.children.empty() || request.incoming.final_status() / 100 == 2);
  }
};

template <void (*judge)(const Session&, const Visit&, Findings&)>
void each_visit(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (request.roaming != Roaming::at_home_p_cscf || request.access != Access::normal_registration) continue;
    if (!starts_a_call(request.incoming)) continue;
    // A number that is one at home too says nothing about the visited network's lists.
    if (request.marked || session::is_emergency_number(request.number, request.profile)) continue;
    const std::string_view cell = protocol::cell_of(request.incoming.sip());
    const Message* response = request.incoming.final_response();
    Visit visit{request};
    if (const auto* declared = request.profile.visited_network(cell)) visit.lists = *declared;
    for (const session::Exchange* exchange : session.exchanges) {
      if (exchange->plmn().empty() || !cell.starts_with(exchange->plmn())) continue;
      if (exchange->request->time >= request.message().time) {
        if (response == nullptr || exchange->request->time <= response->time) visit.during = exchange;
        continue;
      }
      visit.asked = exchange;
      if (auto lists = exchange->lists(); lists && exchange->answer->time < request.message().time) {
        visit.given = exchange;
        visit.lists = std::move(lists);
      }
    }
    if (!visit.lists && visit.during != nullptr) visit.lists = visit.during->lists();
    judge(session, visit, findings);
  }
}

/// An MCC that starts with 9 is worldwide, and names no country.
bool are_in_one_country(std::string_view plmn, std::string_view other) {
  return !plmn.starts_with('9') && plmn.substr(0, 3) == other.substr(0, 3);
}

void judge_foreign_number(const Visit& visit, Findings& findings) {
  const PcscfRequest& request = visit.request;
  const auto& others = request.profile.network.visited;
  const auto other = std::ranges::find_if(
      others, [&](const auto& lists) { return lists.service_of(request.number).has_value(); });
  if (other == others.end()) return;
  if (!visit.lists)
    return findings.undeclared(request.p_cscf(), request.message(),
                               "the caller's network in [network] visited");
  // TS 24.229 5.2.10.4 picks the lists by country.
  const auto is_number_of_the_country = [&](const protocol::NumberLists& lists) {
    return are_in_one_country(lists.plmn, visit.lists->plmn) && lists.service_of(request.number).has_value();
  };
  if (std::ranges::any_of(others, is_number_of_the_country)) return;
  if (visit.is_missed()) return findings.pass(request.p_cscf(), request.message());
  if (!visit.is_detected())
    return findings.inconclusive(request.p_cscf(), request.message(), "the call was not seen to be routed");
  const Message& evidence = request.own_380() != nullptr ? *request.own_380() : *request.legs[0]->request;
  findings.violation(
      request.p_cscf(), at_start_line(evidence, &request.message()),
      fmt::format("an ordinary call, as {} is no emergency number in {}", request.number, visit.lists->plmn),
      fmt::format("it was taken for an emergency call, which it is in {}", other->plmn));
}

void visited_numbers(const Session& /*session*/, const Visit& visit, Findings& findings) {
  const PcscfRequest& request = visit.request;
  const auto service = visit.service();
  if (!service) return judge_foreign_number(visit, findings);
  if (!visit.is_detected() && visit.asked != nullptr && visit.given == nullptr) {
    return findings.inconclusive(request.p_cscf(), request.message(),
                                 "the ENLF had not given the visited network's lists");
  }
  const std::string expected =
      fmt::format("380, as {} is the number for {} in {}", request.number, *service, visit.lists->plmn);
  const Message* refusal = expect_refusal(request.incoming, 380, expected, findings);
  if (refusal == nullptr) return;
  if (request.profile.p_cscf.service_in_380 != true || iequals(refusal->sip.contact().uri, *service))
    return findings.pass(request.p_cscf(), *refusal);
  findings.violation(request.p_cscf(), at_header(*refusal, Field::contact, &request.message()), expected,
                     describe(refusal->sip, Field::contact));
}

void retrieves_lists(const Session& session, const Visit& visit, Findings& findings) {
  const PcscfRequest& request = visit.request;
  if (!visit.uses_enlf() || !visit.service()) return;
  const std::string expected =
      fmt::format("a request on Me for the lists of {} when the roamer registers", visit.lists->plmn);
  if (visit.asked != nullptr)
    return findings.pass(request.p_cscf(), {request.registration->ok, {}, nullptr, visit.asked->request});
  if (visit.during != nullptr) {
    return findings.violation(request.p_cscf(),
                              {request.registration->ok, {}, nullptr, visit.during->request}, expected,
                              "they were asked for only when it called");
  }
  if (visit.is_detected()) return findings.pass(request.p_cscf(), request.message());  // it had them already
  if (!visit.is_missed() || !session.visibility->shows_hop(request.p_cscf(), Role::enlf, request.profile)) {
    return findings.inconclusive(request.p_cscf(), request.message(),
                                 "the trace does not show Me, or what became of the call");
  }
  findings.violation(request.p_cscf(), at_start_line(*request.registration->ok, &request.message()), expected,
                     fmt::format("there was none, and {} was not detected", request.number));
}

void keeps_lists(const Session& /*session*/, const Visit& visit, Findings& findings) {
  const PcscfRequest& request = visit.request;
  if (!visit.uses_enlf() || !visit.service()) return;
  if (visit.is_detected() && visit.during == nullptr)
    return findings.pass(request.p_cscf(), request.message());
  if (visit.given == nullptr || (!visit.is_detected() && !visit.is_missed())) {
    return findings.inconclusive(
        request.p_cscf(), request.message(),
        "the lists were not seen to be given before the call, or the call to be routed");
  }
  if (visit.is_detected()) {
    return findings.inconclusive(
        request.p_cscf(), request.message(),
        "the lists were fetched again during the call, perhaps only to refresh them");
  }
  findings.violation(request.p_cscf(),
                     {&request.message(), request.incoming.sip().request_uri(), nullptr, visit.given->answer},
                     fmt::format("{} is detected by the lists that the ENLF gave", request.number),
                     "it was routed as an ordinary call");
}

}  // namespace

std::vector<Rule> p_cscf_visited_rules() {
  return {
      {.id = "p-cscf.detect.visited-numbers",
       .clause = "TS 24.229 5.2.10.4",
       .statement = "For a home-routed roamer, the P-CSCF detects the emergency numbers of the visited "
                    "network, and not those of another country.",
       .needs = "a roamer's registration and call with its cell, [network] domain and plmns, and the lists "
                "from [network] visited or Me",
       .right = "15 is dialled in a network where it is the ambulance, and the caller gets 380",
       .wrong = "the call is routed in the home network, where 15 is nobody",
       .check = each_visit<visited_numbers>},
      {.id = "p-cscf.enlf.retrieves-lists",
       .clause = "TS 23.167 7.1.2",
       .strength = Strength::may,
       .statement = "When a roamer registers, the P-CSCF fetches the visited network's lists from the ENLF, "
                    "unless it has them.",
       .needs = "the option \"enlf\", Me, and a roamer who registers and dials a number of those lists",
       .right = "REGISTER from a cell of 99971, then GET /enlf/v1/plmns/99971",
       .wrong = "no request, and the visited network's numbers go undetected",
       .check = each_visit<retrieves_lists>},
      {.id = "p-cscf.enlf.keeps-lists",
       .clause = "TS 23.167 7.1.2",
       .statement = "The P-CSCF keeps the lists that it fetched, the extended one too, and detects the "
                    "roamer's calls by them.",
       .needs = "the option \"enlf\", and a roamer who dials a number of those lists",
       .right = "a number of the extended list gets 380, with no new request on Me",
       .wrong = "only the plain list is kept",
       .check = each_visit<keeps_lists>},
  };
}

}  // namespace soscheck::rules
