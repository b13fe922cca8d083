#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "profile/statement.hpp"
#include "report/comparison.hpp"
#include "report/summary.hpp"
#include "rules/judge.hpp"
#include "trace/input.hpp"

namespace soscheck::report {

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
  std::string format;
  bool is_log = false;
  bool merged = false;                        ///< With other files, so that a frame needs its file's name.
  std::uint64_t diameter_on_other_ports = 0;  ///< Of `diameter_messages`.
  std::vector<trace::Skipped> skipped;
};

/// One of the parts that a run or a set of captures was divided into.
struct Shard {
  std::size_t index = 1;
  std::size_t count = 1;
  /// What all parts have in common, by its name. Empty if nothing was divided.
  std::map<std::string, std::string> of;
};

/// One of the times that a case was run.
struct Attempt {
  Verdict verdict = Verdict::error;
  std::string trace;
};

struct Spools;
class TestSuites;

/// What `run` or `check` found. Every index of an input in it is one into `inputs`.
struct Report {
  bool is_run = false;  ///< Whether the results are cases, or else sessions.
  bool strict = false;
  std::string version;
  std::string fault;
  double seconds = 0;
  std::vector<Input> inputs;
  /// Every case, but only those sessions that the Intake kept.
  std::vector<Result> results;
  std::vector<std::string> errors;
  Shard shard;

  std::string started;
  std::vector<profile::Statement> equipment;
  std::map<std::string, std::string> programs;           ///< The versions of what else took part.
  std::map<std::string, std::vector<Attempt>> attempts;  ///< Of repeated cases. `results` has the gravest.
  std::optional<Comparison> comparison;

  Summary sessions;
  std::uint64_t unselected = 0;       ///< Sessions that the filters left out.
  std::string filters;                ///< As they were given.
  std::vector<std::string> warnings;  ///< That concern no one file.
  std::vector<session::Inference> roles;
  /// The command that judges an input as it was judged here.
  std::function<std::string(std::uint32_t input)> command_for;
  /// Every session, already worded.
  std::shared_ptr<Spools> json_sessions;
  std::shared_ptr<TestSuites> junit_sessions;

  Verdict verdict() const;
  /// The verdict, or `fail` if a call did not get through.
  Verdict standing() const;
  ExitCode exit_code() const;
  Tally tally() const;
  /// Whether it is as a baseline or a waiver expects it.
  bool is_excused(const Result& result) const {
    return comparison && comparison->excused.contains(result.id);
  }
  /// Whether its attempts differ.
  bool is_flaky(const Result& result) const;
  std::uint64_t count(Verdict verdict) const;
  std::uint64_t total() const { return is_run ? results.size() : sessions.total(); }
  /// `3 cases: 2 pass, 1 fail`
  std::string headline() const;
  /// The built-in ones, and then the users' checks that its results have findings of.
  std::vector<const rules::Rule*> rules() const;
};

/// What the last line is made of.
struct Totals {
  bool is_run = false;
  std::map<Verdict, std::uint64_t> verdicts;
  Tally tally;
  std::uint64_t flaky = 0;
  std::uint64_t skipped_packets = 0;
};

std::string headline_for(const Totals& totals);
/// A case's id, or the request that a session is about.
std::string title_of(const Result& result, std::span<const Input> inputs = {});
/// `P-CSCF 192.0.2.20:5060`, or the address alone.
std::string label_of(const rules::Node& node);
/// The sender and the receiver of an arrow, with the addresses in its packet.
rules::Node sender_of(const rules::Arrow& arrow);
rules::Node receiver_of(const rules::Arrow& arrow);
/// The node of a finding, with its address in the packets of the evidence.
inline rules::Node node_of(const Finding& finding) {
  return {finding.node.role, finding.address};
}
/// The address that a call came from.
inline const protocol::Address& caller_of(const CallOutcome& call) {
  return call.call_id.empty() ? call.caller.address : call.start.source;
}
/// Those with a call that did not get through come first.
std::vector<const Result*> failed_calls_first(std::span<const Result> results);
/// `INVITE urn:service:sos`, `200 OK (INVITE)` or `AAR`
std::string label_of(const rules::Arrow& arrow);
/// The node or nodes of a group, with their User-Agent.
std::string label_of(const Group& group);
/// `frame 7`, `line 40` or `frame 7 of b.pcap`
std::string place_of(std::span<const Input> inputs, std::uint32_t input, std::uint64_t frame);
/// The arrow that a finding is about; null if it is about none.
const rules::Arrow* arrow_of(const Result& result, const Finding& finding);
/// `1 call` or `2 calls`
std::string counted(std::uint64_t count, std::string_view noun);
/// As one printable word of a shell command.
std::string shell_word(std::string_view text);
/// The command that shows the session of an example.
std::string command_to_show(const Report& report, const Example& example);

/// The fields of the MSD that a message carries, or why it does not decode; empty if it has none.
std::vector<std::pair<std::string, std::string>> msd_in(const rules::Arrow& arrow);
/// The message with its AKA and SRTP keys struck out, at the same length.
std::string without_keys(const protocol::SipMessage& sip);

/// Takes a report piece by piece.
using Write = std::function<void(std::string_view)>;

void write_json(const Report& report, const Write& write);
void write_junit(const Report& report, const Write& write);
void write_html(const Report& report, const Write& write);

}  // namespace soscheck::report
