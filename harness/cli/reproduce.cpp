#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "cli/installation.hpp"
#include "cli/labelled_input.hpp"
#include "cli/reproduce_minimise.hpp"
#include "cli/terminal.hpp"
#include "profile/profile_file.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "redaction/redaction.hpp"
#include "report/report.hpp"
#include "rules/catalogue.hpp"
#include "rules/common.hpp"

namespace soscheck::cli {
namespace {

namespace fs = runner::fs;
using profile::Role;
using reproduction::Reproduction;
using rules::Result;
using rules::Verdict;

constexpr std::chrono::milliseconds kShortPause{1000};
constexpr std::size_t kMostListed = 20;

/// A trace with its sessions and their verdicts.
struct Judged {
  Judged(const trace::Trace& trace, std::span<const profile::Profile> profiles, const WholeInput& input)
      : knowledge{.infers_roles = input.infers_roles},
        sessions(trace, profiles, &knowledge),
        results(rules::judge_sessions(trace, sessions, {}, input.checks)) {}

  session::Knowledge knowledge;
  session::Sessions sessions;
  std::vector<Result> results;
};

std::set<std::string> broken_in(const Result& result, std::optional<Role> role) {
  std::set<std::string> ids;
  for (const rules::Finding& finding : result.findings) {
    const bool is_blame = finding.verdict == Verdict::fail || finding.verdict == Verdict::warn;
    if (is_blame && (!role || finding.node.role == role)) ids.emplace(finding.rule->id);
  }
  return ids;
}

std::string listing(const Judged& judged, std::span<const std::size_t> calls) {
  std::string text;
  for (const std::size_t index : calls.first(std::min(calls.size(), kMostListed))) {
    const Result& result = judged.results[index];
    const std::set<std::string> broken = broken_in(result, std::nullopt);
    text += fmt::format(
        "  --call {}  frame {}, {}: {}\n", report::shell_word(result.call_ids[0]),
        result.ladder[0].origin.shown_frame(),
        printable(rules::describe(judged.sessions.emergencies()[index].hops[0].message->sip)),
        broken.empty() ? "no rule failed" : join(std::vector(broken.begin(), broken.end()), ", "));
  }
  return calls.size() > kMostListed
             ? text + fmt::format("  and {} more; see \"soscheck check\"\n", calls.size() - kMostListed)
             : text;
}

/// The one that is asked for, or the one that fails. Of one caller's several, it is the first.
std::size_t choose(const Judged& judged, const ReproduceOptions& options, Role role, std::string& others) {
  std::vector<std::size_t> calls;
  for (std::size_t i = 0; i < judged.results.size(); ++i) {
    if (!judged.results[i].call_ids.empty()) calls.push_back(i);
  }
  const std::string& file = options.source.files[0];
  if (calls.empty()) throw InputError(file, 0, "it holds no emergency traffic");
  const auto narrow = [&](const auto& is_wanted) {
    const bool is_any =
        std::ranges::any_of(calls, [&](std::size_t i) { return is_wanted(judged.results[i]); });
    if (is_any) std::erase_if(calls, [&](std::size_t i) { return !is_wanted(judged.results[i]); });
    return is_any;
  };
  const auto refuse = [&](const std::string& cause) {
    print_result(listing(judged, calls));
    throw InputError(file, 0, cause);
  };
  if (!options.call.empty() &&
      !narrow([&](const Result& r) { return std::ranges::count(r.call_ids, options.call) != 0; }))
    refuse(fmt::format("no emergency call has the Call-ID {}", printable(options.call)));
  const bool fails = narrow([&](const Result& r) { return !broken_in(r, role).empty(); }) ||
                     narrow([&](const Result& r) { return !broken_in(r, std::nullopt).empty(); });
  const auto caller_of = [&](std::size_t i) {
    const trace::Message& first = *judged.sessions.emergencies()[i].hops[0].message;
    return std::pair(first.source.ip, first.sip.from().uri);
  };
  if (calls.size() > 1 &&
      (!fails || std::ranges::count(calls, caller_of(calls[0]), caller_of) != std::ssize(calls)))
    refuse(fmt::format("{} calls {}; choose one with --call", calls.size(),
                       fails ? "fail" : "are in it, and none fails"));
  others = listing(judged, std::span(calls).subspan(1));
  return calls[0];
}

/// Redaction keeps the order of the messages.
std::size_t session_with(const Judged& judged, std::uint64_t frame) {
  const auto found = std::ranges::find_if(judged.results, [&](const Result& result) {
    return std::ranges::any_of(result.ladder,
                               [&](const rules::Arrow& arrow) { return arrow.origin.frame == frame; });
  });
  if (found == judged.results.end())
    throw InputError("the call is no emergency once it is redacted; try --no-redact");
  return static_cast<std::size_t>(found - judged.results.begin());
}

void choose_rules(const ReproduceOptions& options, const rules::UserChecks& checks,
                  Reproduction& reproduction) {
  reproduction.checks = checks;
  if (options.rules.empty()) return;
  reproduction.proves.clear();
  for (const std::string& id : options.rules) {
    if (rules::find_rule(id) == nullptr &&
        std::ranges::count(checks, to_lower(id), &rules::UserCheck::id) == 0)
      throw InputError("--rule: " + rules::unknown_rule_message(id));
    reproduction.proves.push_back(to_lower(id));
  }
}

/// The folder's name, so that cases of several folders can run together.
std::string id_for(const fs::path& folder, Role role) {
  std::string own = to_lower(fs::weakly_canonical(fs::absolute(folder)).filename().string());
  std::ranges::replace_if(
      own, [](char c) { return !is_alnum(c) && c != '_' && c != '.'; }, '-');
  return fmt::format("{}/{}", name(role), own.empty() ? "replay" : own);
}

std::string write_folder(const fs::path& folder, Reproduction& reproduction) {
  std::vector<reproduction::ScenarioFile> files = scenarios_of(reproduction, reproduction.notes);
  files.insert(files.begin(),
               {{"case.xml", case_text(reproduction)}, {"profile.toml", profile_text(reproduction)}});
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) throw InputError(folder, 0, "cannot be used for --out: " + error.message());
  std::string text;
  for (const auto& [name, content] : files) {
    if (name == "profile.toml" && fs::exists(folder / name)) continue;
    runner::write_file(folder / name, content);
    text += fmt::format("  {}\n", printable((folder / name).string()));
  }
  return text;
}

}  // namespace

