#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "rules/judge.hpp"

namespace soscheck::report {

using rules::Finding;
using rules::Result;
using rules::Verdict;

constexpr int kReportFormat = 1;
/// Of both parts of TS 34.229, whose case numbers mean nothing without it.
constexpr std::string_view kOfficialVersion = "V17.0.0";

enum ExitCode : std::uint8_t { kExitPassed = 0, kExitFailed = 1, kExitError = 2, kExitInconclusive = 3 };

struct Input {
  std::string file;
  std::uint64_t packets = 0;
  std::uint64_t sip_messages = 0;
  std::uint64_t diameter_messages = 0;
  std::vector<std::string> warnings;
  std::string test_case;  ///< If the file is the saved trace of a case, and brought its own profile.
};

/// What `run` or `check` found.
struct Report {
  bool is_run = false;  ///< Whether the results are cases, or else sessions.
  bool strict = false;
  std::string version;
  std::string fault;
  double seconds = 0;
  std::vector<Input> inputs;
  std::vector<Result> results;
  std::vector<std::string> errors;

  Verdict verdict() const;
  ExitCode exit_code() const;
  std::size_t count(Verdict verdict) const;
  /// `3 cases: 2 pass, 1 fail`
  std::string summary() const;
};

/// A case's id, or the request that a session is about.
std::string title_of(const Result& result);
/// `P-CSCF 192.0.2.20:5060`, or the address alone.
std::string label_of(const rules::Node& node);
/// `INVITE urn:service:sos`, `200 OK (INVITE)` or `AAR`
std::string label_of(const rules::Arrow& arrow);
/// The arrow that a finding is about; null if it is about none.
const rules::Arrow* arrow_of(const Result& result, const Finding& finding);

/// The fields of the MSD that a message carries, or why it does not decode; empty if it has none.
std::vector<std::pair<std::string, std::string>> msd_in(const rules::Arrow& arrow);

std::string to_json(const Report& report);
std::string to_junit(const Report& report);
std::string to_html(const Report& report);
std::string to_text(const Report& report, bool colour);
/// Everything that did not pass in one result, as to_text() words it.
std::string details_text(const Result& result, bool colour);
/// `lead`, then the words of `text`, continued under the end of `lead`.
std::string wrapped(const std::string& lead, std::string_view text);
/// The verdict in capitals, padded to one width.
std::string badge(Verdict verdict, bool colour);

}  // namespace soscheck::report
