#include "evidence/merge.hpp"

#include <fmt/core.h>

#include "cli/output.hpp"
#include "cli/terminal.hpp"
#include "protocol/input_error.hpp"
#include "report/text.hpp"

namespace soscheck::cli {

int merge(const std::vector<std::string>& folders, const OutputOptions& options) {
  for (const std::string& folder : folders) {
    std::error_code ignored;
    if (runner::fs::equivalent(folder, options.folder, ignored))
      throw InputError(folder, 0, "it is a shard; give --out another folder");
  }
  Output output(options);
  const evidence::Merged merged = evidence::merge(folders);
  for (const auto& [name, source] : merged.evidence) output.save(name, runner::read_file(source));
  output.save("report.json", merged.json);
  output.save("junit.xml", merged.junit);
  output.save("report.html", merged.html);
  if (!output.seal(merged.json)) throw InputError(output.failure());
  print_result(
      options.format == "json"
          ? merged.json
          : fmt::format("{} {}\n", report::badge(merged.verdict, wants_colour(stdout)), merged.headline));
  output.announce();
  return merged.exit_code;
}

}  // namespace soscheck::cli
