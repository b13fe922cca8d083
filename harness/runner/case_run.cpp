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
constexpr milliseconds kLastProbeTime{3000};

void describe_case(const TestCase& test_case, rules::Result& result) {
  result.id = test_case.id;
  result.purpose = test_case.purpose;
  result.proves = test_case.proves;
  result.sipp = test_case.scenarios();
}

/// Longer than the parties' own deadlines together: each step may be challenged, answered and ended.
milliseconds guard_time(const Plan& plan, const profile::Profile& profile) {
  const std::size_t steps = plan.caller.steps.size() + (plan.test_case->caller.sipp ? 1 : 0);
  return (plan.patience + 2 * profile.timers.response) * steps + profile.timers.quiet + 2 * kLastProbeTime;
}

}  // namespace

CaseOutcome not_run(const TestCase& test_case, Verdict verdict, const std::string& reason) {
  CaseOutcome outcome{{.verdict = verdict, .reason = reason}};
  describe_case(test_case, outcome.result);
  return outcome;
}

bool CaseRun::needs_lab_alone(const Plan& plan) {
  return std::ranges::any_of(plan.test_case->parties,
                             [](const CaseParty& party) { return party.sipp.has_value(); });
}

CaseRun::CaseRun(Lab& lab, const Plan& plan, std::size_t seat)
    : lab_(lab),
      plan_(plan),
      stage_(lab.loop(), lab.profile(),
             lab.new_identity(
                 plan.foreign_domain.empty() ? lab.profile().network.domain : plan.foreign_domain, seat)),
      stand_ins_(lab.switchboard(), stage_, plan.reactions) {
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
      sipps_.push_back(std::make_unique<Sipp>(stage_, task, lab_.scratch(), nullptr));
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
  ue_.emplace(stage_, lab_.ports(), plan_.caller, endpoint::flow_to(Role::p_cscf, lab_.profile()).peer,
              plan_.patience);
  ue_->start([this] { linger(); });
}

void CaseRun::start_sipp_caller() {
  const profile::Profile& profile = lab_.profile();
  const CaseCaller& caller = plan_.test_case->caller;
  const endpoint::Identity& identity = stage_.identity();
  const auto& pattern = endpoint::ue_address(stage_, caller.emergency_bearer);
  SippTask task{
      .scenario = &*caller.sipp,
      .local = lab_.ports().open(stage_, pattern, [](const trace::Packet& /*packet*/) {})->address(),
      .peer = {endpoint::flow_to(Role::p_cscf, profile).peer, plan_.caller.transport},
      .calls = true,
      .variables = {{"identity", identity.impu()},
                    {"domain", identity.domain},
                    {"instance", identity.instance_id()},
                    {"access_network", endpoint::access_network_info(profile, plan_.caller.cell)}},
      .patience = plan_.patience};
  if (!plan_.caller.steps.empty()) {
    task.variables["target"] =
        endpoint::dialled_uri(std::get<endpoint::CallStep>(plan_.caller.steps[0]), identity);
  }
  sipps_.push_back(std::make_unique<Sipp>(stage_, std::move(task), lab_.scratch(), [this] { linger(); }));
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

std::vector<trace::Packet> CaseRun::collect_packets() {
  std::vector<trace::Packet> packets = stage_.packets();
  for (const auto& sipp : sipps_) {
    const std::string complaint = sipp->complaint();
    // With nothing sent, the scenario or the set-up is at fault, unless the equipment refused the connection.
    if (sipp->task().calls && sipp->packets().empty() && !contains(complaint, "onnect")) {
      error_ = complaint.empty() ? "SIPp sent nothing" : complaint;
    } else if (!complaint.empty()) {
      stage_.note(complaint);
    }
    merge_sipp_packets(packets, *sipp, lab_.profile());
  }
  sipps_.clear();
  return packets;
}

CaseOutcome CaseRun::conclude() {
  const TestCase& test_case = *plan_.test_case;
  if (stage_.is_flooded()) stage_.note("the equipment sent without end, so the case was cut short");
  const TraceLabel label{test_case.id, test_case.proves, lab_.saved_profile().text};
  CaseOutcome outcome{.pcapng = trace::write_pcapng(collect_packets(), label.to_comments())};
  const trace::Trace trace = trace::read_capture_bytes(outcome.pcapng, test_case.id);

  rules::Result& result = outcome.result;
  result = rules::judge_case(trace, lab_.saved_profile(), test_case.proves);
  std::erase_if(result.ladder, [](const rules::Arrow& arrow) {
    return arrow.sip.call_id().starts_with(endpoint::kProbePrefix);
  });
  describe_case(test_case, result);
  if (!silence_.empty()) stage_.note("the equipment no longer answered when the case ended");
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
