#include "evidence/merged_report.hpp"

#include <cmath>
#include <set>

#include "protocol/text.hpp"

namespace soscheck::evidence {
namespace {

using rules::Verdict;

/// The items of one list in every shard, less those that `key` shows to be repeats.
Json joined(const std::vector<Json>& shards, const char* list, const char* key = nullptr) {
  Json all = Json::array();
  std::set<std::string> seen;
  for (const Json& shard : shards) {
    for (const Json& item : shard.at(list)) {
      if (key == nullptr || seen.insert((item.is_object() ? item.at(key) : item).dump()).second)
        all.push_back(item);
    }
  }
  return all;
}

void add(Json& sum, const Json& more) {
  sum = (sum.is_null() ? 0 : sum.get<std::uint64_t>()) + more.get<std::uint64_t>();
}

double rounded(double value, double scale) {
  return std::round(value * scale) / scale;
}

void put_failed_calls_first(Json& results) {
  auto& all = results.get_ref<Json::array_t&>();
  std::stable_partition(all.begin(), all.end(), has_failed_call);
}

/// In the order in which they were selected.
Json cases_of(const Json& shard) {
  Json cases = shard.at("cases");
  std::stable_sort(cases.begin(), cases.end(), [](const Json& a, const Json& b) {
    return a.value("position", 0U) < b.value("position", 0U);
  });
  return cases;
}

/// Each shard took every Nth.
void merge_cases(const std::vector<Json>& shards, Json& whole) {
  std::vector<Json> parts(shards.size());
  std::ranges::transform(shards, parts.begin(), cases_of);
  Json cases = Json::array();
  Json changes = Json::array();
  for (std::size_t i = 0; i / shards.size() < parts[i % shards.size()].size(); ++i) {
    const Json& shard = shards[i % shards.size()];
    cases.push_back(std::move(parts[i % shards.size()].at(i / shards.size())));
    if (cases.back().contains("position")) cases.back()["position"] = i + 1;
    for (const Json& change : shard.value("changes", Json::array())) {
      if (change.at("case") == cases.back().at("id")) changes.push_back(change);
    }
  }
  put_failed_calls_first(cases);
  whole["cases"] = std::move(cases);
  if (whole.contains("changes")) whole["changes"] = std::move(changes);
  whole["equipment"] = joined(shards, "equipment", "name");
  for (const Json& shard : shards) {
    whole["seconds"] = std::max(whole.at("seconds"), shard.at("seconds"));
    whole["programs"].update(shard.at("programs"));
  }
}

void merge_group(const Json& group, Json& groups) {
  constexpr std::size_t kExamples = 3;
  // Callers are grouped by their User-Agent alone.
  const bool is_caller = group.at("role") == "ue" || group.at("role") == "unknown";
  const auto same = std::find_if(groups.begin(), groups.end(), [&](const Json& other) {
    return std::ranges::all_of(
        std::array{"rule", "verdict", "role", "user_agent", is_caller ? "rule" : "label"},
        [&](const char* key) { return other.at(key) == group.at(key); });
  });
  if (same == groups.end()) return groups.push_back(group);
  add(same->at("sessions"), group.at("sessions"));
  if (same->at("label") != group.at("label")) {
    const std::string agent = text_at(group, "user_agent");
    (*same)["node"] = nullptr;
    (*same)["label"] = std::string(group.at("role") == "ue" ? "UEs" : "callers") + " at many addresses" +
                       (agent.empty() ? "" : ", User-Agent \"" + agent + "\"");
  }
  for (const Json& example : group.at("examples")) {
    if (same->at("examples").size() < kExamples) same->at("examples").push_back(example);
  }
}

void merge_failures(const std::vector<Json>& shards, Json& failures) {
  for (const Json& shard : std::span(shards).subspan(1)) {
    for (const Json& failure : shard.at("summary").at("failures")) {
      const auto same = std::find_if(failures.begin(), failures.end(), [&](const Json& other) {
        return other.at("cause") == failure.at("cause");
      });
      same == failures.end() ? failures.push_back(failure) : add(same->at("calls"), failure.at("calls"));
    }
  }
  std::sort(failures.begin(), failures.end(), [](const Json& a, const Json& b) {
    return a.at("calls") != b.at("calls") ? b.at("calls") < a.at("calls") : a.at("cause") < b.at("cause");
  });
}

void merge_outcomes(const std::vector<Json>& shards, Json& whole) {
  for (const Json& shard : std::span(shards).subspan(1)) {
    add(whole["failed_calls"], shard.at("failed_calls"));
    for (const auto& kind : shard.at("outcomes").items()) {
      for (const auto& count : kind.value().items())
        add(whole["outcomes"][kind.key()][count.key()], count.value());
    }
  }
}

report::Tally tally_of(const Json& whole) {
  report::Tally tally;
  if (!whole.contains("outcomes")) return tally;
  for (const rules::CallOutcome::Kind kind : report::kCallKinds) {
    const Json& counts = whole.at("outcomes").at(std::string(report::name(kind)));
    for (const rules::Outcome outcome : rules::kOutcomes)
      tally.of(kind).of(outcome) = counts.at(std::string(name(outcome)));
    tally.of(kind).excused = counts.at("excused");
    tally.of(kind).guessed = counts.at("guessed");
  }
  return tally;
}

/// Greater for a group that goes before another.
auto weight_of(const Json& group) {
  const auto harm =
      std::ranges::find(report::kHarmNames, text_at(group, "harm")) - report::kHarmNames.begin();
  return std::tuple(verdict_of(group), -harm, group.at("sessions").get<std::uint64_t>());
}

Json merge_times(const std::vector<Json>& shards, const char* key) {
  report::Histogram all;
  for (const Json& shard : shards) {
    const Json& times = shard.at("summary").at(key);
    for (const Json& bucket : times.is_null() ? Json::array() : times.at("buckets"))
      all.add(std::chrono::nanoseconds(bucket.at(0).get<std::int64_t>()), bucket.at(1));
  }
  if (all.count() == 0) return nullptr;
  const auto at = [&](unsigned percent) { return rounded(all.percentile_ms(percent), 1e3); };
  return {{"calls", all.count()}, {"median", at(50)}, {"p95", at(95)}, {"p99", at(99)}};
}

void merge_sessions(const std::vector<Json>& shards, Json& whole) {
  whole["sessions"] = joined(shards, "sessions");
  put_failed_calls_first(whole["sessions"]);
  whole["warnings"] = joined(shards, "warnings", "");
  whole["roles"] = joined(shards, "roles", "node");
  Json& summary = whole["summary"];
  for (const Json& shard : std::span(shards).subspan(1)) {
    const Json& more = shard.at("summary");
    for (const char* key : {"sessions", "unselected", "calls", "answered"}) add(summary[key], more.at(key));
    for (const char* key : {"verdicts", "final_responses"}) {
      for (const auto& entry : more.at(key).items()) add(summary[key][entry.key()], entry.value());
    }
    for (const Json& group : more.at("groups")) merge_group(group, summary["groups"]);
  }
  std::stable_sort(summary["groups"].begin(), summary["groups"].end(),
                   [](const Json& a, const Json& b) { return weight_of(a) > weight_of(b); });
  if (summary.contains("failures")) merge_failures(shards, summary["failures"]);
  if (summary["calls"] != 0)
    summary["answer_rate"] = rounded(summary["answered"].get<double>() / summary["calls"].get<double>(), 1e6);
  for (const char* key : {"ringing_ms", "answer_ms"}) summary[key] = merge_times(shards, key);
}

std::string headline_of(const Json& whole) {
  report::Totals totals{.is_run = whole.contains("cases"), .tally = tally_of(whole)};
  for (const Json& entry : whole.value("cases", Json::array())) {
    ++totals.verdicts[verdict_of(entry)];
    totals.flaky += entry.value("flaky", false) ? 1 : 0;
  }
  const Json verdicts = whole.value("summary", Json::object()).value("verdicts", Json::object());
  for (const auto& entry : verdicts.items())
    totals.verdicts[verdict_of({{"verdict", entry.key()}})] = entry.value();
  for (const Json& input : whole.at("inputs")) {
    for (const Json& skipped : input.value("skipped", Json::array()))
      totals.skipped_packets += skipped.at("packets").get<std::uint64_t>();
  }
  std::string text = report::headline_for(totals);
  if (!whole.contains("changes")) return text;
  report::Comparison comparison;
  for (const Json& change : whole.at("changes")) {
    for (int i = 0; i <= static_cast<int>(report::Change::Kind::gone); ++i) {
      const auto kind = static_cast<report::Change::Kind>(i);
      if (change.at("change") == name(kind)) comparison.changes.push_back({kind});
    }
  }
  return text + "; " + comparison.headline();
}

/// One shard may have had no case that applies, or no emergency traffic.
void merge_verdicts(const std::vector<Json>& shards, Json& whole) {
  const bool is_run = whole.contains("cases");
  Verdict verdict = Verdict::not_applicable;
  std::set<int> codes;
  for (const Json& shard : shards) {
    if (is_run || shard.at("summary").at("sessions") != 0 || !shard.at("errors").empty())
      verdict = std::max(verdict, verdict_of(shard));
    codes.insert(shard.at("exit_code").get<int>());
  }
  const bool is_empty = verdict == Verdict::not_applicable;
  if (is_empty && (is_run || whole.at("summary").at("unselected") != 0)) {
    whole["errors"].push_back(is_run ? "none of the cases applies" : "the filters select no session");
    codes.insert(report::kExitError);
  }
  whole["verdict"] = name(!whole.at("errors").empty() ? Verdict::error
                          : is_empty                  ? Verdict::inconclusive
                                                      : verdict);
  whole["exit_code"] = codes.contains(report::kExitError)    ? report::kExitError
                       : codes.contains(report::kExitFailed) ? report::kExitFailed
                       : is_run                              ? *codes.rbegin()
                                                             : *codes.begin();
}

}  // namespace

Json merge_reports(const std::vector<Json>& shards) {
  Json whole = shards[0];
  whole["shard"] = nullptr;
  whole["errors"] = joined(shards, "errors", "");
  whole["inputs"] = joined(shards, "inputs");
  whole.contains("cases") ? merge_cases(shards, whole) : merge_sessions(shards, whole);
  if (whole.contains("outcomes")) merge_outcomes(shards, whole);
  merge_verdicts(shards, whole);
  whole["headline"] = headline_of(whole);
  for (const Json& shard : shards) {
    if (shard.contains("started")) whole["started"] = std::min(whole.at("started"), shard.at("started"));
    if (shard.contains("statements")) whole["statements"].update(shard.at("statements"));
  }
  return whole;
}

}  // namespace soscheck::evidence
