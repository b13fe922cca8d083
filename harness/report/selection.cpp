#include "report/selection.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "protocol/uri.hpp"
#include "report/report.hpp"
#include "rules/catalogue.hpp"

namespace soscheck::report {
namespace {

using protocol::Field;
using protocol::Uri;

/// The digits of a URI, or of a number as people write it; empty if it is neither.
std::string digits_of(std::string_view text) {
  const Uri uri = Uri::parse(text);
  constexpr Characters kWritten("0123456789+-.()/ ");
  std::string digits = uri.is_sip() || uri.is_tel() ? uri.number()
                       : kWritten.has_all(text)     ? replace_all(text, "(0)", "")
                                                    : "";
  std::erase_if(digits, [](char c) { return !is_digit(c); });
  return digits;
}

/// A long number may have or lack its country code and its prefix. A short one has a single form.
bool is_same_number(std::string_view a, std::string_view b) {
  constexpr std::size_t kShortestSubscriberNumber = 7;
  constexpr std::size_t kLongestPrefix = 6;  // 011 and a country code
  if (a == b) return true;
  a.remove_prefix(std::min(a.find_first_not_of('0'), a.size()));
  b.remove_prefix(std::min(b.find_first_not_of('0'), b.size()));
  if (a.size() < b.size()) std::swap(a, b);
  return b.size() >= kShortestSubscriberNumber && a.size() - b.size() <= kLongestPrefix && a.ends_with(b);
}

std::optional<Period> period_of(std::string_view flag, const std::string& text) {
  if (text.empty()) return std::nullopt;
  if (const auto period = Period::parse(text)) return period;
  throw InputError(fmt::format(
      "{} {}: expected a time in UTC, such as 2025-03-01, 14:05 or 2025-03-01T14:05:09", flag, text));
}

std::set<std::string_view> rules_named(const std::vector<std::string>& prefixes,
                                       const rules::UserChecks& checks) {
  std::vector<std::string_view> ids;
  std::ranges::transform(rules::all_rules(), std::back_inserter(ids), &rules::Rule::id);
  for (const auto& check : checks) ids.emplace_back(check->id);
  std::set<std::string_view> chosen;
  for (const std::string& given : prefixes) {
    const std::string_view prefix = std::string_view(given).substr(0, given.find_last_not_of('*') + 1);
    // One rule's id may start another's.
    const bool is_exact = std::ranges::count(ids, to_lower(given)) != 0;
    const auto is_meant = [&](std::string_view id) {
      return is_exact ? iequals(id, given) : !given.empty() && istarts_with(id, prefix);
    };
    if (std::ranges::none_of(ids, is_meant))
      throw InputError("--rule: " + rules::unknown_rule_message(given));
    std::ranges::copy_if(ids, std::inserter(chosen, chosen.end()), is_meant);
  }
  return chosen;
}

}  // namespace

Selection::Selection(Filters filters, const rules::UserChecks& checks)
    : calls_(std::move(filters.calls)),
      rules_(rules_named(filters.rules, checks)),
      since_(period_of("--since", filters.since)),
      until_(period_of("--until", filters.until)) {
  if (since_ && until_ && !since_->daily && !until_->daily && until_->start + until_->length <= since_->start)
    throw InputError(fmt::format("--until {} is before --since {}", filters.until, filters.since));
  for (const std::string& number : filters.numbers) {
    const std::string_view given = protocol::unbracket(trim(number));
    if (given.empty()) throw InputError("--number: expected a number, a user or a URI");
    const std::string digits = digits_of(given);
    digits.empty() ? identities_.emplace_back(given) : numbers_.emplace_back(digits);
  }
  std::vector<std::string> flags;
  flags.reserve(calls_.size());
  for (const std::string& call : calls_) flags.push_back("--call " + shell_word(call));
  for (const std::string& number : filters.numbers) flags.push_back("--number " + shell_word(number));
  for (const std::string& rule : filters.rules) flags.push_back("--rule " + shell_word(rule));
  if (since_) flags.push_back("--since " + shell_word(filters.since));
  if (until_) flags.push_back("--until " + shell_word(filters.until));
  text_ = join(flags, " ");
}

bool Selection::has_rule(const rules::Rule& rule) const {
  return rules_.empty() || rules_.contains(rule.id);
}

/// A report may have shown it with escapes, or only its start.
bool Selection::has_call(const std::string& call_id) const {
  return std::ranges::any_of(calls_, [&](const std::string& wanted) {
    return wanted == call_id || (contains(wanted, "\\x") && wanted == printable(call_id)) ||
           (wanted.size() >= kLongestCallId && call_id.starts_with(wanted));
  });
}

bool Selection::has_party(std::string_view uri) const {
  if (uri.empty()) return false;
  const std::string digits = numbers_.empty() ? "" : digits_of(uri);
  return std::ranges::any_of(numbers_,
                             [&](const std::string& number) { return is_same_number(number, digits); }) ||
         std::ranges::any_of(identities_, [&](const std::string& identity) {
           const std::string key = protocol::identity_key(uri);
           return iequals(identity, Uri::parse(uri).user) || iequals(key, "sip:" + identity) ||
                  key == protocol::identity_key(identity);
         });
}

bool Selection::has_party(const rules::Arrow& arrow) const {
  if (arrow.event) return has_party(arrow.event->text("number"));
  const protocol::SipMessage& sip = arrow.sip;
  const auto is_in = [&](Field field) {
    return sip.headers().has(field) &&
           std::ranges::any_of(sip.headers().uris(field),
                               [&](std::string_view uri) { return has_party(uri); });
  };
  if (!sip.is_initial()) return is_in(Field::p_associated_uri);
  return has_party(sip.request_uri()) || has_party(sip.to().uri) || has_party(sip.from().uri) ||
         is_in(Field::p_asserted_identity) || is_in(Field::p_preferred_identity);
}

bool Selection::has_time(const trace::Origin& origin) const {
  if (origin.untimed) return false;
  const auto reading = [&](const Period& period) {
    return period.daily ? since_midnight(origin.time) : origin.time;
  };
  const bool late_enough = !since_ || reading(*since_) >= since_->start;
  const bool early_enough = !until_ || reading(*until_) < until_->start + until_->length;
  const bool over_midnight =
      since_ && until_ && since_->daily && until_->daily && until_->start + until_->length <= since_->start;
  return over_midnight ? late_enough || early_enough : late_enough && early_enough;
}

bool Selection::apply(Result& result) const {
  if (text_.empty()) return true;
  if (!calls_.empty() &&
      std::ranges::none_of(result.call_ids, [&](const std::string& id) { return has_call(id); }))
    return false;
  if ((since_ || until_) &&
      std::ranges::none_of(result.ladder, [&](const rules::Arrow& arrow) { return has_time(arrow.origin); }))
    return false;
  if ((!numbers_.empty() || !identities_.empty()) &&
      std::ranges::none_of(result.ladder, [&](const rules::Arrow& arrow) { return has_party(arrow); }))
    return false;
  if (rules_.empty()) return true;
  std::erase_if(result.findings, [&](const Finding& finding) { return !has_rule(*finding.rule); });
  if (result.findings.empty()) return false;
  result.verdict = std::ranges::max_element(result.findings, {}, &Finding::verdict)->verdict;
  return true;
}

}  // namespace soscheck::report
