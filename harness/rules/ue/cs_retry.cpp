// The CS call after a 380: TS 23.167 7.1.2 with TS 24.229 L.2.2.6.1.
#include <fmt/core.h>

#include <algorithm>

#include "rules/provenance.hpp"
#include "rules/ue/decisions.hpp"
#include "rules/ue/numbers.hpp"

namespace soscheck::rules::decision {
namespace {

/// What the Contact of the 380 names.
enum class Service : std::uint8_t { none, plain, mapped, unmapped };
enum class CallType : std::uint8_t { ts11, ts12, ts12_of_that_type, either };

struct Case {
  bool has_ts12 = true;
  bool detected = false;  ///< The INVITE was an emergency call already.
  bool has_number = false;
  Service service = Service::none;
};

struct Row {
  bool (*applies)(const Case&);
  CallType type;
  std::string_view why;
};

/// The first row that applies decides.
constexpr auto kCallTypes = std::to_array<Row>({
    {[](const Case& c) { return !c.has_ts12; }, CallType::ts11,
     "this CS system has no emergency call set-up"},
    {[](const Case& c) { return c.detected && c.has_number && c.service == Service::unmapped; },
     CallType::either, ""},
    {[](const Case& c) { return c.detected; }, CallType::ts12, "the call was an emergency call already"},
    {[](const Case& c) { return c.service == Service::plain; }, CallType::ts12,
     "the 380 names urn:service:sos"},
    {[](const Case& c) { return c.service == Service::mapped; }, CallType::ts12_of_that_type,
     "the 380 names a service that has a category"},
    {[](const Case& c) { return !c.has_number; }, CallType::ts12, "no number was dialled"},
    {[](const Case& c) { return c.service == Service::unmapped; }, CallType::ts11,
     "the 380 names a service that has no category"},
    {[](const Case& c) { return c.service == Service::none; }, CallType::ts11, "the 380 names no service"},
});

Service service_of(std::string_view urn) {
  if (urn.empty()) return Service::none;
  if (iequals(urn, protocol::kSosUrn)) return Service::plain;
  return category_of_urn(urn) != 0 ? Service::mapped : Service::unmapped;
}

/// The dialled number's entry in a list that the UE got on its way to CS.
Entry new_entry(const Attempt& attempt, const Step& redirected, std::uint64_t frame) {
  const protocol::AccessEvent network = attempt.ue->state(EventKind::network, frame);
  Entry entry = Entry::in(network, "cs-numbers", attempt.number);
  if (!entry.value && !listing_of(*attempt.ue, attempt.number, redirected.frame).plain.value)
    entry = Entry::in(network, "numbers", attempt.number);
  return entry;
}

Ruling expect_category(const Step& call, unsigned bits, const std::string& expected) {
  const auto category = call.event->access.number("category");
  if (!category) return Ruling::inconclusive("the event does not give the CS call's category");
  return *category != 0 && (*category & ~std::uint64_t{bits}) == 0 ? Ruling::pass()
                                                                   : Ruling::fail(expected, describe(call));
}

Ruling judge_normal_call(const Attempt& attempt, const Step& call, const std::string& expected) {
  const std::string called = call.event->access.text("number");
  if (attempt.number.empty()) return Ruling::pass();
  if (called.empty()) return Ruling::inconclusive("the event does not give the number that was called in CS");
  // A Setup gives the type of number apart from its digits.
  const auto digits = [](std::string_view number) { return number.substr(number.starts_with('+') ? 1 : 0); };
  if (digits(called) == digits(attempt.number)) return Ruling::pass();
  if (attempt.trigger == nullptr)
    return Ruling::inconclusive("no dial event gives the number as it was dialled");
  return Ruling::fail(expected, describe(call));
}

Ruling judge_call_type(const Attempt& attempt, const Step& redirected, Situation& s) {
  const Step* call = attempt.next(&redirected, Step::Kind::cs_call);
  if (call == nullptr) return awaits_cs_call(attempt, s);
  if (attempt.redirection_before(*call) != &redirected) return {};
  const auto is_ts12 = call->event->access.flag("emergency");
  if (!is_ts12) return Ruling::inconclusive("the event does not give the CS call's type");
  const std::string_view urn = service_offered(redirected);
  const Listing listing = listing_of(*attempt.ue, attempt.number, attempt.frame);
  const bool only_extended = redirected.emergency && listing.is_only_extended();
  const Case situation{s.is(Input::ts12), redirected.emergency, !attempt.number.empty(),
                       only_extended ? Service::unmapped : service_of(urn)};
  const Row& row = *std::ranges::find_if(kCallTypes, [&](const Row& r) { return r.applies(situation); });
  if (row.type == CallType::either) return Ruling::pass();
  const bool listed = new_entry(attempt, redirected, call->event->frame).value.has_value();
  if (row.type == CallType::ts11) {
    const std::string expected = fmt::format("a normal call (TS11) to the dialled number, as {}", row.why);
    if (!*is_ts12) return situation.detected ? Ruling::pass() : judge_normal_call(attempt, *call, expected);
    const bool has_reason =
        listed || listing.is_known() == true || attempt.profile().has_option("cs-first-after-380");
    if (situation.has_ts12 && !has_reason && !is_described(Role::ue, attempt.profile()))
      return Ruling::inconclusive("the UE may know the number, or have the option \"cs-first-after-380\"");
    return situation.has_ts12 && has_reason ? Ruling::pass() : Ruling::fail(expected, describe(*call));
  }
  const unsigned bit = row.type == CallType::ts12_of_that_type ? category_of_urn(urn) : 0;
  const std::string expected = fmt::format("an emergency call (TS12){}, as {}",
                                           bit != 0 ? fmt::format(" with category {}", bit) : "", row.why);
  if (!*is_ts12) return Ruling::fail(expected, describe(*call));
  if (bit == 0 || listed) return Ruling::pass();
  Ruling ruling = expect_category(*call, bit, expected);
  if (ruling.kind == Ruling::Kind::fail && !is_described(Role::ue, attempt.profile()) &&
      attempt.ue->state(EventKind::network, call->frame).fields.empty())
    return Ruling::inconclusive("the network's list of numbers came before the trace starts");
  return ruling;
}

void call_type(const Attempt& attempt, const Judge& judge) {
  judge_trusted_380s(attempt, judge, [&](const Step& redirected, Situation& s) {
    return judge_call_type(attempt, redirected, s);
  });
}

void number_list(const Attempt& attempt, const Judge& judge) {
  judge_trusted_380s(attempt, judge, [&](const Step& redirected, Situation& s) {
    const Step* call = attempt.next(&redirected, Step::Kind::cs_call);
    const Entry entry =
        new_entry(attempt, redirected, call != nullptr ? call->event->frame : attempt.horizon);
    if (redirected.emergency || !entry.value) return Ruling{};
    if (call == nullptr) return awaits_cs_call(attempt, s);
    if (!call->event->access.has("emergency"))
      return Ruling::inconclusive("the event does not give the CS call's type");
    // The UE need not look at the list. If it does not, ue.380.cs-call-type has the last word.
    if (call->event->access.flag("emergency") != true || entry.bits() == 0) return Ruling::pass();
    const std::string_view urn = service_offered(redirected);
    const bool untyped_will_do =
        service_of(urn) == Service::plain || attempt.profile().has_option("cs-first-after-380");
    if (untyped_will_do && call->event->access.number("category").value_or(0) == 0) return Ruling::pass();
    return expect_category(
        *call, entry.bits() | category_of_urn(urn),
        fmt::format("category {}, which the new list gives {}", entry.bits(), attempt.number));
  });
}

}  // namespace

std::vector<Rule> cs_retry_rules() {
  return {
      {.id = "ue.380.cs-call-type",
       .clause = "TS 23.167 7.1.2",
       .statement =
           "The CS call after a 380 is an emergency call (TS12) if the 380 names urn:service:sos or a "
           "service with a category, or if there is no number to dial. Otherwise, and where CS has no TS12, "
           "it is a normal call (TS11) to the dialled number.",
       .needs = "a trusted 380, and the \"cs-call\" event that follows it",
       .right = "Contact: <urn:service:sos.police>, then Emergency Setup with category 1",
       .wrong = "Contact: <urn:service:sos.gas>, then Emergency Setup, which cannot reach that service",
       .check = for_each_attempt<call_type>},
      {.id = "ue.380.cs-number-list",
       .clause = "TS 23.167 7.1.2",
       .statement =
           "A UE that finds the dialled number in a list that it gets on its way to CS makes an emergency "
           "call of the listed type.",
       .needs = "a trusted 380, a new list that has the number, and the \"cs-call\" event that follows",
       .right = "the list has 115 with category 4, then Emergency Setup with category 4",
       .wrong = "the same list, then Emergency Setup with another category or none",
       .check = for_each_attempt<number_list>},
  };
}

}  // namespace soscheck::rules::decision
