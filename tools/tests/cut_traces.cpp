// Judges the saved traces of a run without their profiles: whole, and cut in every way that a field capture
// may be. What the whole trace gives with its profile, and with the stand-ins judged too, is the truth.
//
//   cut_traces TRACE...
//
// Each line of output has these fields, between tabs: a kind, the case, the node's declared role, a rule or a
// role, the cut, and a text. The kinds:
//   true      a failure or warning of the whole trace that the truth has too
//   false     one of any cut that the truth lacks
//   named     a role that was rightly inferred from the whole trace
//   misnamed  one that was wrongly inferred from any cut
//   streamed  a finding that the whole trace gains or loses when it is sorted as a long one is

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <functional>
#include <set>
#include <thread>

#include "profile/profile_file.hpp"
#include "rules/judge.hpp"
#include "rules/stream_judge.hpp"
#include "runner/files.hpp"
#include "runner/trace_label.hpp"
#include "trace/capture_reader.hpp"
#include "trace/input.hpp"

namespace soscheck::tests {
namespace {

using profile::Role;
using protocol::Ip;
using trace::Origin;
using trace::Trace;

constexpr std::string_view kWhole = "whole";

bool is_blame(const rules::Finding& finding) {
  return finding.verdict == rules::Verdict::fail || finding.verdict == rules::Verdict::warn;
}

Trace part_of(const Trace& whole, const std::function<bool(const Origin&)>& is_kept) {
  Trace part{.end = whole.end};
  std::ranges::copy_if(whole.messages, std::back_inserter(part.messages), is_kept);
  std::ranges::copy_if(whole.queries, std::back_inserter(part.queries), is_kept);
  std::ranges::copy_if(whole.events, std::back_inserter(part.events), is_kept);
  std::ranges::copy_if(whole.media, std::back_inserter(part.media), is_kept);
  return part;
}

class Sweep {
 public:
  explicit Sweep(const std::string& file)
      : file_(file), whole_(trace::read_capture_bytes(runner::read_file(file), file)) {
    const runner::TraceLabel label = runner::TraceLabel::from_comments(whole_.comments, file).value();
    case_ = label.case_id;
    declared_ = profile::parse_profile(label.profile, file);
    learn_truth();
    declared_.stand_ins.clear();
    declared_.under_test.clear();
    learn_truth();
  }

  std::string run() {
    judge(whole_, std::string(kWhole));
    if (!whole_.events.empty() || !whole_.queries.empty())
      judge({.messages = whole_.messages, .end = whole_.end}, "only SIP");
    compare_streamed(no_profile_);
    compare_streamed(declared_);
    cut_in_time();
    cut_by_host();
    return std::move(lines_);
  }

 private:
  void learn_truth() {
    for (const rules::Result& result : rules::judge_sessions(whole_, {&declared_, 1})) {
      for (const rules::Finding& finding : result.findings) {
        if (is_blame(finding)) truth_.emplace(finding.rule, finding.node.role);
      }
    }
  }

  Role true_role(const session::Node& node) const {
    const auto matches = [&](const protocol::AddressPattern& pattern) {
      return pattern.matches(node.address);
    };
    if (std::ranges::any_of(declared_.ue.emergency_addresses, matches)) return Role::ue;
    if (declared_.role_at(node.address) != Role::unknown) return declared_.role_at(node.address);
    for (const auto& [role, patterns] : declared_.addresses) {
      if (std::ranges::any_of(patterns,
                              [&](const auto& pattern) { return pattern.matches(node.address.ip); }))
        return role;
    }
    return node.role == Role::ue ? Role::ue : Role::unknown;  // behind a NAT
  }

  /// Without its onward hop or its Cx, an I-CSCF cannot be told from the registrar behind it.
  static bool stands_for_registrar(const session::Inference& inference, Role role, const std::string& cut) {
    return role == Role::i_cscf && inference.node.role == Role::s_cscf && cut != kWhole;
  }

  void say(std::string_view kind, Role role, std::string_view what, const std::string& cut,
           std::string_view text) {
    if (said_.emplace(kind, role, what).second)
      lines_ += fmt::format("{}\t{}\t{}\t{}\t{}\t{}\n", kind, case_, name(role), what, cut, text);
  }

  void judge(const Trace& trace, const std::string& cut) {
    const session::Knowledge nothing;
    const session::Sessions sessions(trace, {&no_profile_, 1}, &nothing);
    for (const session::Inference& inference : sessions.inferences()) {
      const Role role = true_role(inference.node);
      if (stands_for_registrar(inference, role, cut)) continue;
      if (role != Role::unknown && (role != inference.node.role || cut == kWhole))
        say(role == inference.node.role ? "named" : "misnamed", role, name(inference.node.role), cut,
            inference.reason);
    }
    for (const rules::Result& result : rules::judge_sessions(trace, sessions, {})) {
      for (const rules::Finding& finding : result.findings) {
        if (!is_blame(finding)) continue;
        const Role role = true_role(finding.node);
        // Only a profile, or another part of the trace, can excuse the refusal of an emergency call.
        const bool is_true =
            truth_.contains({finding.rule, role}) ||
            (finding.rule->id == "call.answered" && trace.messages.at(finding.message).sip.status() >= 400);
        if (!is_true || cut == kWhole)
          say(is_true ? "true" : "false", role, finding.rule->id, cut, finding.actual);
      }
    }
  }

