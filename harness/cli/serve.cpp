#include <fmt/core.h>

#include <set>

#include "cli/commands.hpp"
#include "cli/installation.hpp"
#include "cli/output.hpp"
#include "cli/terminal.hpp"
#include "profile/profile_file.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "report/text.hpp"
#include "runner/lab_profile.hpp"
#include "runner/server.hpp"

namespace soscheck::cli {
namespace {

using rules::Verdict;

/// Says each message, each outcome and each failure once, as it comes.
class Commentary {
 public:
  void show(const trace::Packet& packet) {
    const auto query = protocol::Query::parse(packet.payload);
    const rules::Arrow arrow{.sip = protocol::SipMessage(query ? "" : packet.payload), .query = query};
    progress_.line(fmt::format("{} -> {}  {}", packet.source.text(), packet.destination.text(),
                               report::label_of(arrow)));
  }

  void show(std::vector<rules::Result> results) {
    for (rules::Result& result : results) {
      for (const rules::CallOutcome& call : result.calls) {
        if (call.outcome != rules::Outcome::unknown &&
            outcomes_.emplace(call.start.frame, call.outcome).second)
          progress_.line(std::string(trim(report::call_text(call, {}))));
      }
      std::erase_if(result.findings, [&](const rules::Finding& f) {
        return (f.verdict != Verdict::fail && f.verdict != Verdict::warn) ||
               !said_.emplace(f.rule->id, f.frames.front(), f.actual).second;
      });
      if (!result.findings.empty())
        progress_.line(report::details_text(result, {.colour = wants_colour(stderr)}));
    }
  }

 private:
  Progress progress_;
  std::set<std::tuple<std::string_view, std::uint64_t, std::string>> said_;
  std::set<std::pair<std::uint64_t, rules::Outcome>> outcomes_;
};

}  // namespace

int serve(const ServeOptions& options) {
  const auto role = profile::role_named(options.role);
  if (!role) throw InputError(profile::unknown_role_message(options.role));
  const auto address = protocol::AddressPattern::parse(options.listen);
  if (!options.listen.empty() && (!address || !address->is_host()))
    throw InputError(fmt::format("--listen {}: expected an IP address, or address:port", options.listen));
  const std::string fault = options.fault.empty() ? "" : find_library().fault(options.fault).id;
  const profile::Profile declared =
      options.profile.empty() ? profile::parse_profile("", "the command line")
                              : profile::parse_profile(runner::read_file(options.profile), options.profile);
  endpoint::EventLoop loop;
  loop.catch_signals();
  runner::Server server(loop, runner::complete_for_serving(declared, *role, address, loop), fault);
  Output output(options.output);
  output.prepare();
  Progress().line(
      fmt::format("Serving: {}. Ctrl-C ends it and gives the report.", server.lab().describe_stand_ins()));

  Commentary commentary;
  server.run([&](const trace::Packet& packet) { commentary.show(packet); },
             [&](std::vector<rules::Result> results) { commentary.show(std::move(results)); });

  const std::string name = fmt::format("traces/{}.pcapng", profile::name(*role));
  runner::Served served = server.conclude();
  const std::string file = output.save(name, served.pcapng) ? name : "what was served";
  report::Report report{.strict = options.output.strict,
                        .inputs = {{file, served.trace.packets, served.trace.messages.size(),
                                    served.trace.diameter_messages, served.warnings}}};
  report::Intake intake(report, output.needs());
  intake.begin(std::array<std::uint32_t, 1>{0});
  for (rules::Result& result : served.results) intake.add(result);
  intake.finish();
  return output.publish(std::move(report));
}

}  // namespace soscheck::cli
