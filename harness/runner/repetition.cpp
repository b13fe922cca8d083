#include "runner/repetition.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <set>

#include "rules/gravity.hpp"
#include "rules/load.hpp"
#include "rules/workers.hpp"
#include "trace/capture_reader.hpp"

namespace soscheck::runner {
namespace {

using endpoint::milliseconds;
using rules::Verdict;

constexpr std::size_t kMostTraces = 100;
/// Each takes a process.
constexpr std::size_t kMostSippCallers = 32;
constexpr std::size_t kBatchSize = 32;
constexpr milliseconds kLongestWaitForBatch{10};

/// A run that has listened for the quiet time, on its way to a worker and back.
struct Heard {
  std::size_t seat = 0;
  std::vector<trace::Packet> packets;
  trace::Time end{};
  bool passed = false;
  std::vector<rules::SetUp> set_ups;
};
using Batch = std::vector<Heard>;

Batch judge_batch(Batch batch, const TestCase& test_case, const profile::Profile& profile) {
  for (Heard& heard : batch) {
    trace::Trace trace = trace::trace_of(std::exchange(heard.packets, {}));
    trace.end = heard.end;
    heard.passed =
        standing_of(rules::judge_case(trace, profile, test_case.proves, test_case.checks)) == Verdict::pass;
    if (heard.passed) heard.set_ups = rules::set_ups_in(trace, profile);
  }
  return batch;
}

/// Workers judge each run once it is quiet. One that passes is dropped there and then. Any other ends as a
/// single run does, which waits for what the equipment still owes and writes the trace.
class Repetition {
 public:
  Repetition(Lab& lab, const Plan& plan, const Pace& pace, const KeepTrace& keep)
      : lab_(lab),
        test_case_(*plan.test_case),
        keep_(keep),
        pacer_(lab, plan, pace, 0,
               std::min(lab.seats(), test_case_.caller.sipp ? kMostSippCallers : SIZE_MAX)),
        workers_(std::clamp(std::thread::hardware_concurrency(), 2U, 5U) - 1) {
    load_->steps = {{.offered_rate = pace.rate}};
  }

  CaseOutcome run(std::string& silence) && {
    const auto started = std::chrono::steady_clock::now();
    endpoint::EventLoop& loop = lab_.loop();
    while ((pacer_.is_starting() || pacer_.in_progress() != 0) && !loop.interrupted()) {
      loop.run_until([&] { return loop.interrupted(); }, pacer_.start_due());
      for (const std::size_t seat : pacer_.take_ready()) take(seat);
      dispatch();
      collect();
    }
    silence = silence_;
    rules::Result result = summed_up();
    result.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
    return {std::move(result)};
  }

 private:
  void take(std::size_t seat) {
    NetworkRun& run = pacer_.at(seat);
    if (run.is_over()) return conclude(seat);
    if (batch_.empty()) batch_started_ = std::chrono::steady_clock::now();
    batch_.push_back({seat, run.packets(), std::chrono::system_clock::now().time_since_epoch()});
  }

  void dispatch() {
    if (batch_.empty() || (batch_.size() < kBatchSize &&
                           std::chrono::steady_clock::now() - batch_started_ < kLongestWaitForBatch))
      return;
    judging_.push_back(
        workers_.run(std::packaged_task<Batch()>([this, batch = std::exchange(batch_, {})]() mutable {
          return judge_batch(std::move(batch), test_case_, lab_.saved_profile());
        })));
  }

  void collect() {
    while (!judging_.empty() && judging_.front().wait_for(milliseconds()) == std::future_status::ready) {
      for (const Heard& heard : judging_.front().get()) {
        // The last one shows that the equipment is still there, and stands for the others in the report.
        const bool is_last = !pacer_.is_starting() && pacer_.in_progress() == 1;
        if (!heard.passed || is_last || pacer_.at(heard.seat).is_over()) {
          pacer_.end(heard.seat);
          continue;
        }
        count(Verdict::pass, heard.set_ups);
        pacer_.release(heard.seat);
      }
      judging_.pop_front();
    }
  }

  void count(Verdict verdict, const std::vector<rules::SetUp>& set_ups) {
    ++load_->verdicts[verdict];
    for (const rules::SetUp& set_up : set_ups) add_to(load_->steps[0], set_up);
  }

  void conclude(std::size_t seat) {
    NetworkRun& run = pacer_.at(seat);
    const auto set_ups = rules::set_ups_in(trace::trace_of(run.packets()), lab_.saved_profile());
    CaseOutcome outcome = run.conclude();
    rules::Result& result = outcome.result;
    count(result.verdict, set_ups);
    if (silence_.empty()) silence_ = run.silence();
    if (!silence_.empty() || result.verdict == Verdict::error) pacer_.stop();
    pacer_.release(seat);

    std::set<std::string> broken;
    for (const rules::Finding& finding : result.findings) {
      if (finding.verdict == Verdict::fail || finding.verdict == Verdict::warn)
        broken.emplace(finding.rule->id);
    }
    const bool is_gravest = !gravest_ || gravity_of(result) > gravity_of(*gravest_);
    bool is_news = is_gravest;
    for (const std::string& rule : broken) is_news = load_->broken_rules[rule]++ == 0 || is_news;
    if (standing_of(result) != Verdict::pass && (is_news || load_->traces.size() < kMostTraces))
      result.file = keep_(test_case_.id, outcome.pcapng);
    if (!result.file.empty()) load_->traces.push_back(result.file);
    if (is_gravest) gravest_ = std::move(result);
  }

  rules::Result summed_up() {
    rules::Result result = gravest_.value_or(not_run(test_case_, Verdict::inconclusive, "").result);
    const std::string shortfall = lab_.loop().interrupted() ? "it was interrupted" : pacer_.shortfall();
    load_->steps[0].achieved_rate = pacer_.achieved_rate();
    load_->steps[0].fell_behind = !shortfall.empty();
    result.load = load_;
    if (shortfall.empty()) return result;
    result.verdict = std::max(result.verdict, Verdict::inconclusive);
    if (silence_.empty() && result.verdict != Verdict::error) result.notes.push_back(shortfall);
    return result;
  }

  Lab& lab_;
  const TestCase& test_case_;
  const KeepTrace& keep_;
  Pacer pacer_;
  std::shared_ptr<rules::Load> load_ = std::make_shared<rules::Load>();
  std::optional<rules::Result> gravest_;
  std::string silence_;
  Batch batch_;
  std::chrono::steady_clock::time_point batch_started_;
  std::deque<std::future<Batch>> judging_;
  rules::Workers<Batch> workers_;  ///< Last, as destroying it waits for threads that use the rest.
};

}  // namespace

std::string obstacle_to_repeating(const Plan& plan, const profile::Profile& profile) {
  if (plan.test_case->under_test == Role::ue) return "a UE makes one call at a time, so it takes no --rate";
  if (plan.test_case->overload) return "it makes its own load, so it takes no --rate";
  return NetworkRun::needs_lab_alone(plan, profile) ? "it needs the lab to itself, so it takes no --rate"
                                                    : "";
}

CaseOutcome repeat_case(Lab& lab, const Plan& plan, const Pace& pace, const KeepTrace& keep,
                        std::string& silence) {
  return Repetition(lab, plan, pace, keep).run(silence);
}

}  // namespace soscheck::runner
