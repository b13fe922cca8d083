#include "report/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "protocol/digest.hpp"
#include "protocol/ecall_control.hpp"
#include "protocol/msd.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "rules/catalogue.hpp"

namespace soscheck::report {

constexpr std::array kInHeadline{Verdict::pass,         Verdict::fail,           Verdict::warn,
                                 Verdict::inconclusive, Verdict::not_applicable, Verdict::error};

Verdict Report::verdict() const {
  Verdict whole = errors.empty() ? sessions.gravest() : Verdict::error;
  for (const Result& result : results) whole = std::max(whole, result.verdict);
  return whole == Verdict::not_applicable && !is_run ? Verdict::inconclusive : whole;
}

Verdict Report::standing() const {
  return tally().failed() == 0 ? verdict() : std::max(verdict(), Verdict::fail);
}

Tally Report::tally() const {
  if (!is_run) return sessions.tally();
  Tally tally;
  for (const Result& result : results) {
    for (const CallOutcome& call : result.calls) tally.add(call);
  }
  return tally;
}

ExitCode Report::exit_code() const {
  Verdict whole = standing();
  if (whole == Verdict::not_applicable && !shard.of.empty()) return kExitPassed;
  if (whole == Verdict::error || whole == Verdict::not_applicable) return kExitError;
  if (comparison) {
    whole = Verdict::pass;
    for (const Result& result : results)
      whole = is_excused(result) ? whole : std::max(whole, standing_of(result));
  }
  if (whole == Verdict::fail || (strict && whole != Verdict::pass && total() != 0)) return kExitFailed;
  if (is_run) return whole == Verdict::inconclusive ? kExitInconclusive : kExitPassed;
  // A capture rarely shows everything, so it is enough that something in it could be judged.
  return sessions.has_judged() ? kExitPassed : kExitInconclusive;
}

std::uint64_t Report::count(Verdict wanted) const {
  return is_run ? static_cast<std::uint64_t>(std::ranges::count(results, wanted, &Result::verdict))
                : sessions.count(wanted);
}

std::vector<const rules::Rule*> Report::rules() const {
  std::vector<const rules::Rule*> all;
  for (const rules::Rule& rule : rules::all_rules()) all.push_back(&rule);
  for (const Result& result : results) {
    for (const Finding& finding : result.findings) {
      if (finding.rule->check == nullptr && std::ranges::count(all, finding.rule->id, &rules::Rule::id) == 0)
        all.push_back(finding.rule);
    }
  }
  return all;
}

bool Report::is_flaky(const Result& result) const {
  const auto found = attempts.find(result.id);
  return found != attempts.end() && std::ranges::any_of(found->second, [&](const Attempt& attempt) {
           return attempt.verdict != result.verdict;
         });
}

std::string headline_for(const Totals& totals) {
  std::vector<std::string> parts;
  std::uint64_t total = 0;
  for (const Verdict each : kInHeadline) {
    if (!totals.verdicts.contains(each) || totals.verdicts.at(each) == 0) continue;
    parts.push_back(fmt::format("{} {}", totals.verdicts.at(each), name(each)));
    total += totals.verdicts.at(each);
  }
  if (total == 0 && totals.skipped_packets != 0)
    return fmt::format("no emergency traffic in what was read; {} skipped",
                       counted(totals.skipped_packets, "packet"));
  if (total == 0) return totals.is_run ? "no cases" : "no emergency traffic";
  std::string verdicts =
      fmt::format("{}: {}{}", counted(total, totals.is_run ? "case" : "emergency session"), join(parts, ", "),
                  totals.flaky == 0 ? "" : fmt::format("; {} flaky", totals.flaky));
  const std::string outcomes = totals.tally.text();
  if (totals.tally.failed() != 0) return outcomes + "; " + verdicts;
  return totals.is_run || outcomes.empty() ? verdicts : verdicts + "; " + outcomes;
}

std::string Report::headline() const {
  if (total() == 0 && unselected != 0) return "no session selected";
  Totals totals{.is_run = is_run, .tally = tally()};
  for (const Verdict each : kInHeadline) totals.verdicts[each] = count(each);
  for (const Result& result : results) totals.flaky += is_flaky(result) ? 1 : 0;
  for (const Input& input : inputs) {
    for (const trace::Skipped& skipped : input.skipped) totals.skipped_packets += skipped.packets;
  }
  return headline_for(totals) + (comparison ? "; " + comparison->headline() : "");
}

std::vector<const Result*> failed_calls_first(std::span<const Result> results) {
  std::vector<const Result*> sorted(results.size());
  std::ranges::transform(results, sorted.begin(), [](const Result& result) { return &result; });
  std::ranges::stable_partition(sorted, [](const Result* result) { return has_failed_call(*result); });
  return sorted;
}

rules::Node sender_of(const rules::Arrow& arrow) {
  return arrow.event ? arrow.from : rules::Node{arrow.from.role, arrow.origin.source};
}

rules::Node receiver_of(const rules::Arrow& arrow) {
  return arrow.event ? arrow.to : rules::Node{arrow.to.role, arrow.origin.destination};
}

std::string title_of(const Result& result, std::span<const Input> inputs) {
  if (!result.id.empty() || result.ladder.empty()) return result.id;
  const auto call = std::ranges::find_if(result.ladder, [](const rules::Arrow& arrow) {
    return arrow.sip.method() == "INVITE" && !arrow.repeat;
  });
  const auto attempt = std::ranges::find_if(result.ladder, [](const rules::Arrow& arrow) {
    return !arrow.event || arrow.event->flag("emergency") == true || arrow.event->has("number");
  });
  const rules::Arrow& first = call != result.ladder.end()      ? *call
                              : attempt != result.ladder.end() ? *attempt
                                                               : result.ladder.front();
  return fmt::format("{} from {}, {}", label_of(first), sender_of(first).address.text(),
                     place_of(inputs, first.origin.input, first.origin.shown_frame()));
}

std::string label_of(const rules::Node& node) {
  return node.role == rules::Role::unknown ? node.address.text()
                                           : title(node.role) + " " + node.address.text();
}

std::string label_of(const rules::Arrow& arrow) {
  constexpr std::size_t kLongest = 80;
  const protocol::SipMessage& message = arrow.sip;
  if (arrow.query) return excerpt(arrow.query->label(), kLongest);
  if (arrow.event) return excerpt(arrow.event->label(), kLongest);
  if (!message.is_request())
    return excerpt(fmt::format("{} ({})", message.status_text(), message.cseq().method), kLongest);
  return excerpt(fmt::format("{} {}", message.method(), message.is_initial() ? message.request_uri() : ""),
                 kLongest);
}

std::string label_of(const Group& group) {
  if (group.is_rest) return "other nodes and User-Agents";
  std::string text = label_of(rules::Node{group.role, group.addresses.front()});
  if (group.has_more_addresses) {
    text = (group.role == rules::Role::unknown ? "callers" : title(group.role) + "s") + " at many addresses";
  } else {
    for (const protocol::Address& address : std::span(group.addresses).subspan(1))
      text += ", " + address.text();
  }
  return group.user_agent.empty() ? text
                                  : fmt::format(R"({}, User-Agent "{}")", text, excerpt(group.user_agent));
}

std::string place_of(std::span<const Input> inputs, std::uint32_t input, std::uint64_t frame) {
  if (input >= inputs.size()) return fmt::format("frame {}", frame);
  const Input& file = inputs[input];
  return fmt::format("{} {}{}", file.is_log ? "line" : "frame", frame,
                     file.merged ? " of " + printable(file.file) : "");
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string shell_word(std::string_view text) {
  constexpr Characters kPlain = Characters::alphanumeric_and("@%+=:,./-_");
  if (!text.empty() && kPlain.has_all(text)) return std::string(text);
  return "'" + replace_all(printable(text), "'", R"('\'')") + "'";
}

std::string command_to_show(const Report& report, const Example& example) {
  if (!report.command_for || !example.call_id) return "";
  // After a space, a Call-ID that starts with "-" would be taken for an option.
  return fmt::format("{} --call{}{}", report.command_for(example.input),
                     example.call_id->starts_with('-') ? '=' : ' ', shell_word(*example.call_id));
}

const rules::Arrow* arrow_of(const Result& result, const Finding& finding) {
  const auto arrow = std::ranges::find(result.ladder, finding.message, &rules::Arrow::message);
  return finding.frames.empty() || arrow == result.ladder.end() ? nullptr : &*arrow;
}

std::vector<std::pair<std::string, std::string>> msd_in(const rules::Arrow& arrow) {
  const protocol::Part* part = arrow.repeat ? nullptr : arrow.sip.body().find(protocol::kMsdType);
  if (part == nullptr || part->encoded) return {};
  std::string problem;
  if (const auto msd = protocol::Msd::decode(part->content, problem)) return msd->describe();
  return {{"not decoded", problem}};
}

std::string without_keys(const protocol::SipMessage& sip) {
  std::string bytes(sip.bytes());
  const auto strike = [&](std::string_view key, char mask = '*') {
    if (const auto offset = sip.offset_of(key)) bytes.replace(*offset, key.size(), key.size(), mask);
  };
  for (const protocol::Header& header : sip.headers().all()) {
    if (header.field != protocol::Field::www_authenticate) continue;
    strike(protocol::digest_parameter(header.value, "ck"));
    strike(protocol::digest_parameter(header.value, "ik"));
  }
  constexpr std::string_view kInline = "inline:";
  for (std::string_view rest = sip.content(); contains(rest, kInline);) {
    rest.remove_prefix(rest.find(kInline) + kInline.size());
    // Wireshark gives up on the body unless it is still base64.
    strike(rest.substr(0, rest.find_first_of("=|; \r\n")), 'A');
  }
  return bytes;
}

}  // namespace soscheck::report
