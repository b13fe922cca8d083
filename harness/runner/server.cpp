#include "runner/server.hpp"

#include <algorithm>

#include "runner/bench.hpp"
#include "runner/plan.hpp"
#include "runner/trace_label.hpp"
#include "trace/capture_reader.hpp"
#include "trace/pcapng.hpp"

namespace soscheck::runner {
namespace {

constexpr std::size_t kMostPackets = 100000;

/// The node under test that calls have to be routed through.
Role focus_of(const profile::Profile& profile) {
  for (const Role role : {Role::as, Role::lrf, Role::eatf, Role::bgcf}) {
    if (profile.is_under_test(role)) return role;
  }
  return Role::unknown;
}

}  // namespace

Server::Server(endpoint::EventLoop& loop, profile::Profile profile, const std::string& fault)
    : lab_(loop, std::move(profile)),
      stage_(loop, lab_.profile(), lab_.new_identity({}, 0), kMostPackets, fault),
      stand_ins_(lab_.switchboard(), stage_,
                 endpoint::Cues(default_reactions(lab_.profile()), focus_of(lab_.profile())), true),
      sqn_(first_sqn()) {
  if (lab_.profile().is_under_test(Role::ue)) network_.emplace(stage_, stand_ins_, sqn_);
  if (!lab_.profile().is_stand_in(Role::ue)) return;
  const endpoint::Script script{.steps = {{.action = endpoint::RegisterStep{.expires = 600000}}},
                                .transport = lab_.profile().lab.transport};
  ue_.emplace(stage_, lab_.ports(), stand_ins_, script, lab_.profile().timers.response).start([] {});
}

void Server::run(const std::function<void(const trace::Packet&)>& on_packet,
                 const std::function<void(std::vector<rules::Result>)>& on_results) {
  endpoint::EventLoop& loop = lab_.loop();
  std::size_t shown = 0;
  const auto has_news = [&] { return loop.interrupted() || stage_.packets().size() > shown; };
  while (!loop.interrupted()) {
    loop.run_until(has_news);
    do {
      while (shown < stage_.packets().size()) on_packet(stage_.packets()[shown++]);
    } while (!loop.interrupted() && loop.run_until(has_news, lab_.profile().timers.quiet));
    if (!loop.interrupted()) on_results(conclude().results);
  }
  bool wound_up = !ue_;
  if (ue_) ue_->wind_up([&] { wound_up = true; });
  loop.run_until([&] { return wound_up; });
}

Served Server::conclude() const {
  const TraceLabel label{.profile = lab_.saved_profile().text};
  Served served{.pcapng = trace::write_pcapng(stage_.packets(), label.to_comments()),
                .warnings = stage_.notes()};
  served.trace = trace::read_capture_bytes(served.pcapng, "what was served");
  served.results = rules::judge_sessions(served.trace, {&lab_.saved_profile(), 1});
  if (stage_.is_flooded())
    served.warnings.push_back("it stopped after " + std::to_string(kMostPackets) + " messages");
  return served;
}

}  // namespace soscheck::runner
