#include "runner/overload.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/unicode.hpp"
#include "rules/gravity.hpp"
#include "runner/ordinary_load.hpp"
#include "trace/capture_reader.hpp"

namespace soscheck::runner {
namespace {

using endpoint::milliseconds;
using rules::Verdict;

/// Of the case's steps, and of the ordinary callers whose fate shows the overload in the trace.
constexpr double kSampleRate = 20;
/// With this share shed, a P-CSCF that is blind to emergencies is most unlikely to spare all of the sample.
constexpr double kShedEnough = 0.3;
/// A step in which the generator fell behind is tried again, as the machine may have been busy.
constexpr int kTriesOfAStep = 3;
constexpr milliseconds kTimeToStart{5000};

/// The same caller with a normal registration and an ordinary call.
Plan ordinary_plan(Plan plan, const profile::Profile& profile) {
  plan.script.steps = {{.action = endpoint::RegisterStep(), .cell = plan.cell},
                       {.action = endpoint::CallStep{.number = profile.load.number}, .cell = plan.cell}};
  plan.users.resize(1);
  return plan;
}

class Overload {
 public:
  Overload(Lab& lab, const Plan& plan)
      : lab_(lab), plan_(plan), ordinary_(ordinary_plan(plan, lab.profile())), bounds_(lab.profile().load) {}

  CaseOutcome run() && {
    const auto started = std::chrono::steady_clock::now();
    outcome_ = not_run(*plan_.test_case, Verdict::inconclusive, "");
    std::string doubt;
    try {
      doubt = raise_load();
    } catch (const std::runtime_error& error) {
      outcome_ = not_run(*plan_.test_case, Verdict::error, printable(error.what()));
    }
    rules::Result& result = outcome_.result;
    if (!doubt.empty()) {
      result.notes.insert(result.notes.begin(), printable(doubt));
      // A failure while the load was not what it should be may be the harness's own.
      if (has_fallen_behind()) cast_doubt_on(result);
      if (result.verdict != Verdict::fail) result.verdict = Verdict::inconclusive;
    }
    result.load = load_;
    result.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
    return std::move(outcome_);
  }

 private:
  bool has_fallen_behind() const { return !load_->steps.empty() && load_->steps.back().fell_behind; }

  /// Returns why the steps prove nothing; empty if they do.
  std::string raise_load() {
    std::uint64_t calls = 0;
    for (unsigned rate = std::min(bounds_.start_rate, bounds_.max_rate);;
         rate = std::min(2 * rate, bounds_.max_rate)) {
      const Pace pace{static_cast<double>(rate), bounds_.step};
      std::string doubt;
      for (int tries = 0; tries == 0 || (has_fallen_behind() && tries < kTriesOfAStep); ++tries) {
        calls += pace.count();
        if (calls > bounds_.max_calls)
          return doubt.empty() ? "the equipment was not overloaded within [load] max_calls" : doubt;
        if (tries != 0) load_->steps.pop_back();
        doubt = take_step(pace);
      }
      if (!doubt.empty()) return doubt;
      const rules::Attempts& ordinary = load_->steps.back().ordinary_calls;
      if (load_->steps.size() == 1 && ordinary.succeeded() == 0)
        return "no ordinary call succeeded at the lowest rate, so their failure shows no overload";
      if (ordinary.success_rate() <= 1 - kShedEnough) return {};
      if (rate == bounds_.max_rate)
        return fmt::format("the equipment was not overloaded at {} calls a second, which is [load] max_rate",
                           rate);
    }
  }

