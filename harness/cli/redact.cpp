#include <fmt/core.h>

#include <algorithm>

#include "cli/check_files.hpp"
#include "cli/labelled_input.hpp"
#include "cli/terminal.hpp"
#include "cli/trace_packets.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "redaction/redaction.hpp"
#include "report/report.hpp"
#include "runner/files.hpp"
#include "trace/pcapng.hpp"

namespace soscheck::cli {
namespace {

/// What the packets no longer show, and the verdicts rest on.
std::vector<std::string> comments_for(const WholeInput& input, const redaction::Redacted& redacted) {
  const trace::Trace& trace = redacted.trace;
  const auto any_is = [&](bool trace::Origin::*flag) {
    return std::ranges::any_of(trace.messages, [&](const trace::Origin& origin) { return origin.*flag; });
  };
  CallLabel label{.nodes = input.nodes,
                  .until = trace.end,
                  .retyped = any_is(&trace::Origin::retyped),
                  .untimed = any_is(&trace::Origin::untimed),
                  .unaddressed = any_is(&trace::Origin::unaddressed),
                  .media = trace.media,
                  .unread_hosts = trace.unread_hosts};
  if (input.labels.call) label.coverage = input.labels.call->coverage;
  runner::TraceLabel run = input.labels.run.value_or(runner::TraceLabel());
  run.profile = redacted.profile;
  std::vector<std::string> comments = run.to_comments();
  std::ranges::move(label.to_comments(), std::back_inserter(comments));
  return comments;
}

}  // namespace

int redact(const RedactOptions& options) {
  report::Report unread;
  for (const auto& [file, from_folder] : files_named(options.source.files, unread)) {
    std::error_code ignored;
    if (runner::fs::equivalent(file, options.out, ignored))
      throw InputError(file, 0, "--out would overwrite it; give another name");
  }
  const WholeInput input(options.source);
  const redaction::Redacted redacted = redaction::redact(input.trace, input.profile());
  const trace::Trace& trace = redacted.trace;
  const std::vector<trace::Packet> packets = packets_of(trace);
  if (packets.empty())
    throw InputError(options.source.files[0], 0, "it holds no SIP, Diameter or access event");
  runner::write_file(options.out, trace::write_pcapng(packets, comments_for(input, redacted)));

  std::string text = fmt::format("{}: {}, {} and {}, with personal values replaced\n", printable(options.out),
                                 report::counted(trace.messages.size(), "SIP message"),
                                 report::counted(trace.queries.size(), "Diameter or Me message"),
                                 report::counted(trace.events.size(), "access event"));
  if (!redacted.hosts.empty())
    text += fmt::format("  replaced  the public IP addresses of {}\n",
                        report::counted(redacted.hosts.size(), "host"));
  text += fmt::format("  dropped   all other packets of the {}, with the media ({})\n", input.trace.packets,
                      report::counted(trace.media.size(), "RTP stream"));
  for (const auto& [what, count] : redacted.blanked)
    text += fmt::format("  blanked   {} ({})\n", what, count);
  print_result(text);
  return report::kExitPassed;
}

}  // namespace soscheck::cli
