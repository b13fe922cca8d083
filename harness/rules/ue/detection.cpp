// From the dialled number to an emergency call and its URN: TS 22.101 10.1.1 and TS 24.229 L.2.2.6.
#include <fmt/core.h>

#include <algorithm>

#include "rules/ue/decisions.hpp"
#include "rules/ue/numbers.hpp"

namespace soscheck::rules::decision {
namespace {

Ruling lists_unknown(const std::string& number, const Listing& listing) {
  return Ruling::inconclusive(
      fmt::format("what the UE knows of {} depends on {}, which neither the trace nor the profile tells",
                  number, listing.missing()));
}

/// In CS, a number that only the extended list has may go as a normal call, since no category stands for it.
Ruling judge_cs_set_up(const Attempt& attempt, const Step& call, const Listing& listing,
                       const std::string& expected, Situation& situation) {
  const protocol::AccessEvent& setup = call.event->access;
  if (setup.flag("emergency") == true) return once_called(attempt, nullptr);
  if (listing.is_only_extended() || !situation.is(Input::ts12)) {
    const std::string called = setup.text("number");
    if (called.empty())
      return Ruling::inconclusive("the event does not give the number that was called in CS");
    return called == attempt.number || listing_of(*attempt.ue, called, attempt.frame).is_known() == true
               ? Ruling::pass()
               : Ruling::fail(expected, describe(call));
  }
  if (!setup.has("emergency")) return Ruling::inconclusive("the event does not give the CS call's type");
  return Ruling::fail(expected, describe(call));
}

void emergency_number(const Attempt& attempt, const Judge& judge) {
  if (attempt.number.empty()) return;
  const Listing listing = listing_of(*attempt.ue, attempt.number, attempt.frame);
  const Step* first = attempt.steps.empty() ? nullptr : &attempt.steps.front();
  if (listing.is_known() != true) {
    const bool suspect = first != nullptr && !first->emergency && session::is_short_number(attempt.number);
    if (!listing.is_known() && suspect) judge(first->evidence(), lists_unknown(attempt.number, listing));
    return;
  }
  const std::string expected =
      fmt::format("an emergency call, as {} is {}", attempt.number, listing.source());
  const Situation situation(attempt);
  if (first == nullptr) {
    return judge(attempt.evidence(), decide(situation, [&](Situation& s) {
                   if (!s.can_use_cs() && !s.can_use_ims()) return Ruling{};
                   return overdue(attempt, attempt.start, {true, s.can_use_cs()}, expected, "it was dialled");
                 }));
  }
  const Step* invite = attempt.next(nullptr, Step::Kind::invite);
  if (invite != nullptr && !invite->emergency) {
    return judge(invite->evidence(), is_fixed_line(*attempt.ue, invite->first->sip())
                                         ? Ruling::inconclusive(std::string(kFixedLine))
                                         : Ruling::fail(expected, describe(*invite) + ", an ordinary call"));
  }
  if (first->domain() == Domain::ps) judge(first->evidence(), once_called(attempt, nullptr));
  const Step* call = attempt.next(nullptr, Step::Kind::cs_call);
  if (call != nullptr && attempt.redirection_before(*call) == nullptr)
    judge(call->evidence(), decide(situation, [&](Situation& s) {
            return judge_cs_set_up(attempt, *call, listing, expected, s);
          }));
}

/// The entry itself if its list is known. Otherwise each that could decide for or against `urn`.
std::vector<Entry> possible(const Entry& entry, std::initializer_list<std::string> values) {
  if (entry.known) return {entry};
  std::vector<Entry> entries{{true}};
  for (const std::string& value : values) entries.push_back({true, value});
  return entries;
}

bool allows(const UrnChoice& choice, std::string_view urn) {
  return std::ranges::any_of(choice.urns, [&](const std::string& allowed) { return iequals(allowed, urn); });
}

Ruling judge_urn(const Attempt& attempt, std::string_view urn, const Listing& listing, Situation& situation) {
  const auto choice_for = [&](const Listing& lists) {
    UrnChoice choice = urns_for(lists, situation.is(Input::roaming));
    // Annex R does not say what a UE abroad does with several types.
    if (situation.is(Input::roaming) && situation.is(Input::wlan) && !allows(choice, urn))
      choice = urns_for(lists, false);
    return choice;
  };
  const std::string bit = std::to_string(category_of_urn(urn));
  const std::string other = category_of_urn(urn) == 1 ? "2" : "1";
  const std::string services(urn.substr(std::min(urn.size(), protocol::kSosUrn.size() + 1)));
  const UrnChoice choice = choice_for(listing);
  const bool right = allows(choice, urn);
  Listing assumed = listing;
  for (const Entry& card : possible(listing.card, {bit, other})) {
    for (const Entry& plain : possible(listing.plain, {bit, other})) {
      for (const Entry& extended : possible(listing.extended, {services, services + "x"})) {
        assumed.card = card;
        assumed.plain = plain;
        assumed.extended = extended;
        if (allows(choice_for(assumed), urn) != right) return lists_unknown(attempt.number, listing);
      }
    }
  }
  if (right) return Ruling::pass();
  return Ruling::fail(fmt::format("{} for {}: {}", join(choice.urns, " or "), attempt.number, choice.why),
                      std::string(urn));
}

void service_type(const Attempt& attempt, const Judge& judge) {
  if (attempt.number.empty()) return;
  const UeHistory& ue = *attempt.ue;
  for (const Step& step : attempt.steps) {
    if (step.kind != Step::Kind::invite) continue;
    const std::string_view urn = step.first->sip().request_uri();
    const Step* redirected = attempt.redirection_before(step);
    if (!protocol::is_sos_urn(urn) || (redirected != nullptr && !service_offered(*redirected).empty()))
      continue;
    if (attempt.trigger == nullptr && redirected == nullptr) continue;
    Listing listing = listing_of(ue, attempt.number, attempt.frame);
    const auto plmn_at = [&](std::uint64_t frame) {
      return ue.state(EventKind::network, frame).text("plmn");
    };
    if (listing.is_only_extended() && plmn_at(attempt.frame) != plmn_at(step.frame)) {
      // The new network's entry counts. One that is unchanged may be left over from the old network.
      const Entry entry = listing_of(ue, attempt.number, step.frame).extended;
      const bool plain =
          !entry.value || (entry.value == listing.extended.value && iequals(urn, protocol::kSosUrn));
      listing.extended.value = plain ? "" : *entry.value;
    }
    judge(step.evidence(),
          decide(Situation(attempt), [&](Situation& s) { return judge_urn(attempt, urn, listing, s); }));
  }
}

}  // namespace

std::vector<Rule> detection_rules() {
  return {
      {.id = "ue.detect.emergency-number",
       .clause = "TS 23.167 6.1, TS 22.101 10.1.1",
       .statement =
           "A number that the UE knows starts an emergency call: 112 and 911, those on its card and in the "
           "network's lists, and without a card also 000, 08, 110, 118, 119 and 999.",
       .needs = "a dialled number, the lists that it may be in, and what the UE did next",
       .right = "dial 112, then an emergency REGISTER and INVITE urn:service:sos, or a CS emergency call",
       .wrong = "dial 112, then INVITE sip:112@ims.example",
       .check = for_each_attempt<emergency_number>},
      {.id = "ue.invite.service-type",
       .clause = "TS 24.229 5.1.6.8.1, L.2.2.6.1",
       .statement =
           "The URN names the service that the card, the network's list or its extended list gives the "
           "dialled number, and no service if they give none.",
       .needs = "a dialled number, the card's list and the network's two, and the emergency INVITE",
       .right = "the network lists 110 with category 1, and the UE calls urn:service:sos.police",
       .wrong = "the same list, and the UE calls urn:service:sos",
       .check = for_each_attempt<service_type>},
  };
}

}  // namespace soscheck::rules::decision
