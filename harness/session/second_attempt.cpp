#include "session/second_attempt.hpp"

#include <algorithm>
#include <array>

#include "protocol/uri.hpp"
#include "session/emergency.hpp"
#include "session/identity.hpp"
#include "session/items.hpp"
#include "session/resemblance.hpp"

namespace soscheck::session {
namespace {

/// How many of a caller's failures are looked back on.
constexpr std::size_t kMostFailures = 16;
/// Someone who needs help stops calling once answered. A tester or a call generator goes on.
constexpr std::size_t kMostAnsweredCalls = 2;

bool is_register(const Transaction& attempt) {
  return attempt.sip().method() == "REGISTER";
}

bool asks_for_help(const Transaction& attempt) {
  if (is_register(attempt)) return mentions_sos(attempt.sip());
  return attempt.final_status() == 380 || is_emergency_attempt(attempt) ||
         is_emergency_target(attempt.sip().to().uri, *attempt.profile) || guess_about(attempt).has_value();
}

/// An extension names a user only at its host. A global number does so from any address.
Key identity_of(const Transaction& attempt) {
  const std::string_view from = attempt.sip().from().uri;
  if (icontains(from, "anonymous")) return 0;
  const std::string number = protocol::Uri::parse(from).number();
  return number.starts_with('+') ? key_of(number) : key_of(attempt.request->source.ip.hash(), user_key(from));
}

/// The caller's device, its identity, and the port of a UE. 0 is none.
std::array<Key, 3> names_of(const Transaction& attempt) {
  const bool is_ue = attempt.from.role == Role::ue || (is_register(attempt) && attempt.is_from_ue());
  return {device_key(attempt.sip().instance_id()), identity_of(attempt),
          is_ue ? attempt.request->source.hash() : 0};
}

/// A PBX may put its main number into the From of every call, and tell its users apart only here.
bool assert_other_users(const protocol::SipMessage& a, const protocol::SipMessage& b) {
  constexpr auto kField = protocol::Field::p_asserted_identity;
  const auto user_of = [](std::string_view uri) {
    const protocol::Uri parsed = protocol::Uri::parse(uri);
    const std::string number = parsed.number();
    return number.empty() ? std::string(parsed.user) : number;
  };
  return a.headers().has(kField) && b.headers().has(kField) && !any_uri(a, kField, [&](std::string_view own) {
           return any_uri(b, kField, [&](std::string_view other) { return user_of(own) == user_of(other); });
         });
}

/// Several users may call from one port, but one who is anonymous is whoever last called from there.
bool are_two_callers(const Transaction& a, const Transaction& b) {
  const auto first = names_of(a);
  const auto second = names_of(b);
  const std::size_t surest = first[0] != 0 && second[0] != 0 ? 0 : 1;
  if (surest != 0 && assert_other_users(a.sip(), b.sip())) return true;
  return first.at(surest) != 0 && second.at(surest) != 0 && first.at(surest) != second.at(surest);
}

/// From the end of `failed`, which without a final response is at the latest timer B.
trace::Time pause_between(const Transaction& failed, const Transaction& next) {
  const Message* end = failed.cancel != nullptr ? failed.cancel : failed.final_response();
  return next.request->time -
         (end != nullptr ? end->time : failed.request->time + profile::kTransactionTimeout);
}

bool had_ended(const Transaction& failed, const Transaction& next) {
  const Message* end = failed.cancel != nullptr ? failed.cancel : failed.final_response();
  return (end != nullptr && end < next.request) ||
         std::ranges::none_of(failed.responses, [](const Message* m) { return m->sip.status() / 10 == 18; });
}

/// The responses that tell a caller how to try again: RFC 3261 8.1.3.4, 8.1.3.5 and 21.4, RFC 3329, RFC 4028.
bool invites_retry(int status) {
  constexpr std::array kStatuses{400, 401, 407, 413, 414, 415, 416, 417, 420, 421,
                                 422, 423, 424, 483, 484, 488, 494, 513, 606};
  return status / 100 == 3 || std::ranges::count(kStatuses, status) != 0;
}

/// Whether `next` asks for the same thing. Another text is another message.
bool repeats(const Transaction& failed, const Transaction& next) {
  if (is_register(failed)) return true;
  return failed.sip().method() == next.sip().method() &&
         (next.sip().method() != "MESSAGE" || invites_retry(failed.final_status()) ||
          failed.sip().content() == next.sip().content());
}

}  // namespace

bool is_attempt(const Transaction& transaction) {
  if (transaction.parent != nullptr || !transaction.sip().is_initial()) return false;
  const std::string_view method = transaction.sip().method();
  return method == "INVITE" || method == "MESSAGE" || method == "REGISTER";
}

bool SecondAttempts::is_retry(const Failure& failure, const Transaction& next) const {
  const Transaction& failed = *failure.attempt;
  const int status = failed.final_status();
  const bool waits = status == 380 || is_register(failed);
  if (pause_between(failed, next) > (waits ? trace::Time(kLongestPause) : kRedialTime)) return false;
  if (is_register(failed)) return true;
  // The same answer from the same node shows that nothing was mended.
  if (invites_retry(status) && (next.final_status() != status || next.to != failed.to)) return true;
  // Where no response was seen, the two may be unrelated.
  if (status == 0 && failed.retransmissions == 0 && next.responses.empty()) return false;
  const Failure* tried = &failure;
  for (std::size_t count = 0; count < kMostFailures && tried->attempt->to != next.to; ++count) {
    if (!tried->goes_on_with_it) return true;
    tried = &failures_[tried->earlier - 1];
  }
  return false;
}

std::size_t SecondAttempts::series_after(std::size_t earlier, const Transaction& attempt) {
  const trace::Time now = attempt.request->time;
  std::size_t series = earlier == 0 ? series_.size() : failures_[earlier - 1].series;
  if (earlier == 0 || now - series_[series].last > kLongestPause) {
    series = series_.size();
    series_.emplace_back();
  }
  series_[series].last = now;
  if (attempt.final_status() / 100 == 2 && attempt.sip().method() == "INVITE")
    ++series_[series].answered_calls;
  return series;
}

bool SecondAttempts::is_routine(const SecondAttempt& pair) const {
  return pair.is_redial && series_[pair.series].answered_calls > kMostAnsweredCalls;
}

void SecondAttempts::add(const Transaction& transaction) {
  if (!is_attempt(transaction)) return;
  const bool is_answered = transaction.final_status() / 100 == 2;
  if ((is_answered && failures_.empty()) || !asks_for_help(transaction)) return;
  const auto names = names_of(transaction);
  std::size_t earlier = 0;
  for (const Key name : names) {
    const std::size_t found = name == 0 ? 0 : latest_.get(name);
    if (found > earlier && !are_two_callers(*failures_[found - 1].attempt, transaction)) earlier = found;
  }
  if (is_answered && earlier == 0) return;
  const std::size_t series = series_after(earlier, transaction);
  bool goes_on = false;
  std::size_t at = earlier;
  for (std::size_t count = 0; at != 0 && count < kMostFailures; ++count, at = failures_[at - 1].earlier) {
    Failure& failure = failures_[at - 1];
    const Transaction& failed = *failure.attempt;
    if (failure.is_settled || !repeats(failed, transaction) || !had_ended(failed, transaction)) continue;
    const bool same_call = failed.sip().call_id() == transaction.sip().call_id();
    const bool retries = same_call || (at == earlier && is_retry(failure, transaction));
    const bool redials = is_answered && pause_between(failed, transaction) <= kRedialTime;
    if (!same_call && (retries || redials)) pairs_.push_back({&failed, &transaction, !retries, series});
    goes_on = goes_on || (retries && at == earlier);
    failure.is_settled = is_answered;
  }
  if (is_answered) return;
  failures_.push_back({&transaction, earlier, series, goes_on});
  for (const Key name : names) {
    if (name != 0) latest_[name] = failures_.size();
  }
}

}  // namespace soscheck::session