  std::string take_step(const Pace& pace) {
    endpoint::EventLoop& loop = lab_.loop();
    const OrdinaryLoad load(lab_, plan_, pace);
    if (!load.problem().empty()) return load.problem();
    for (milliseconds waited{}; !load.has_begun() && waited < kTimeToStart; ++waited)
      loop.run_until([] { return false; }, milliseconds(1));

    // Seat 0 is SIPp's.
    const std::size_t seats = std::min<std::size_t>((lab_.seats() - 1) / 2, UINT16_MAX);
    Pacer emergencies(lab_, plan_, {kSampleRate, pace.duration}, 1, seats);
    Pacer ordinary(lab_, ordinary_, {kSampleRate, pace.duration}, 1 + seats, seats);
    std::vector<trace::Packet> packets;
    sample({&emergencies, &ordinary}, packets);
    loop.run_until([&] { return load.is_over() || loop.interrupted(); }, pace.duration + 2 * plan_.patience);
    if (loop.interrupted()) return "it was interrupted";

    rules::LoadStep& step = load_->steps.emplace_back(load.measured());
    std::string shortfall = emergencies.shortfall().empty() ? ordinary.shortfall() : emergencies.shortfall();
    if (step.fell_behind) {
      shortfall = fmt::format("the generator fell behind: SIPp made {:.0f} calls a second, not {:.0f}",
                              step.achieved_rate, step.offered_rate);
    }
    step.fell_behind = !shortfall.empty();
    judge(std::move(packets), step);
    return shortfall;
  }

  void sample(std::initializer_list<Pacer*> pacers, std::vector<trace::Packet>& packets) {
    const auto is_busy = [](const Pacer* pacer) { return pacer->is_starting() || pacer->in_progress() != 0; };
    while (std::ranges::any_of(pacers, is_busy) && !lab_.loop().interrupted()) {
      for (Pacer* pacer : pacers) {
        pacer->start_due();
        for (const std::size_t seat : pacer->take_ready()) {
          if (!pacer->at(seat).error().empty()) throw std::runtime_error(pacer->at(seat).error());
          std::ranges::move(pacer->at(seat).packets(), std::back_inserter(packets));
          pacer->release(seat);
        }
      }
      lab_.loop().run_until([] { return false; }, milliseconds(1));
    }
  }

  /// A last probe shows how long the trace listened.
  void add_roll_call(std::vector<trace::Packet>& packets) {
    endpoint::Stage stage(lab_.loop(), lab_.profile(), lab_.new_identity({}, 0));
    const RollCall roll_call(stage, lab_.ports());
    lab_.loop().run_until([&] { return roll_call.is_complete(); }, plan_.patience);
    std::ranges::copy(stage.packets(), std::back_inserter(packets));
  }

  void judge(std::vector<trace::Packet> packets, rules::LoadStep& step) {
    add_roll_call(packets);
    std::ranges::stable_sort(packets, {}, &trace::Packet::time);
    const TestCase& test_case = *plan_.test_case;
    CaseOutcome outcome{.pcapng = labelled_trace(packets, test_case, lab_.saved_profile())};
    const trace::Trace trace = trace::read_capture_bytes(outcome.pcapng, test_case.id);
    for (const rules::SetUp& set_up : rules::set_ups_in(trace, lab_.saved_profile())) {
      if (set_up.is_emergency) add_to(step, set_up);
    }
    outcome.result = rules::judge_case(trace, lab_.saved_profile(), test_case.proves, test_case.checks);
    describe_case(test_case, outcome.result);
    outcome.result.notes = {
        fmt::format("the trace is a sample of the step at {:.0f} calls a second", step.offered_rate)};
    const bool is_failure = standing_of(outcome.result) == Verdict::fail && !step.fell_behind;
    if (!holds_failure_ || is_failure) {
      holds_failure_ = is_failure;
      outcome_ = std::move(outcome);
    }
  }

  Lab& lab_;
  const Plan& plan_;
  const Plan ordinary_;
  const profile::Profile::Load& bounds_;
  std::shared_ptr<rules::Load> load_ = std::make_shared<rules::Load>();
  CaseOutcome outcome_;
  bool holds_failure_ = false;
};

}  // namespace

CaseOutcome run_overload(Lab& lab, const Plan& plan) {
  return Overload(lab, plan).run();
}

}  // namespace soscheck::runner