int reproduce(const ReproduceOptions& options) {
  const auto role = profile::role_named(options.role);
  if (!role) throw InputError("--under-test: " + profile::unknown_role_message(options.role));
  if (!speaks_sip(*role) || role == Role::psap || role == Role::msc || role == Role::ecs)
    throw InputError(fmt::format("--under-test: there are no cases for the {}", title(*role)));
  if (fs::exists(fs::path(options.out) / "case.xml"))
    throw InputError(options.out, 0, "it holds a case already; give another folder");

  const WholeInput input(options.source);
  const Judged real(input.trace, input.profiles, input);
  std::string others;
  const std::size_t chosen = choose(real, options, *role, others);
  const session::Session& call = real.sessions.emergencies()[chosen];
  // A case for the UE holds nothing of the caller.
  const bool stays_real = options.keeps_personal_data || role == Role::ue;
  const redaction::Redacted redacted =
      stays_real ? redaction::Redacted() : redaction::redact(input.trace, *call.profile);
  std::optional<Judged> safe;
  const Judged& judged = stays_real ? real : safe.emplace(redacted.trace, input.profiles, input);
  const std::size_t index = session_with(judged, call.hops[0].message->frame);

  Reproduction reproduction =
      reproduction::reproduce({judged.sessions, judged.sessions.emergencies()[index], judged.results[index]},
                              *role, options.timing == "real" ? std::chrono::hours(24) : kShortPause);
  if (broken_in(real.results[chosen], std::nullopt) != broken_in(judged.results[index], std::nullopt))
    reproduction.notes.emplace_back(
        "other rules fail once the call is redacted; --no-redact keeps it as it was");
  reproduction.id = id_for(options.out, *role);
  choose_rules(options, input.checks, reproduction);
  const std::string trigger = options.minimises ? minimise(options, reproduction) : "";

  std::string text = fmt::format("{} repeats the call from frame {}{}, and proves {}\n", reproduction.id,
                                 call.hops[0].message->shown_frame(),
                                 options.keeps_personal_data ? " with its personal data" : ", redacted",
                                 join(reproduction.proves, ", "));
  text += write_folder(options.out, reproduction);
  for (const std::string& note : reproduction.notes) text += fmt::format("Note: {}.\n", printable(note));
  if (!others.empty()) text += "This caller has more failing calls:\n" + others;
  print_result(fmt::format(
      "{}{}Run it with\n  soscheck run {} --profile {}\n", text, trigger, report::shell_word(options.out),
      report::shell_word(options.lab.empty() ? (fs::path(options.out) / "profile.toml").string()
                                             : options.lab)));
  return report::kExitPassed;
}

}  // namespace soscheck::cli
