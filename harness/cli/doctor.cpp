#include <fmt/core.h>
#include <unistd.h>

#include <fstream>

#include "cli/commands.hpp"
#include "cli/installation.hpp"
#include "cli/terminal.hpp"
#include "profile/profile_file.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "report/text.hpp"
#include "runner/bundled_network.hpp"
#include "runner/programs.hpp"
#include "runner/suite.hpp"

namespace soscheck::cli {
namespace {

using rules::Verdict;

/// Bits of capabilities(7).
constexpr std::uint64_t kNetAdmin = 1U << 12U;
constexpr std::uint64_t kNetRaw = 1U << 13U;
constexpr std::uint64_t kSysAdmin = 1U << 21U;

bool has_capabilities(std::uint64_t wanted) {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with("CapEff:")) return (std::stoull(line.substr(7), nullptr, 16) & wanted) == wanted;
  }
  return geteuid() == 0;
}

class Doctor {
 public:
  int run(const std::string& file) && {
    loop_.catch_signals();
    // With a profile, the bundled network is not needed.
    const Verdict if_missing = file.empty() ? Verdict::fail : Verdict::warn;
    attempt("cases", Verdict::fail, [] {
      const runner::Library library = find_library();
      return fmt::format("{} in {}", library.select_cases({}).size(),
                         library.profile_folder().parent_path().string());
    });
    attempt("SIPp", if_missing, [&] { return program("sipp", "sip-tester", "the cases that it plays"); });
    if (attempt("Kamailio", if_missing, [&] {
          return program("kamailio", "kamailio kamailio-utils-modules", "the bundled network");
        }))
      attempt("bundled network", if_missing, [&] { return probe_bundled(); });
    privilege("capturing", has_capabilities(kNetRaw),
              "only run --capture needs it; run as root, or with CAP_NET_RAW");
    privilege("IPsec",
              has_capabilities(kNetRaw | kNetAdmin | kSysAdmin) && access("/dev/net/tun", R_OK | W_OK) == 0,
              "only a UE with IPsec needs it; run as root, on a system with /dev/net/tun");
    if (!file.empty()) attempt("profile", Verdict::fail, [&] { return probe_own(file); });
    return failed_ ? report::kExitFailed : report::kExitPassed;
  }

 private:
  void say(Verdict verdict, std::string_view subject, const std::string& text) {
    failed_ = failed_ || verdict == Verdict::fail;
    print_result(
        fmt::format("{} {:16} {}\n", report::badge(verdict, wants_colour(stdout)), subject, printable(text)));
  }

  bool attempt(std::string_view subject, Verdict otherwise, const std::function<std::string()>& check) {
    try {
      say(Verdict::pass, subject, check());
      return true;
    } catch (const std::runtime_error& error) {
      say(otherwise, subject, error.what());
      return false;
    }
  }

  void privilege(std::string_view subject, bool is_held, const std::string& remedy) {
    say(is_held ? Verdict::pass : Verdict::warn, subject, is_held ? "permitted" : "not permitted; " + remedy);
  }

  std::string program(const std::string& name, std::string_view packages, std::string_view use) {
    std::string version = runner::version_of(loop_, name);
    if (version.empty())
      throw std::runtime_error(
          fmt::format("not found, and needed for {}; on Debian: apt install {}", use, packages));
    return version;
  }

  std::string probe_bundled() {
    const runner::BundledNetwork network(loop_, find_library());
    const auto errors = runner::probe(loop_, network.profiles()[0], {});
    if (!errors.empty()) throw std::runtime_error(errors[0]);
    return "its P-CSCF starts and answers";
  }

  std::string probe_own(const std::string& file) {
    const profile::Profile profile = profile::parse_profile(runner::read_file(file), file);
    std::string stand_ins;
    const auto errors =
        runner::probe(loop_, profile,
                      {.lab_opened = [&](const runner::Lab& lab) { stand_ins = lab.describe_stand_ins(); }});
    if (!errors.empty()) throw std::runtime_error(errors[0]);
    return fmt::format(
        "{}; stand-ins: {}",
        profile.equipment.answers_probes ? "the equipment answers" : "the equipment takes no probe",
        stand_ins);
  }

  endpoint::EventLoop loop_;
  bool failed_ = false;
};

}  // namespace

int doctor(const std::string& profile) {
  return Doctor().run(profile);
}

}  // namespace soscheck::cli
