#include "report/report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/ecall_control.hpp"
#include "protocol/msd.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"

namespace soscheck::report {

Verdict Report::verdict() const {
  Verdict whole = errors.empty() ? Verdict::not_applicable : Verdict::error;
  for (const Result& result : results) whole = std::max(whole, result.verdict);
  return whole == Verdict::not_applicable && !is_run ? Verdict::inconclusive : whole;
}

ExitCode Report::exit_code() const {
  const Verdict whole = verdict();
  if (whole == Verdict::error || whole == Verdict::not_applicable) return kExitError;
  if (whole == Verdict::fail || (strict && whole != Verdict::pass && !results.empty())) return kExitFailed;
  if (is_run) return whole == Verdict::inconclusive ? kExitInconclusive : kExitPassed;
  // A capture rarely shows everything, so it is enough that something in it could be judged.
  const bool judged = std::ranges::any_of(results, [](const Result& result) {
    return std::ranges::any_of(result.findings,
                               [](const Finding& f) { return f.verdict != Verdict::inconclusive; });
  });
  return judged ? kExitPassed : kExitInconclusive;
}

std::size_t Report::count(Verdict wanted) const {
  return static_cast<std::size_t>(std::ranges::count(results, wanted, &Result::verdict));
}

std::string Report::summary() const {
  if (results.empty()) return is_run ? "no cases" : "no emergency traffic";
  std::vector<std::string> parts;
  for (const Verdict each : {Verdict::pass, Verdict::fail, Verdict::warn, Verdict::inconclusive,
                             Verdict::not_applicable, Verdict::error}) {
    if (count(each) != 0) parts.push_back(fmt::format("{} {}", count(each), name(each)));
  }
  return fmt::format("{} {}{}: {}", results.size(), is_run ? "case" : "emergency session",
                     results.size() == 1 ? "" : "s", join(parts, ", "));
}

std::string title_of(const Result& result) {
  if (!result.id.empty() || result.ladder.empty()) return result.id;
  const auto call = std::ranges::find_if(
      result.ladder, [](const rules::Arrow& arrow) { return arrow.sip.method() == "INVITE"; });
  const auto attempt = std::ranges::find_if(result.ladder, [](const rules::Arrow& arrow) {
    return !arrow.event || arrow.event->flag("emergency") == true || arrow.event->has("number");
  });
  const rules::Arrow& first = call != result.ladder.end()      ? *call
                              : attempt != result.ladder.end() ? *attempt
                                                               : result.ladder.front();
  return fmt::format("{} from {}, frame {}", label_of(first), first.from.address.text(),
                     first.origin.shown_frame());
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

}  // namespace soscheck::report
