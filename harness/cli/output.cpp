#include "cli/output.hpp"

#include <algorithm>
#include <array>

#include "cli/installation.hpp"
#include "cli/terminal.hpp"
#include "protocol/input_error.hpp"
#include "protocol/unicode.hpp"

namespace soscheck::cli {
namespace {

namespace fs = std::filesystem;

constexpr auto kReports = std::to_array<std::string_view>({"report.json", "report.html", "junit.xml"});
// A folder of the user's may have these names too, so only what a run wrote is moved out of them.
constexpr auto kEvidence = std::to_array<std::pair<std::string_view, std::string_view>>(
    {{"traces", ".pcapng"}, {"profiles", ".run.toml"}});

std::vector<fs::path> earlier_files(const fs::path& folder, bool with_evidence) {
  std::vector<fs::path> names;
  std::ranges::copy_if(kReports, std::back_inserter(names),
                       [&](std::string_view name) { return fs::exists(folder / name); });
  for (const auto& [subfolder, ending] : kEvidence) {
    if (!with_evidence || !fs::is_directory(folder / subfolder)) continue;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder / subfolder)) {
      if (entry.path().string().ends_with(ending)) names.push_back(subfolder / entry.path().filename());
    }
  }
  return names;
}

}  // namespace

void Output::prepare() {
  if (options_.folder.empty() || prepared_) return;
  const fs::path folder = options_.folder;
  try {
    fs::create_directories(folder);
    unsigned serial = 1;
    while (fs::exists(folder / "earlier" / std::to_string(serial))) ++serial;
    for (const fs::path& name : earlier_files(folder, saves_traces_)) {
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
  if (options_.folder.empty()) return false;
  try {
    prepare();
    fs::create_directories((options_.folder / name).parent_path());
    runner::write_file(options_.folder / name, bytes);
    return true;
  } catch (const std::runtime_error& error) {
    if (failure_.empty()) failure_ = error.what();
    return false;
  }
}

int Output::publish(report::Report report) {
  report.is_run = is_run_;
  report.strict = options_.strict;
  report.version = version();
  const auto take_failure = [&] {
    if (!failure_.empty() && std::ranges::count(report.errors, failure_) == 0)
      report.errors.push_back(failure_);
  };
  take_failure();
  const bool saved = !options_.folder.empty() && save("report.json", to_json(report)) &&
                     save("junit.xml", to_junit(report)) && save("report.html", to_html(report));
  take_failure();
  print_result(options_.format == "json" ? to_json(report) : to_text(report, wants_colour(stdout)));
  for (const std::string& error : report.errors) print_error(error);
  if (saved) Progress().line("Report: " + printable((fs::path(options_.folder) / "report.html").string()));
  return report.exit_code();
}

}  // namespace soscheck::cli
