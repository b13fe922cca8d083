#include "runner/ue_run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "protocol/text.hpp"
#include "runner/observation.hpp"

namespace soscheck::runner {
namespace {

using endpoint::milliseconds;
using endpoint::ServedCall;
using EventKind = AccessEvent::Kind;
using Kind = UeStep::Kind;
using protocol::SipMessage;

constexpr std::uint64_t kEnoughAudio = 10;
/// Half of one second could not be told from the time that a refresh takes.
constexpr unsigned kShortestRegistration = 2;

}  // namespace

std::string UeRun::obstacle(const TestCase& test_case, const Bench& bench) {
  Scene scene = bench.scene;
  std::vector<AccessEvent> actions{power(true)};
  for (const UeStep& step : test_case.ue_steps) {
    if (step.kind == Kind::place || step.kind == Kind::act) actions.push_back(step.action);
    for (const AccessEvent& named : step.scene) {
      const Scene::Change change = scene.change_to(named);
      scene.commit(change);
      if (!change.action.fields.empty()) actions.push_back(change.action);
    }
  }
  for (const AccessEvent& action : actions) {
    if (std::string reason = bench.device->obstacle(action); !reason.empty()) return reason;
  }
  return "";
}

UeRun::UeRun(Lab& lab, const Plan& plan, Bench& bench) : DeviceRun(lab, plan, bench) {
  const profile::Profile& profile = lab.profile();
  // Longer than the steps' own deadlines together.
  milliseconds limit = profile.timers.quiet + 2 * response_time();
  for (const UeStep& step : plan.test_case->ue_steps) {
    limit += scaled(step.seconds) + scaled(step.registration.seconds) + profile.timers.registration +
             5 * profile.device.timeout + (step.calls.size() + 4) * (response_time() + plan.patience);
  }
  start_guard(limit);
  next_step();
}

milliseconds UeRun::scaled(unsigned seconds) const {
  return milliseconds(std::llround(seconds * 1000.0 * lab_.profile().timers.scale));
}

void UeRun::go_on_when(std::function<bool()> holds, milliseconds limit) {
  wait_until(std::move(holds), limit, [this](bool /*held*/) { next_step(); });
}

void UeRun::miss_ue(std::string_view sign) {
  stage_.note(fmt::format("{}, so it may not have been there for all of the case", sign));
  cut_short_ = true;
}

void UeRun::next_step() {
  const std::vector<UeStep>& steps = plan_.test_case->ue_steps;
  if (position_ == steps.size()) return finish();
  const UeStep& step = steps[position_++];
  registrations_ = network_.registrar().concluded(true);
  if (step.kind != Kind::await) start_watching();
  take(step);
}

void UeRun::take(const UeStep& step) {
  switch (step.kind) {
    case Kind::start:
      return start(step);
    case Kind::place:
      return place(step);
    case Kind::act:
      return act(step);
    case Kind::wait:
      return go_on_when([] { return false; },
                        std::max(scaled(step.seconds), lab_.profile().timers.quiet) + kMargin);
    case Kind::await:
      return await_request(step.subject, scaled(step.seconds) + response_time());
    case Kind::end_registration:
      return end_registration();
    case Kind::callback:
      return call_back();
    default:
      break;
  }
  if (endpoint::Call* callback = network_.callback();
      step.kind == Kind::release && callback != nullptr && callback->is_up())
    return callback->send({"BYE"}, [this] { attempt([this] { next_step(); }); });
  if (ServedCall* call = network_.current_call()) return take_in_call(step, *call);
  if (step.kind != Kind::release) stage_.note("there was no call for the network's next step");
  next_step();
}

void UeRun::start(const UeStep& step) {
  switch_off([this, &step] {
    network_.registrar().forget();
    network_.registrar().normal_policy = {.refusal = step.refuses_normal_registration ? 403 : 0};
    set_scene(step, 0);
  });
}

void UeRun::set_scene(const UeStep& step, std::size_t index) {
  if (index == step.scene.size()) {
    start_watching();
    return perform(power(true), [this, &step, before = network_.registrar().concluded(false)] {
      await_registration(step, before);
    });
  }
  const Scene::Change change = bench_.scene.change_to(step.scene[index]);
  const auto go_on = [this, &step, index, change] {
    bench_.scene.commit(change);
    if (!change.state.fields.empty()) record(change.state);
    set_scene(step, index + 1);
  };
  change.action.fields.empty() ? go_on() : perform(change.action, go_on);
}

void UeRun::await_registration(const UeStep& step, unsigned before) {
  const profile::Profile::Timers& timers = lab_.profile().timers;
  endpoint::Registrar& registrar = network_.registrar();
  // A real device has to find its cell first, and only its report tells when it has.
  if (!bench_.scene.expects_registration())
    return go_on_when([this] { return bench_.is_simulated() || count_events(EventKind::network) != 0; },
                      timers.registration);

  const endpoint::Authenticator& authenticator = registrar.authenticator();
  wait_until(
      [&, before] { return registrar.concluded(false) > before || !authenticator.mismatch().empty(); },
      timers.registration,
      [&, this, before](bool /*held*/) {
        if (registrar.concluded(false) > before)
          return go_on_when([&] { return registrar.has_subscription() || step.refuses_normal_registration; },
                            timers.quiet);
        const std::string cause =
            authenticator.mismatch().empty() ? authenticator.doubt() : authenticator.mismatch();
        throw std::runtime_error(
            silence_ = fmt::format("the UE did not register at {}{}",
                                   endpoint::flow_to(Role::p_cscf, lab_.profile()).peer.text(),
                                   cause.empty() ? fmt::format(" within {} ms ([timers] registration_ms)",
                                                               timers.registration.count())
                                                 : ": " + cause));
      });
}

void UeRun::place(const UeStep& step) {
  endpoint::RegistrationPolicy& policy = network_.registrar().emergency_policy = step.registration;
  if (policy.seconds != 0) {
    const auto seconds = std::chrono::ceil<std::chrono::seconds>(scaled(policy.seconds)).count();
    policy.seconds = std::max(static_cast<unsigned>(seconds), kShortestRegistration);
  }
  network_.call_policies.assign(step.calls.begin(), step.calls.end());
  perform(step.action, [this, &step, earlier = network_.calls().size()] { await_outcome(step, earlier); });
}

/// Waits from one attempt or registration to the next, for as long as the UE may take over each.
void UeRun::await_outcome(const UeStep& step, std::size_t earlier_calls) {
  const auto attempts = [this, earlier_calls] {
    return network_.calls().size() - earlier_calls + count_events(EventKind::cs_call);
  };
  const auto has_ended = [=, this, &step] {
    const bool in_ps = network_.calls().size() > earlier_calls && network_.calls().back().is_set_up();
    const bool in_cs = count_events(EventKind::cs_call) != 0 && bench_.scene.flag("cs-fails") != true;
    const bool all_dealt = network_.call_policies.empty() && attempts() != 0;
    // A UE that tries for ever is stopped a few attempts after the last that the case provides for.
    return in_ps || in_cs || (step.until_quiet && all_dealt) ||
           attempts() >= (step.attempts != 0 ? step.attempts : step.calls.size() + 4);
  };
  const auto progress = [=, this] {
    return attempts() + std::min(network_.registrar().concluded(true) - registrations_, 3U);
  };
  wait_until([=, before = progress()] { return has_ended() || progress() != before; },
             response_time() + plan_.patience,
             [=, this, &step](bool moved) {
               if (moved && !has_ended()) return await_outcome(step, earlier_calls);
               if (const std::string doubt = network_.registrar().authenticator().doubt();
                   !moved && !doubt.empty())
                 stage_.note("the UE did not register: " + doubt);
               if (const ServedCall* call = network_.current_call();
                   !moved && call != nullptr && !call->hindrance().empty())
                 stage_.note("the call was not set up: " + call->hindrance());
               // An attempt that fails is given the time to be acknowledged.
               const bool rests = step.until_quiet || step.attempts != 0;
               go_on_when([rests] { return !rests; }, lab_.profile().timers.quiet + kMargin);
             });
}

void UeRun::act(const UeStep& step) {
  const EventKind kind = step.action.kind;
  ServedCall* call = network_.current_call();
  if (kind == EventKind::answer && !device_rings_) {
    stage_.note("the UE was not ringing, so there was no call to answer");
    return next_step();
  }
  if (kind == EventKind::hang_up && call != nullptr && call->is_answered()) return hang_up(step, *call);
  if (kind == EventKind::reattach) network_.registrar().forget();
  perform(step.action, [=, this, &step, before = network_.registrar().concluded(false)] {
    if (kind == EventKind::reattach) return await_registration(step, before);
    go_on_when(
        [=, this] {
          if (kind == EventKind::answer)
            return network_.callback() == nullptr || network_.callback()->is_up();
          if (call == nullptr || call->is_over() || kind == EventKind::connect) return true;
          return kind != EventKind::hang_up && has_received([](const SipMessage& message) {
                   return message.method() == "ACK" || message.method() == "UPDATE";
                 });
        },
        response_time());
  });
}

void UeRun::hang_up(const UeStep& step, const ServedCall& call) {
  perform(step.action, [this, &call] {
    wait_until([&call] { return call.is_over(); }, response_time(),
               [this](bool ended) {
                 if (!ended) miss_ue("the UE sent no BYE when it was made to hang up");
                 next_step();
               });
  });
}

void UeRun::await_request(const std::string& method, milliseconds limit) {
  if (method == "register")
    return go_on_when([this] { return network_.registrar().concluded(true) > registrations_; }, limit);
  go_on_when(
      [=, this] {
        return has_received([&](const SipMessage& message) { return iequals(message.method(), method); });
      },
      limit);
}

void UeRun::take_in_call(const UeStep& step, ServedCall& call) {
  if (step.kind == Kind::pick_up) {
    call.pick_up();
    return go_on_when([&] { return call.is_up() || call.is_over(); }, response_time());
  }
  if (step.kind == Kind::release) {
    call.release();
    return wait_until([&] { return !call.awaits_response(); }, response_time(),
                      [this, &call](bool /*held*/) {
                        if (!call.has_responded()) miss_ue("the UE left a request of the PSAP unanswered");
                        next_step();
                      });
  }
  if (!call.is_up()) {
    stage_.note("the call was not established, so the network's next step was left out");
    return next_step();
  }
  if (step.kind == Kind::talk)
    return go_on_when([&] { return call.audio_received() >= kEnoughAudio || call.is_over(); },
                      response_time());
  step.kind == Kind::request_msd ? call.request_data(step.subject) : call.request_location();
  wait_until([&] { return !call.awaits_response(); }, response_time(),
             [this, &step](bool /*answered*/) {
               await_request(step.kind == Kind::request_msd ? "info" : "publish", response_time());
             });
}

void UeRun::end_registration() {
  if (!network_.registrar().has_subscription())
    stage_.note("the UE has not subscribed to its registration, so the network could not end it");
  network_.registrar().deregister();
  next_step();
}

void UeRun::call_back() {
  if (!network_.registrar().normal() || network_.callback() != nullptr) {
    stage_.note("the PSAP calls back once, and only a UE that has a normal registration");
    return next_step();
  }
  network_.call_back(2 * response_time() + lab_.profile().device.timeout);
  const auto has_status = [this](int least, int most) {
    return has_received([=](const SipMessage& message) {
      return message.status() >= least && message.status() <= most && message.cseq().method == "INVITE";
    });
  };
  wait_until([=] { return has_status(180, 182) || has_status(200, 699); }, response_time(),
             [=, this](bool /*held*/) {
               device_rings_ = has_status(180, 182) && !has_status(200, 699);
               next_step();
             });
}

void UeRun::finish() {
  settle([this] {
    wait_until([] { return false; }, lab_.profile().timers.quiet + kMargin,
               [this](bool /*held*/) { switch_off([this] { over_ = true; }); });
  });
}

CaseOutcome UeRun::conclude() {
  stop();
  return judge([this](rules::Result& result) {
    result.not_observed = not_observed(result, *plan_.test_case, lab_.profile());
  });
}

}  // namespace soscheck::runner
