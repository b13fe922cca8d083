// Emergency calls over WLAN: TS 23.167 annex J and TS 24.229 R.2.2.6.1.
#include <fmt/core.h>

#include <algorithm>

#include "rules/ue/connections.hpp"
#include "rules/ue/decisions.hpp"

namespace soscheck::rules::decision {
namespace {

/// `3gpp`, `trusted`, `untrusted` or just `wlan`; empty if the trace does not tell.
std::string access_of(const Attempt& attempt, const Step& step) {
  if (step.kind == Step::Kind::cs_call) return "3gpp";
  if (!step.is_sip()) {
    if (step.event->access.kind == EventKind::attach_request) return "3gpp";
    if (step.event->access.has("access")) return step.event->access.text("access");
    const Step* next = attempt.next_call_step(step);
    return next != nullptr && next->is_sip() ? access_of(attempt, *next) : "";
  }
  for (const Connection& connection : connections_for(*attempt.ue, *step.first->request)) {
    if (!connection.access.empty() && connection.has_address(step.first->request->source.ip))
      return connection.access;
  }
  const std::string_view named = access_named_in(step.last->sip());
  if (named.empty()) {
    const Step* next = attempt.next_call_step(step);
    return step.outcome == Step::Outcome::succeeded && next != nullptr && next->is_sip()
               ? access_of(attempt, *next)
               : "";
  }
  return named == "wlan" ? "wlan" : named == "fixed" ? "" : "3gpp";
}

/// Nothing unless the UE is known to be on WLAN.
std::optional<Situation> on_wlan(const Attempt& attempt, const Step& step) {
  Situation situation(attempt);
  const std::string access = access_of(attempt, step);
  if (contains(access, "trusted")) situation[Input::trusted_wlan] = access == "trusted";
  if (!access.empty()) situation[Input::over_wlan] = access != "3gpp";
  if (access.empty() && situation[Input::cellular] == false) situation[Input::over_wlan] = true;
  const bool known = situation[Input::wlan] == true || (!access.empty() && access != "3gpp");
  return known ? std::optional(situation) : std::nullopt;
}

/// The first emergency step that may have gone over WLAN.
const Step* first_wlan_step(const Attempt& attempt) {
  return attempt.find(nullptr,
                      [&](const Step& step) { return step.emergency && access_of(attempt, step) != "3gpp"; });
}

/// Whether a step over WLAN needed no new connection, as an earlier emergency call left one.
bool reuses_connection(const Attempt& attempt, const Step& step) {
  return step.is_sip() &&
         std::ranges::any_of(connections_at(*attempt.ue, attempt.frame), &Connection::emergency);
}

std::vector<std::string> untrusted_connections(const UeHistory& ue, std::uint64_t frame) {
  std::vector<std::string> ids;
  for (const Connection& connection : connections_at(ue, frame)) {
    if (!connection.emergency && connection.access == "untrusted") ids.push_back(connection.id);
  }
  return ids;
}

void release_connections(const Attempt& attempt, const Judge& judge) {
  const UeHistory& ue = *attempt.ue;
  const Step* step = first_wlan_step(attempt);
  const auto situation = step == nullptr ? std::nullopt : on_wlan(attempt, *step);
  if (!situation || reuses_connection(attempt, *step)) return;
  const std::vector<std::string> held = untrusted_connections(ue, step->frame);
  const bool had_any = !held.empty() || !untrusted_connections(ue, attempt.frame).empty();
  judge(step->evidence(), decide(*situation, [&](Situation& s) {
          if (!s.is(Input::over_wlan) || (!had_any && s.is(Input::trusted_wlan))) return Ruling{};
          if (!ue.reports("pdn")) return unreported("pdn");
          if (held.empty()) {
            return had_any || shows_connections(ue, step->frame)
                       ? Ruling::pass()
                       : Ruling::inconclusive("the UE may have opened a connection before the trace starts");
          }
          if (step->is_sip() && ue.end - step->start <= kEventDelay)
            return Ruling::too_early("the trace ends before a release would be reported");
          if (step->is_sip() && untrusted_connections(ue, attempt.horizon).empty())
            return Ruling::inconclusive("no event shows when the UE asked for the emergency connection");
          return Ruling::fail(
              "that the UE first releases every PDN connection that it has over untrusted WLAN",
              fmt::format("{} while it holds connection {}", describe(*step), join(held, ", ")));
        }));
}

void emergency_epdg(const Attempt& attempt, const Judge& judge) {
  const UeHistory& ue = *attempt.ue;
  const Step* step = first_wlan_step(attempt);
  const auto situation = step == nullptr ? std::nullopt : on_wlan(attempt, *step);
  if (!situation || reuses_connection(attempt, *step)) return;
  // The last choice before the connection is up is the one that it goes through.
  const Event* opened = ue.after(EventKind::pdn, step->frame);
  const bool follows =
      opened != nullptr && opened->frame < attempt.horizon && opened->access.flag("emergency") == true;
  const Event* choice = ue.before(EventKind::epdg, follows ? opened->frame : step->frame);
  const auto for_emergency = choice == nullptr ? std::nullopt : choice->access.flag("emergency");
  judge(choice != nullptr ? Evidence{.event = choice} : step->evidence(),
        decide(*situation, [&](Situation& s) {
          if (!s.is(Input::over_wlan) || s.is(Input::trusted_wlan)) return Ruling{};
          if (for_emergency == true) return Ruling::pass();
          const bool is_new = choice != nullptr && choice->frame > attempt.frame;
          if (!is_new && (!ue.reports("epdg") || !attempt.whole)) return unreported("epdg");
          if (choice != nullptr && !for_emergency)
            return Ruling::inconclusive("the event does not tell how the ePDG was selected");
          if (!is_new && !follows && ue.end - step->start < attempt.profile().timers.quiet)
            return Ruling::too_early("the trace ends before the emergency connection is up");
          return Ruling::fail("an ePDG selected for emergency services",
                              choice == nullptr ? "no ePDG was selected"
                                                : fmt::format("the ePDG {}, selected for ordinary use",
                                                              choice->access.text("name")));
        }));
}

void last_resort(const Attempt& attempt, const Judge& judge) {
  const Step* step = attempt.first_emergency_step();
  const auto situation = step == nullptr ? std::nullopt : on_wlan(attempt, *step);
  if (!situation) return;
  judge(step->evidence(attempt.redirection_before(*step)), decide(*situation, [&](Situation& s) {
          if (!s.is(Input::over_wlan)) return Ruling::pass();
          const bool has_ps = s.is(Input::wlan) ? s.is(Input::cellular) : s.can_use_ims();
          if (!has_ps && !s.can_use_cs()) return Ruling::pass();
          if (s.can_use_cs() && s.is(Input::unseen_cs_call)) return Ruling::pass();
          if (has_ps && (!attempt.whole || !attempt.ue->reports("pdn"))) return unreported("pdn");
          return Ruling::fail("an attempt over the available 3GPP access before any over WLAN",
                              describe(*step) + " over WLAN");
        }));
}

}  // namespace

std::vector<Rule> wlan_rules() {
  return {
      {.id = "ue.wlan.last-resort",
       .clause = "TS 23.167 J.1, TS 24.229 R.2.2.6.1",
       .statement =
           "An emergency call goes over WLAN only if 3GPP access is absent or has failed, also after a 380.",
       .needs = "an emergency call by a UE on WLAN, whether 3GPP access is available, and its access events",
       .right = "on WLAN with cellular coverage, dial 112, and the emergency connection is over 3GPP access",
       .wrong = "the same, and the emergency connection is over WLAN",
       .check = for_each_attempt<last_resort>},
      {.id = "ue.wlan.release-connections",
       .clause = "TS 23.167 J.3",
       .statement =
           "Before it opens an emergency PDN connection over WLAN, the UE releases those that it has over "
           "untrusted access.",
       .needs = "an emergency call over WLAN, and the UE's \"pdn\" events",
       .right = "dial 112, the ordinary connection is released, then the emergency one requested",
       .wrong = "the emergency connection is requested beside the ordinary one",
       .check = for_each_attempt<release_connections>},
      {.id = "ue.wlan.emergency-epdg",
       .clause = "TS 23.167 J.3",
       .statement = "On untrusted WLAN, the UE selects an ePDG for emergency services.",
       .needs = "an emergency call over untrusted WLAN, and the UE's \"epdg\" events",
       .right = "dial 112, then the ePDG sos.epdg.epc.mnc001.mcc001.pub.3gppnetwork.org",
       .wrong = "the emergency connection goes through the ePDG that was selected for ordinary use",
       .check = for_each_attempt<emergency_epdg>},
  };
}

}  // namespace soscheck::rules::decision
