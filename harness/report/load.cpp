#include "report/load.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "protocol/text.hpp"
#include "report/report.hpp"

namespace soscheck::report {
namespace {

using rules::Attempts;
using rules::LoadStep;

struct Kind {
  std::string_view key;
  std::string_view title;
  Attempts LoadStep::*attempts;
};

constexpr auto kKinds = std::to_array<Kind>({
    {"ordinary_calls", "ordinary calls", &LoadStep::ordinary_calls},
    {"emergency_calls", "emergency calls", &LoadStep::emergency_calls},
    {"emergency_registrations", "emergency registrations", &LoadStep::emergency_registrations},
});

std::string row_of(const Attempts& attempts) {
  constexpr std::size_t kWidth = 10;
  // Rounded down, so that one failure is never shown as 100%.
  std::string row =
      fmt::format("{:>8} {:6.1f}% {:.<{}}", attempts.made, std::floor(attempts.success_rate() * 1000) / 10,
                  std::string(attempts.succeeded() * kWidth / attempts.made, '#'), kWidth);
  for (const unsigned percent : {50, 95, 99}) {
    row += attempts.succeeded() == 0 ? fmt::format("{:>8}", "-")
                                     : fmt::format("{:8.1f}", attempts.set_up.percentile_ms(percent));
  }
  return row;
}

std::string repetitions_text(const rules::Load& load) {
  std::uint64_t total = 0;
  std::vector<std::string> counts;
  for (const auto& [verdict, count] : load.verdicts) {
    total += count;
    counts.push_back(fmt::format("{} {}", count, name(verdict)));
  }
  std::string text = fmt::format("  {} at {:.0f} a second: {}\n", counted(total, "repetition"),
                                 load.steps[0].achieved_rate, join(counts, ", "));
  for (const auto& [rule, count] : load.broken_rules)
    text += fmt::format("    {} broken in {}\n", rule, count);
  return text;
}

}  // namespace

std::string load_text(const rules::Load& load) {
  if (load.steps.empty()) return {};
  std::string text = fmt::format("  {:>7}  {:24}{:>8} {:18}{:>8}{:>8}{:>8} ms\n", "calls/s", "", "made",
                                 "success", "median", "p95", "p99");
  for (const LoadStep& step : load.steps) {
    std::string rate = fmt::format("{:g}", step.offered_rate);
    for (const Kind& kind : kKinds) {
      if ((step.*kind.attempts).made != 0)
        text += fmt::format("  {:>7}  {:24}{}\n", std::exchange(rate, ""), kind.title,
                            row_of(step.*kind.attempts));
    }
  }
  return load.verdicts.empty() ? text : text + repetitions_text(load);
}

void write_percentiles(JsonWriter& json, std::string_view key, const rules::Histogram& times,
                       bool with_buckets) {
  json.key(key);
  if (times.count() == 0) {
    json.raw("null");
    return;
  }
  json.object().key("calls").number(times.count()).key("median").decimal(times.percentile_ms(50), 3);
  json.key("p95").decimal(times.percentile_ms(95), 3).key("p99").decimal(times.percentile_ms(99), 3);
  if (with_buckets) {
    json.key("buckets").array();
    for (const auto& [mean, count] : times.contents())
      json.array().number(static_cast<std::uint64_t>(mean.count())).number(count).end();
    json.end();
  }
  json.end();
}

void write_load(JsonWriter& json, const rules::Load& load) {
  json.key("load").object(JsonWriter::kLines).key("steps").array(JsonWriter::kLines);
  for (const LoadStep& step : load.steps) {
    json.object(JsonWriter::kLines).key("offered_rate").decimal(step.offered_rate, 3);
    json.key("achieved_rate").decimal(step.achieved_rate, 3).key("fell_behind").flag(step.fell_behind);
    for (const Kind& kind : kKinds) {
      const Attempts& attempts = step.*kind.attempts;
      json.key(kind.key).object().key("made").number(attempts.made);
      json.key("succeeded").number(attempts.succeeded()).key("success_rate");
      attempts.made == 0 ? json.raw("null") : json.decimal(attempts.success_rate(), 6);
      write_percentiles(json, "set_up_ms", attempts.set_up, false);
      json.end();
    }
    json.end();
  }
  json.end().key("verdicts").object();
  for (const auto& [verdict, count] : load.verdicts) json.key(name(verdict)).number(count);
  json.end().key("broken_rules").object();
  for (const auto& [rule, count] : load.broken_rules) json.key(rule).number(count);
  json.end().key("traces").texts(load.traces).end();
}

}  // namespace soscheck::report
