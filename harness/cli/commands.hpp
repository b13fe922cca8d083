#pragma once

#include <string>
#include <vector>

// Each command returns its exit code, and throws an InputError for what the user has to mend.
namespace soscheck::cli {

struct OutputOptions {
  std::string format = "text";
  std::string folder;
  std::string key;  ///< To sign the manifest with.
  bool strict = false;
  bool verbose = false;
};

struct RunOptions {
  std::vector<std::string> cases;
  std::string profile;
  std::string fault;
  std::string capture;
  std::vector<std::string> checks;
  std::vector<std::string> roles;
  std::vector<std::string> clauses;
  std::vector<std::string> tags;
  std::vector<std::string> official;
  std::string failed;
  std::string shard;
  std::string baseline;
  std::string waivers;
  std::string impairments;
  double rate = 0;
  std::string duration;
  std::size_t repeat = 1;
  std::size_t jobs = 0;  ///< 0 leaves the choice to the command.
  OutputOptions output;
};

struct DiffOptions {
  std::string before;
  std::string after;
  std::string waivers;
  std::string format = "text";
  bool strict = false;
};

struct ServeOptions {
  std::string role;
  std::string profile;
  std::string listen;
  std::string fault;
  OutputOptions output;
};

struct ReferenceUeOptions {
  std::string profile;
  std::string tty;
  std::string fault;
};

/// Captures, and what is known of their network.
struct SourceOptions {
  std::vector<std::string> files;
  std::vector<std::string> profiles;
  std::vector<std::string> nodes;
  std::vector<std::string> checks;
  bool no_profile = false;
};

struct RedactOptions {
  SourceOptions source;
  std::string out;
};

struct ReproduceOptions {
  SourceOptions source;
  std::string role;
  std::string out;
  std::string call;
  std::vector<std::string> rules;
  std::string timing = "short";
  bool keeps_personal_data = false;
  bool minimises = false;
  std::string lab;
  std::string fault;
};

struct CheckOptions : SourceOptions {
  bool separate = false;
  std::string shard;
  std::vector<std::string> calls;
  std::vector<std::string> numbers;
  std::vector<std::string> rules;
  std::string since;
  std::string until;
  OutputOptions output;
};

/// The bundled network tells any number of cases apart; a user's equipment gets one at a time unless asked.
constexpr std::size_t kBundledJobs = 8;

int run(const RunOptions& options);
int serve(const ServeOptions& options);
int play_reference_ue(const ReferenceUeOptions& options);
int check(const CheckOptions& options);
int reproduce(const ReproduceOptions& options);
int redact(const RedactOptions& options);
int diff(const DiffOptions& options);
int merge(const std::vector<std::string>& folders, const OutputOptions& options);
int verify(const std::string& folder, const std::string& key);
int doctor(const std::string& profile);
int list(const std::string& what, const std::string& format);
int explain(const std::string& rule);
int init(const std::string& role);
int selftest(const std::vector<std::string>& selectors, const std::string& format);

/// Parses the arguments and runs the command.
int dispatch(int argc, const char* const* argv);

}  // namespace soscheck::cli
