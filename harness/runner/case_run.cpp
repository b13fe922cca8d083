#include "runner/case_run.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "runner/trace_label.hpp"
#include "trace/capture_reader.hpp"
#include "trace/pcapng.hpp"

namespace soscheck::runner {
namespace {

using endpoint::milliseconds;
using rules::Verdict;

constexpr milliseconds kPollInterval{5};
constexpr milliseconds kSettleInterval{25};
constexpr milliseconds kLastProbeTime{3000};

void describe_case(const TestCase& test_case, rules::Result& result) {
  result.id = test_case.id;
  result.purpose = test_case.purpose;
  result.proves = test_case.proves;
  result.sipp = test_case.scenarios();
}

/// Longer than the parties' own deadlines together: each step may be challenged, answered and ended.
milliseconds guard_time(const Plan& plan, const profile::Profile& profile) {
  const std::size_t steps = plan.script.steps.size() + (plan.test_case->caller.sipp ? 1 : 0);
  return (plan.patience + 2 * profile.timers.response) * (steps + 1) + profile.timers.quiet * (steps + 1) +
         2 * kLastProbeTime + profile.eatf.release_timeout.value_or(milliseconds()) +
         profile.eatf.hold_timeout.value_or(milliseconds());
}

}  // namespace

CaseOutcome not_run(const TestCase& test_case, Verdict verdict, const std::string& reason) {
  CaseOutcome outcome{{.verdict = verdict, .reason = reason}};
  describe_case(test_case, outcome.result);
  return outcome;
}

bool CaseRun::needs_lab_alone(const Plan& plan, const profile::Profile& profile) {
  return std::ranges::any_of(plan.test_case->parties,
                             [](const CaseParty& party) { return party.sipp || party.role == Role::enlf; }) ||
         std::ranges::any_of(plan.users, &PlannedUser::barred) ||
         (plan.users.size() > 1 && !profile.ue.subscribers.empty());
}

CaseRun::CaseRun(Lab& lab, const Plan& plan, std::size_t seat)
    : lab_(lab),
      plan_(plan),
      stage_(lab.loop(), lab.profile(), lab.new_identity(plan.users[0], seat)),
      stand_ins_(lab.switchboard(), stage_, endpoint::Cues(plan.reactions, plan.test_case->under_test)),
      lost_before_(lab.lost_packets()) {
  for (std::size_t i = 1; i < plan.users.size(); ++i)
    stage_.add_user(lab.new_identity(plan.users[i], seat + i));
  const milliseconds limit = guard_time(plan, lab.profile());
  guard_ = lab.loop().after(limit, [this, limit] {
    stage_.note(fmt::format("the guard timer ended the case after {} ms", limit.count()));
    over_ = cut_short_ = true;
  });
  attempt(&CaseRun::start_callees);
}

void CaseRun::attempt(void (CaseRun::*step)()) {
  try {
    if (!over_) (this->*step)();
  } catch (const std::runtime_error& error) {
    error_ = error.what();
    over_ = true;
  }
}

void CaseRun::start_callees() {
  const profile::Profile& profile = lab_.profile();
  for (const CaseParty& party : plan_.test_case->parties) {
    if (!party.sipp) continue;
    const Role before =
        party.role == Role::e_cscf || party.role == Role::s_cscf ? Role::p_cscf : Role::e_cscf;
    // The equipment may choose any of the role's addresses.
    for (const protocol::AddressPattern& pattern : profile.addresses_of(party.role)) {
      lab_.switchboard().release(pattern.address());
      const SippTask task{&*party.sipp, pattern.address(), endpoint::flow_to(before, profile), false,
                          {},           plan_.patience};
      sipps_.push_back(std::make_unique<Sipp>(stage_, lab_.ports(), task, lab_.scratch(), nullptr));
    }
  }
  await_callees();
}

void CaseRun::await_callees() {
  for (const auto& sipp : sipps_) {
    if (sipp->has_exited()) throw std::runtime_error("a callee did not start. " + sipp->complaint());
    if (!sipp->is_listening()) {
      step_ = lab_.loop().after(kPollInterval, [this] { attempt(&CaseRun::await_callees); });
      return;
    }
  }
  start_caller();
}

void CaseRun::start_caller() {
  if (plan_.test_case->caller.sipp) return start_sipp_caller();
  director_.emplace(stage_, lab_.ports(), stand_ins_, plan_.script, plan_.patience);
  director_->start([this] { settle(&CaseRun::wind_up); });
}

void CaseRun::start_sipp_caller() {
  const profile::Profile& profile = lab_.profile();
  const CaseCaller& caller = plan_.test_case->caller;
  const endpoint::Identity& identity = stage_.identity();
  const auto& pattern = endpoint::ue_address(stage_, caller.emergency_bearer);
  SippTask task{
      .scenario = &*caller.sipp,
      .local = lab_.ports().open(stage_, pattern, [](const trace::Packet& /*packet*/) {})->address(),
      .peer = {endpoint::flow_to(plan_.script.entry, profile).peer, plan_.script.transport},
      .calls = true,
      .variables = {{"identity", identity.impu()},
                    {"domain", identity.domain},
                    {"instance", identity.instance_id()},
                    {"access_network", endpoint::access_network_info(profile, plan_.cell)}},
      .patience = plan_.patience};
  stage_.assign_host(task.local.ip, identity);
  if (!plan_.script.steps.empty()) {
    task.variables["target"] =
        endpoint::dialled_uri(std::get<endpoint::CallStep>(plan_.script.steps[0].action), identity);
  }
  sipps_.push_back(std::make_unique<Sipp>(stage_, lab_.ports(), std::move(task), lab_.scratch(),
                                          [this] { settle(&CaseRun::linger); }));
}

void CaseRun::settle(void (CaseRun::*next)()) {
  const std::vector<std::string>& proves = plan_.test_case->proves;
  trace::Trace trace = trace::read_capture_bytes(write_trace(), plan_.test_case->id);
  trace.end = std::chrono::system_clock::now().time_since_epoch();
  const auto is_awaited = [&](const rules::Finding& finding) {
    return finding.too_early && std::ranges::count(proves, finding.rule->id) != 0;
  };
  const bool waits =
      std::ranges::any_of(rules::judge_case(trace, lab_.saved_profile(), proves).findings, is_awaited);
  step_ = lab_.loop().after(waits ? kSettleInterval : milliseconds(),
                            [this, waits, next] { waits ? settle(next) : attempt(next); });
}

void CaseRun::wind_up() {
  director_->wind_up([this] { settle(&CaseRun::linger); });
}

void CaseRun::linger() {
  // A little over, because the timer and the trace run on different clocks.
  step_ = lab_.loop().after(lab_.profile().timers.quiet + milliseconds(10),
                            [this] { attempt(&CaseRun::call_roll); });
}

void CaseRun::call_roll() {
  roll_call_.emplace(stage_, lab_.ports(), [this] { over_ = true; });
  step_ = lab_.loop().after(roll_call_->is_complete() ? kPollInterval : kLastProbeTime, [this] {
    silence_ = roll_call_->describe_silence();
    over_ = true;
  });
}

void CaseRun::heed_sipp() {
  for (const auto& sipp : sipps_) {
    const std::string complaint = sipp->complaint();
    // With nothing sent, the scenario or the set-up is at fault, unless the equipment refused the connection.
    if (sipp->task().calls && sipp->packets().empty() && !contains(complaint, "onnect")) {
      error_ = complaint.empty() ? "SIPp sent nothing" : complaint;
    } else if (!complaint.empty()) {
      stage_.note(complaint);
    }
  }
}

std::string CaseRun::write_trace() {
  std::vector<trace::Packet> packets = stage_.packets();
  lab_.drain_capture();
  std::set<std::string> recorded;
  for (const trace::Packet& packet : packets) recorded.insert(packet.payload);
  for (const auto& sipp : sipps_) {
    for (const trace::Packet& packet : sipp->packets()) recorded.insert(packet.payload);
  }
  // Of the capture, only the hops that no party was on are news.
  std::ranges::copy_if(stage_.overheard(), std::back_inserter(packets),
                       [&](const trace::Packet& packet) { return !recorded.contains(packet.payload); });
  if (lab_.captures()) std::ranges::stable_sort(packets, {}, &trace::Packet::time);
  for (const auto& sipp : sipps_) merge_sipp_packets(packets, *sipp, lab_.profile());
  const TestCase& test_case = *plan_.test_case;
  return trace::write_pcapng(
      packets, TraceLabel{test_case.id, test_case.proves, lab_.saved_profile().text}.to_comments());
}

CaseOutcome CaseRun::conclude() {
  const TestCase& test_case = *plan_.test_case;
  if (stage_.is_flooded()) stage_.note("the equipment sent without end, so the case was cut short");
  heed_sipp();
  CaseOutcome outcome{.pcapng = write_trace()};
  sipps_.clear();
  const trace::Trace trace = trace::read_capture_bytes(outcome.pcapng, test_case.id);

  rules::Result& result = outcome.result;
  result = rules::judge_case(trace, lab_.saved_profile(), test_case.proves);
  std::erase_if(result.ladder, [](const rules::Arrow& arrow) {
    return arrow.sip.call_id().starts_with(endpoint::kProbePrefix);
  });
  describe_case(test_case, result);
  if (!silence_.empty()) stage_.note("the equipment no longer answered when the case ended");
  if (result.verdict == Verdict::inconclusive && lab_.profile().under_test.size() > 1 && !lab_.captures()) {
    stage_.note(
        "the hops between the nodes under test were not seen; run with --capture INTERFACE to record them");
  }
  for (const Role role : lab_.switchboard().without_peer())
    stage_.note(fmt::format("no Diameter peer has connected to the {} stand-in", title(role)));
  if (const std::uint64_t lost = lab_.lost_packets() - lost_before_; lost != 0) {
    stage_.note(fmt::format("the capture lost {} packets, so no verdict is safe", lost));
    result.verdict = Verdict::inconclusive;
  }
  result.notes = stage_.notes();
  result.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started_).count();
  if (cut_short_ || stage_.is_flooded() || !silence_.empty())
    result.verdict = std::max(result.verdict, Verdict::inconclusive);
  if (!error_.empty()) {
    result.verdict = Verdict::error;
    result.reason = printable(error_);
    result.findings.clear();
  }
  return outcome;
}

}  // namespace soscheck::runner
