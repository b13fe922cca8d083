#include "runner/ordinary_load.hpp"

#include <algorithm>

#include "protocol/input_error.hpp"
#include "protocol/text.hpp"

namespace soscheck::runner {
namespace {

/// SIPp writes its numbers with six decimals.
trace::Time time_of(std::string_view seconds, std::string_view microseconds) {
  return std::chrono::seconds(parse_unsigned(take_until(seconds, '.')).value_or(0)) +
         std::chrono::microseconds(parse_unsigned(take_until(microseconds, '.')).value_or(0));
}

}  // namespace

OrdinaryLoad::OrdinaryLoad(Lab& lab, const Plan& plan, const Pace& pace)
    : pace_(pace),
      stage_(lab.loop(), lab.profile(), lab.new_identity({}, 0)),
      stand_ins_(lab.switchboard(), stage_, endpoint::Cues({})) {
  const endpoint::Flow entry{endpoint::flow_to(Role::p_cscf, lab.profile()).peer, protocol::Transport::udp};
  SippTask task{.scenario = &*plan.test_case->overload,
                .peer = entry,
                .calls = true,
                .patience = plan.patience,
                .rate = static_cast<unsigned>(pace.rate),
                .count = pace.count()};
  {
    endpoint::Ue ue(stage_, lab.ports(), {{{endpoint::RegisterStep()}}}, 0, entry.peer);
    std::optional<std::string> problem;
    ue.send_register({}, plan.cell, [&](const std::string& reason) { problem = reason; });
    lab.loop().run_until([&] { return problem || lab.loop().interrupted(); });
    if (problem != "") {
      problem_ =
          "the caller of the ordinary calls could not register over UDP: " + problem.value_or("interrupted");
      return;
    }
    std::vector<std::string> route = ue.current().service_route;
    route.insert(route.begin(), endpoint::route_to(entry));
    task.local = ue.current().agent->address();
    task.variables = {
        {"identity", stage_.identity().impu()},
        {"route", join(route, ", ")},
        {"access_network", endpoint::access_network_info(lab.profile(), plan.cell)},
        {"target", endpoint::dialled_uri({.number = lab.profile().load.number}, stage_.identity())}};
  }
  stand_ins_.answer_every_call();
  sipp_ = std::make_unique<Sipp>(stage_, lab.ports(), std::move(task), lab.scratch(), nullptr);
}

rules::LoadStep OrdinaryLoad::measured() const {
  rules::LoadStep step{.offered_rate = pace_.rate};
  trace::Time first = trace::Time::max();
  trace::Time last{};
  const std::string log = sipp_->log();
  for (std::string_view rest = log; !rest.empty();) {
    const auto words = split_words(take_line(rest));
    if (words.size() == 3 && words[0] == "called") {
      ++step.ordinary_calls.made;
      first = std::min(first, time_of(words[1], words[2]));
      last = std::max(last, time_of(words[1], words[2]));
    } else if (words.size() == 5 && words[0] == "answered") {
      step.ordinary_calls.set_up.add(time_of(words[3], words[4]) - time_of(words[1], words[2]));
    }
  }
  if (step.ordinary_calls.made == 0) {
    const std::string complaint = sipp_->complaint();
    throw InputError(complaint.empty() ? "SIPp logged no call; its scenario has to log \"called\""
                                       : complaint);
  }
  step.achieved_rate = pace_.achieved_by(step.ordinary_calls.made, last - first);
  step.fell_behind = pace_.is_missed_by(step.ordinary_calls.made, last - first);
  return step;
}

}  // namespace soscheck::runner
