#include "runner/network_run.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "endpoint/impairment.hpp"
#include "protocol/text.hpp"

namespace soscheck::runner {
namespace {

using endpoint::milliseconds;
using rules::Verdict;

constexpr milliseconds kPollInterval{5};
constexpr milliseconds kLastProbeTime{3000};

/// Longer than the parties' own deadlines together: each step may be challenged, answered and ended.
milliseconds guard_time(const Plan& plan, const profile::Profile& profile) {
  const std::size_t steps =
      plan.script.steps.size() + plan.test_case->replay.size() + (plan.test_case->caller.sipp ? 1 : 0);
  return plan.pauses + (plan.patience + 2 * profile.timers.response) * (steps + 1) +
         (profile.timers.quiet + 2 * plan.setback) * (steps + 1) + 2 * kLastProbeTime +
         profile.eatf.release_timeout.value_or(milliseconds()) +
         profile.eatf.hold_timeout.value_or(milliseconds());
}

/// A P-CSCF knows a registered UE by its address, and so does a PCRF any UE.
bool leaves_no_state_at_its_address(const Plan& plan, const Lab& lab) {
  const auto registers = [](const endpoint::Step& step) {
    return std::holds_alternative<endpoint::RegisterStep>(step.action);
  };
  return std::ranges::none_of(plan.script.steps, registers) && plan.test_case->replay.empty() &&
         !plan.test_case->caller.sipp && lab.profile().addresses_of(Role::pcrf).empty() && lab.seats() > 1;
}

}  // namespace

bool NetworkRun::needs_lab_alone(const Plan& plan, const profile::Profile& profile) {
  return plan.test_case->overload ||
         std::ranges::any_of(plan.test_case->parties,
                             [](const CaseParty& party) { return party.sipp || party.role == Role::enlf; }) ||
         std::ranges::any_of(plan.users, &PlannedUser::barred) ||
         (plan.users.size() > 1 && !profile.ue.subscribers.empty());
}

NetworkRun::NetworkRun(Lab& lab, const Plan& plan, std::size_t seat, std::function<void()> on_quiet)
    : CaseRun(lab, plan, seat, endpoint::Stage::kMostPacketsOfACase),
      lost_before_(lab.lost_packets()),
      on_quiet_(std::move(on_quiet)) {
  stage_.reuses_sockets = on_quiet_ && leaves_no_state_at_its_address(plan, lab);
  if (const auto& impairments = plan.test_case->impairments)
    stage_.impairer = std::make_shared<endpoint::Impairer>(lab.loop(), *impairments);
  for (std::size_t i = 1; i < plan.users.size(); ++i)
    stage_.add_user(lab.new_identity(plan.users[i], seat + i));
  start_guard(guard_time(plan, lab.profile()));
  attempt([this] { start_callees(); });
}

void NetworkRun::start_callees() {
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

void NetworkRun::await_callees() {
  for (const auto& sipp : sipps_) {
    if (sipp->has_exited()) throw std::runtime_error("a callee did not start. " + sipp->complaint());
    if (!sipp->is_listening()) {
      step_ = lab_.loop().after(kPollInterval, [this] { attempt([this] { await_callees(); }); });
      return;
    }
  }
  start_caller();
}

void NetworkRun::start_caller() {
  if (plan_.test_case->caller.sipp) return start_sipp_caller();
  if (const TestCase& test_case = *plan_.test_case; !test_case.replay.empty()) {
    replayer_.emplace(stage_, lab_.ports(), stand_ins_, test_case.replay, test_case.under_test,
                      plan_.patience);
    return replayer_->start([this](const auto& task) { settle(task); }, [this] { after_steps(); });
  }
  director_.emplace(stage_, lab_.ports(), stand_ins_, plan_.script, plan_.patience);
  director_->start([this] { after_steps(); });
}

void NetworkRun::start_sipp_caller() {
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
                                          [this] { after_wind_up(); }));
}

void NetworkRun::after_steps() {
  if (on_quiet_ && director_ && !director_->has_to_wind_up()) return linger();
  settle([this] { wind_up(); });
}

void NetworkRun::wind_up() {
  const auto done = [this] { after_wind_up(); };
  replayer_ ? replayer_->wind_up(done) : director_->wind_up(done);
}

void NetworkRun::after_wind_up() {
  on_quiet_ ? linger() : settle([this] { linger(); });
}

void NetworkRun::linger() {
  // A little over, because the timer and the trace run on different clocks.
  step_ = lab_.loop().after(lab_.profile().timers.quiet + plan_.setback + milliseconds(10),
                            [this] { attempt([this] { on_quiet_ ? on_quiet_() : call_roll(); }); });
}

void NetworkRun::end() {
  on_quiet_ = nullptr;
  attempt([this] { after_wind_up(); });
}

void NetworkRun::call_roll() {
  impairer_ = std::exchange(stage_.impairer, nullptr);
  roll_call_.emplace(stage_, lab_.ports(), [this] { over_ = true; });
  step_ = lab_.loop().after(roll_call_->is_complete() ? kPollInterval : kLastProbeTime, [this] {
    silence_ = roll_call_->describe_silence();
    over_ = true;
  });
}

void NetworkRun::heed_sipp() {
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

std::vector<trace::Packet> NetworkRun::packets() {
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
  return packets;
}

CaseOutcome NetworkRun::conclude() {
  heed_sipp();
  return judge([this](rules::Result& result) {
    sipps_.clear();
    std::erase_if(result.ladder, [](const rules::Arrow& arrow) {
      return arrow.sip.call_id().starts_with(endpoint::kProbePrefix);
    });
    if (impairer_) stage_.note("impaired with " + impairer_->summary());
    if (!silence_.empty()) stage_.note("the equipment no longer answered when the case ended");
    if (result.verdict == Verdict::inconclusive && lab_.profile().under_test.size() > 1 && !lab_.captures()) {
      stage_.note(
          "the hops between the nodes under test were not seen; run with --capture INTERFACE to record them");
    }
    for (const Role role : lab_.switchboard().without_peer())
      stage_.note(fmt::format("no Diameter peer has connected to the {} stand-in", title(role)));
    if (const std::uint64_t lost = lab_.lost_packets() - lost_before_; lost != 0) {
      stage_.note(fmt::format("the capture lost {} packets, so no verdict is safe", lost));
      cast_doubt_on(result);
    }
  });
}

}  // namespace soscheck::runner