  void compare_streamed(const profile::Profile& profile) {
    const auto findings_of = [&](std::size_t whole_bytes) {
      std::set<std::tuple<std::string_view, Role, rules::Verdict, std::vector<std::uint64_t>>> found;
      rules::StreamJudge judge({{&profile, 1}, {}, &profile == &no_profile_, whole_bytes},
                               [&](rules::Result& result) {
                                 for (const rules::Finding& f : result.findings)
                                   found.emplace(f.rule->id, f.node.role, f.verdict, f.frames);
                               });
      trace::Input input = trace::open_input(file_);
      trace::read_inputs({&input, 1}, {}, judge.sink());
      judge.finish();
      return found;
    };
    const auto held = findings_of(SIZE_MAX);
    const auto sorted = findings_of(0);
    for (const auto* side : {&held, &sorted}) {
      for (const auto& finding : *side) {
        if (held.contains(finding) && sorted.contains(finding)) continue;
        say("streamed", std::get<1>(finding), std::get<0>(finding), side == &held ? "lost" : "gained",
            name(std::get<2>(finding)));
      }
    }
  }

  std::vector<Origin> origins() const {
    std::vector<Origin> all(whole_.messages.begin(), whole_.messages.end());
    all.insert(all.end(), whole_.queries.begin(), whole_.queries.end());
    all.insert(all.end(), whole_.events.begin(), whole_.events.end());
    all.insert(all.end(), whole_.media.begin(), whole_.media.end());
    return all;
  }

  void cut_in_time() {
    for (const Origin& at : origins()) {
      Trace before = part_of(whole_, [&](const Origin& origin) { return origin.frame < at.frame; });
      before.end = at.time;
      for (trace::MediaStream& stream : before.media) stream.last = std::min(stream.last, at.time);
      judge(before, fmt::format("before {}", at.frame));

      Trace after = part_of(whole_, [&](const Origin& origin) { return origin.frame >= at.frame; });
      std::ranges::copy_if(whole_.media, std::back_inserter(after.media),
                           [&](const trace::MediaStream& stream) {
                             return stream.frame < at.frame && stream.last >= at.time;
                           });
      judge(after, fmt::format("from {}", at.frame));
    }
  }

  void cut_by_host() {
    std::set<std::pair<Ip, Ip>> ways;
    std::set<Ip> hosts;
    for (const Origin& origin : origins()) {
      ways.emplace(origin.source.ip, origin.destination.ip);
      hosts.insert({origin.source.ip, origin.destination.ip});
    }
    const auto keep = [&](const std::string& cut, const auto& is_kept) {
      judge(part_of(whole_,
                    [&](const Origin& origin) { return is_kept(origin.source.ip, origin.destination.ip); }),
            cut);
    };
    for (const Ip& host : hosts) {
      keep("at " + host.text(), [&](const Ip& from, const Ip& to) { return from == host || to == host; });
      keep("from " + host.text(), [&](const Ip& from, const Ip& /*to*/) { return from == host; });
      keep("to " + host.text(), [&](const Ip& /*from*/, const Ip& to) { return to == host; });
    }
    for (const auto& way : ways) {
      const std::string ends = way.first.text() + " and " + way.second.text();
      keep("one way between " + ends,
           [&](const Ip& from, const Ip& to) { return way == std::pair(from, to); });
      if (way.first > way.second && ways.contains({way.second, way.first})) continue;
      keep("between " + ends, [&](const Ip& from, const Ip& to) {
        return way == std::pair(from, to) || way == std::pair(to, from);
      });
    }
  }

  std::string file_;
  Trace whole_;
  std::string case_;
  profile::Profile declared_;
  profile::Profile no_profile_;
  std::set<std::pair<const rules::Rule*, Role>> truth_;
  std::set<std::tuple<std::string_view, Role, std::string_view>> said_;
  std::string lines_;
};

}  // namespace
}  // namespace soscheck::tests

int main(int argc, char** argv) {
  const std::vector<std::string> files(argv + 1, argv + argc);
  std::vector<std::string> lines(files.size());
  std::atomic<std::size_t> next = 0;
  std::atomic<int> status = 0;
  const auto work = [&] {
    for (std::size_t i = next++; i < files.size(); i = next++) {
      try {
        lines[i] = soscheck::tests::Sweep(files[i]).run();
      } catch (const std::exception& error) {
        std::fprintf(stderr, "%s: %s\n", files[i].c_str(), error.what());
        status = 1;
      }
    }
  };
  std::thread second(work);
  work();
  second.join();
  for (const std::string& text : lines) std::fputs(text.c_str(), stdout);
  return status;
}
