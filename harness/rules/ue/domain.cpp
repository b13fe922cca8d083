// Domain selection: TS 23.167 7.3, H.5 and H.6.
#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "rules/provenance.hpp"
#include "rules/ue/connections.hpp"
#include "rules/ue/decisions.hpp"
#include "rules/ue/numbers.hpp"

namespace soscheck::rules::decision {
namespace {

using Outcome = Step::Outcome;

enum Cell : std::uint8_t { N, Y, Any };

enum class First : std::uint8_t {
  ps,
  cs,  ///< If it is available.
  either,
  as_normal_call,
  fallback_or_elsewhere,  ///< PS with ESFB. Otherwise CS, or PS on another RAT.
};

/// What a failure in CS calls for. One in PS calls for CS in every row, if that is available.
enum class AfterCs : std::uint8_t {
  ps,
  ps_if_supported,  ///< If it is available, with EMS or ESFB.
  nothing_here,     ///< At most PS on another RAT, and no trace shows whether there is one.
};

struct Row {
  std::string_view name;
  std::array<Cell, 4> when;
  First first;
  AfterCs after_cs;
};

// clang-format off
constexpr auto kTableH1 = std::to_array<Row>({
    //                   CS   PS   VoIMS EMS
    {"table H.1 row A", {N,   Y,   Y,    Y},   First::ps,                    AfterCs::ps},
    {"table H.1 row B", {N,   Y,   N,    Y},   First::either,                AfterCs::ps},
    {"table H.1 row C", {N,   Y,   Any,  N},   First::fallback_or_elsewhere, AfterCs::ps_if_supported},
    {"table H.1 row D", {Y,   N,   Any,  Any}, First::cs,                    AfterCs::ps_if_supported},
    {"table H.1 row E", {Y,   Y,   Y,    Y},   First::as_normal_call,        AfterCs::ps},
    {"table H.1 row F", {Y,   Y,   Any,  N},   First::fallback_or_elsewhere, AfterCs::ps_if_supported},
    {"table H.1 row G", {Y,   Y,   N,    Y},   First::cs,                    AfterCs::ps},
});

constexpr auto kTableH2 = std::to_array<Row>({
    //                   PS   VoIMS EMS  ECL
    {"table H.2 row A", {Y,   Y,    Y,   Y},   First::ps,     AfterCs::ps},
    {"table H.2 row B", {Y,   Y,    Y,   N},   First::cs,     AfterCs::ps},
    {"table H.2 row C", {Y,   Any,  N,   N},   First::cs,     AfterCs::nothing_here},
    {"table H.2 row D", {Y,   N,    Y,   Y},   First::either, AfterCs::ps},
    {"table H.2 row E", {Y,   N,    Y,   N},   First::cs,     AfterCs::ps},
    {"table H.2 row F", {N,   Any,  Any, Any}, First::cs,     AfterCs::nothing_here},
});
// clang-format on

/// For an access, or a state, that neither table has.
constexpr Row kNoRow{"7.3", {}, First::either, AfterCs::ps_if_supported};

bool value_in_column(std::size_t column, bool ecall, Situation& s) {
  if (!ecall) {
    constexpr std::array kColumns{Input::cs, Input::ps, Input::voims, Input::ems};
    return column == 0 ? s.is_cs_attached() : s.is(kColumns.at(column));
  }
  if (column == 0) return s.can_use_ps();
  if (column == 1)
    return s.is(Input::voims) || (s.is(Input::limited) && (s.is(Input::ems) || s.is(Input::ecl)));
  return s.is(column == 2 ? Input::ems : Input::ecl);
}

const Row& row_for(const Attempt& attempt, Situation& s) {
  const bool ecall = !attempt.ecall.empty();
  if (!s.is_on_3gpp() || (!ecall && !s.has_credentials())) return kNoRow;
  for (const Row& row : ecall ? std::span<const Row>(kTableH2) : kTableH1) {
    bool fits = true;
    for (std::size_t column = 0; fits && column < row.when.size(); ++column)
      fits = row.when.at(column) == Any || (row.when.at(column) == Y) == value_in_column(column, ecall, s);
    if (fits) return row;
  }
  return kNoRow;
}

/// Nothing if either will do.
std::optional<Domain> first_domain(const Row& row, Situation& s) {
  if (row.first == First::ps) return Domain::ps;
  if (row.first == First::as_normal_call) return s.is(Input::voice_in_ps) ? Domain::ps : Domain::cs;
  if (row.first == First::fallback_or_elsewhere && s.can_fall_back()) return Domain::ps;
  if (row.first == First::either || !s.can_use_cs()) return std::nullopt;
  return Domain::cs;
}

Ruling judge_first(const Attempt& attempt, const Step& step, Situation& s) {
  const Row& row = row_for(attempt, s);
  if (&row == &kNoRow) return {};
  const auto wanted = first_domain(row, s);
  if (!wanted) return Ruling::pass();
  const bool in_ps = step.domain() == Domain::ps;
  const bool other_came_first = in_ps ? s.can_use_cs() && s.is(Input::unseen_cs_call)
                                      : wanted == Domain::ps && s.is(Input::unseen_ps_attempt);
  if ((wanted == step.domain()) != other_came_first) return Ruling::pass();
  const bool may_move = row.first == First::fallback_or_elsewhere && wanted == Domain::cs;
  if (may_move && s.is(Input::other_rat)) return Ruling::pass();
  return Ruling::fail(fmt::format("the first attempt in {}{} (TS 23.167 {})", name(*wanted),
                                  may_move ? ", or in PS on another radio access" : "", row.name),
                      fmt::format("{} in {}", describe(step), name(step.domain())));
}

/// With nothing declared this tries hundreds of situations, and the same ones for call after call.
Ruling decide_first(const Attempt& attempt, const Step& step, const Situation& situation) {
  constexpr std::size_t kMostKept = 32;
  using Question = std::tuple<Situation, bool, Domain, std::string>;
  thread_local std::vector<std::pair<Question, Ruling>> answers;
  Question question{situation, attempt.ecall.empty(), step.domain(), describe(step)};
  for (const auto& answer : answers) {
    if (answer.first == question) return answer.second;
  }
  if (answers.size() == kMostKept) answers.clear();
  const Ruling ruling = decide(situation, [&](Situation& s) { return judge_first(attempt, step, s); });
  return answers.emplace_back(std::move(question), ruling).second;
}

void first_attempt(const Attempt& attempt, const Judge& judge) {
  const Step* step = attempt.first_emergency_step();
  Situation situation(attempt);
  if (step == nullptr) {
    // Whether a call was owed at all is for ue.detect.emergency-number, but no other rule watches an eCall.
    const bool dialled = listing_of(*attempt.ue, attempt.number, attempt.frame).is_known() == true;
    if (!attempt.steps.empty() || (!dialled && attempt.ecall.empty())) return;
    return judge(attempt.evidence(), decide(situation, [&](Situation& s) {
                   if (!s.can_use_cs() && !s.can_use_ims()) return Ruling{};
                   const Ruling ruling = overdue(attempt, attempt.start, {true, s.can_use_cs()},
                                                 "a first attempt in PS or CS", "the eCall was started");
                   return dialled && ruling.kind == Ruling::Kind::fail ? Ruling{} : ruling;
                 }));
  }
  if (const Step* redirected = attempt.redirection_before(*step)) {
    if (has_trusted_380(*redirected) == false || attempt.profile().has_option("cs-first-after-380")) return;
    if (step->domain() == Domain::cs && !is_described(Role::ue, attempt.profile()))
      return;  // it may have that option
  }
  // A number that the UE does not know is only redirected to CS by a 380, which a modem log lacks.
  if (step->domain() == Domain::cs && !attempt.number.empty() && !attempt.ue->shows_sip(attempt.frame) &&
      listing_of(*attempt.ue, attempt.number, attempt.frame).is_known() != true)
    return judge(step->evidence(), Ruling::inconclusive("the trace lacks the SIP that may have come first"));
  situation[Input::other_rat] = is_on_other_rat(attempt, *step);
  const Ruling ruling = decide_first(attempt, *step, situation);
  const bool awaits_ecall = ruling.kind == Ruling::Kind::pass && !attempt.ecall.empty();
  judge(step->evidence(), awaits_ecall ? once_called(attempt, nullptr) : ruling);
}

bool owes_other_domain(const Row& row, Domain failed, Situation& s) {
  if (failed == Domain::ps) return s.can_use_cs();
  return row.after_cs == AfterCs::ps || (row.after_cs == AfterCs::ps_if_supported && s.can_use_ims());
}

/// Whether the UE may stay in the domain in which `failed` failed, to take the step `retry`.
bool may_stay(const Step& failed, const Step& retry, Situation& s) {
  // A normal call may be made again as an emergency call (table H.1 note 1).
  if (failed.kind == Step::Kind::cs_call) return failed.event->access.flag("emergency") != true;
  // GIBA, an anonymous call and another P-CSCF are for ue.register.after-failure.
  if (failed.kind == Step::Kind::registration) return true;
  // Notes 8 and 7.
  const bool unavailable = failed.status() == 0 || failed.status() == 408 || failed.status() / 100 == 5;
  return (unavailable && retry.first->to.address.ip != failed.last->to.address.ip) || s.is(Input::other_rat);
}

Ruling judge_second(const Attempt& attempt, const Step& failed, Situation& s) {
  const Step* next = attempt.first_emergency_step(&failed);
  if (failed.left_early && failed.kind == Step::Kind::invite) return left_early(attempt, failed);
  if (next != nullptr && next->domain() != failed.domain()) return once_called(attempt, &failed);
  const Row& row = row_for(attempt, s);
  if (failed.outcome == Outcome::redirected || !owes_other_domain(row, failed.domain(), s)) return {};
  const bool in_ps = failed.domain() == Domain::ps;
  if (s.is(in_ps ? Input::unseen_cs_call : Input::unseen_ps_attempt) && !attempt.whole) return {};
  if (failed.outcome == Outcome::unanswered) return awaits_timer(attempt, failed);
  const std::string expected =
      fmt::format("a second attempt in {} (TS 23.167 {})", in_ps ? "CS" : "PS", row.name);
  if (next == nullptr)
    return overdue(attempt, failed.end, {!in_ps, in_ps, !in_ps && !s.is(Input::fixed)}, expected,
                   describe_ending(failed));
  const Step* retry = attempt.next_call_step(failed);
  if (retry == nullptr || retry->domain() != failed.domain() || may_stay(failed, *retry, s) ||
      !s.is(Input::automatic))
    return {};
  if (in_ps && !attempt.ue->reports("cs")) return unreported("cs");
  return Ruling::fail(expected,
                      fmt::format("{}, and {} followed", describe_ending(failed), describe(*retry)));
}

void second_attempt(const Attempt& attempt, const Judge& judge) {
  const Step* first = attempt.first_emergency_step();
  for (const Step* step = first; step != nullptr && step->domain() == first->domain();
       step = attempt.first_emergency_step(step)) {
    const Step* next = attempt.first_emergency_step(step);
    const bool changes = next != nullptr && next->domain() != step->domain();
    // A UE that leaves after asking for a connection did not get it.
    if (!step->came_to_nothing() && step->outcome != Outcome::unanswered &&
        (!changes || step->kind != Step::Kind::connection))
      continue;
    if (step->kind == Step::Kind::registration && !changes) continue;  // for ue.register.after-failure
    Situation situation(attempt);
    if (next != nullptr) {
      situation[Input::other_rat] = is_on_other_rat(attempt, *next);
      if (attempt.is_automatic(*next, *step)) situation[Input::automatic] = true;
    }
    judge(next != nullptr ? next->evidence(step) : step->ending(),
          decide(situation, [&](Situation& s) { return judge_second(attempt, *step, s); }));
  }
}

Ruling judge_network(const Attempt& attempt, const Step& step) {
  const UeHistory& ue = *attempt.ue;
  const Message& request = *step.first->request;
  constexpr std::string_view kExpected =
      "a call through the P-CSCF that the visited network gives for emergencies";
  if (step.kind == Step::Kind::invite && carrier_of(attempt, step) == Carrier::normal_registration)
    return Ruling::fail(std::string(kExpected), describe(step) + " over the normal registration");
  const session::Registration* normal = held_registration(ue, request, false);
  const bool usual =
      normal != nullptr && normal->transaction->request->destination.ip == request.destination.ip;
  for (const Connection& connection : connections_for(ue, request)) {
    if (!connection.emergency || connection.p_cscfs.empty()) continue;
    if (connection.has_p_cscf(request.destination.ip)) return Ruling::pass();
    if (usual)
      return Ruling::fail(std::string(kExpected),
                          fmt::format("{} to {}, the P-CSCF of the normal registration", describe(step),
                                      request.destination.text()));
  }
  if (normal != nullptr && !usual && ue.is_on_emergency_connection(*step.first)) return Ruling::pass();
  return Ruling::inconclusive(
      fmt::format("no \"pdn\" event tells whether {} is in the visited network", request.destination.text()));
}

void serving_network(const Attempt& attempt, const Judge& judge) {
  const Step* step = attempt.find(nullptr, [](const Step& s) { return s.is_sip() && s.emergency; });
  if (step != nullptr && Situation(attempt)[Input::roaming] == true)
    judge(step->evidence(), judge_network(attempt, *step));
}

}  // namespace

std::vector<Rule> domain_rules() {
  return {
      {.id = "ue.domain.first-attempt",
       .clause = "TS 23.167 7.3, H.5, H.6",
       .strength = Strength::should,
       .statement =
           "The first attempt is in the domain that table H.1, or H.2 for an eCall, gives for what the UE "
           "is attached to and what the network supports.",
       .needs = "the attach state and the network's flags, and the UE's CS calls as well as its SIP",
       .right = "attached to CS and PS, without emergency support in PS (row F): a CS emergency call",
       .wrong = "the same, and an emergency REGISTER",
       .check = for_each_attempt<first_attempt>},
      {.id = "ue.domain.second-attempt",
       .clause = "TS 23.167 7.3, H.5, H.6",
       .statement =
           "When an emergency call fails in one domain, the UE tries the other if it can. An unanswered "
           "INVITE has failed once the emerg-request timer runs out.",
       .needs = "a failed attempt, whether the other domain is available, and the UE's CS calls as well as "
                "its SIP",
       .right = "INVITE urn:service:sos, 503 Service Unavailable, then a CS emergency call",
       .wrong = "the same 503, then nothing, or the same INVITE again",
       .check = for_each_attempt<second_attempt>},
      {.id = "ue.domain.serving-network",
       .clause = "TS 23.167 7.3",
       .strength = Strength::should,
       .statement = "A roaming UE makes its emergency call through the IMS of the visited network.",
       .needs =
           "an emergency call of a UE that is known to roam, and the P-CSCFs of its emergency PDN connection",
       .right = "an emergency REGISTER to the P-CSCF discovered on the emergency PDN connection",
       .wrong = "INVITE urn:service:sos over the normal registration",
       .check = for_each_attempt<serving_network>},
  };
}

}  // namespace soscheck::rules::decision
