// How an eCall says that it is one: TS 24.229 5.1.6.11 and L.2.2.6.2, TS 24.008 10.5.4.33.
#include <fmt/core.h>

#include "protocol/ecall_control.hpp"
#include "protocol/sos_services.hpp"
#include "rules/ue/decisions.hpp"
#include "rules/ue/numbers.hpp"

namespace soscheck::rules::decision {
namespace {

Ruling judge_urn(const Attempt& attempt, const Step& invite, Situation& s) {
  const std::string urn(invite.first->sip().request_uri());
  const std::string type = ecall_of_urn(urn);
  const std::string_view access = access_named_in(invite.last->sip());
  const bool over_wlan = access.empty() ? s.is(Input::wlan) && !s.is(Input::cellular) : access == "wlan";
  if (over_wlan || (!s.is(Input::ecl) && s.can_use_cs())) {
    if (type.empty()) return Ruling::pass();
    return Ruling::fail(fmt::format("urn:service:sos, as {}",
                                    over_wlan ? "there is no eCall over WLAN"
                                              : "the network announces no eCall support and CS is available"),
                        urn);
  }
  if (type.empty() && !s.is(Input::ecl)) return Ruling::pass();
  if (type != attempt.ecall) return Ruling::fail("urn:service:sos.ecall." + attempt.ecall, urn);
  return attempt.trigger != nullptr ? Ruling::pass()
                                    : Ruling::inconclusive("no event tells how the eCall was started");
}

/// What shows by itself that an INVITE is an eCall whose URN does not say which kind; empty if nothing does.
std::string untyped_ecall(const SipMessage& invite) {
  const std::string_view urn = invite.request_uri();
  if (!protocol::is_sos_urn(urn) || !ecall_of_urn(urn).empty()) return {};
  if (protocol::is_within_service(urn, protocol::kEcallUrn)) return std::string(urn);
  return invite.body().find(protocol::kMsdType) == nullptr ? "" : fmt::format("{}, with an MSD", urn);
}

void urn(const Attempt& attempt, const Judge& judge) {
  for (const Step& step : attempt.steps) {
    const Step* redirected = attempt.redirection_before(step);
    if (step.kind != Step::Kind::invite || (redirected != nullptr && !service_offered(*redirected).empty()))
      continue;
    if (std::string actual = untyped_ecall(step.first->sip()); !actual.empty()) {
      const std::string kind =
          attempt.ecall.empty() ? "manual or urn:service:sos.ecall.automatic" : attempt.ecall;
      judge(step.evidence(), Ruling::fail("urn:service:sos.ecall." + kind, std::move(actual)));
      continue;
    }
    if (attempt.ecall.empty()) continue;
    if (step.emergency && !protocol::is_sos_urn(step.first->sip().request_uri()))
      continue;  // for ue.invite.service-urn
    judge(step.evidence(), !step.emergency ? Ruling::fail("an emergency call to a sos URN", describe(step))
                                           : decide(Situation(attempt), [&](Situation& s) {
                                               return judge_urn(attempt, step, s);
                                             }));
  }
}

Ruling judge_category(const Attempt& attempt, const Step& call, Situation& s) {
  const protocol::AccessEvent& setup = call.event->access;
  const auto category = setup.number("category");
  const std::uint64_t bits = category.value_or(0) & (kManualEcall | kAutomaticEcall);
  if (attempt.ecall.empty()) {
    if (bits == 0 || attempt.trigger == nullptr) return {};
    return Ruling::fail("category bits 6 and 7 clear, as this is no eCall", describe(call));
  }
  const bool manual = attempt.ecall == "manual";
  const unsigned wanted = manual ? kManualEcall : kAutomaticEcall;
  const std::string expected = fmt::format("a CS emergency call with category {} (bit {}, {} eCall)", wanted,
                                           manual ? 6 : 7, attempt.ecall);
  if (setup.flag("emergency") == false)
    return s.is(Input::ts12) ? Ruling::fail(expected, describe(call)) : Ruling{};
  if (!category) return Ruling::inconclusive("the event does not give the CS call's category");
  if (bits != wanted) return Ruling::fail(expected, describe(call));
  if (attempt.trigger == nullptr && !attempt.tried_before(call, Step::Kind::invite))
    return Ruling::inconclusive("no event tells how the eCall was started");
  return Ruling::pass();
}

void cs_category(const Attempt& attempt, const Judge& judge) {
  const Step* call = attempt.next(nullptr, Step::Kind::cs_call);
  if (call == nullptr && !attempt.ecall.empty())
    judge(attempt.evidence(),
          decide(Situation(attempt), [&](Situation& s) { return awaits_cs_call(attempt, s); }));
  for (; call != nullptr; call = attempt.next(call, Step::Kind::cs_call))
    judge(call->evidence(),
          decide(Situation(attempt), [&](Situation& s) { return judge_category(attempt, *call, s); }));
}

}  // namespace

std::vector<Rule> ecall_type_rules() {
  return {
      {.id = "ue.ecall.urn",
       .clause = "TS 24.229 5.1.6.11.1, L.2.2.6.2, R.2.2.6.2",
       .statement =
           "An eCall over IMS has the manual or the automatic eCall URN, as it was started. Neither is used "
           "on WLAN, nor where the network announces no eCall support and CS is available. No other call has "
           "an MSD.",
       .needs = "an \"ecall\" event, the INVITE, the network's eCall flag, and whether CS is available",
       .right = "an automatic eCall, then INVITE urn:service:sos.ecall.automatic",
       .wrong = "an automatic eCall, then INVITE urn:service:sos.ecall.manual",
       .check = for_each_attempt<urn>},
      {.id = "ue.ecall.cs-category",
       .clause = "TS 23.167 H.6, TS 24.008 10.5.4.33",
       .statement =
           "An eCall in CS is an emergency call with category bit 6 if it is manual, or bit 7 if it is "
           "automatic. No other call has either.",
       .needs = "an \"ecall\" event or an eCall INVITE, and the \"cs-call\" event with its category",
       .right = "a manual eCall gets 486 Busy Here, then Emergency Setup with category 32",
       .wrong = "the same, then Emergency Setup with category 0",
       .check = for_each_attempt<cs_category>},
  };
}

}  // namespace soscheck::rules::decision
