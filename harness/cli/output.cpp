#include "cli/output.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>

#include "cli/installation.hpp"
#include "cli/terminal.hpp"
#include "evidence/stored_run.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "report/json.hpp"
#include "report/text.hpp"

namespace soscheck::cli {
namespace {

namespace fs = std::filesystem;

using evidence::kEvidenceFolders;

std::vector<std::string_view> own_names() {
  std::vector names{evidence::kManifestName, evidence::kSignatureName, evidence::kJournalName};
  names.insert(names.end(), evidence::kReportNames.begin(), evidence::kReportNames.end());
  return names;
}

/// A folder of the user's may have the subfolders too, so only what a run wrote is moved out of them.
std::vector<fs::path> earlier_files(const fs::path& folder, std::string_view evidence_prefix) {
  if (fs::exists(folder / evidence::kManifestName)) evidence_prefix = "";
  std::vector<fs::path> names;
  std::ranges::copy_if(own_names(), std::back_inserter(names),
                       [&](std::string_view name) { return fs::exists(folder / name); });
  for (const auto& [subfolder, ending] : kEvidenceFolders) {
    if (!fs::is_directory(folder / subfolder)) continue;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder / subfolder)) {
      const std::string name = entry.path().filename();
      if (name.starts_with(evidence_prefix) && name.ends_with(ending))
        names.push_back(fs::path(subfolder) / name);
    }
  }
  return names;
}

std::string without_sessions(const report::Report& report) {
  std::string text;
  if (report.is_run) {
    write_json(report, [&](std::string_view piece) { text += piece; });
  } else {
    report::JsonWriter json(text);
    write_head(json.object(), report);
    json.end();
  }
  return text;
}

}  // namespace

bool is_own_output(const fs::path& path) {
  const auto is_serial = [](const fs::path& part) { return is_digits(part.native()); };
  const auto earlier = std::adjacent_find(
      path.begin(), path.end(),
      [&](const fs::path& a, const fs::path& b) { return a == "earlier" && is_serial(b); });
  return earlier != path.end() || std::ranges::count(own_names(), path.filename().native()) != 0 ||
         path.native().ends_with(kEvidenceFolders[1].second) ||
         path.native().ends_with(kEvidenceFolders[2].second);
}

Output::Output(OutputOptions options, std::string_view evidence_prefix)
    : options_(std::move(options)), evidence_prefix_(evidence_prefix) {
  // A bad key has to show before the run.
  if (!options_.key.empty()) evidence::sign("", options_.key);
}

report::Intake::Needs Output::needs() const {
  const bool saves = !options_.folder.empty();
  return {
      .json = saves || options_.format == "json", .junit = saves, .many_ladders = saves || options_.verbose};
}

void Output::refuse_to_move(const fs::path& input) const {
  const auto& [subfolder, ending] = kEvidenceFolders[0];
  const std::string name = input.filename();
  if (options_.folder.empty() || !name.ends_with(ending)) return;
  std::error_code ignored;
  if (!name.starts_with(evidence_prefix_) &&
      !fs::exists(fs::path(options_.folder) / evidence::kManifestName, ignored))
    return;
  if (fs::equivalent(input, fs::path(options_.folder) / subfolder / name, ignored))
    throw InputError(input, 0, "--out would put other calls in its place; give another folder");
}

void Output::prepare() {
  if (options_.folder.empty() || prepared_) return;
  const fs::path folder = options_.folder;
  try {
    fs::create_directories(folder);
    unsigned serial = 1;
    while (fs::exists(folder / "earlier" / std::to_string(serial))) ++serial;
    for (const fs::path& name : earlier_files(folder, evidence_prefix_)) {
      const fs::path destination = folder / "earlier" / std::to_string(serial) / name;
      fs::create_directories(destination.parent_path());
      fs::rename(folder / name, destination);
    }
  } catch (const fs::filesystem_error& error) {
    throw InputError(error.path1(), 0, "cannot be used for --out: " + error.code().message());
  }
  prepared_ = true;
}

bool Output::save(const fs::path& name, std::string_view bytes) {
  return save_pieces(name, [&](const report::Write& write) { write(bytes); });
}

bool Output::save_pieces(const fs::path& name, const std::function<void(const report::Write&)>& produce) {
  if (options_.folder.empty()) return false;
  try {
    prepare();
    const fs::path path = options_.folder / name;
    fs::create_directories(path.parent_path());
    const auto require = [&](bool done) {
      if (!done) throw InputError(path, 0, std::string("cannot write: ") + std::strerror(errno));
    };
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "wbe"), std::fclose);
    require(file != nullptr);
    evidence::Sha256 sum;
    produce([&](std::string_view piece) {
      sum.add(piece);
      require(std::fwrite(piece.data(), 1, piece.size(), file.get()) == piece.size());
    });
    require(std::fclose(file.release()) == 0);
    manifest_.sums[name] = sum.hex();
    return true;
  } catch (const std::runtime_error& error) {
    if (failure_.empty()) failure_ = error.what();
    std::error_code ignored;
    if (prepared_ && fs::is_regular_file(options_.folder / name, ignored))
      fs::remove(options_.folder / name, ignored);
    return false;
  }
}

void Output::journal(const rules::Result& result) {
  if (!prepared_) return;
  std::string line;
  report::JsonWriter json(line);
  write_result(json.object(), {.is_run = true}, result);
  json.end();
  std::erase(line, '\n');
  std::ofstream(fs::path(options_.folder) / evidence::kJournalName, std::ios::app) << line << '\n';
}

bool Output::seal(const std::string& json) {
  save("summary.md", evidence::markdown_summary(json));
  const std::string manifest = manifest_.text();
  return failure_.empty() && save(evidence::kManifestName, manifest) &&
         (options_.key.empty() || save(evidence::kSignatureName, evidence::sign(manifest, options_.key)));
}

void Output::announce() const {
  Progress().line("Report: " + printable((fs::path(options_.folder) / "report.html").string()));
}

int Output::publish(report::Report report) {
  report.strict = options_.strict;
  report.version = version();
  const auto take_failure = [&] {
    if (!failure_.empty() && std::ranges::count(report.errors, failure_) == 0)
      report.errors.push_back(failure_);
  };
  take_failure();
  const auto save_as = [&](std::string_view name, auto& writer) {
    return save_pieces(name, [&](const report::Write& write) { writer(report, write); });
  };
  const bool saved = save_as("report.json", report::write_json) &&
                     save_as("junit.xml", report::write_junit) &&
                     save_as("report.html", report::write_html) && seal(without_sessions(report));
  take_failure();
  std::error_code ignored;
  if (saved) fs::remove(fs::path(options_.folder) / evidence::kJournalName, ignored);
  if (options_.format == "json") {
    write_json(report, print_result);
  } else {
    print_result(to_text(
        report, {wants_colour(stdout), options_.verbose, text_width().value_or(report::kUsualWidth)}));
  }
  for (const std::string& error : report.errors) print_error(error);
  if (saved) announce();
  return report.exit_code();
}

}  // namespace soscheck::cli
