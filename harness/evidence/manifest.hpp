#pragma once

#include <array>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "runner/files.hpp"

struct evp_md_ctx_st;

namespace soscheck::evidence {

namespace fs = std::filesystem;

constexpr std::string_view kManifestName = "manifest.sha256";
constexpr std::string_view kSignatureName = "manifest.sig";
/// Has a line for each finished case, until the report is written.
constexpr std::string_view kJournalName = "unfinished.jsonl";
constexpr auto kReportNames =
    std::to_array<std::string_view>({"report.json", "report.html", "junit.xml", "summary.md"});
/// Each subfolder, with the ending of what a run writes there.
constexpr auto kEvidenceFolders = std::to_array<std::pair<std::string_view, std::string_view>>(
    {{"traces", ".pcapng"}, {"profiles", ".run.toml"}, {"cases", ".run.xml"}});

class Sha256 {
 public:
  Sha256();

  Sha256& add(std::string_view bytes);
  /// It takes nothing more after this.
  std::string hex();

 private:
  std::shared_ptr<evp_md_ctx_st> context_;
};

/// The files of a run folder, as `sha256sum -c` reads them.
struct Manifest {
  std::map<std::string, std::string> sums;  ///< By the path within the folder.

  /// Throws an InputError if there is none, or it is damaged.
  static Manifest read(const fs::path& folder);
  std::string text() const;
  /// A line for each file that is missing or changed, or is among the evidence without being listed.
  std::vector<std::string> differences(const fs::path& folder) const;
};

/// `key` is a PEM file with an Ed25519, EC or RSA key. Both throw an InputError if it is not.
std::string sign(std::string_view bytes, const fs::path& key);
bool is_signed(std::string_view bytes, std::string_view signature, const fs::path& key);

}  // namespace soscheck::evidence
