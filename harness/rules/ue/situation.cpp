#include "rules/ue/situation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "protocol/access_info.hpp"
#include "protocol/access_network.hpp"
#include "rules/ue/connections.hpp"

namespace soscheck::rules::decision {
namespace {

/// Where the user can declare an input, or else what the trace lacks.
std::string_view source_of(Input input) {
  constexpr auto kSources = std::to_array<std::string_view>({
      "[access] cs",
      "[access] ps",
      "[access] cs_available",
      "[access] ps_available",
      "[access] voims",
      "[access] ems",
      "[access] esfb",
      "[access] ecl",
      "[access] ts12",
      "[access] limited",
      "[access] cellular",
      "[access] trusted",
      "[ue] roaming",
      "[access] voice",
      "[ue] access",
      "[ue] access",
      "[ue] card",
      "[ue] capabilities",
      "[ue] capabilities",
      "[ue] capabilities",
      "[ue] capabilities",
      "[ue] capabilities",
      "whether the 380 is from the P-CSCF of the registration",
      "whether the UE moved to another radio access",
      "whether the call went over WLAN",
      "whether the user dialled again",
      "whether a CS call came first",
      "whether an attempt in PS came first",
  });
  static_assert(kSources.size() == static_cast<std::size_t>(Input::unseen_ps_attempt) + 1);
  return kSources.at(static_cast<std::size_t>(input));
}

/// Appends the ruling for each value of the unknown inputs.
void explore(const Situation& situation, const std::function<Ruling(Situation&)>& rule,
             std::set<Input>& deciding, std::vector<Ruling>& rulings) {
  Situation probe = situation;
  Ruling ruling = rule(probe);
  const auto unknown = probe.first_unknown();
  if (!unknown) return rulings.push_back(std::move(ruling));
  const auto assume = [&](bool value) {
    Situation assumed = situation;
    assumed[*unknown] = value;
    explore(assumed, rule, deciding, rulings);
    return rulings.size();
  };
  const std::size_t start = rulings.size();
  const std::size_t middle = assume(false) - start;
  assume(true);
  const std::span<const Ruling> all = std::span(rulings).subspan(start);
  const bool alike =
      std::ranges::equal(all.first(middle), all.subspan(middle), {}, &Ruling::kind, &Ruling::kind);
  if (!alike && std::ranges::count(all, all.front().kind, &Ruling::kind) != std::ssize(all))
    deciding.insert(*unknown);
}

const Step* first_request(const Attempt& attempt, const Step* from) {
  return attempt.find(nullptr, [&](const Step& step) {
    return (from == nullptr || &step >= from) && step.is_sip() && !access_named_in(step.last->sip()).empty();
  });
}

bool is_emergency_call(const Step& step) {
  if (step.kind != Step::Kind::cs_call) return step.kind == Step::Kind::invite && step.emergency;
  return step.emergency && (step.event->access.kind == EventKind::cs_call || step.came_to_nothing());
}

bool trace_ends_it(const Attempt& attempt) {
  return attempt.horizon == UINT64_MAX;
}

}  // namespace

Situation::Situation(const Attempt& attempt) {
  Situation& self = *this;
  if (attempt.situation) {
    self = *attempt.situation;
    return;
  }
  const profile::Profile::Ue& declared = attempt.profile().ue;
  self[Input::card] = attempt.ue->state(EventKind::card, attempt.frame).flag("present");
  self[Input::cs_capable] = declared.supports("cs");
  self[Input::fallback_capable] = declared.supports("emergency-fallback");
  self[Input::giba_capable] = declared.security == "giba" ? true : declared.supports("giba");
  self[Input::anonymous_capable] = declared.supports("anonymous-after-rejection");
  self[Input::fifteen_bearers] = declared.supports("fifteen-bearers");
  read_network(attempt);
  if (!self[Input::ts12] && declared.supports("1xrtt") == false) self[Input::ts12] = true;
  infer_from_steps(attempt);
  attempt.situation = std::make_shared<Situation>(self);
}

void Situation::read_network(const Attempt& attempt) {
  Situation& self = *this;
  const protocol::AccessEvent network = attempt.ue->state(EventKind::network, attempt.frame);
  constexpr auto kFlags =
      std::to_array<std::string_view>({"cs", "ps", "cs-available", "ps-available", "voims", "ems", "esfb",
                                       "ecl", "ts12", "limited", "cellular", "trusted", "roaming"});
  static_assert(kFlags.size() == static_cast<std::size_t>(Input::roaming) + 1);
  std::ranges::transform(kFlags, values_.begin(), [&](std::string_view flag) { return network.flag(flag); });
  if (network.has("voice")) self[Input::voice_in_ps] = network.text("voice") == "ps";

  const Step* request = first_request(attempt, nullptr);
  std::string access = network.text("access");
  if (access.empty() && request != nullptr) access = access_named_in(request->last->sip());
  if (!access.empty()) {
    self[Input::wlan] = access == "wlan";
    self[Input::fixed] = access == "fixed";
  }
  if (access == "utran") self[Input::esfb] = false;
  if (access == "fixed" && !self[Input::limited]) self[Input::limited] = false;

  std::string place = network.text("plmn");
  if (place.empty() && request != nullptr) place = protocol::cell_of(request->last->sip());
  if (const auto own = attempt.profile().is_own_cell(place); own && !self[Input::roaming])
    self[Input::roaming] = !*own;
}

void Situation::infer_from_steps(const Attempt& attempt) {
  Situation& self = *this;
  const auto unless_known = [&](Input input, bool value) { self[input] = self[input].value_or(value); };
  if (self[Input::cs] == true) unless_known(Input::cs_capable, true);
  if (self[Input::cs_available] == false) unless_known(Input::cs, false);
  for (const Step& step : attempt.steps) {
    if (step.kind == Step::Kind::cs_call) {
      unless_known(Input::cs_capable, true);
      unless_known(Input::cs_available, true);
      if (step.event->access.flag("emergency") == true) unless_known(Input::ts12, true);
    } else if (step.is_sip()) {
      unless_known(Input::ps_available, true);
      if (held_registration(*attempt.ue, *step.first->request, false) == nullptr) continue;
      unless_known(Input::card, true);
      unless_known(Input::limited, false);
      unless_known(Input::ps, true);
    }
  }
  if ((self[Input::ps] == true || self[Input::cs] == true) && self[Input::card] != false)
    unless_known(Input::limited, false);
  if (self[Input::limited] == false && self[Input::ps] == true) unless_known(Input::card, true);
  if (attempt.ue->reports("cs") && attempt.whole) self[Input::unseen_cs_call] = false;
  if (attempt.whole && (attempt.ue->reports("pdn") || attempt.ue->shows_sip(attempt.frame)))
    self[Input::unseen_ps_attempt] = false;
}

bool Situation::is(Input input) {
  const std::optional<bool> value = (*this)[input];
  if (!value && !first_unknown_) first_unknown_ = input;
  return value.value_or(false);
}

Ruling Ruling::fail(std::string expected, std::string actual) {
  return {Kind::fail, std::move(expected), std::move(actual)};
}

void report(const Node& node, const Evidence& evidence, const Ruling& ruling, Findings& findings) {
  if (ruling.kind == Ruling::Kind::pass) findings.pass(node, evidence);
  if (ruling.kind == Ruling::Kind::fail) findings.violation(node, evidence, ruling.expected, ruling.actual);
  if (ruling.kind == Ruling::Kind::inconclusive) findings.inconclusive(node, evidence, ruling.actual);
  if (ruling.kind == Ruling::Kind::too_early) findings.too_early(node, evidence, ruling.actual);
}

Ruling decide(const Situation& situation, const std::function<Ruling(Situation&)>& rule) {
  std::set<Input> deciding;
  std::vector<Ruling> rulings;
  explore(situation, rule, deciding, rulings);
  std::vector<std::string> texts;
  const auto add = [&](std::string_view text) {
    if (std::ranges::count(texts, text) == 0) texts.emplace_back(text);
  };
  if (deciding.empty()) {
    for (const Ruling& ruling : rulings) add(ruling.expected);
    return {rulings.front().kind, join(texts, "; or "), rulings.front().actual};
  }
  for (const Input input : deciding) add(source_of(input));
  std::string missing = "neither the trace nor the profile tells: " + join(texts, ", ");
  if (const auto unseen = std::ranges::find(rulings, Ruling::Kind::inconclusive, &Ruling::kind);
      unseen != rulings.end())
    missing = unseen->actual + "; " + missing;
  const bool early = std::ranges::count(rulings, Ruling::Kind::too_early, &Ruling::kind) != 0;
  return early ? Ruling::too_early(missing) : Ruling::inconclusive(missing);
}

Ruling unreported(std::string_view topic) {
  return Ruling::inconclusive(
      fmt::format("the trace has no source that reports the UE's \"{}\" events", topic));
}

Ruling overdue(const Attempt& attempt, Time since, Channels channels, std::string expected,
               std::string_view after) {
  const UeHistory& ue = *attempt.ue;
  const bool hides_cs = channels.cs && !ue.reports("cs");
  if (hides_cs && !channels.sip) return unreported("cs");
  const Time patience = attempt.profile().timers.response;
  if (attempt.horizon_time - since < patience) {
    const std::string what = fmt::format("before the UE has had {} for {}", describe(patience), expected);
    return trace_ends_it(attempt) ? Ruling::too_early("the trace ends " + what)
                                  : Ruling::inconclusive("the user ends the attempt " + what);
  }
  if (hides_cs) return unreported("cs");
  const bool shows_ps = channels.connection && shows_connections(ue, attempt.frame) &&
                        std::ranges::none_of(connections_at(ue, attempt.horizon), &Connection::emergency);
  if (channels.sip && !shows_ps && !ue.shows_sip(attempt.frame))
    return Ruling::inconclusive("the trace may lack some of the UE's SIP");
  return Ruling::fail(std::move(expected),
                      fmt::format("{}, and none followed within {}", after, describe(patience)));
}

Ruling once_called(const Attempt& attempt, const Step* cause) {
  if (attempt.find(cause, is_emergency_call) != nullptr) return Ruling::pass();
  const UeHistory& ue = *attempt.ue;
  const Step& last = attempt.steps.back();
  // A modem log shows no more of a call in PS than its connection.
  if (last.kind == Step::Kind::connection && !ue.unread && !ue.shows_sip(attempt.frame))
    return Ruling::pass();
  if (trace_ends_it(attempt) && attempt.horizon_time - last.end < attempt.profile().timers.response)
    return Ruling::too_early(fmt::format("the trace ends after {}, before the call", describe(last)));
  return Ruling::inconclusive(fmt::format("no emergency call was seen to follow {}", describe(last)));
}

Ruling stayed_quiet(const Attempt& attempt, const Step& cause) {
  const Time quiet = attempt.profile().timers.quiet;
  if (!attempt.ue->shows_sip(cause.frame))
    return Ruling::inconclusive("the trace may lack some of the UE's SIP");
  if (attempt.horizon_time - cause.end >= quiet) return Ruling::pass();
  const std::string within = fmt::format("within {} of the {}", describe(quiet), cause.status());
  return trace_ends_it(attempt) ? Ruling::too_early("the trace ends " + within)
                                : Ruling::inconclusive("the user ends the attempt " + within);
}

Ruling awaits_cs_call(const Attempt& attempt, Situation& situation) {
  const Step* last = attempt.steps.empty() ? nullptr : &attempt.steps.back();
  const bool waits = last != nullptr && last->outcome == Step::Outcome::unanswered;
  if ((last != nullptr && !last->came_to_nothing() && !waits) || !situation.can_use_cs()) return {};
  if (!attempt.ue->reports("cs")) return unreported("cs");
  if (waits) return awaits_timer(attempt, *last);
  const Ruling ruling =
      overdue(attempt, last == nullptr ? attempt.start : last->end, {.cs = true}, "a CS call", "");
  return ruling.kind == Ruling::Kind::too_early ? ruling : Ruling{};
}

Ruling awaits_timer(const Attempt& attempt, const Step& step) {
  if (!trace_ends_it(attempt)) return {};
  const bool invite = step.kind == Step::Kind::invite;
  const profile::Profile::Ue& declared = attempt.profile().ue;
  if (invite ? declared.emerg_request : declared.emerg_reg)
    return Ruling::too_early(fmt::format("the trace ends while {} may still be answered", describe(step)));
  return Ruling::inconclusive(fmt::format("{} is unanswered, and the profile does not declare [ue] {}",
                                          describe(step), invite ? "emerg_request_ms" : "emerg_reg_ms"));
}

Ruling left_early(const Attempt& attempt, const Step& step) {
  // TS 24.229 5.1.6.1: emerg-reg-retry, which has no least value, stops emerg-reg at the last P-CSCF.
  if (step.kind == Step::Kind::registration)
    return Ruling::inconclusive(
        "the UE gave up before [ue] emerg_reg_ms; if it has an emerg-reg-retry timer, declare that");
  return Ruling::fail(
      fmt::format("that the UE waits for an answer until its emerg-request timer of {} runs out",
                  describe(attempt.profile().ue.emerg_request.value_or(std::chrono::milliseconds()))),
      fmt::format("{} only {} after {}", describe(*(&step + 1)), describe(step.end - step.start),
                  describe(step)));
}

std::string_view access_named_in(const SipMessage& request) {
  return protocol::access_family(request.headers().first(Field::p_access_network_info));
}

std::optional<bool> is_on_other_rat(const Attempt& attempt, const Step& step) {
  const Step* request = step.is_sip() ? &step : attempt.next_call_step(step);
  const protocol::AccessEvent before = attempt.ue->state(EventKind::network, attempt.frame);
  const protocol::AccessEvent now =
      attempt.ue->state(EventKind::network, (request != nullptr ? *request : step).frame);
  if (before.has("access") && now.text("access") != before.text("access")) return true;
  if (before.flag("ems") == false && now.flag("ems") == true) return true;
  const Step* named = first_request(attempt, &step);
  const Step* earlier = first_request(attempt, nullptr);
  std::string first = before.text("access");
  if (earlier != nullptr && earlier < &step) first = access_named_in(earlier->last->sip());
  if (named != nullptr && !first.empty()) return access_named_in(named->last->sip()) != first;
  return attempt.ue->reports("attach") ? std::optional(false) : std::nullopt;
}

}  // namespace soscheck::rules::decision
