// A line for each call, and the calls that did not get through.
#include <fmt/core.h>

#include <algorithm>

#include "protocol/unicode.hpp"
#include "report/text.hpp"

namespace soscheck::report {
namespace {

using Excuse = CallOutcome::Excuse;

constexpr std::size_t kCallsShown = 20;
constexpr std::size_t kCausesShown = 10;

std::string heading(const Style& style) {
  return painted("Did not get through", Verdict::fail, style.colour) + "\n";
}

std::string_view label_of(CallOutcome::Kind kind) {
  if (kind == CallOutcome::Kind::registration) return "REGISTER";
  return kind == CallOutcome::Kind::message ? "MESSAGE" : name(kind);
}

std::string_view words_for(Excuse excuse) {
  constexpr auto kWords =
      std::to_array<std::string_view>({"", "; the profile declares this policy", "; the case provokes this",
                                       "; it does not count as an emergency call"});
  return kWords.at(static_cast<std::size_t>(excuse));
}

std::string guess_text(const std::string& lead, const CallOutcome& call, const Style& style) {
  if (call.guess.empty()) return "";
  return wrapped(lead, "taken for an emergency call, as " + printable(call.guess), style.width);
}

std::string failure_text(const Report& report, const Failure& failure, const Style& style) {
  const CallOutcome& call = failure.first;
  const Example example = example_of(call);
  const std::string command = report.total() > 1 ? command_to_show(report, example) : "";
  return wrapped(fmt::format("  {}: ", counted(failure.calls, name(call.kind))),
                 (failure.cause == kOtherCauses ? "for other causes, the first " : "") + printable(call.text),
                 style.width) +
         wrapped(failure.calls == 1 ? "    from      " : "    first     ",
                 fmt::format("{}{}{}, {}", caller_of(call).text(), call.target.empty() ? "" : " to ",
                             excerpt(call.target), example_text(example, style)),
                 style.width) +
         guess_text("    a guess   ", call, style) +
         (command.empty() ? "" : "    to see    " + command + "\n");
}

}  // namespace

std::string call_text(const CallOutcome& call, const Style& style) {
  return wrapped(fmt::format("  {:8} ", label_of(call.kind)),
                 fmt::format("{} ({}){}", printable(call.text),
                             place_of(style.inputs, call.end.input, call.end.shown_frame()),
                             words_for(call.excuse)),
                 style.width) +
         guess_text("  a guess  ", call, style);
}

std::string calls_text(const Result& result, const Style& style) {
  std::string text;
  std::size_t shown = 0;
  for (const bool failed : {true, false}) {
    for (const CallOutcome& call : result.calls) {
      if (call.has_failed() == failed && (++shown <= kCallsShown || style.verbose))
        text += call_text(call, style);
    }
  }
  if (shown <= kCallsShown || style.verbose) return text;
  return text + fmt::format("           and {} more, which --verbose lists\n", shown - kCallsShown);
}

std::string failed_calls_text(const Report& report, const Style& style) {
  std::string text;
  const std::vector<const Failure*> failures = report.sessions.failures().sorted();
  const std::size_t shown = style.verbose ? failures.size() : std::min(failures.size(), kCausesShown);
  for (const Failure* failure : std::span(failures).first(shown))
    text += failure_text(report, *failure, style);
  if (shown < failures.size())
    text += fmt::format("  and {}, which --verbose lists\n", counted(failures.size() - shown, "more cause"));
  for (const Result& result : report.is_run ? std::span(report.results) : std::span<const Result>()) {
    if (has_failed_call(result))
      text += wrapped(fmt::format("  {}  ", result.id), printable(worst_call(result)->text), style.width);
  }
  return text.empty() ? "" : heading(style) + text;
}

}  // namespace soscheck::report
