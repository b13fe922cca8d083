#include <fmt/core.h>

#include <algorithm>

#include "cli/installation.hpp"
#include "cli/labelled_input.hpp"
#include "cli/terminal.hpp"
#include "evidence/manifest.hpp"
#include "evidence/stored_run.hpp"
#include "protocol/input_error.hpp"
#include "protocol/unicode.hpp"
#include "report/text.hpp"

namespace soscheck::cli {
namespace {

namespace fs = runner::fs;
using evidence::StoredCase;
using rules::Verdict;
using Lines = std::vector<std::string>;

/// What of a stored case its trace has to bear out, beside its verdict.
enum class Detail : std::uint8_t {
  none,
  faults,  ///< An earlier soscheck had fewer rules to pass, and gave no outcomes.
  all
};

void compare(const std::string& id, std::multiset<std::string> in_report, const Lines& in_trace,
             Lines& differences) {
  for (const std::string& text : in_trace) {
    if (in_report.extract(text).empty())
      differences.push_back(fmt::format("{}: only the trace has {}", id, text));
  }
  for (const std::string& text : in_report)
    differences.push_back(fmt::format("{}: only the report has {}", id, text));
}

void compare(const StoredCase& stored, const rules::Result& result, Detail detail, Lines& differences) {
  Lines findings;
  for (const rules::Finding& finding : result.findings) {
    if (detail == Detail::all || report::is_fault(finding.verdict))
      findings.push_back(evidence::finding_text(finding.rule->id, name(finding.verdict), finding.frames));
  }
  compare(stored.card.id, detail == Detail::all ? stored.findings : stored.faults, findings, differences);
  if (detail != Detail::all || stored.card.verdict == Verdict::inconclusive) return;
  Lines calls;
  for (const rules::CallOutcome& call : result.calls)
    calls.push_back(evidence::call_text(name(call.outcome), call.has_failed(), call.start.shown_frame()));
  compare(stored.card.id, stored.calls, calls, differences);
}

void judge_again(const fs::path& folder, const StoredCase& stored, Detail detail, Lines& differences) {
  const bool has_findings = detail != Detail::none;
  const std::string& id = stored.card.id;
  const Verdict recorded = stored.card.verdict;
  const WholeInput input({.files = {folder / stored.trace}});
  if (!input.labels.run || input.labels.run->case_id != id)
    throw InputError(stored.trace + " is not its trace");
  std::vector<std::string> proves = input.labels.run->proves;
  rules::Result result = rules::judge_case(input.trace, input.profiles[0], proves, input.checks);
  // Those that the case excused as moot.
  if (std::erase_if(proves,
                    [&](const std::string& rule) {
                      return !stored.rules.contains(rule) &&
                             std::ranges::none_of(result.findings, [&](const rules::Finding& f) {
                               return f.rule->id == rule && !f.frames.empty();
                             });
                    }) != 0 &&
      !proves.empty() && (has_findings || recorded != result.verdict))
    result = rules::judge_case(input.trace, input.profiles[0], proves, input.checks);
  // A run knows more than its trace: that it was cut short, or that the capture lost packets.
  if (result.verdict != recorded && recorded != Verdict::inconclusive) {
    differences.push_back(fmt::format("{} is {} in the report, but {} is {}", id, name(recorded),
                                      stored.trace, name(result.verdict)));
  }
  if (has_findings) compare(stored, result, detail, differences);
}

/// Returns how many traces it judged.
std::size_t check_verdicts(const fs::path& folder, const evidence::Manifest& manifest,
                           const evidence::StoredRun& run, Lines& differences, Lines& notes) {
  const Detail detail = run.failed_calls ? Detail::all : Detail::faults;
  if (run.is_run && detail != Detail::all)
    notes.emplace_back(
        "an earlier soscheck made it, so only its verdicts, failures and warnings are compared");
  if (run.version != version())
    notes.push_back(fmt::format("it was made by soscheck {}, and this is {}", run.version, version()));
  if (!run.is_run)
    notes.emplace_back("the captures of \"check\" are not in its folder, so nothing is judged again");
  std::set<std::string> judged;
  for (const auto* list : {&run.cases, &run.attempts}) {
    for (const StoredCase& stored : *list) {
      const Verdict verdict = stored.card.verdict;
      if (verdict == Verdict::not_applicable || verdict == Verdict::error) continue;
      if (stored.is_repeated && stored.trace.empty() && verdict != Verdict::fail) {
        notes.push_back(stored.card.id + " was repeated at a rate, which keeps no trace of a pass");
        continue;
      }
      try {
        if (!manifest.sums.contains(stored.trace)) throw InputError("it has a verdict, but no trace");
        if (judged.insert(stored.trace).second)
          judge_again(folder, stored, list == &run.cases ? detail : Detail::none, differences);
      } catch (const InputError& error) {
        differences.push_back(fmt::format("{}: {}", stored.card.id, error.what()));
      }
    }
  }
  return judged.size();
}

void check_signature(const fs::path& folder, const std::string& key, Lines& differences, Lines& notes) {
  const fs::path signature = folder / evidence::kSignatureName;
  if (!fs::exists(signature)) {
    (key.empty() ? notes : differences).emplace_back("the folder is not signed");
  } else if (key.empty()) {
    notes.emplace_back("the signature is not checked; give the lab's public key with --key");
  } else if (evidence::is_signed(runner::read_file(folder / evidence::kManifestName),
                                 runner::read_file(signature), key)) {
    notes.push_back("it is signed with the key of " + key);
  } else {
    differences.push_back(
        fmt::format("{} is no signature of this manifest by the key of {}", evidence::kSignatureName, key));
  }
}

}  // namespace

int verify(const std::string& folder, const std::string& key) {
  const evidence::Manifest manifest = evidence::Manifest::read(folder);
  Lines differences = manifest.differences(folder);
  Lines notes;
  check_signature(folder, key, differences, notes);
  std::size_t judged = 0;
  std::uint64_t failed_calls = 0;
  try {
    const evidence::StoredRun run = evidence::StoredRun::read(folder);
    failed_calls = run.failed_calls.value_or(0);
    judged = check_verdicts(folder, manifest, run, differences, notes);
  } catch (const InputError& error) {
    differences.emplace_back(error.what());
  }
  std::string text;
  for (const std::string& line : differences) text += printable(line) + "\n";
  for (const std::string& line : notes) text += "Note: " + printable(line) + ".\n";
  print_result(fmt::format(
      "{}{} {}, {} judged again: {}{}\n", text,
      report::badge(differences.empty() ? Verdict::pass : Verdict::fail, wants_colour(stdout)),
      report::counted(manifest.sums.size(), "file"), report::counted(judged, "trace"),
      report::counted(differences.size(), "difference"),
      failed_calls == 0
          ? ""
          : fmt::format("; in the report, {} did not get through", report::counted(failed_calls, "call"))));
  return differences.empty() ? report::kExitPassed : report::kExitFailed;
}

}  // namespace soscheck::cli
